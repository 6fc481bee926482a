"""Results go to standard output; progress and findings go to standard error."""

import json
import shutil
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

if TYPE_CHECKING:
    from rich.console import RenderableType

    from ..data.findings import Finding

SOME_SOURCES_FAILED = 3

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Details = Annotated[bool, typer.Option("--details", help="Print every table, and each warning by itself.")]

# What the command in hand has said so far, which a screen must leave room for.
said: list[str] = []


def say(message: str) -> None:
    from ..data.errors import printable

    said.append(message)
    sys.stderr.write(printable(f"{message}\n"))
    sys.stderr.flush()


def say_wrapped(*messages: str) -> None:
    for message in messages:
        say(wrapped_for(sys.stderr, message))


def wrapped_for(stream: TextIO, text: str) -> str:
    """In a terminal, lines break between words. In a pipe or a log they stay whole, so that they can be searched."""
    from ..reports.terminal.wrapping import NARROWEST, wrapped

    return "\n".join(wrapped(text, max(shutil.get_terminal_size().columns, NARROWEST))) if stream.isatty() else text


def say_findings(findings: Iterable["Finding"]) -> None:
    from ..reports.terminal.notes import finding_lines

    say_wrapped(*finding_lines(findings))


def show_with_findings(
    document: dict[str, Any], view: "RenderableType", findings: Iterable["Finding"], as_json: bool, details: bool
) -> None:
    """Show a result that is not a run. Without `details`, its findings are merged to fit the rest of the screen."""
    from ..reports.terminal.fitting import room_beside
    from ..reports.terminal.notes import finding_lines, merged_lines, with_notes_merged

    show(document, view, as_json)
    findings = with_notes_merged(findings)
    say_wrapped(*(finding_lines(findings) if details else merged_lines(findings, room_beside([view]))))


def show(document: dict[str, Any], view: "RenderableType", as_json: bool) -> None:
    if as_json:
        print(json.dumps(document, indent=2, allow_nan=False))
        return
    from rich.console import Console

    Console(markup=False, highlight=False, emoji=False, soft_wrap=isinstance(view, str)).print(view)


def exit_after(failed: int, tried: int) -> typer.Exit:
    return typer.Exit(1 if failed == tried else SOME_SOURCES_FAILED if failed else 0)
