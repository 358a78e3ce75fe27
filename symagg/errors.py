"""What symagg raises. A message names the place, the cause and the next step."""


class SymaggError(Exception):
    """Base of every error that symagg raises on purpose."""


class InputError(SymaggError, ValueError):
    """A model, file, formula or value cannot be used as it stands."""


class FormulaError(InputError):
    """A formula cannot be read, or can be read in two ways."""


class LimitError(InputError):
    """The input is past one of the limits in docs/limits.md."""


class UndefinedError(SymaggError):
    """The quantity does not exist for this model, or at these values."""


class UndecidedError(SymaggError):
    """symagg could not find the answer, and does not guess."""


class TooLargeError(UndecidedError):
    """An expansion would be too large to be of use; the named form is still there."""


class OutOfTimeError(UndecidedError):
    """The time budget ran out."""
