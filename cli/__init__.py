"""The fairreturn command. Commands import what they need when they run, so that help is instant."""

from .app import main

__all__ = ["main"]
