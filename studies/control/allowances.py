"""The allowance of each year of a control. Each is an estimate by the usual steps, at that year's cut-offs."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ...data.errors import EvidenceError, InputError, concerning, listing
from ...data.findings import Finding
from ...estimators.formulas.graph import Graph
from ...estimators.formulas.printing import formula_text
from ..evidence.evidence import Evidence
from ..record.record import BareRecord, Record
from ..study.control_settings import Control, year_label
from ..study.figures import COSTS_OF_CAPITAL, FIGURES, HEADLINE
from ..study.loading import Study
from ..study.steps import apply_study, repeated_topics
from ..study.topics import TOPICS
from ..study.unusual import unusual_values
from ..topics.beta.topic import BETA
from ..topics.topic import Context, Topic
from .standings import Source, Standings
from .tables import ALLOWANCE_FIGURES, ALLOWANCES, FINAL, FIXED, FORECAST, INDEXED, NO_ESTIMATE, forecast_bases
from .years import ControlYear, control_year

Row = dict[str, Any]
_ABOUT_THE_WINDOW = ("window-mismatch", "short-average", "long-average")


class ControlYears:
    """Estimates a study's control years, and measures the peers only once for each cut-off."""

    def __init__(self, study: Study) -> None:
        assert study.settings.control
        self.control: Control = study.settings.control
        self._repeated = repeated_topics(study.settings)
        self._betas: dict[tuple[Any, ...], Callable[[Record], None]] = {}

    def apply(self, year: ControlYear, record: Record) -> dict[str | None, Context]:
        """Take the year through all its steps, with their evidence."""
        with _in_year(year.label):
            contexts = apply_study(year.study, year.evidence, record, self._with_betas_kept(TOPICS))
        if any(progress.stand_in for progress in year.tables.values()):
            # A window that stands in for a forecast is not meant to match the others, or the method's advice.
            record.findings = [finding for finding in record.findings if finding.code not in _ABOUT_THE_WINDOW]
        return contexts

    def shown(self, study: Study, evidence: Evidence) -> ControlYear:
        """The year whose figures are the study's."""
        year = self.control.shown_year(study.as_of)
        with _in_year(year_label(self.control.start_of(year))):
            return control_year(study, evidence, year)

    def figures(self, year: ControlYear, country: str | None) -> tuple[Graph, list[Finding]]:
        """One country's figures alone, so that a fault in another's data does not stop them."""
        settings, record = year.study.settings, BareRecord(FIGURES)
        alone = settings.model_copy(update={"countries": [own for own in settings.countries if own.name == country]})
        apply_study(replace(year.study, settings=alone), year.evidence, record, self._with_betas_kept(self._repeated))
        return record.figures_of(country), [*unusual_values(alone, record, has_countries=True), *record.findings]

    def _with_betas_kept(self, topics: Sequence[Topic]) -> list[Topic]:
        return [replace(topic, step=self._beta_step) if topic is BETA else topic for topic in topics]

    def _beta_step(self, settings: Any, context: Context) -> Any:
        # What the step records also depends on what the countries' WACCs take from it.
        key, record = (context.as_of, repr(settings.of_group())), context.record
        if key in self._betas:
            return self._betas[key](record)
        earlier, first_finding = set(record.figures.figures), len(record.findings)
        outcome = BETA.step(settings, context)
        graph, intervals, findings = record.figures.copy(), dict(record.intervals), record.findings[first_finding:]

        def repeat(other: Record) -> None:
            for name, figure in graph.figures.items():
                if name not in earlier:
                    other.figures.add(figure, None if figure.formula is not None else graph[name])
            other.intervals |= intervals
            other.findings += findings

        # What the step records under a name depends on whether the study replaces it.
        if not any(graph.is_own(name) for name in BETA.figures):
            self._betas[key] = repeat
        return outcome


@contextmanager
def _in_year(label: str) -> Iterator[None]:
    with concerning(f"Control year {label}, as of its cut-offs"):
        yield


def allowances_step(years: ControlYears, shown: ControlYear, study: Study, evidence: Evidence, record: Record) -> None:
    """Add each year's allowance to the record of the year that is shown."""
    countries = [country.name for country in study.settings.countries] or [None]
    headline = _headline(study, [record.figures_of(country) for country in countries])
    with record.step("control"):
        table = _Allowances(years, shown, headline, record)
        for number in years.control.each_year:
            for country in countries:
                try:
                    table.add(shown if number == shown.year else control_year(study, evidence, number), country)
                except EvidenceError as error:
                    table.add_failure(number, country, str(error))
        table.conclude()


def _headline(study: Study, graphs: Sequence[Graph]) -> str:
    headline = study.settings.headline or HEADLINE
    if not all(headline in graph for graph in graphs):
        raise InputError(
            f"{study.label}: [control] needs to know which figure is the allowance. Name it at the top of the study, "
            'like headline = "risk_free".'
        )
    return headline


