"""Arguments in, text out."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ..errors import SymaggError
from .arguments import parser
from .output import INTERRUPTED, complain, status_of


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.set_int_max_str_digits(0)  # exact coefficients of a large table are long
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            # Only now, so that --help needs no SymPy.
            module = import_module(f".{arguments.command}", __name__)
            status = int(module.run(arguments))
        sys.stdout.flush()
    except SymaggError as error:
        complain(f"symagg: {error}")
        return status_of(error)
    except KeyboardInterrupt:
        complain("symagg: interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
