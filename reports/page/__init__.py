"""A run as one self-contained HTML page."""

from .report import report_html

__all__ = ["report_html"]
