"""Base R."""

from .language import ELEMENTARY, Language
from .r_runtime import HELPERS
from .wrapping import filled, statement

_INDENT = "  "
_RESERVED = (
    "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_ "
    "NA_real_ NA_character_ NA_complex_ return pi"
)
# A call looks past any number of its name, so a parameter may be called c or exp.
_CALLED = "abs array c isTRUE lengths list ls mget pmax pmin rbind stop stopifnot suppressWarnings"


def _frame(
    name: str, arguments: list[tuple[str, str | None]], quiet: bool
) -> tuple[list[str], list[str]]:
    listed = [own if default is None else f"{own} = {default}" for own, default in arguments]
    opening = "suppressWarnings({" if quiet else "{"
    header = statement(f"{name} <- function({{}}) {opening}", ", ".join(listed), "", _INDENT)
    return header, ["})" if quiet else "}"]


def _doubles(names: list[str]) -> list[str]:
    """R's integers, which read.csv gives for counts, overflow at 2^31."""
    lines = filled([f"{name} <- as.double({name});" for name in names], _INDENT)
    return [line.removesuffix(";") for line in lines]


def _unpack(names: list[str], whole: str) -> tuple[str, list[str]]:
    return whole, [f"{name} <- {whole}[{i}]" for i, name in enumerate(names, 1)]


R = Language(
    indent=_INDENT,
    preamble=(),
    gap=1,
    reserved=frozenset(_RESERVED.split()),
    called=frozenset({*_CALLED.split(), *ELEMENTARY}),
    cautions={
        "matrix": "This hides R's own matrix(), which remains as base::matrix().",
        "cycle": "This hides R's own cycle(), which remains as stats::cycle().",
    },
    private=".",
    helpers=HELPERS,
    constants={
        "true": "TRUE",
        "false": "FALSE",
        "nan": "NaN",
        "inf": "Inf",
        "pi": "pi",
        "i": "1i",
        "unknown": "NA",
    },
    operators={"power": "^", "and": " && ", "or": " || ", "not": "!"},
    library="{}({})",
    extremes={"Max": "pmax({})", "Min": "pmin({})"},
    whole="{}",
    truth="isTRUE({})",
    test="isTRUE({})",
    fails="!isTRUE({})",
    choice="if ({test}) {value} else {other}",
    sequence="c({})",
    items="list({})",
    pair="list({})",
    vector=("c(", ")"),
    matrix=("rbind(", ")"),  # never matrix(), which the exported code may redefine
    last_comma="",
    zeros="array(0, c({}, {}))",
    entry="{}[{}, {}]",
    origin=1,
    assign="{} <- {}",
    append="{0} <- c({0}, list({1}))",
    result="{}",
    leave="return({})",
    fail="stop({})",
    joint=",",
    when="if ({}) {{",
    each="for ({} in {}) {{",
    unpack=_unpack,
    inner="{} <- function({}) {{",
    end=("}",),
    frame=_frame,
    doubles=_doubles,
    raises=False,
    # R would splice a vector into c(...) without a word.
    refuse_arrays=(
        f"{_INDENT}stopifnot(lengths(mget(ls())) == 1)  # one number for each argument",
    ),
    describe=lambda lines: [f"# {line}".rstrip() for line in lines],
    describes_inside=False,
)
