"""What the steps of an estimate fill in: its figures, intervals, tables and findings."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ...data.columns import Dataset
from ...data.errors import InputError, concerning
from ...data.findings import Finding
from ...estimators.formulas.expressions import Name, Value
from ...estimators.formulas.figures import Figure
from ...estimators.formulas.graph import BUILT_IN, Graph, UnknownFigureError
from ...estimators.formulas.printing import formula_text
from ...estimators.peers import Interval
from .tables import COUNTRY_RESULTS, FINDINGS, INTERVALS, RESULTS, findings_table

Rows = pd.DataFrame | Sequence[Mapping[str, Any]]

GIVEN = "Given in the study"
GIVEN_BY_METHOD = "Given by the method"
# These say nothing beyond who set the figure, so a view that tells that leaves them out.
ONLY_GIVEN = (GIVEN, GIVEN_BY_METHOD)
_REMEDIES = {
    "historical_market_return": "Add a column of inflation or cpi to the annual returns.",
    **dict.fromkeys(("peer_asset_beta", "peer_gearing"), "Add peers beside the incumbent."),
}


class Record:
    """An estimate's figures, intervals, tables and findings.

    `declared` has the built-in figures. `figures` is the graph of the country in hand, or else of what all share.
    """

    keeps_evidence = True

    def __init__(self, declared: Mapping[str, Figure], figures: Graph | None = None) -> None:
        self.declared = declared
        self.figures = Graph() if figures is None else figures.copy()
        self.intervals: dict[str, Interval] = {}
        self.findings: list[Finding] = []
        self._country: str | None = None
        self._of_countries: dict[str, Graph] = {}
        self._assumed: set[tuple[str | None, str]] = set()
        self._irreplaceable: dict[str, tuple[str, ...]] = {}
        self._rows: dict[str, list[Any]] = defaultdict(list)

    @property
    def is_empty(self) -> bool:
        return not (self._rows or self._result_rows())

    @property
    def is_whole(self) -> bool:
        """Whether every step was taken."""
        return True

    def figures_of(self, country: str | None) -> Graph:
        return self._of_countries[country] if country else self.figures

    @contextmanager
    def in_country(self, name: str) -> Iterator[None]:
        """Record for that country alone, until the block ends."""
        shared, first = self.figures, len(self.findings)
        self._country, self.figures = name, self._of_countries.get(name) or shared.copy()
        with concerning(name):
            yield
            for user, names in self._irreplaceable.items():
                self.require_built_in(user, *names)
        self._of_countries[name] = self.figures
        self.findings[first:] = [replace(found, subject=f"{name}: {found.subject}") for found in self.findings[first:]]
        self._country, self.figures = None, shared

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Encloses the part of an estimate that reads one table's series, so that a check can pass over it."""
        yield

    def figure(self, name: str | Figure, value: Value, method: str, inputs: Iterable[str] = ()) -> None:
        """Record a figure that is given, or measured from `inputs`. A study's own comes with its declaration."""
        rests_on = tuple(sorted(set(inputs)))
        figure = replace(self.declared[name], follows="") if isinstance(name, str) else name
        self.figures.add(replace(figure, method=method, rule=None, rests_on=rests_on), value)

    def given(self, name: str, value: Value, setting: str, method: str = GIVEN) -> None:
        """Record a figure that the key `setting` of the study or its preset gives, such as wacc.erp."""
        self.figure(replace(self.declared[name], follows="", setting=setting), value, method)

    def alias(self, name: str, source: str, method: str) -> None:
        """Record that the study takes one figure for another."""
        if source not in self.figures:
            raise UnknownFigureError(
                f"the study uses {source}, which its evidence does not give. {_REMEDIES.get(source, '')}"
            )
        self.figures.add(replace(self.declared[name], method=method, follows="", rule=None, formula=Name(source)))

    def derive(self, name: str, settings: Any = None, method: str = "") -> None:
        """Derive a figure by its rule, for a step that reads it or has more to say of its `method` than the rule."""
        figure = self.declared[name]
        self.figures.derive([replace(figure, method=method or figure.method)], settings)

    def derive_rest(self, declared: Mapping[str, Figure], settings: Any) -> None:
        """Derive each of these figures that has not been recorded, and whose rule applies."""
        graph = self.figures
        graph.derive([figure for name, figure in declared.items() if graph.built_in_name(name) not in graph], settings)

    def require_built_in(self, user: str, *names: str) -> None:
        """Refuse a replacement, also by a country, of figures that only sum up the data behind `user`."""
        if not self._country:
            self._irreplaceable[user] = names
        for name in filter(self.figures.is_own, names):
            raise InputError(
                f"figures.{name}: {user} is computed from what lies behind this figure, and cannot follow a "
                f"replacement. Choose another name, such as own_{name}."
            )

    def assume(self, values: Mapping[str, Value]) -> None:
        """Take figures that were estimated elsewhere. They get no row among the results."""
        for name, value in values.items():
            self.figure(name, value, "")
            self._assumed.add((self._country, self.figures.built_in_name(name)))

    def warn(self, code: str, subject: str, message: str, instead: tuple[str, float | None] | None = None) -> None:
        """`instead` is a built-in figure, with the value that it would have if the doubt were borne out."""
        finding = Finding("warning", code, subject, message)
        if instead and instead[1] is not None and (name := self.figures.built_in_name(instead[0])) in self.figures:
            finding = replace(finding, effect=instead[1] - self.figures[name], effect_on=name)
        self.findings.append(finding)

    def note(self, code: str, subject: str, message: str) -> None:
        self.findings.append(Finding("note", code, subject, message))

    def interval(self, figure: str, method: str, interval: Interval) -> None:
        """Record a figure's confidence interval. Its first is the one that later steps use."""
        self.intervals.setdefault(figure, interval)
        self.add(INTERVALS, [{"figure": figure, "method": method, **asdict(interval)}])

    def add(self, table: Dataset, rows: Rows, country: str | None = None) -> None:
        """Add rows to an output table, by default for the country in hand.

        A frame costs a millisecond to make, so they wait as they are.
        """
        parts, country = self._rows[table.name], country or self._country
        if isinstance(rows, pd.DataFrame):
            parts.append(rows.assign(country=country) if country else rows)
            return
        if not parts or isinstance(parts[-1], pd.DataFrame):
            parts.append([])
        parts[-1] += [{**row, "country": country} for row in rows]

    def tables(self, declared: Mapping[str, Dataset]) -> dict[str, pd.DataFrame]:
        """Those of the declared tables that have been added to, with the results and findings."""
        results = self._result_rows()
        parts = {RESULTS.name: [[row for row in results if not row["country"]]], **self._rows}
        if of_countries := [row for row in results if row["country"]]:
            parts[COUNTRY_RESULTS.name] = [of_countries]
        tables = {
            name: table.conform(pd.concat(map(pd.DataFrame, parts[name]), ignore_index=True))
            for name, table in declared.items()
            if name in parts
        }
        return {**tables, FINDINGS.name: findings_table(self.findings)}

    def _result_rows(self) -> list[dict[str, Any]]:
        """A row for each figure. A country repeats a shared figure only where its own differs."""
        graph = self.figures
        names = self._in_order(graph)
        if self._of_countries:
            is_shared = graph.under(name for name in names if not graph.is_own(name) or BUILT_IN + name in graph)
            names = [name for name in names if name in is_shared]
        shared = {name: _row(graph, name) for name in names}
        rows = [row | {"country": None} for row in shared.values()]
        for country, own in self._of_countries.items():
            found = (_row(own, name) for name in self._in_order(own))
            rows += [row | {"country": country} for row in found if row != shared.get(row["figure"])]
        return [row for row in rows if (row["country"], row["figure"]) not in self._assumed]

    def _in_order(self, graph: Graph) -> list[str]:
        """The figures that have a value. A study's own come last, unless they replace a built-in one."""

        def is_replacement(name: str) -> bool:
            return name in self.declared and graph.has_built_in(name)

        return sorted(graph.ready_values(), key=lambda name: graph.is_own(name) and not is_replacement(name))


class BareRecord(Record):
    """Figures alone, for sweeps in which the evidence would cost more than the estimate."""

    keeps_evidence = False

    def add(self, table: Dataset, rows: Rows, country: str | None = None) -> None:
        pass


def _row(graph: Graph, name: str) -> dict[str, Any]:
    figure = graph.figures[name]
    return {
        "figure": name,
        "label": figure.label,
        "value": graph[name],
        "unit": figure.unit,
        "method": figure.method,
        "inputs": json.dumps(sorted(set(figure.inputs))),
        "kind": figure.kind,
        "formula": "" if figure.formula is None else formula_text(figure.formula),
        "follows": figure.follows,
        "setting": figure.setting,
    }
