"""A run as an Excel workbook of live formulas."""

from .book import workbook_bytes

__all__ = ["workbook_bytes"]
