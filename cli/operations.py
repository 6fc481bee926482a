"""The commands that look after a store: its imports, schedule and status."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import OutDir, StoreDir, StudyName
from .output import Details, JsonFlag, exit_after, said, say, say_wrapped, show


def import_(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="As downloaded from a provider.")],
    study: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Only this study's series, into its store, with its corrections."),
    ] = None,
    store: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: the study's, or store.")] = None,
    series: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this series, such as fred:DGS10; repeatable.")
    ] = None,
    published: Annotated[str | None, typer.Option(metavar="DATE", help="When an IMF edition appeared.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Let the file overrule what is stored.")] = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Store files that you downloaded from a provider."""
    from ..reports.terminal.refresh import changes_line, changes_screen, import_document
    from ..studies.refresh.imports import import_files
    from ..studies.study.loading import load_study
    from ..transforms.units import parse_day

    day = parse_day(published, "end") if published else None
    loaded = load_study(study) if study else None
    store = loaded.store_folder(store) if loaded else store or Path("store")
    imported = import_files(files, store, study=loaded, wanted=series or (), published=day, replace=replace)
    findings = [*imported.findings, *(finding for stored in imported.series for finding in stored.findings)]
    errors = [f"Warning: {stored.error}" for stored in imported.series if stored.error]
    stored_line = changes_line(store, imported.series)
    screen = changes_screen("", imported.series, findings, [*said, *errors, stored_line], details)
    show(import_document(imported), screen.view, as_json)
    say_wrapped(*screen.messages, *errors)
    say(stored_line)
    raise exit_after(len(errors), len(imported.series))


def status(
    study: Annotated[Path | None, typer.Argument(metavar="[STUDY]", help="Only this study's series.")] = None,
    store: StoreDir = None,
    check: Annotated[
        bool,
        typer.Option("--check", help="Print one line, and exit 1 if a series is not ok or refreshes have stopped."),
    ] = False,
    refresh_hours: Annotated[
        int | None,
        typer.Option(metavar="HOURS", min=1, help="How old the last refresh may be. Default: the study's, or 36."),
    ] = None,
    details: Annotated[bool, typer.Option("--details", help="List every series, however many.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Each stored series' coverage, age, gaps and revisions."""
    from ..reports.terminal.status import check_line, status_document, status_screen, status_view
    from ..studies.refresh.status import store_status
    from ..studies.study.loading import load_study

    loaded = load_study(study) if study else None
    found = store_status(loaded.store_folder(store) if loaded else store or Path("store"), loaded, refresh_hours)
    view = check_line if check else status_view if details else status_screen
    show(status_document(found), view(found), as_json)
    raise typer.Exit(1 if check and found.problems else 0)


def schedule(
    study: StudyName,
    cron: Annotated[str, typer.Option(metavar="WHEN", help='Such as "30 5 * * *", for 05:30 each day.')],
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="Of the schedule, such as Europe/Paris.")] = "UTC",
    name: Annotated[str | None, typer.Option(metavar="TEXT", help="The deployment's. Default: the study's.")] = None,
    store: StoreDir = None,
    out: OutDir = None,
    refresh_only: Annotated[bool, typer.Option("--refresh-only", help="Do not estimate.")] = False,
) -> None:
    """Serve a study's nightly run on your Prefect server."""
    from ..reports.stored.folder import check_output_folder
    from ..studies.refresh.refresh import check_study_inputs
    from ..studies.study.loading import load_study

    loaded = load_study(study)
    check_study_inputs(loaded, loaded.store_folder(store))
    if out:
        check_output_folder(out)
    if loaded.settings.as_of != "today" and not refresh_only:
        say_wrapped(f'Warning: each estimate will be as of {loaded.as_of}. To follow the data, set as_of = "today".')
    from ..flows.serving import serve_nightly

    serve_nightly(loaded, cron, timezone, name=name, store=store, out=out, refresh_only=refresh_only)
