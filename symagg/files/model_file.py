"""Model files, and tables that hold one matrix."""

import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import InputError, LimitError, SymaggError
from ..models.model import Model
from ..models.parts import Claim, Placed, Season
from ..notation import is_name
from ..notation.values import suggestion
from .gallery import examples
from .tables import TABLE_SUFFIXES, Table, parse_matrix, read_table
from .text import read_text

FORMAT = 1
_TOP = "format name source state parameters define notation fast slow time season values claim"
_SLOW = "fertility survival matrix map rescaled increment"
_QUOTES = "LaTeX needs single quotes in TOML: between double quotes a backslash starts an escape."


def load(source: str | PathLike[str], encoding: str | None = None) -> Model:
    """Read a model file, a table that holds one matrix, or the bundled example of this name."""
    path = Path(source)
    if str(source).lstrip().startswith("[") and not _is_file(path):
        return _matrix_model(parse_matrix(str(source), "the matrix"), "")
    if not _is_file(path) and not path.parent.name:
        bundled = examples()
        if path.name in bundled:
            path = bundled[path.name]
        elif not path.suffix:
            raise InputError(
                f"{source}: no such file or example.{suggestion(path.name, bundled)} "
                "`symagg example` lists the examples."
            )
    if path.suffix.lower() in TABLE_SUFFIXES:
        return _matrix_model(read_table(path, encoding=encoding), path.stem)
    text = read_text(path, encoding)
    try:
        return _model(_parse(text), path, encoding)
    except SymaggError as error:
        raise type(error)(f"{path.name}: {error}") from None


def _is_file(path: Path) -> bool:
    try:
        return path.exists() and not path.is_dir()
    except OSError:
        return False


