"""A store's status, as JSON and for the terminal."""

from dataclasses import replace
from datetime import date, datetime
from typing import Any

from rich.console import Group
from rich.text import Text

from ...data.errors import count, printable
from ...studies.refresh.status import SeriesStatus, Status
from ...transforms.units import moment_text
from ..grids import bold, table
from ..sections import study_title
from .fitting import first_that_fits
from .tables import by_dataset


def status_document(status: Status) -> dict[str, Any]:
    return {
        "store": str(status.store),
        "as_of": str(status.as_of),
        "simulated": status.simulated,
        "series": [_series_document(series) for series in status.series],
        "rejected": [{**vars(answer), "payload": str(answer.payload)} for answer in status.rejected],
        "problems": list(status.problems),
    }


def _series_document(series: SeriesStatus) -> dict[str, Any]:
    gaps = [{"from": str(gap.start), "to": str(gap.end)} for gap in series.gaps]
    return {name: _plain(value) for name, value in vars(series).items()} | {"gaps": gaps}


def check_line(status: Status) -> str:
    """The store's state in one line, which is all that a monitor shows."""
    verdict = f"NOT OK: {'; '.join(status.problems)}" if status.problems else f"OK: {len(status.series)} series"
    return printable(" ".join(f"{verdict}. {_title(status)}".split()))


def status_view(status: Status) -> Group:
    def row(series: SeriesStatus) -> tuple[object, ...]:
        if series.last_date is None:
            return (series.series, series.state, "", "", "", "", "", "")
        covered = "" if series.coverage is None else f"{series.coverage:.0%}"
        extent = (series.first_date, series.last_date, f"{series.age_days}d")
        return (series.series, series.state, *extent, covered, len(series.gaps), series.revised)

    parts: list[Any] = [bold(f"{_title(status)}, as of {status.as_of}")]
    for dataset in dict.fromkeys(series.dataset for series in status.series):
        rows = [row(series) for series in status.series if series.dataset == dataset]
        parts += [Text(dataset), table(("Series", "State", "From", "To", "Age", "Cover", "Gaps", "Revised"), rows)]
    for series in status.series:
        if series.gaps:
            longest = max(series.gaps, key=lambda gap: gap.end - gap.start)
            parts.append(Text(f"{series.series}: {count(len(series.gaps), 'gap')}, the longest from {longest}."))
    failures = {
        series.error: series.last_fetched_at for series in status.series if series.error and series.last_fetched_at
    }
    parts += [Text(f"Failed on {at:%Y-%m-%d %H:%M} UTC: {error}") for error, at in failures.items()]
    if status.rejected:
        parts.append(
            Text(f"Rejected answers, each with its reason: {len(status.rejected)} in {status.store / 'rejected'}")
        )
    return Group(*parts)


def status_screen(status: Status) -> Group:
    """Every series if they fit one screen. Otherwise those that are ok and have no gap are only counted."""
    whole = status_view(status)
    if not (sound := [series for series in status.series if series.state == "ok" and not series.gaps]):
        return whole
    brief = Group(
        status_view(replace(status, series=[series for series in status.series if series not in sound])),
        Text(f"{len(sound)} series are ok and have no gap. Add --details for each by itself."),
        by_dataset(sound, {"Revised": "revised"}),
    )
    return first_that_fits([whole, brief])


def _title(status: Status) -> str:
    return study_title(f"Store {status.store}", status.simulated)


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return moment_text(value)
    return str(value) if isinstance(value, date) else value
