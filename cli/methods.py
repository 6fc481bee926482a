"""The command that lists and compares the method presets."""

from typing import Annotated

import typer

from .output import JsonFlag, show


def methods(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[METHOD]...", help="One to see in full, or several to compare.")
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="List what each gives and needs, or compare every setting.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """List the presets, show one in full, or compare several."""
    from ..reports.terminal import methods as views
    from ..studies.study.methods import method_names, read_method

    chosen = [read_method(name) for name in dict.fromkeys(names or method_names())]
    if not names:
        text = views.list_text(chosen, details)
    elif len(chosen) == 1:
        text = views.method_text(chosen[0])
    else:
        text = views.comparison_text(chosen, details)
    show(views.methods_document(chosen), text, as_json)
