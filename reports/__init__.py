"""Renderers of a finished run."""

from .folder import read_run, write_run

__all__ = ["read_run", "write_run"]
