"""Whether each figure of a control year is indexed or fixed, and final or a forecast."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from ...estimators.formulas.figures import Figure
from ...estimators.formulas.graph import BUILT_IN, Graph
from ..study.topics import TOPIC_OF
from ..topics.own_figures.settings import UNROUNDED
from .progress import Standing
from .years import ControlYear, Place

Found = TypeVar("Found")


@dataclass(frozen=True)
class Source:
    """A figure that is typed or measured, with its standing in the year.

    One that `is_typed_once` is indexed, though the study types one value for all years.
    """

    name: str
    is_indexed: bool
    standing: Standing
    is_typed_once: bool = False


class Standings:
    """The standing of one country's figures in one control year."""

    def __init__(self, year: ControlYear, country: str | None, graph: Graph) -> None:
        self._year, self._country, self._graph = year, country, graph
        self._sources: dict[str, Source] = {}

    def sources_of(self, name: str) -> list[Source]:
        """The typed and measured figures on which a figure rests, itself included."""
        reached = {name, *self._graph.behind([name])}
        for figure in (figure for figure in self._graph.figures.values() if figure.name in reached):
            if figure.formula is None and figure.name not in self._sources:
                self._sources[figure.name] = self._own(figure) if figure.is_own else self._built_in(figure)
        return [source for source in self._sources.values() if source.name in reached]

    def _own(self, figure: Figure) -> Source:
        year, name = self._year, figure.name.removeprefix(UNROUNDED)
        countries = year.study.settings.countries
        is_countrys = any(country.name == self._country and name in country.figures for country in countries)
        place = self._country if is_countrys else None, name
        if place in year.typed:
            return Source(figure.name, True, year.typed[place])
        if place in year.averages:
            return Source(figure.name, name in year.control.indexed, year.averages[place].standing(figure.rests_on))
        return self._typed(figure, name)

    def _built_in(self, figure: Figure) -> Source:
        year, name = self._year, figure.name.removeprefix(BUILT_IN)
        if not (topic := TOPIC_OF.get(name)):
            # A step may declare a typed figure as it goes, such as a parameter's standard error.
            return self._typed(figure, "")
        table = topic.table_name
        progress = self._in_place(year.tables, table)
        if figure.setting or not progress:
            # Of an indexed table's typed keys, only its own rate is meant to move. An uplift beside it is fixed.
            return self._typed(figure, table if name == table or table not in year.control.indexed else "")
        standing = progress.standing(figure.rests_on)
        if topic.assumed_share and (assumed := self._graph.built_in_name(topic.assumed_share)) in self._graph:
            if share := self._graph[assumed]:
                standing = Standing(standing.cut_off, 1 - share, self._graph.figures[assumed].method)
            elif standing.rests_on:
                is_to_come = standing.cut_off and standing.cut_off > year.study.as_of
                rests_on = "its whole window, though the cut-off is to come" if is_to_come else standing.rests_on
                standing = Standing(standing.cut_off, 1.0, rests_on)
        return Source(figure.name, table in year.control.indexed, standing)

    def _typed(self, figure: Figure, name: str) -> Source:
        """One value for all years. It waits for no date, unless the study gives it a cut-off."""
        control = self._year.control
        cut_off = control.cut_off(name, self._year.year)
        if name in control.indexed:
            held = Standing(cut_off, 0.0, "one typed value, held for every year")
            return Source(figure.name, True, held, is_typed_once=True)
        if not control.fixed_at and name not in control.fixed:
            return Source(figure.name, False, Standing())
        rests_on = "" if cut_off <= self._year.study.as_of else "a typed value, though the cut-off is to come"
        return Source(figure.name, False, Standing(cut_off, 1.0, rests_on))

    def _in_place(self, by_place: Mapping[Place, Found], name: str) -> Found | None:
        return by_place.get((self._country, name)) or by_place.get((None, name))
