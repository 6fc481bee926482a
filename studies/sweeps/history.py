"""What a study would have given on each of many past dates."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache, partial
from typing import Any, Literal

import pandas as pd

from ...data.errors import EvidenceError, InputError
from ...data.findings import Finding
from ...data.progress import announce
from ..control.allowances import ControlYears
from ..evidence.evidence import Evidence
from ..evidence.inputs import HeldInputs
from ..fields.values import as_list
from ..record.parallel_jobs import Spread, in_parts
from ..record.record import BareRecord, Record
from ..study.figures import FIGURES, built_in_figures
from ..study.loading import Study
from ..study.settings import Determination, Settings
from ..study.steps import apply_topics, repeated_topics
from ..study.topics import TOPICS
from ..topics.beta.step import measure_peers, record_betas
from ..topics.beta.topic import BETA
from ..topics.equity_premium.topic import ERP
from ..topics.own_figures.figures import declared
from ..topics.own_figures.settings import OwnFigure
from ..topics.own_figures.step import conclude_own_figures, own_figures_step
from ..topics.topic import Context
from .history_table import HISTORY
from .past_peers import PastPeer

Every = Literal["day", "month"]

# The parts do not depend on how they are run, so neither do the results.
_DATES_A_PART = 260
_MOST_PARTS = 64
_WORK = "Estimating each date"
_OF_A_DATE = ("no-estimate", "peer-excluded", "stale-data", "gearing-outlier")


@dataclass(frozen=True)
class Dated:
    day: date
    rows: list[dict[str, Any]]
    findings: list[Finding]


def history_step(start: date, every: Every, spread: Spread, study: Study, evidence: Evidence, record: Record) -> None:
    """Record a row for each date and country, from `start` to the study's as-of date."""
    dates = list(pd.date_range(start, study.as_of, freq="B" if every == "day" else "ME").date)
    if not dates:
        noun = "weekday" if every == "day" else "month's end"
        raise InputError(f"There is no {noun} from {start} to {study.as_of}. Widen --from and --to.")
    with record.step("history"):
        parts = in_parts(dates, min(_MOST_PARTS, math.ceil(len(dates) / _DATES_A_PART)))
        found: list[Dated] = []
        for part in spread(partial(_part, study, _read_all(study, evidence), dates), parts):
            found += part
            announce(_WORK, len(found), len(dates))
        rows = pd.DataFrame([row for dated in found for row in dated.rows])
        if "error" in rows and rows["error"].notna().all():
            raise EvidenceError(f"no date has an estimate. On {dates[-1]}: {rows['error'].iloc[-1]}")
        if rows.columns.difference(["date", "country", "error", "peers", "control_year"]).empty:
            raise InputError(
                f"{study.label}: has no parameter of a WACC. Add a table such as [risk_free], [beta] or [figures]."
            )
        record.add(HISTORY, rows)
        record.findings += _summarised(found)


def _read_all(study: Study, evidence: Evidence) -> HeldInputs:
    """Read each series once. One that cannot be read stops the dates that need it, as it would stop their estimates."""
    settings, failures = study.settings, {}
    taken = repeated_topics(settings)
    unused_keys = [key for topic in TOPICS if topic not in taken for key in topic.settings.model_fields]
    unused = [table for key in unused_keys for table in as_list(getattr(settings, key))]
    for table in (table for table in settings.measured if table not in unused):
        for dataset, reference in table.references():
            try:
                evidence.as_published(dataset, reference)
            except EvidenceError as error:
                failures[dataset.name, reference.label] = str(error)
    for peer in (peer for peer in settings.peers if peer.balance_sheets):
        with suppress(EvidenceError):
            evidence.balance_sheets(peer.balance_sheets, peer.prices)  # pyright: ignore[reportArgumentType]
    return evidence.held(failures)


def _part(study: Study, inputs: HeldInputs, all_dates: list[date], dates: Sequence[date]) -> list[Dated]:
    @lru_cache(maxsize=4)
    def evidence_on(day: date) -> Evidence:
        return Evidence(replace(study, as_of=day), inputs.until(day))

    settings = study.settings
    if settings.control:
        estimates = _ControlEstimates(study)
    else:
        peers = sorted(settings.peers, key=lambda peer: peer.name)
        estimates = _Estimates(study, [PastPeer(peer, settings, dates, evidence_on) for peer in peers])
    found = []
    for done, day in enumerate(dates, all_dates.index(dates[0])):
        announce(_WORK, done, len(all_dates))
        found.append(estimates.on(day, evidence_on(day)))
    return found


class _OwnFigures:
    """One table of a study's own figures. Only the averages are made anew on each date."""

    def __init__(self, figures: Mapping[str, OwnFigure], settings: Settings) -> None:
        self._built_in = built_in_figures(settings)
        self._averaged = {name: own for name, own in figures.items() if own.average}
        self._fixed = [
            (figure, None if own.value is None else own.number)
            for name, own in figures.items()
            if not own.average
            for figure in declared(name, own, self._built_in.get(name))
        ]

    def apply(self, context: Context) -> None:
        for figure, value in self._fixed:
            context.record.figures.add(figure, value)
        own_figures_step(self._averaged, self._built_in, context.evidence, context.record)


