"""The command that searches the catalogue and tests the providers."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .output import JsonFlag, exit_after, say, say_wrapped, show, wrapped_for


def sources(
    words: Annotated[list[str] | None, typer.Argument(metavar="[WORD]...", help="Such as: 10-year Italy")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Fetch the series found, or a sample of each provider. Stores nothing.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --check, write a zip to attach to a bug report. It holds no secret."),
    ] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Show every series found in full, or the providers' licences.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Search the catalogue of series, or test the providers."""
    from ..data.errors import InputError
    from ..reports.check_report import require_free, write_check_report
    from ..reports.terminal import sources as views
    from ..sources.live_check import check_live
    from ..sources.providers import PROVIDERS, find_series
    from ..studies.study.loading import today

    if out and not check:
        raise InputError("--out writes the results of a check. Add --check.")
    if out:
        require_free(out)
    found = find_series(words or [])
    nothing = f"No series has all of '{' '.join(words or [])}'. Try fewer words; any table can be a file in a study."
    if not check:
        text_of = views.catalogue_text if details else views.catalogue_screen
        view = wrapped_for(sys.stdout, text_of(found)) if words else views.providers_view(details)
        show(views.catalogue_document(found), view, as_json)
        if not found:
            say_wrapped(nothing)
        return
    if not found:
        raise InputError(nothing)
    if all(word.lower() in PROVIDERS for word in words or []):
        found = [sample for name in words or PROVIDERS for sample in PROVIDERS[name.lower()].offer.samples]
    say(f"Fetching {len(found)} series")
    checks = check_live(found, today())
    show(views.checks_document(checks), views.checks_view(checks), as_json)
    errors = [tried.error for tried in checks if tried.error]
    for error in dict.fromkeys(errors):
        say_wrapped(f"Warning: {error}")
    if out:
        write_check_report(checks, out)
        say(f"Wrote {out}. It holds no key or password, but it does hold the providers' answers, under their terms.")
    elif errors:
        say("For a file to attach to a bug report, add: --out check.zip")
    raise exit_after(len(errors), len(checks))
