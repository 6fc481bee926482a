"""Windows, units, compounding, currencies, returns and data-quality checks."""

from .windows import Window

__all__ = ["Window"]
