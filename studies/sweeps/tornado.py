"""Figures with one parameter moved at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...data.columns import RATE
from ...data.errors import EvidenceError, listing
from ...data.findings import Finding
from ...estimators.cost_of_capital import PLAUSIBLE
from ...estimators.formulas.graph import BUILT_IN, Graph
from ..study.figures import WACCS, shown
from ..study.sensitivity_settings import Steps
from ..topics.own_figures.settings import UNROUNDED
from ..topics.wacc.model import AS_QUOTED, RESULTS, UPLIFTS, WaccModel
from .stale import without_stale

# For a figure that has no step of its own.
_STEP_BY_UNIT = {RATE: 0.005, "beta": 0.05}
_STEP_AS_SHARE = 0.1
_TRAILING = "trailing_yield"
# Unless the WACC is built in real terms, their rows bear these names even where the real rate is given and moved.
_NAMED_AS_NOMINAL = ("cost_of_debt", "embedded_cost")
_ON_A_BASIS = (*_NAMED_AS_NOMINAL, "market_return", "risk_free", "inflation")


def moved_figure(parameter: str, graph: Graph) -> str:
    """The figure whose low and high values a row of the tornado has."""
    real = f"real_{parameter}"
    return (
        real
        if parameter in _NAMED_AS_NOMINAL and parameter in graph and real in graph.under([parameter])
        else parameter
    )


@dataclass
class Tornado:
    """Moves the parameters of `figures` in a country's graph. `cases` are its WACC's low, point and high ones."""

    graph: Graph
    figures: Sequence[str]
    cases: Sequence[WaccModel]
    steps: Steps
    findings: list[Finding] = field(default_factory=list)

    def rows(self) -> list[dict[str, Any]]:
        """Each WACC has a row for every parameter of any of them, and another figure for those in its formulas."""
        graph, rows = self.graph, []
        of_waccs = set(graph.under(name for name in RESULTS if name in graph and graph.is_ready(name)))
        causes = {figure: of_waccs if figure in WACCS else set(graph.under([figure])) for figure in self.figures}
        for name in self._parameters(set().union(*causes.values())):
            rows += self._bars(name, [figure for figure in self.figures if name in causes[figure] and name != figure])
        return sorted(rows, key=lambda row: (self.figures.index(row["figure"]), -round(row["swing"], 12)))

    def _parameters(self, entering: set[str]) -> list[str]:
        """The figures to move. One that is derived from another of them is left out, so no cause counts twice."""
        graph = self.graph
        own = [name for name in graph.figures if graph.is_own(name) and not name.startswith(UNROUNDED)]
        named = [term for name in own for term in graph.figures[name].terms if term in entering]
        leaves = [name for name in named if graph.figures[name].formula is None and not name.startswith(UNROUNDED)]
        usual = [prefix + self._figure_of(key) for key in self.steps.by_parameter for prefix in ("", BUILT_IN)]
        candidates = [name for name in dict.fromkeys([*usual, *own, *leaves]) if name in entering]
        if self.cases and self.cases[0].method.unlevering == "miller" and not graph.is_own("debt_beta"):
            candidates = [name for name in candidates if name != "debt_beta"]
        # A figure that only rounds or adjusts the method's own stands for it.
        lowest = [name for name in candidates if set(graph.under([name])) & set(candidates) <= {name, BUILT_IN + name}]
        stood_for = {BUILT_IN + name for name in lowest if BUILT_IN + name in graph.under([name])}
        moved = [name for name in lowest if name not in stood_for]
        # Where inflation lies under the cost of debt, that is left out, and its trailing average stands for it.
        if _TRAILING in entering and graph.has_built_in(_TRAILING) and _TRAILING not in graph.under(moved):
            moved.append(_TRAILING)
        return moved

    def _figure_of(self, key: str) -> str:
        """The figure that a key of the steps moves: a rate is on the basis on which the study gives it."""
        if key == "embedded_cost" and "real_embedded_cost" in self.graph:
            return "real_embedded_cost"
        if self.graph.has_built_in(key + AS_QUOTED):
            return key + AS_QUOTED
        if not self.cases or key not in _ON_A_BASIS:
            return key
        _, point, _ = self.cases
        return point.figure_of(key) if key != "market_return" or point.method.erp_follows_market else ""

    def _bars(self, name: str, figures: Sequence[str]) -> list[dict[str, Any]]:
        key = next((key for key in _ON_A_BASIS if name == self._figure_of(key)), name)
        basis, low, high = self._ends(name, key)
        is_in_real_terms = self.cases and self.cases[0].method.terms == "real"
        parameter = key if key in _NAMED_AS_NOMINAL and not is_in_real_terms else name
        following = without_stale(self.graph, [name])
        at_low, at_high = (following.with_values({name: end}) for end in (low, high))
        bars, causes = [], {}
        for figure in figures:
            if not following.is_ready(figure):
                causes[figure] = "A figure that no formula gives lies between them."
                continue
            try:
                ends = {"at_low": at_low[figure], "at_high": at_high[figure]}
            except EvidenceError as error:
                causes[figure] = f"At one end, {error}"
                continue
            bar = {"figure": figure, "parameter": parameter, "basis": basis, "low": low, "high": high}
            bars.append(bar | ends | {"swing": abs(ends["at_high"] - ends["at_low"])})
        if causes:
            move = " to ".join(shown(name, end, self.graph.figures[name].unit) for end in (low, high))
            message = (
                f"The tornado of {listing(causes)} leaves out {parameter}, from {move}. {next(iter(causes.values()))}"
            )
            self.findings.append(Finding("warning", "bar-left-out", "sensitivity", message))
        return bars

    def _ends(self, name: str, key: str) -> tuple[str, float, float]:
        """The basis of a parameter's move, and its two ends."""
        own, key = self.graph[name], key.removeprefix(BUILT_IN)
        in_cases = [
            own,
            *(case.graph[name] for case in self.cases if name in case.inputs and case.graph.is_ready(name)),
        ]
        if min(in_cases) < max(in_cases):
            return "cases", min(in_cases), max(in_cases)
        usual = _STEP_BY_UNIT.get(self.graph.figures[name].unit, _STEP_AS_SHARE * abs(own))
        step = self.steps.by_parameter.get(key, self.steps.cost_of_debt if key == _TRAILING else usual)
        if self.graph.figures[name].is_extra and name not in self.steps.figures:
            step = usual
        least, most = PLAUSIBLE[key][1] if key in PLAUSIBLE else (-math.inf, math.inf)
        if key in UPLIFTS:
            least = 0.0
        return "step", max(own - step, min(own, least)), min(own + step, max(own, most))
