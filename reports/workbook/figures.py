"""The sheets of figures, each in a cell that bears its name, with the low and high cases beside them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...data.columns import RATE as RATE_UNIT
from ...estimators.formulas.expressions import Call, Expression
from ...estimators.formulas.figures import Figure
from ...estimators.formulas.graph import BUILT_IN, Graph
from ...estimators.formulas.parsing import parse_formula
from ...estimators.formulas.printing import spreadsheet_text
from ...studies.runs.run import Run
from ...studies.study.figures import FIGURES, WACCS
from .cells import BETA, MONEY, NUMBER, RATE, Cell, computed, is_as_run, value_while
from .sheets import FIRST_ROW, Sheet

LEGEND = (
    "Blue on yellow: an input. Black: a formula. Grey italics: a value that only a new run can recompute, and that "
    "shows #N/A once a figure under it moves."
)
FORMATS = {RATE_UNIT: RATE, "beta": BETA, "money": MONEY, "number": NUMBER}
_HEADINGS = {"Figure": 34, "Name": 27, "Value": 14, "Low": 12, "High": 12, "As run": 14, "Kind": 11, "Method": 90}
_COLUMN_OF_CASE = {"": 2, "low": 3, "high": 4}
_AS_RUN, _KIND, _METHOD = 5, 6, 7
# Users' own formulas may call these inputs by a second name.
_ALSO_NAMED_AS_GIVEN = ("real_cost_of_debt", "real_market_return")
_EXCELS_LONGEST_FORMULA = 8192


def write_figures(
    sheets: Mapping[str | None, Sheet],
    run: Run,
    of_topics: Mapping[str, Cell],
    averages: Mapping[str | None, Mapping[str, Cell]],
) -> dict[str | None, dict[str, str]]:
    """Fill the summary and each country's sheet, and return the addresses of each one's figures.

    `of_topics` and `averages` are the formulas of figures that rest on data sheets.
    """
    graphs = {country: run.graph_of(country) for country in sheets}
    shared, common = graphs[None].copy(), _common_inputs(run, graphs)
    for name, graph in common.items():
        shared.add(graph.figures[name], graph[name])
    summary = _FigureSheet(sheets[None], run, None, shared, of_topics, averages[None])
    addresses: dict[str | None, dict[str, str]] = {}
    addresses[None] = summary.write({name: summary.cell(name) for name in shared.figures})
    for country, own in run.countries.items():
        graph = graphs[country]
        sheet = _FigureSheet(sheets[country], run, country, graph, of_topics, {**averages[None], **averages[country]})
        # A shared formula is repeated where the country has terms of its own, even if they give the same result.
        cells = {name: sheet.cell(name) for name in graph.figures if own.keys() & graph.under([name])}
        addresses[country] = sheet.write(cells | {name: computed(own[name], addresses[None][name]) for name in common})
    return addresses


def _common_inputs(run: Run, graphs: Mapping[str | None, Graph]) -> dict[str, Graph]:
    """The figures that every country sets alike, which are entered once. Each comes with a graph that holds it."""
    of_countries = [graph for country, graph in graphs.items() if country]
    if not of_countries:
        return {}
    first, shared = of_countries[0], run.figures

    def is_given_alike(name: str, graph: Graph) -> bool:
        if name not in graph or graph.figures[name].kind != "given":
            return False
        figure, of_first = graph.figures[name], first.figures[name]
        return (graph[name], figure.label, figure.unit) == (first[name], of_first.label, of_first.unit)

    return {
        name: first
        for name in first.figures
        if name not in shared and all(is_given_alike(name, graph) for graph in of_countries)
    }


@dataclass(frozen=True, eq=False)
class _FigureSheet:
    """The summary, or one country's sheet of figures. A country's names hold on its own sheet only."""

    sheet: Sheet
    run: Run
    country: str | None
    graph: Graph
    of_topics: Mapping[str, Cell]
    averages: Mapping[str, Cell]

    def write(self, cells: Mapping[str, Cell]) -> dict[str, str]:
        """Write these cells of the point estimate and the cases beside them, and return each one's address."""
        sheet, addresses = self.sheet, {}
        columns = {"": cells, "low": self._case("low"), "high": self._case("high")}
        sheet.headings(FIRST_ROW, 0, _HEADINGS, _HEADINGS.values())
        sheet.cells.freeze_panes(FIRST_ROW + 1, 1)
        if not columns["low"]:
            sheet.cells.set_column(_COLUMN_OF_CASE["low"], _COLUMN_OF_CASE["high"], None, None, {"hidden": True})
        first = [name for name in (self.run.headline, *WACCS) if name and name in cells]
        for row, name in enumerate(dict.fromkeys([*first, *cells, *columns["low"], *columns["high"]]), FIRST_ROW + 1):
            figure = self._figure(name)
            self._describe(row, figure, cells.get(name))
            for case, column in columns.items():
                if name in column:
                    address = sheet.put(row, _COLUMN_OF_CASE[case], column[name], FORMATS[figure.unit])
                    self._define(name, case, address)
                    addresses[name, case] = sheet.of(address)
        return {name: addresses[name, ""] for name in cells}

    def cell(self, name: str) -> Cell:
        figure, value = self.graph.figures[name], self.graph[name]
        if figure.formula is not None:
            return self._derived(figure.formula, value, "") or self._while_as_run(value, figure.terms)
        if name in self._over_data:
            return replace(self._over_data[name], value=value)
        if figure.kind == "given":
            return Cell(value, "input")
        return self._while_as_run(value, figure.rests_on)

    @cached_property
    def _over_data(self) -> dict[str, Cell]:
        graph = self.graph
        cells = {graph.built_in_name(name): cell for name, cell in self.of_topics.items()}
        for name, cell in self.averages.items():
            if name in graph and graph.figures[name].kind == "measured":
                cells[name] = cell
        return cells

    @cached_property
    def _case_rows(self) -> list[dict[Any, Any]]:
        return self.run.rows_of("wacc_cases", self.country).to_dict("records")

    def _case(self, case: str) -> dict[str, Cell]:
        cells = {}
        for row in (row for row in self._case_rows if row["case"] == case):
            name, value = row["figure"], row["value"]
            if row["kind"] == "derived":
                cells[name] = self._derived(parse_formula(row["formula"]), value, case) or Cell(None, "value", "NA()")
            elif row["kind"] == "point":
                cells[name] = computed(value, self.sheet.book.names.of(name))
            elif row["kind"] == "given":
                cells[name] = Cell(value, "input")
            else:
                cells[name] = self._while_as_run(value, (name,))
        return cells

    def _derived(self, formula: Expression, value: float, case: str) -> Cell | None:
        return live_cell(formula, value, lambda term: self.sheet.book.names.of(term, case))

    def _while_as_run(self, value: float, rests_on: tuple[str, ...]) -> Cell:
        figures = [name for name in rests_on if name in self.graph]
        conditions = [is_as_run(self.sheet.book.names.of(name), self.graph[name]) for name in figures]
        conditions += [self._over_data[name].evidence_is_as_run for name in figures if name in self._over_data]
        return value_while(value, conditions)

    def _figure(self, name: str) -> Figure:
        """A figure that only a case has is a built-in one."""
        if name in self.graph:
            return self.graph.figures[name]
        return replace(FIGURES.get(name.removeprefix(BUILT_IN)) or Figure(name, name), name=name)

    def _describe(self, row: int, figure: Figure, cell: Cell | None) -> None:
        sheet, method = self.sheet, figure.method
        sheet.text(row, 0, figure.label)
        sheet.text(row, 1, figure.name, "note")
        if not cell:
            return
        if (cell_name := sheet.book.names.of(figure.name)) != figure.name:
            method += f". Its cell is named {cell_name}"
        sheet.put(row, _AS_RUN, Cell(cell.value), FORMATS[figure.unit])
        sheet.text(row, _KIND, cell.kind.capitalize(), "remark")
        sheet.text(row, _METHOD, method, "note")

    def _define(self, name: str, case: str, address: str) -> None:
        names, is_local = self.sheet.book.names, self.country is not None
        self.sheet.define(names.of(name, case), address, is_local=is_local)
        if name in _ALSO_NAMED_AS_GIVEN and f"given_{name}" not in names.figures and self._is_given(name, case):
            self.sheet.define(names.of(f"given_{name}", case), address, is_local=is_local)

    def _is_given(self, name: str, case: str) -> bool:
        if not case:
            return self.graph.figures[name].kind == "given"
        return any((row["case"], row["figure"]) == (case, name) and row["kind"] != "derived" for row in self._case_rows)


def live_cell(formula: Expression, value: float, cell_of: Callable[[str], str]) -> Cell | None:
    """The formula over the cells of its terms, unless it is longer than Excel takes."""
    if _printed_parts(formula) > _EXCELS_LONGEST_FORMULA:
        return None
    text = spreadsheet_text(formula, cell_of)
    return computed(value, text) if len(text) < _EXCELS_LONGEST_FORMULA else None


def _printed_parts(expression: Expression) -> int:
    """How many parts a spreadsheet's formula has. A rounding states its step twice, so nested ones multiply."""
    if not isinstance(expression, Call):
        return 1
    sizes = [_printed_parts(argument) for argument in expression.arguments]
    repeated = sizes[-1] if expression.operator == "round_to" else 0
    return 1 + sum(sizes) + repeated
