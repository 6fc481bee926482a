"""The estimators behind the published cases. Each takes a case's inputs and gives its figures by name."""

from collections.abc import Callable, Mapping
from typing import Any

from ...estimators.cost_of_capital import wacc
from ...estimators.decomposition import residual_beta
from ...estimators.leverage import relever, unlever
from ...estimators.notional_debt import headroom
from ...estimators.peers import DRAWS, STATISTICS, binomial_interval, bootstrap_interval
from ...estimators.risk_free import distressed_rate
from ...transforms.rates import to_nominal, to_real
from ..settings import DEFAULT_SEED

Figures = Mapping[str, Any]


def _wacc(**inputs: Any) -> Figures:
    return vars(wacc(**inputs))


def _wacc_with_nominal_debt_as_real(inflation: float, **inputs: Any) -> Figures:
    """NERA's arithmetic: every input counts as real, and tax comes before inflation."""
    result = wacc(**{**inputs, "risk_free_basis": "nominal"})
    pre_tax = result.nominal_pre_tax
    return {
        "real_post_tax": result.nominal_post_tax,
        "real_pre_tax": pre_tax,
        "nominal_pre_tax": to_nominal(pre_tax, inflation),
    }


def _centre(values: list[float]) -> Figures:
    return {name: statistic(values) for name, statistic in STATISTICS.items()}


def _intervals(values: list[float], seed: int = DEFAULT_SEED, draws: int = DRAWS) -> Figures:
    bootstrap, binomial = bootstrap_interval(values, seed=seed, draws=draws), binomial_interval(values)
    return {
        "bootstrap_low": bootstrap.low,
        "bootstrap_high": bootstrap.high,
        "binomial_low": binomial.low,
        "binomial_high": binomial.high,
    }


def _basket(yields: list[float], inflation: float) -> Figures:
    mean = float(STATISTICS["mean"](yields))
    return {"risk_free": mean, "real_risk_free": to_real(mean, inflation)}


def _distressed(operator_now: float, operator_before: float, sovereign_before: float) -> Figures:
    return {"risk_free": distressed_rate(operator_now, operator_before - sovereign_before)}


def _decomposition(group_beta: float, known_beta: float, known_weight: float) -> Figures:
    return {"residual_asset_beta": residual_beta(group_beta, [(known_weight, known_beta), (1 - known_weight, None)])}


def _headroom(allowed: float, existing_cost: float, existing_debt_years: float, on_new_debt: float) -> Figures:
    return {"headroom": headroom(allowed, existing_cost, existing_debt_years) + on_new_debt}


RECOMPUTE: dict[str, Callable[..., Figures]] = {
    "wacc": _wacc,
    "wacc-with-nominal-debt-as-real": _wacc_with_nominal_debt_as_real,
    "centre": _centre,
    "intervals": _intervals,
    "basket": _basket,
    "distressed": _distressed,
    "decomposition": _decomposition,
    "headroom": _headroom,
    "unlever": lambda **inputs: {"asset_beta": unlever(**inputs)},
    "relever": lambda **inputs: {"equity_beta": relever(**inputs)},
}
