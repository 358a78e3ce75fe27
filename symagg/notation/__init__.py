"""Formulas from and to text and LaTeX."""

from .alphabet import is_name
from .breaking import latex_pieces, latex_width, wrap_text
from .builder import build
from .escape import escape_latex, escape_markdown
from .latex import to_latex
from .names import Names
from .reader import parse, read
from .text import to_text
from .tree import Node, Operator

__all__ = [
    "Names",
    "Node",
    "Operator",
    "build",
    "escape_latex",
    "escape_markdown",
    "is_name",
    "latex_pieces",
    "latex_width",
    "parse",
    "read",
    "to_latex",
    "to_text",
    "wrap_text",
]
