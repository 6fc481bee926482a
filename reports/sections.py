"""What a topic gives the terminal and the page, and what it is given."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import pandas as pd

from ..estimators.formulas.figures import Figure
from ..estimators.formulas.graph import BUILT_IN, Graph
from ..studies.runs.run import Run
from ..studies.study.control_settings import shown_year
from ..studies.study.figures import FIGURES, HEADLINE, built_in_figures, shown
from ..studies.study.topics import TOPICS
from ..studies.topics.inflation.labels import with_index
from ..studies.topics.own_figures.figures import declared
from ..studies.topics.own_figures.settings import OwnFigure
from .charts import Chart
from .grids import Grid


@dataclass(frozen=True, eq=False)
class Report:
    """A finished run, with its figures' labels and units.

    `swept` is the figure whose sensitivity is asked for, and `truth` has a simulation's true values.
    """

    run: Run
    swept: str | None = None
    truth: Mapping[str, float] | None = None

    @cached_property
    def countries(self) -> list[str | None]:
        """The countries' names. A study without countries counts as one, named None."""
        return [*self.run.countries] or [None]

    @cached_property
    def graphs(self) -> dict[str | None, Graph]:
        """The figures that hold for each country. Under None are those that all share."""
        return {country: self.run.graph_of(country) for country in (None, *self.run.countries)}

    @cached_property
    def values(self) -> dict[str | None, dict[str, float]]:
        """Their values, as the run states them."""
        return {country: self.run.figures_of(country) for country in self.graphs}

    @cached_property
    def headline(self) -> str | None:
        """The figure that the study names as its answer, or else the pre-tax WACC, if the run has it."""
        held = {name for figures in self.values.values() for name in figures}
        held |= set(self.run.tables.get("history", pd.DataFrame()).dropna(axis=1, how="all"))
        return next((name for name in (self.run.headline, HEADLINE) if name in held), None)

    def own_figures(self, country: str | None) -> list[str]:
        """The figures under [figures], in the study's order."""
        return list(self._written(country))

    def label(self, name: str, country: str | None = None) -> str:
        return self._declared(name, country).label

    def unit(self, name: str, country: str | None = None) -> str:
        return self._declared(name, country).unit

    def countries_alike(self, name: str, countries: Iterable[str | None]) -> list[list[str | None]]:
        """These countries, grouped by their label and unit for a figure. Only a group may share a heading or an axis.

        Countries may be on different price indices, or declare one name differently.
        """
        groups: dict[tuple[str, str], list[str | None]] = {}
        for country in countries:
            groups.setdefault((self.label(name, country), self.unit(name, country)), []).append(country)
        return list(groups.values())

    def measured_name(self, name: str) -> str:
        """The name under which the method's own figure stands, even if the study replaces it."""
        return BUILT_IN + name if BUILT_IN + name in self.graphs[None] else name

    def shown(self, name: str, value: float | None, country: str | None = None) -> str:
        """A value in its figure's unit. One that is missing is blank."""
        return "" if value is None or pd.isna(value) else shown(name, value, self.unit(name, country))

    def cases(self, country: str | None) -> dict[str, dict[str, float]]:
        """By figure, its value in the low, point and high cases."""
        return self._cases.get(country, {})

    def range(self, name: str, country: str | None) -> str:
        """From the least of the cases to the greatest, if they differ."""
        values = sorted(set(self.cases(country).get(name, {}).values()))
        return " to ".join(self.shown(name, values[end], country) for end in (0, -1)) if len(values) > 1 else ""

    @cached_property
    def _cases(self) -> dict[str | None, dict[str, dict[str, float]]]:
        cases: dict[str | None, dict[str, dict[str, float]]] = {}
        for row in self.run.tables.get("wacc_cases", pd.DataFrame()).to_dict("records"):
            country = None if pd.isna(row["country"]) else row["country"]
            cases.setdefault(country, {}).setdefault(row["figure"], {})[row["case"]] = row["value"]
        return cases

    def _written(self, country: str | None) -> dict[str, dict[str, Any]]:
        return self.run.manifest["settings"].get("figures", {}) | self.run.tables_of(country).get("figures", {})

    def _declared(self, name: str, country: str | None) -> Figure:
        """A figure's declaration. A history has no rows of results, so its own figures' come from its settings."""
        if figure := self.graphs.get(country, self.graphs[None]).figures.get(name):
            return figure
        if written := self._written(country).get(name):
            built_in = built_in_figures(self.run.manifest["settings"])
            figure = declared(name, OwnFigure.model_construct(**written), built_in.get(name))[-1]
        else:
            figure = FIGURES.get(name.removeprefix(BUILT_IN)) or Figure(name, name, "number")
        return with_index(figure, self.run.tables_of(country))


class Place(Enum):
    """Where the terminal prints a table. The page has them in their topic's order, and an answer of its own."""

    EVIDENCE = auto()  # before the figures
    RESULT = auto()  # after them
    ANSWER = auto()  # after those
    SWEEP = auto()  # last
    DETAIL = auto()  # only for the section's own command


@dataclass(frozen=True)
class Table:
    """A report prints the `note` under it, to say what its columns mean."""

    title: str
    grid: Grid
    place: Place = Place.EVIDENCE
    note: str = ""


def _nothing(report: Report) -> tuple[()]:
    return ()


@dataclass(frozen=True, eq=False)
class Section:
    """A topic's part of a report. Each function gives nothing for a run that lacks the topic.

    The page adds a chart of each figure of its `topics` that is an average, and lists those that are no parameter.
    `summary` gives sentences that open the section and close the terminal's output, and `method` paragraphs for the
    page's end. The command named `part` prints this section alone.
    """

    heading: str
    topics: Collection[str] = ()
    tables: Callable[[Report], Iterable[Table]] = _nothing
    charts: Callable[[Report], Iterable[Chart]] = _nothing
    summary: Callable[[Report], Iterable[str]] = _nothing
    method: Callable[[Report], Iterable[str]] = _nothing
    part: str | None = None
    has_own_figures: bool = False

    @cached_property
    def figures(self) -> list[str]:
        return [name for topic in TOPICS if topic.name in self.topics for name in topic.figures]


def in_country(title: str, country: str | None) -> str:
    return f"{title}, {country}" if country else title


def run_title(manifest: Mapping[str, Any]) -> str:
    """The study and its date, with the control year whose figures the run has."""
    title = f"{study_title(manifest['study'], manifest['simulated'])}, as of {manifest['as_of']}"
    return f"{title}, control year {year}" if (year := shown_year(manifest)) else title


def study_title(name: str, simulated: bool) -> str:
    return f"{name} (SIMULATED DATA)" if simulated else name