class _Allowances:
    def __init__(self, years: ControlYears, shown: ControlYear, headline: str, record: Record) -> None:
        self._years, self._shown, self._headline, self._record = years, shown, headline, record
        self._allowances: list[tuple[str | None, Row]] = []
        self._figures: dict[str | None, list[Row]] = {}
        self._said = set(record.findings)
        self._years_of: dict[Finding, list[str]] = {}

    def add(self, year: ControlYear, country: str | None) -> None:
        if year is self._shown:
            graph = self._record.figures_of(country)
        else:
            graph, findings = self._years.figures(year, country)
            for finding in (*year.evidence.findings, *findings):
                if finding.level == "warning" and finding not in self._said:
                    self._years_of.setdefault(finding, []).append(year.label)
        standings = Standings(year, country, graph)
        # Only the year that is shown takes every topic, and the years must have the same figures.
        roots = [name for name in graph.figures if name in COSTS_OF_CAPITAL or graph.is_own(name)]
        rows = [_figure_row(name, graph, standings.sources_of(name)) for name in graph.under([*roots, self._headline])]
        self._figures.setdefault(country, []).extend(row | {"control_year": year.year} for row in rows)

        sources = standings.sources_of(self._headline)
        own = next(row for row in rows if row["figure"] == self._headline)
        allowance = {key: own[key] for key in ("value", "status", "cut_off", "known_share")}
        allowance["rests_on"] = forecast_bases((source.name, source.standing.rests_on) for source in sources)
        self._allowances.append((country, self._year_row(year.year, country) | allowance))
        if year is self._shown:
            self._say_what_is_shown(year, country, allowance, sources)

    def add_failure(self, year: int, country: str | None, error: str) -> None:
        row = self._year_row(year, country) | {"status": NO_ESTIMATE, "rests_on": error}
        self._allowances.append((country, row))
        self._record.warn("no-estimate", f"Control year {year_label(self._years.control.start_of(year))}", error)

    def conclude(self) -> None:
        record = self._record
        for country, row in self._allowances:
            record.add(ALLOWANCES, [row], country)
        for country, rows in self._figures.items():
            self._mark_what_moves(rows, country)
            record.add(ALLOWANCE_FIGURES, rows, country)
        for finding, labels in self._years_of.items():
            subject = f"Control year {listing(dict.fromkeys(labels))}: {finding.subject}"
            record.warn(finding.code, subject, finding.message)

    def _mark_what_moves(self, rows: list[Row], country: str | None) -> None:
        """Call a figure indexed in all years if it is so in one, or if it differs between them all the same."""
        values: dict[str, set[float]] = {}
        for row in rows:
            values.setdefault(row["figure"], set()).add(row["value"])
        indexed = {row["figure"] for row in rows if row["update"] == INDEXED}
        moving = [name for name in values if len(values[name]) > 1 and name not in indexed]
        for row in (row for row in rows if row["figure"] in (*indexed, *moving)):
            row["update"] = INDEXED
        if moving:
            message = (
                f"Though not indexed, {listing(moving)} would differ by year, as inflation does when it is forecast "
                "for the term of an indexed yield. Give such a table a horizon or a tenor of its own."
            )
            self._record.warn("not-fixed", f"{country}: control" if country else "control", message)

    def _year_row(self, year: int, country: str | None) -> Row:
        control, unit = self._years.control, self._record.figures_of(country).figures[self._headline].unit
        days = {"control_year": year, "starts": control.start_of(year), "ends": control.end_of(year)}
        return days | {"figure": self._headline, "unit": unit, "is_shown": year == self._shown.year}

    def _say_what_is_shown(self, year: ControlYear, country: str | None, allowance: Row, sources: list[Source]) -> None:
        place, record = f"{country}: " if country else "", self._record
        standing = f"a forecast. {allowance['rests_on']}" if allowance["rests_on"] else "final."
        message = f"The figures are those of the control year {year.label}, each at its cut-off, and are {standing}"
        record.note("control-year", f"{place}control", message)
        if typed := sorted(source.name for source in sources if source.is_typed_once):
            message = (
                f"Indexes {listing(typed)}, but the study types one value for all years, so no year is final. Name a "
                "series, or type each year's value with by_year under [figures], or give a cut-off in [control.fixed]."
            )
            record.warn("typed-once", f"{place}control", message)
        if year.control.indexed and not any(source.is_indexed for source in sources):
            message = f"Nothing that it names enters {self._headline}, so every year has the same allowance."
            record.warn("unused-setting", f"{place}control.indexed", message)


def _figure_row(name: str, graph: Graph, sources: Sequence[Source]) -> Row:
    figure, standings = graph.figures[name], [source.standing for source in sources]
    own = next((source.standing for source in sources if source.name == name), None)
    return {
        "figure": name,
        "label": figure.label,
        "value": graph[name],
        "unit": figure.unit,
        "update": INDEXED if any(source.is_indexed for source in sources) else FIXED,
        "status": FORECAST if any(standing.rests_on for standing in standings) else FINAL,
        "cut_off": max((standing.cut_off for standing in standings if standing.cut_off), default=None),
        "known_share": min((standing.known_share for standing in standings), default=1.0),
        "rests_on": own.rests_on if own else "",
        "method": figure.method,
        "formula": "" if figure.formula is None else formula_text(figure.formula),
    }
