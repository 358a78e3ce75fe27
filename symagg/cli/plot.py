"""symagg plot"""

from argparse import Namespace
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import pyplot

from ..errors import InputError
from ..reports.plots import draw, options_of
from .loading import derivation_of
from .output import DONE, progress, write
from .plot_arguments import OPTIONS, flag

# Each format, with the metadata that keeps the date out of it.
_FORMATS: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    **{suffix: {} for suffix in ("eps", "jpg", "jpeg", "tif", "tiff")},
}
# Journals refuse Type 3 fonts, which are Matplotlib's default.
_STYLE: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "symagg"}


def run(arguments: Namespace) -> int:
    suffix = Path(arguments.output).suffix.lower().removeprefix(".")
    if suffix not in _FORMATS:
        raise InputError(
            f"-o {arguments.output}: the suffix gives the format. Use .{', .'.join(_FORMATS)}."
        )
    kind = arguments.kind.replace("-", "_")
    offered = [option for option in options_of(kind) if option in OPTIONS]
    given = {name: value for name in OPTIONS if (value := getattr(arguments, name)) is not None}
    if others := [option for option in given if option not in offered]:
        raise InputError(
            f"{flag(others[0])}: it is not for {kind}, which takes {', '.join(map(flag, offered))}."
        )
    matplotlib.use("agg")
    image = BytesIO()
    with progress("drawing"), matplotlib.rc_context(_STYLE):
        draw(derivation_of(arguments.model, arguments), kind, **given)
        figure = pyplot.gcf()
        figure.savefig(image, format=suffix, dpi=300, bbox_inches="tight", **_FORMATS[suffix])
        pyplot.close(figure)
    write(image.getvalue(), arguments.output)
    return DONE
