"""What the commands that make a run share: spreading the work, and writing and showing the run."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from .output import said, say, say_findings, say_wrapped, show

if TYPE_CHECKING:
    from ..reports.nightly.alerts import Alert
    from ..reports.nightly.news import News
    from ..studies.record.parallel_jobs import Spread
    from ..studies.refresh.refresh import Refresh
    from ..studies.runs.run import Run

Result = TypeVar("Result")


def spreading(address: str | None, work: Callable[["Spread"], Result]) -> Result:
    if not address:
        return work(map)
    from ..flows.cluster import count_threads, on_cluster
    from ..flows.session import start_quietly

    threads = count_threads(address)
    start_quietly()
    return on_cluster(address, threads, work)


def written(result: "Run", study: Path, out: Path | None, cores: "Spread" = map, /, **documents: bool) -> Path:
    from ..reports.stored.folder import default_folder, write_run_on

    return write_run_on(cores, result, out or default_folder(result, study.parent), **documents)


def show_run(
    result: "Run",
    folder: Path | None,
    as_json: bool,
    details: bool,
    refreshed: "Refresh | None" = None,
    truth: dict[str, float] | None = None,
    swept: str | None = None,
    news: "News | None" = None,
    alerts: Sequence["Alert"] = (),
    lines_after: int = 0,
) -> None:
    """Print a run on one screen, or with `details` in full. The caller goes on to say `lines_after` more."""
    from ..reports.documents import refresh_document, run_document
    from ..reports.nightly.news_views import brief_news, news_document, news_view
    from ..reports.sections import Report
    from ..reports.terminal.fitting import room_beside
    from ..reports.terminal.framing import whereabouts
    from ..reports.terminal.run import run_in_full
    from ..reports.terminal.screen import run_screen

    report = Report(result, swept, truth)
    document = run_document(report, folder)
    if refreshed:
        document["refresh"] = refresh_document(refreshed)
    if truth:
        document["true_values"] = truth
    if news:
        document |= {"changes": news_document(news), "alerts": [asdict(alert) for alert in alerts]}
    told_news = None if as_json or truth else news
    is_stored, closing = folder is not None, whereabouts(result, folder, document, details) if folder else []
    if details:
        screen = run_in_full(report, is_stored, [news_view(told_news)] if told_news else [])
    else:
        height = room_beside([*said, *closing, *[""] * lines_after])
        changes = brief_news(told_news) if told_news else ()
        screen = run_screen(report, height, is_stored, changes, refreshed.findings if refreshed else ())
    show(document, screen.view, as_json)
    say_wrapped(*screen.messages)
    for line in closing:
        say(line)


def say_refreshed(refreshed: "Refresh", with_warnings: bool) -> None:
    """Say what was stored. On one screen, the refresh's warnings come later, among the run's."""
    from ..reports.terminal.refresh import changes_line

    if with_warnings:
        say_findings(finding for finding in refreshed.findings if finding.level == "warning")
    say(changes_line(refreshed.store, refreshed.series))