def _parse(text: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise LimitError("its brackets are nested too deeply for a model file.") from None
    except (ValueError, ArithmeticError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else ""
        advice = (
            _QUOTES
            if re.search(r'"[^"]*\\', line)
            else "Use straight quotes."
            if re.search("[“”‘’]", line)
            else "Formulas and fractions go in quotes, and decimals take a point."
        )
        raise InputError(f"this is not valid TOML: {error}. {advice}") from None
    _refuse_escapes(data, "", 0)
    return data


def _refuse_escapes(value: Any, place: str, depth: int) -> None:
    if depth > 8:
        raise LimitError(f"{place:.60}: it is nested too deeply for a model file.")
    if isinstance(value, str) and re.search(r"[\f\b\r]", value):
        raise InputError(f"{place}: it holds a control character. {_QUOTES}")
    if isinstance(value, dict):
        for key, item in value.items():
            _refuse_escapes(item, f"{place}.{key}".lstrip("."), depth + 1)
    elif isinstance(value, list):
        for item in value:
            if not isinstance(item, int):
                _refuse_escapes(item, place, depth + 1)


def _section(data: Any, place: str, keys: str | None = None) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected a section of keys, written [{place.split()[-1]}].")
    for key in [key for key in data if keys and key not in keys.split()]:
        known = str(keys).split()
        raise InputError(
            f"{place}: unknown key {key}.{suggestion(key, known)} The keys are {', '.join(known)}."
        )
    return data


def _repeated(data: Mapping[str, Any], key: str, keys: str) -> list[dict[str, Any]]:
    items = data.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{key}: start each one with [[{key}]], in double brackets.")
    return [_section(item, f"{key} {n}", keys) for n, item in enumerate(items, 1)]


def _texts(value: Any) -> list[str]:
    """Every string in a declaration."""
    if isinstance(value, dict | list):
        return [
            t
            for item in (value.values() if isinstance(value, dict) else value)
            for t in _texts(item)
        ]
    return [value] if isinstance(value, str) else []


def _model(data: dict[str, Any], path: Path, encoding: str | None) -> Model:
    if data.get("format", FORMAT) != FORMAT or isinstance(data.get("format"), bool):
        raise InputError(
            f"format: this symagg reads format {FORMAT}, not {data['format']!r:.20}. Upgrade "
            "symagg."
        )
    _section(data, "the top level", _TOP)
    parameters = _section(
        data.get("parameters", {}), "parameters", "probability positive real functions assume"
    )
    time = _section(data.get("time", {}), "time", "unit ratio index")
    define = _section(data.get("define", {}), "define")
    seasons = _repeated(data, "season", "name state fast slow")
    names = {
        *_texts([parameters, time, data.get("state"), [s.get("state") for s in seasons]]),
        *define,
    }
    tables = _Tables(path.parent, names, encoding)
    return Model(
        **tables.processes(data, ""),
        seasons=[
            Season(name=s.get("name"), state=s.get("state"), **tables.processes(s, f"season {n}, "))
            for n, s in enumerate(seasons, 1)
        ],
        state=data.get("state"),
        **parameters,
        **time,
        define=define,
        notation=_section(data.get("notation", {}), "notation"),
        values=_section(data.get("values", {}), "values"),
        claims=[
            _claim(claim, n)
            for n, claim in enumerate(
                _repeated(data, "claim", "quantity formula label order relation expect"), 1
            )
        ],
        labels=tables.labels if not seasons and "state" not in data else (),
        name=data.get("name", path.stem),
        source=data.get("source", ""),
    )


def _claim(data: dict[str, Any], number: int) -> Claim:
    if not {"quantity", "formula"} <= data.keys():
        raise InputError(f"claim {number}: it needs both a quantity and a formula.")
    try:
        return Claim(**data)
    except InputError as error:
        raise InputError(f"claim {number}, {error}") from None


class _Tables:
    """Puts the cells of a table file or a matrix string in place of its name."""

    def __init__(self, folder: Path, names: Collection[str], encoding: str | None) -> None:
        self.folder, self.names, self.encoding = folder, names, encoding
        self.labels: tuple[str, ...] = ()

    def processes(self, data: Mapping[str, Any], prefix: str) -> dict[str, Any]:
        slow = _section(data.get("slow", {}), f"{prefix}slow", _SLOW)
        found = {key: self.cells(value, f"{prefix}slow.{key}") for key, value in slow.items()}
        if "fast" in data:
            fast = _section(data["fast"], f"{prefix}fast")
            found["fast"] = {
                key: self.cells(value, f"{prefix}fast.{key}") for key, value in fast.items()
            }
        return found

    def cells(self, value: Any, place: str) -> Any:
        if not isinstance(value, str):
            return value
        if re.match(r"\s*\[\s*\[|\s*\\", value):
            return value  # nested lists or LaTeX, for the formula reader
        if value.lstrip().startswith("["):
            table = parse_matrix(value, place)
            flat = len(table.cells) == 1 and place.endswith(("map", "rescaled", "increment"))
            return _placed(table)[0] if flat else _placed(table)
        table = read_table(self.folder / value, names=self.names, encoding=self.encoding)
        if place.startswith("slow"):
            labels = table.column_labels or table.row_labels or ()
            if labels and self.labels and labels != self.labels:
                raise InputError(
                    f"{place}: the stages of {value} differ from those of the other table. Give "
                    "both the same labels in the same order."
                )
            self.labels = labels or self.labels
        return _placed(table)


def _placed(table: Table) -> list[list[Any]]:
    return [
        [
            0 if text == "0" else Placed.at(text, place)
            for text, place in zip(row, places, strict=True)
        ]
        for row, places in zip(table.cells, table.places, strict=True)
    ]


def _matrix_model(table: Table, name: str) -> Model:
    """A table alone declares nothing, so each name in it is a positive rate."""
    words = (
        word
        for row in table.cells
        for cell in row
        for word in re.findall(r"(?<![\w.])[^\W\d_]\w*", cell)
    )
    return Model(
        matrix=_placed(table),
        positive=[word for word in dict.fromkeys(words) if is_name(word)],
        labels=table.column_labels or table.row_labels or (),
        name=table.title or name,
    )
