"""The WACC's low, point and high cases."""

from dataclasses import dataclass
from typing import Any

from ....data.errors import concerning
from ....estimators import wacc_errors
from ....estimators.formulas.graph import Graph
from ....estimators.formulas.printing import formula_text
from ...record.record import Record
from .model import AS_QUOTED, RESULTS, WaccModel
from .settings import Case, Judgements
from .tables import WACC_CASES

_SHOWN = (*RESULTS, "real_risk_free", *wacc_errors.FIGURES)
_PRE_TAX = ("nominal_pre_tax", "real_pre_tax")


@dataclass(frozen=True)
class Cases:
    """`answer` is the figure that must rise from the low case to the high one."""

    models: dict[str, WaccModel]
    given: Judgements
    answer: str
    record: Record

    def apply(self) -> None:
        record, point, figures = self.record, self.models["point"].graph, {}
        for case, model in self.models.items():
            with concerning(f"[wacc.{case}]"):
                graph, values = model.graph, model.graph.ready_values()
            self._record_idle_settings(case, model)
            entering = set(graph.under(name for name in values if name in _SHOWN or graph.is_own(name)))
            figures[case] = {name: value for name, value in values.items() if name in entering}
        if figures["low"] == figures["point"] == figures["high"]:
            return
        for case, values in figures.items():
            built_in = filter(self.models[case].graph.has_built_in, record.declared)
            names = [name for name in dict.fromkeys([*built_in, *values]) if name in values]
            record.add(WACC_CASES, [_case_row(case, name, self.models[case].graph, point) for name in names])
        self._record_disorder(list(figures.values()))

    def _record_disorder(self, cases: list[dict[str, float]]) -> None:
        names = [self.answer] if self.given.terms == "real" else ["nominal_pre_tax", self.answer]
        for name in (name for name in names if all(name in values for values in cases)):
            low, middle, high = (values[name] for values in cases)
            if not low - 1e-12 <= middle <= high + 1e-12:
                which = "before tax" if name == "nominal_pre_tax" else f"for {name}"
                message = (
                    f"The low, point and high cases are out of order: {low:.2%}, {middle:.2%}, {high:.2%} {which}."
                )
                self.record.warn("case-order", "wacc", message)
                return

    def _record_idle_settings(self, end: str, model: WaccModel) -> None:
        """Warn of each setting of a case that does not enter the WACC."""
        if not (case := {"low": self.given.low, "high": self.given.high}.get(end)):
            return
        graph, point = model.graph, self.models["point"].graph
        is_pre_tax = self.given.terms == "nominal" and "nominal_pre_tax" in point
        entering = graph.under(name for name in (_PRE_TAX if is_pre_tax else RESULTS) if name in point)
        for key in case.changes():
            if (name := model.figure_of(key)) in entering:
                continue
            if key == "market_return" and not model.method.erp_follows_market:
                cause = "its ERP does not follow the market return"
            elif name in point or is_pre_tax:
                cause = "one of the study's own figures stands in its way"
            else:
                cause = f"the point case has no {key}"
            self.record.warn("unused-setting", f"wacc.{end}.{key}", f"Has no effect on the WACC, as {cause}.")


def _case_row(case: str, name: str, graph: Graph, point: Graph) -> dict[str, Any]:
    figure, formula = graph.figures[name], ""
    if figure.formula is not None:
        kind, formula = "derived", formula_text(figure.formula)
    elif figure is point.figures.get(name):
        kind = "point"
    else:
        kind = "given" if name.removeprefix("real_").removesuffix(AS_QUOTED) in Case.model_fields else "measured"
    return {"case": case, "figure": name, "value": graph[name], "kind": kind, "formula": formula}
