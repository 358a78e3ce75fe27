"""Reports as standalone Python or R source."""

from .module import export

__all__ = ["export"]
