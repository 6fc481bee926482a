"""The command that recomputes published figures."""

from pathlib import Path
from typing import Annotated

import typer

from .output import SOME_SOURCES_FAILED, JsonFlag, show


def reproduce(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="A regulator, a decision, a preset or a report. Default: all."),
    ] = None,
    details: Annotated[bool, typer.Option("--details", help="Show every figure, with its inputs and source.")] = False,
    store: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A store with the series that some decisions need.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute published decisions, and explain each difference."""
    from ..reports.terminal.reproduced import reproduced_document, reproduced_screen, reproduced_view
    from ..studies.reproducing.reproduce import reproduction

    found = reproduction(name, store)
    is_one = len(found.cases) + len(found.decisions) == 1
    view = reproduced_view(found, in_detail=True) if details or is_one else reproduced_screen(found)
    show(reproduced_document(found), view, as_json)
    if any(figure.outcome == "unexplained" for figure in found.figures):
        raise typer.Exit(1)
    # Without a store, nobody asked for the decisions that need one.
    raise typer.Exit(SOME_SOURCES_FAILED if store and found.not_run else 0)
