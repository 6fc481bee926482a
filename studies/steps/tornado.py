"""The WACC with one parameter moved at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

from ...estimators.cost_of_capital import BETA_RANGE, ERP_RANGE, RATE_RANGE
from ...estimators.leverage import DEBT_BETA_RANGE, GEARING_RANGE, TAX_RANGE
from ..figures import WACCS
from ..sections.sensitivity import Steps
from ..wacc_model import UPLIFTS, WaccModel

_RANGES = {
    "erp": ERP_RANGE,
    "asset_beta": BETA_RANGE,
    "equity_beta": BETA_RANGE,
    "debt_beta": DEBT_BETA_RANGE,
    "gearing": GEARING_RANGE,
    "embedded_share": (0.0, 1.0),
    "tax": TAX_RANGE,
}


def tornado_rows(point: WaccModel, cases: Sequence[WaccModel], steps: Steps) -> list[dict[str, Any]]:
    rows = []
    for name, step in vars(steps).items():
        if name not in point.values or (name == "debt_beta" and point.unlevering == "miller"):
            continue
        basis, low, high = _ends(name, step, point.values, cases)
        at_low, at_high = (vars(point.changed({name: end}).solve()) for end in (low, high))
        rows += [
            {"figure": figure, "parameter": name, "basis": basis, "low": low, "high": high}
            | {"at_low": at_low[figure], "at_high": at_high[figure], "swing": abs(at_high[figure] - at_low[figure])}
            for figure in WACCS
            if at_low[figure] is not None
        ]
    return sorted(rows, key=lambda row: (WACCS.index(row["figure"]), -round(row["swing"], 12)))


def _ends(name: str, step: float, values: Mapping[str, float], cases: Sequence[WaccModel]) -> tuple[str, float, float]:
    own, (least, most) = values[name], _RANGES.get(name, RATE_RANGE)
    in_cases = [own, *(case.values.get(name, own) for case in cases)]
    if min(in_cases) < max(in_cases):
        return "cases", min(in_cases), max(in_cases)
    least = min(own, 0.0) if name in UPLIFTS else least
    return "step", max(own - step, least), min(own + step, most)