class _Estimates:
    """A study's figures on one date after another, with what the dates share made once."""

    def __init__(self, study: Study, peers: Sequence[PastPeer]) -> None:
        self._study, self._peers = study, peers
        self._settings = settings = study.settings
        self._erps: dict[int, dict[str, float]] = {}
        self._own = _OwnFigures(settings.figures, settings)
        self._countries = [
            (country.name, settings.of(country), _OwnFigures(country.figures, settings))
            for country in settings.countries
        ] or [(None, settings, _OwnFigures({}, settings))]
        # These two are measured before the rest, so in their turn they only derive.
        topics = [
            replace(topic, step=_no_step) if topic in (BETA, ERP) else topic for topic in repeated_topics(settings)
        ]
        self._shared = [topic for topic in topics if topic.scope == "shared" and settings.countries]
        self._in_each = [topic for topic in topics if topic not in self._shared]

    def on(self, day: date, evidence: Evidence) -> Dated:
        shared = Context(day, evidence, BareRecord(FIGURES))
        rows: list[dict[str, Any]]
        try:
            self._own.apply(shared)
            members = _betas(self._study, self._peers, day, shared.record) if self._peers else None
            self._assume_erp(shared)
            apply_topics(self._shared, self._settings, shared)
            rows = [
                self._figures(tables, own, shared) | {"country": name, "peers": members}
                for name, tables, own in self._countries
            ]
        except EvidenceError as error:
            rows = [{"country": name, "error": str(error)} for name, _, _ in self._countries]
        return _dated(day, rows, [*evidence.findings, *shared.record.findings])

    def _assume_erp(self, context: Context) -> None:
        """Measure it once a year, since annual returns are dated at the year's end."""
        year = (context.as_of + timedelta(days=1)).year
        if self._settings.erp and year not in self._erps:
            record = BareRecord(FIGURES)
            ERP.step(self._settings, Context(context.as_of, context.evidence, record))
            self._erps[year] = record.figures.ready_values()
        context.record.assume(self._erps.get(year, {}))

    def _figures(self, tables: Determination, own: _OwnFigures, shared: Context) -> dict[str, Any]:
        """One country's figures, or else the error that stops its estimate."""
        record = BareRecord(FIGURES, shared.record.figures)
        context = Context(shared.as_of, shared.evidence, record, dict(shared.outcomes))
        try:
            own.apply(context)
            apply_topics(self._in_each, tables, context)
            conclude_own_figures(record)
            figures = record.figures.ready_values()
            if headline := self._settings.headline:
                figures[headline] = record.figures[headline]
        except EvidenceError as error:
            return {"error": str(error)}
        shared.record.findings += record.findings
        return figures


class _ControlEstimates:
    """On each date, the figures of the control year that an estimate would then have shown."""

    def __init__(self, study: Study) -> None:
        self._study, self._years = study, ControlYears(study)

    def on(self, day: date, evidence: Evidence) -> Dated:
        study, rows, findings = replace(self._study, as_of=day), [], []
        for country in [country.name for country in study.settings.countries] or [None]:
            row = {"country": country, "control_year": self._years.control.shown_year(day)}
            try:
                year = self._years.shown(study, evidence)
                graph, found = self._years.figures(year, country)
                rows.append(graph.ready_values() | row)
                findings += [*year.evidence.findings, *found]
            except EvidenceError as error:
                rows.append(row | {"error": str(error)})
        return _dated(day, rows, findings)


def _dated(day: date, rows: list[dict[str, Any]], findings: list[Finding]) -> Dated:
    failures = [
        Finding("warning", "no-estimate", row["country"] or "history", row["error"]) for row in rows if "error" in row
    ]
    return Dated(day, [row | {"date": day} for row in rows], [*failures, *findings])


def _no_step(settings: Settings, context: Context) -> None:
    pass


def _betas(study: Study, peers: Sequence[PastPeer], day: date, record: Record) -> int:
    """Take the beta step as of a day, and return the number of peers in the group."""
    settings = study.settings.of_group()
    measured = measure_peers([peer.on(day) for peer in peers], settings, day, record)
    record_betas(measured, settings, record)
    return len(measured.members)


def _summarised(found: Sequence[Dated]) -> list[Finding]:
    """One warning of each kind on each subject, in the words of its first date."""
    dates_of: dict[tuple[str, str], dict[date, str]] = {}
    for dated in found:
        for finding in (finding for finding in dated.findings if finding.level == "warning"):
            dates_of.setdefault((finding.code, finding.subject), {}).setdefault(dated.day, finding.message)
    summaries = []
    for (code, subject), messages in dates_of.items():
        first, *later = messages
        message = messages[first].partition("\n")[0]
        if later:
            message = f"On {len(messages)} of {len(found)} dates, from {first} to {later[-1]}; the first: {message}"
        elif code in _OF_A_DATE:
            message = f"On {first}: {message}"
        summaries.append(Finding("warning", code, subject, message))
    return summaries
