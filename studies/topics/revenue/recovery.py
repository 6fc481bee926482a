"""What the study's WACC recovers under each regime for inflation."""

from typing import Any

import pandas as pd

from ....data.errors import EvidenceError, concerning
from ....estimators.present_values import irr, npv
from ....estimators.recovery import REGIMES, Regime, allowed_revenue, asset_base
from ....transforms.rates import to_real
from ...record.record import Record
from ..topic import Context
from .settings import Recovery, RecoverySettings, in_unit
from .tables import RECOVERY, RECOVERY_OUTCOMES

_MISFITS = {
    "real-holding-gain": "A real WACC with the holding gain taken off never recovers inflation",
    "nominal-indexed": "A nominal WACC on an indexed base, with the holding gain kept, recovers inflation twice",
    "utilities": "The assets are indexed at another rate than the inflation in the WACC",
}


@concerning("[recovery]")
def recovery_step(settings: RecoverySettings, context: Context) -> None:
    method, record = settings.recovery, context.record
    assert method
    inflation, nominal = record.figures["inflation"], _required_return(method, record)
    real, own = to_real(nominal, inflation), _own_regime(method)
    base = asset_base(method.capex, method.life, method.asset_inflation or inflation)
    for regime, (basis, _) in REGIMES.items():
        if regime == "nominal-indexed" and regime != own:
            continue
        years = allowed_revenue(base, regime, real, inflation)
        outcome = _outcome(regime, years, nominal, record)
        record.add(RECOVERY, years.reset_index().assign(regime=regime))
        about = {"regime": regime, "is_the_studys": regime == own, "allowed_rate": real if basis == "real" else nominal}
        record.add(RECOVERY_OUTCOMES, [about | outcome])
        if regime == own:
            _record_own(method, regime, outcome, nominal, record)


def _required_return(method: Recovery, record: Record) -> float:
    if method.nominal_wacc is not None:
        record.given("required_return", method.nominal_wacc, "recovery.nominal_wacc")
    elif method.real_wacc is not None:
        record.derive("required_return", method, f"The study's real {method.real_wacc:.2%}, inflated")
    else:
        record.derive("required_return", method, f"The {method.wacc} WACC")
    return record.figures["required_return"]


def _own_regime(method: Recovery) -> Regime | None:
    if not method.regime:
        return None
    basis, deducts = REGIMES[method.regime]
    return next(name for name, traits in REGIMES.items() if traits == (method.wacc_basis or basis, deducts))


def _outcome(regime: str, years: pd.DataFrame, nominal: float, record: Record) -> dict[str, Any]:
    flows, invested = years["cash_flow"].to_numpy(), npv(years["capex"].to_numpy(), nominal)
    value = npv(flows, nominal)
    if abs(value) <= 1e-11 * npv(abs(flows), nominal):
        value = 0.0  # What rounding leaves of a zero would show as -0.00.
    outcome = {"npv": value, "of_capex": value / invested if invested > 0 else None}
    try:
        rate = irr(flows)
    except EvidenceError as error:
        record.warn("no-irr", regime, str(error))
        return outcome
    return outcome | {"irr": rate, "excess_return": round(rate - nominal, 13) + 0.0}


def _record_own(method: Recovery, regime: str, outcome: dict[str, Any], nominal: float, record: Record) -> None:
    record.require_built_in("the table of regimes", "recovery_npv", "recovery_irr")
    inputs, value = ["required_return", "inflation"], outcome["npv"]
    record.figure("recovery_npv", value, f"Under the regime {regime}" + in_unit(method.unit, ", in "), inputs)
    if "irr" in outcome:
        record.figure("recovery_irr", outcome["irr"], f"Under the regime {regime}", inputs)
    if value and regime in _MISFITS:
        share = "" if outcome["of_capex"] is None else f", or {abs(outcome['of_capex']):.1%} of the capex"
        earned = f", and earn {outcome['irr']:.2%} where {nominal:.2%} is required" if "irr" in outcome else ""
        amount = f"{abs(value):,.2f}" + in_unit(method.unit)
        message = (
            f"{_MISFITS[regime]}. Investors {'gain' if value > 0 else 'lose'} {amount} in present value{share}{earned}."
        )
        record.warn("regime-mismatch", "recovery", message)
