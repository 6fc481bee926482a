"""A refresh, and the estimate that followed it, as Markdown for Prefect's interface."""

import re
from collections.abc import Iterable, Sequence

from ...studies.refresh.refresh import Refresh
from ...studies.runs.run import Run
from ...studies.study.control_settings import shown_year
from ...studies.study.figures import shown
from ..effects import Effects
from ..merged_warnings import merged_warnings
from ..sections import Place, Report, study_title
from ..terminal.amounts import exactly, size
from ..topics.control import allowance_tables
from ..topics.debt_index import state_line
from .news import News
from .news_views import allowance_lines, change_line, drift_lines, since_line, trigger_lines, why_lines


def summary_markdown(
    refresh: Refresh, run: Run | None = None, failure: str | None = None, news: News | None = None
) -> str:
    failed = sum(bool(series.error) for series in refresh.series)
    parts = [
        f"# {_literal(study_title(refresh.study, refresh.simulated))}",
        f"{len(refresh.series) - failed} series refreshed, {failed} failed. Store: {_literal(refresh.store)}",
    ]
    if failure:
        parts += ["## No estimate", _literal(failure)]
    if news and (lines := allowance_lines(news)):
        parts += ["## The next allowance", *map(_literal, lines)]
    if news:
        parts += _news(news)
    if run:
        for titled in (titled for titled in allowance_tables(Report(run)) if titled.place is Place.SWEEP):
            parts += [
                f"## {_literal(titled.title)}",
                _table(list(map(_literal, titled.grid.headings)), titled.grid.rows),
            ]
        year = f", control year {label}" if (label := shown_year(run.manifest)) else ""
        parts += [f"## Estimate as of {run.manifest['as_of']}{year}", _figures_table(run, None, run.figures)]
        if state := state_line(run):
            reasons = run.tables["triggers"].tail(1)
            moves = [f"Last move, from {day:%Y-%m}: {why}" for day, why in reasons[["effective", "reason"]].to_numpy()]
            parts += ["## Indexation", *map(_literal, [state, *moves])]
        for country, figures in run.countries.items():
            parts += [f"### {_literal(country)}", _figures_table(run, country, figures)]
    findings = [*(run.findings if run else ()), *refresh.findings]
    merged = merged_warnings(findings, Effects(Report(run)).of) if run else merged_warnings(findings)
    warnings = [warning.line for warning in merged if warning.code != "refresh-failed"]
    for title, lines in (("Failures", refresh.errors), ("Warnings", warnings)):
        if lines:
            parts += [f"## {title}", "\n".join(f"- {_literal(line)}" for line in dict.fromkeys(lines))]
    rows = [
        (own.series, own.dataset, "failed" if own.error else own.last_date, own.added, own.revised, own.withdrawn)
        for own in refresh.series
    ]
    return "\n\n".join(
        [*parts, "## Series", _table(("Series", "Dataset", "Latest", "New", "Revised", "Withdrawn"), rows)]
    )


def _figures_table(run: Run, country: str | None, figures: Iterable[str]) -> str:
    results = run.results_of(country)
    rows = [(results[name]["label"], shown(name, results[name]["value"], results[name]["unit"])) for name in figures]
    return _table(("Figure", "Estimate"), rows)


def _news(news: News) -> list[str]:
    parts = ["## What moved", *map(_literal, [since_line(news), *drift_lines(news), *trigger_lines(news), *news.notes])]
    for change in news.figures:
        if change.threshold is not None:
            parts += [_literal(change_line(change)), "\n".join(f"- {_literal(line)}" for line in why_lines(change))]
    rows = [
        (
            change.label,
            exactly(change.unit, change.before),
            exactly(change.unit, change.after),
            size(change.unit, change.change),
        )
        for change in news.figures
    ]
    return [*parts, _table(("Figure", "Last run", "This run", "Change"), rows)] if rows else parts


def _table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *([_literal(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _literal(text: object) -> str:
    """Names and providers' messages stay text: no markup, link or HTML."""
    return re.sub(
        r"[\\`*\[\]<>|#&~!$]|(?<![^\W_])_|_(?![^\W_])", lambda mark: f"&#{ord(mark[0])};", " ".join(str(text).split())
    )
