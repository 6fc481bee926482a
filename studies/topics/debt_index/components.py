"""The series that make up the debt index, by role, and the inflation that deflates them."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ....data.datasets import BREAKEVENS, INFLATION, INFLATION_FORECASTS, SPREADS, YIELDS, Frequency
from ....data.errors import EvidenceError, listing
from ....estimators.averages import Weighted
from ....estimators.debt_index import Role, lagged_inflation
from ....estimators.inflation import forecasts_by_day, twelve_month_rates
from ....transforms.moves import days_of
from ....transforms.rate_checks import inflation_doubts, inflation_moves
from ....transforms.rates import RateSeries
from ....transforms.windows import Window
from ...evidence.averages import RateSum
from ...evidence.evidence import Evidence
from ...evidence.inflation import checked_outturn, forecast_rows, place_of, require_one_base, require_plausible_forecast
from ...evidence.mismatches import currency_of, mixed_compounding, mixed_terms, require_alike, require_basis
from ...fields.references import Component
from ...record.record import Record
from .settings import DebtIndexMethod

_NOMINAL: tuple[Role, ...] = ("corporate", "nominal_yields")


def read_legs(method: DebtIndexMethod, evidence: Evidence) -> dict[Role, RateSum]:
    blends: dict[Role, Sequence[Component] | None] = {
        "real_yields": method.real_yields,
        "corporate": method.corporate,
        "nominal_yields": method.nominal_yields,
        "spreads": method.spreads,
        "deflator": method.breakevens,
    }
    datasets = {"spreads": SPREADS, "deflator": BREAKEVENS}
    # Files come first, since a refresh cannot mend a missing one.
    for dataset, reference in method.references():
        if reference.file:
            evidence.rows(dataset, reference)
    legs: dict[Role, RateSum] = {
        role: RateSum.of_blend(datasets.get(role, YIELDS), blend, evidence) for role, blend in blends.items() if blend
    }
    require_basis(series_in(legs, ["real_yields"]), "real", "Name index-linked yields.")
    require_basis(series_in(legs, _NOMINAL), "nominal", "Put index-linked yields under real_yields.")
    require_alike(series_in(legs, legs), "currency")
    return legs


def series_in(legs: Mapping[Role, RateSum], roles: Iterable[Role]) -> list[RateSeries]:
    return [series for role in roles if role in legs for series in legs[role].series]


def checked_components(
    legs: Mapping[Role, RateSum],
    method: DebtIndexMethod,
    window: Window,
    frequency: Frequency,
    evidence: Evidence,
    record: Record,
) -> dict[Role, Weighted]:
    """Each series' values at the index's frequency, with its weight, and any deflator from forecasts or prices."""
    components: dict[Role, Weighted] = {}
    for role, leg in legs.items():
        components[role] = [
            (RateSum.of(series, by_month=frequency == "monthly").values(window, record, each_month=True), weight)
            for series, weight in leg.terms
        ]
    if method.forecasts or method.price_index:
        inside = [window.cut(rates) for leg in components.values() for rates, _ in leg]
        days, currency = days_of(pd.concat(inside, axis=1, sort=True)), currency_of(series_in(legs, legs))
        components["deflator"] = [(_deflator(method, days, currency, evidence, record), 1.0)]
    return components


def record_mismatches(legs: dict[Role, RateSum], method: DebtIndexMethod, record: Record) -> None:
    """Warn of terms and compounding that differ.

    Where one portfolio is taken from another, or deflated by it, their terms must match.
    """
    terms = {role: leg.tenor_years for role, leg in legs.items() if role in (*_NOMINAL, "deflator")}
    record.findings += mixed_terms(terms, "debt index")
    if method.corporate and method.nominal_yields and not method.spreads:
        record.findings += mixed_compounding(series_in(legs, _NOMINAL), "debt index")


def _deflator(
    method: DebtIndexMethod, days: pd.DatetimeIndex, currency: str | None, evidence: Evidence, record: Record
) -> pd.Series:
    """Inflation as it could be known on each day."""
    dataset = INFLATION if method.price_index else INFLATION_FORECASTS
    sources = [method.price_index] if method.price_index else method.forecasts or []
    for source in sources:
        if currency and (own := place_of(dataset, source).currency) not in (None, currency):
            raise EvidenceError(
                f"{source.label} is inflation in {own}, and the yields are in {currency}. Name one that matches."
            )
    label = listing(source.label for source in sources)
    if not method.price_index:
        rates = forecasts_by_day(forecast_rows(sources, evidence), days, method.max_age, method.horizon)
        for day, rate in rates.drop_duplicates().items():
            require_plausible_forecast(rate, f"the forecast of {label} in force on {day:%Y-%m-%d}")
        return rates.rename(label)
    rows = evidence.rows(INFLATION, method.price_index).set_index("date")
    if (frequency := rows["frequency"].iloc[-1]) != "monthly":
        raise EvidenceError(
            f"{label} is {frequency}, but a lagged deflator needs monthly prices. Name a monthly series."
        )
    if days.empty:
        return pd.Series(index=days, dtype=float, name=label)
    read = Window(method.reach(days[0].date()), days[-1].date())
    if len(levels := rows["price_index"].dropna()):
        require_one_base(levels, read, label)
        rates = twelve_month_rates(levels).rename(label)
        record.findings += inflation_doubts(inflation_moves(rates, read, frequency, each_month=True))
    else:
        rates = checked_outturn(evidence.rates(INFLATION, method.price_index), read, record, each_month=True)
    return lagged_inflation(rates, days, method.lag).rename(label)
