"""The alerts of a night, at most one of each name. Their names and keys are a stable contract."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...data.errors import FairreturnError, count, listing, printable
from ...data.findings import Finding
from ...studies.refresh.refresh import NothingFetchedError
from ...studies.refresh.status import DOUBTS
from ...studies.refresh.storing import SeriesRefresh
from ...studies.study.citations import old_judgements
from ...studies.study.loading import load_study
from ..sections import study_title
from .news import News
from .news_views import alert_line, change_document, change_line, near_line, trigger_line, why_lines
from .outlook_views import final_line, outlook_lines

# A faulty file's message can list thousands of rows, and Prefect refuses a large event.
_LONGEST_MESSAGE = 2000
_LONGEST_TEXT = 20_000
_LONGEST_SUBJECT = 200


@dataclass(frozen=True)
class Alert:
    """`subject` and `text` are plain text for a mail, and `details` the same facts for a program."""

    event: str
    study: str
    simulated: bool
    as_of: str | None
    subject: str
    text: str
    details: list[dict[str, Any]]


@dataclass(frozen=True)
class Night:
    """`as_of` is None if the study cannot be read."""

    study: str
    simulated: bool = False
    as_of: str | None = None
    old_judgements: Sequence[Finding] = ()

    def alerts(
        self, series: Sequence[SeriesRefresh] = (), news: News | None = None, failure: Exception | None = None
    ) -> list[Alert]:
        series = failure.series if isinstance(failure, NothingFetchedError) else series
        found = [self._run_failed(failure)] if failure else []
        found += [*self._failed_series(series), *self._stale_series(series)]
        if news:
            found += [*self._figures(news), *self._triggers(news), *self._allowances(news)]
        if news and news.pending:
            found += self._old_judgements()
        # Silence would pass for a night on which nothing moved.
        if news and news.failure:
            found.append(self._error("alerts.failed", "figures and triggers were not checked", news.failure))
        return found

    def _run_failed(self, failure: Exception) -> Alert:
        # Only our own messages are known to be free of secrets: a library's can quote an address with its key.
        is_ours = isinstance(failure, FairreturnError)
        message = str(failure) if is_ours else f"An unexpected {type(failure).__name__}. See the run's log."
        return self._error("run.failed", "the run failed", message)

    def _failed_series(self, series: Sequence[SeriesRefresh]) -> list[Alert]:
        details = [
            {"series": refresh.series, "dataset": refresh.dataset, "error": _cut(refresh.error, _LONGEST_MESSAGE)}
            for refresh in series
            if refresh.error
        ]
        if not details:
            return []
        lines = [f"Not refreshed: {listing(dict.fromkeys(failed['series'] for failed in details), 40)}."]
        lines += dict.fromkeys(failed["error"] for failed in details)
        return [self._alert("series.failed", f"{len(details)} series failed", lines, details)]

    def _stale_series(self, series: Sequence[SeriesRefresh]) -> list[Alert]:
        details, lines = [], []
        for refresh in series:
            if doubt := next((finding for finding in refresh.findings if finding.code in DOUBTS), None):
                about = {"series": refresh.series, "dataset": refresh.dataset, "state": DOUBTS[doubt.code]}
                details.append(about | {"last_date": str(refresh.last_date), "message": doubt.message})
                lines.append(f"{refresh.series}: {doubt.message}")
        return [self._alert("series.stale", f"{len(details)} series stale or frozen", lines, details)] if lines else []

    def _old_judgements(self) -> list[Alert]:
        details = [{"setting": old.subject, "message": old.message} for old in self.old_judgements]
        lines = [f"{old.subject}: {old.message}" for old in self.old_judgements]
        title = f"{count(len(lines), 'judgement')} out of date"
        return [self._alert("judgement.old", title, lines, details)] if lines else []

    def _figures(self, news: News) -> list[Alert]:
        if not (moved := news.unannounced.figures):
            return []
        title = change_line(moved[0]) if len(moved) == 1 else f"{count(len(moved), 'figure')} moved"
        lines = [line for change in moved for line in (alert_line(change), *why_lines(change))]
        lines += [line for outlook in news.outlooks for line in outlook_lines(outlook)]
        return [self._alert("figure.moved", title, lines, [change_document(change) for change in moved])]

    def _triggers(self, news: News) -> list[Alert]:
        fired = [change for change in news.unannounced.triggers if change.allowed_before is None]
        revised = [change for change in news.unannounced.triggers if change.allowed_before is not None]
        alerts = self._changes("trigger.fired", "the allowed cost of debt moves", fired, trigger_line)
        alerts += self._changes("trigger.revised", "a past debt trigger changed", revised, trigger_line)
        if near := news.unannounced.near:
            title = f"a debt trigger is one {near.period} away"
            alerts += self._changes("trigger.near", title, [near], near_line)
        return alerts

    def _allowances(self, news: News) -> list[Alert]:
        final = [change for change in news.unannounced.finals if change.before is None]
        revised = [change for change in news.unannounced.finals if change.before is not None]
        alerts = self._changes("allowance.final", "an allowance is final", final, final_line)
        alerts += self._changes("allowance.revised", "a final allowance changed", revised, final_line)
        if drifted := news.unannounced.outlooks:
            lines = [line for outlook in drifted for line in outlook_lines(outlook, "it was last announced")]
            alerts.append(self._alert("allowance.moved", "the next allowance moved", lines, list(map(asdict, drifted))))
        return alerts

    def _changes(self, name: str, title: str, changes: Sequence[Any], line_of: Callable[[Any], str]) -> list[Alert]:
        """An alert with a line for each change, if there are any."""
        return [self._alert(name, title, list(map(line_of, changes)), list(map(asdict, changes)))] if changes else []

    def _error(self, name: str, title: str, message: str) -> Alert:
        message = _cut(message, _LONGEST_MESSAGE)
        return self._alert(name, title, [message], [{"error": message}])

    def _alert(self, name: str, title: str, lines: Sequence[str], details: list[dict[str, Any]]) -> Alert:
        study = study_title(self.study, self.simulated)
        # A line break would end a mail's header.
        subject = _cut(printable(" ".join(f"{study}: {title}".split())), _LONGEST_SUBJECT)
        heading = f"{study}, as of {self.as_of}" if self.as_of else study
        text = _cut(printable("\n".join([heading, "", *lines])), _LONGEST_TEXT)
        return Alert(f"fairreturn.{name}", self.study, self.simulated, self.as_of, subject, text, details)


def night_of(study: Path, as_of: str | None) -> Night:
    try:
        loaded = load_study(study, as_of)
    except FairreturnError:
        return Night(study.stem)
    old = old_judgements(loaded.citations, loaded.as_of)
    return Night(loaded.settings.name, loaded.settings.simulated, str(loaded.as_of), old)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."
