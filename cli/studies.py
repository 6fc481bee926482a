"""The commands that work on a study."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ..reports.slow_imports import FOR_READING, FOR_THE_REPORT, FOR_THE_REST
from .check_advice import pointing_to_check
from .cores import helpers_for_study, with_helpers
from .flags import AsOf, Charts, Dask, Full, KnownAt, OutDir, Report, StoreDir, StudyName, Word, Workbook
from .flow_runs import get_ready_to_refresh, ready_to_run, refresh_and_estimate, server_loading
from .output import SOME_SOURCES_FAILED, Details, JsonFlag, said, say, say_wrapped, show
from .progress import progress_bar
from .runs import say_refreshed, show_run, spreading, written


def run(
    study: StudyName,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    full: Full = False,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Refresh a study's data, then estimate it."""
    options: dict[str, Any] = {"full": full, "report": report, "workbook": workbook, "word": word, "charts": charts}
    with server_loading(), ready_to_run(study, store, out, as_of, known_at):
        failed = refresh_and_estimate(study, store, out, as_of, known_at, as_json, details, **options)
    raise typer.Exit(SOME_SOURCES_FAILED if failed else 0)


def refresh(
    study: StudyName,
    store: StoreDir = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write the summary to refresh.json there.")
    ] = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="Fetch enough history for this date.")] = None,
    known_at: Annotated[str | None, typer.Option(metavar="TIME", help="Has no effect on a refresh.")] = None,
    full: Full = False,
    accept: Annotated[
        list[str] | None, typer.Option(metavar="SERIES", help="Take its answer though it does not fit the stored rows.")
    ] = None,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Fetch, validate and store a study's data."""
    if known_at:
        say_wrapped("Note: --known-at applies to estimates. A refresh always stores what is known now.")
    with server_loading():
        get_ready_to_refresh(study, store, as_of, accept or ())
    from ..data.disk import json_bytes, write_atomically
    from ..flows import refresh_flow
    from ..reports.documents import refresh_document
    from ..reports.sections import study_title
    from ..reports.terminal.refresh import changes_line, changes_screen

    refreshed = refresh_flow(study, store=store, as_of=as_of, full=full, accept=tuple(accept or ()))
    document = refresh_document(refreshed)
    if out:
        write_atomically(out / "refresh.json", json_bytes(document))
    warnings = [finding for finding in refreshed.findings if finding.level == "warning"]
    title = study_title(refreshed.study, refreshed.simulated)
    stored_line = changes_line(refreshed.store, refreshed.series)
    screen = changes_screen(title, refreshed.series, warnings, [*said, stored_line], details)
    show(document, screen.view, as_json)
    say_wrapped(*screen.messages)
    say(stored_line)
    raise typer.Exit(SOME_SOURCES_FAILED if refreshed.errors else 0)


def estimate(
    study: StudyName,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Estimate from the store and the study's files, offline."""
    helpers = helpers_for_study(study)
    with with_helpers(helpers, *FOR_READING, afterwards=FOR_THE_REPORT, while_waiting=FOR_THE_REST) as cores:
        from ..studies.runs.estimating import estimate_part

        with pointing_to_check(study, store, as_of, known_at):
            result = estimate_part(None, study, store, as_of, known_at, cores=cores)
        folder = written(result, study, out, cores, report=report, workbook=workbook, word=word, charts=charts)
    show_run(result, folder, as_json, details)


def sensitivity(
    study: StudyName,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    figure: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A WACC or an own figure. Default: the headline, or nominal_pre_tax."),
    ] = None,
    dask: Dask = None,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """A tornado, and the WACC under every contested choice."""
    from ..reports.topics.sensitivity import swept_named
    from ..studies.runs import estimating

    with progress_bar():
        result = spreading(dask, partial(estimating.estimate_part, "sensitivity", study, store, as_of, known_at))
    swept = None if figure is None else swept_named(result, figure)
    folder = written(result, study, out, report=report, workbook=workbook, word=word, charts=charts)
    show_run(result, folder, as_json, details, swept=swept)


def history(
    study: StudyName,
    start: Annotated[str, typer.Option("--from", metavar="DATE", help="The first day, or a month or year.")],
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="The last. Default: the study's as_of.")
    ] = None,
    every: Annotated[Literal["day", "month"], typer.Option(help="Each weekday, or each month's end.")] = "month",
    store: StoreDir = None,
    out: OutDir = None,
    known_at: KnownAt = None,
    dask: Dask = None,
    report: Report = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """Every parameter and the WACC, as of each past date."""
    from ..studies.runs.estimating import dates_asked, estimate_part

    work = partial(estimate_part, "history", study, store, end, known_at, history=dates_asked(start, every))
    with progress_bar():
        result = spreading(dask, work)
    folder = written(result, study, out, report=report, workbook=False, word=word, charts=charts)
    show_run(result, folder, as_json, details)


def debt_index(
    study: StudyName,
    store: StoreDir = None,
    out: OutDir = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    fetch: Annotated[bool, typer.Option("--refresh", help="Refresh the study's data first.")] = False,
    report: Report = True,
    workbook: Workbook = True,
    word: Word = False,
    charts: Charts = False,
    details: Details = False,
    as_json: JsonFlag = False,
) -> None:
    """The cost-of-debt index, its triggers and what they cost."""
    from ..studies.refresh.refresh import with_failures
    from ..studies.runs import estimating

    refreshed = None
    if fetch:
        with server_loading():
            get_ready_to_refresh(study, store, as_of, out=out)
        from ..flows import refresh_flow

        refreshed = refresh_flow(study, store=store, as_of=as_of)
        say_refreshed(refreshed, details)
    result = estimating.debt_index(study, store=store, as_of=as_of, known_at=known_at)
    result = with_failures(result, refreshed) if refreshed else result
    folder = written(result, study, out, report=report, workbook=workbook, word=word, charts=charts)
    show_run(result, folder, as_json, details, refreshed)
    raise typer.Exit(SOME_SOURCES_FAILED if refreshed and refreshed.errors else 0)
