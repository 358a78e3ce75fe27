"""The pieces of a model: as the user gives them, and once they are checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..errors import InputError


class Placed(str):
    """Text that remembers where it stood, for error messages."""

    place: str

    @staticmethod
    def at(text: str, place: str) -> "Placed":
        placed = Placed(text)
        placed.place = place
        return placed


@dataclass(frozen=True)
class Group:
    """A total and the parts among which the fast process moves it.

    `conserved` is the total as a function of the parts (G), where that is not their sum, and
    `equilibrium` the parts as functions of the totals (E). Both are verified when given.
    """

    total: Any
    parts: Sequence[Any] = ()
    conserved: Any = None
    equilibrium: Any = None


@dataclass(frozen=True, kw_only=True)
class Season:
    """One step of a cycle. What it leaves out is taken from the model."""

    name: str | None = None
    state: Any = None
    fast: Any = None
    fertility: Any = None
    survival: Any = None
    matrix: Any = None
    map: Any = None
    increment: Any = None
    rescaled: Any = None
    log_rescaled: Any = None
    limit: Any = None


@dataclass(frozen=True)
class Claim:
    """A published formula for one of the model's quantities."""

    quantity: str
    formula: Any
    label: str | None = None
    order: int | None = None
    relation: str = "iff"
    expect: str = "proved"

    def __post_init__(self) -> None:
        if self.relation not in ("iff", "if", "only if"):
            raise InputError(f"relation: expected 'iff', 'if' or 'only if', not {self.relation!r}.")
        if self.expect not in ("proved", "refuted"):
            raise InputError(f"expect: expected 'proved' or 'refuted', not {self.expect!r}.")
        if not isinstance(self.quantity, str) or not isinstance(self.label, str | None):
            raise InputError("quantity and label must be text. Put them in quotes.")
        if isinstance(self.order, bool) or not isinstance(self.order, int | None):
            raise InputError(f"order: expected a whole number, not {self.order!r}.")


@dataclass(frozen=True)
class Block:
    """A checked group with its fast step: a square matrix, a map, or neither if it stays put."""

    total: sp.Symbol
    parts: tuple[sp.Symbol, ...]
    place: str
    matrix: sp.ImmutableMatrix | None = None
    map: sp.ImmutableMatrix | None = None
    conserved: sp.Expr | None = None
    equilibrium: sp.ImmutableMatrix | None = None


@dataclass(frozen=True)
class Step:
    """A checked season, or the whole of a model that has none."""

    name: str
    blocks: tuple[Block, ...]
    fertility: sp.ImmutableMatrix | None = None
    survival: sp.ImmutableMatrix | None = None
    matrix: sp.ImmutableMatrix | None = None  # their sum, where they are given
    map: sp.ImmutableMatrix | None = None
    increment: sp.ImmutableMatrix | None = None
    log_rescaled: sp.ImmutableMatrix | None = None
    limit: tuple[sp.ImmutableMatrix, sp.ImmutableMatrix] | None = None  # T and G

    @property
    def parts(self) -> list[sp.Symbol]:
        return [part for block in self.blocks for part in block.parts]

    @property
    def has_fast(self) -> bool:
        return any(block.matrix is not None or block.map is not None for block in self.blocks)
