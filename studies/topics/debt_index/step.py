"""The benchmark for the real cost of debt, and what each component adds to its change from base."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from ....data.datasets import BREAKEVENS, INFLATION, INFLATION_FORECASTS, SPREADS, YIELDS, Frequency
from ....data.errors import EvidenceError, listing
from ....estimators.averages import Weighted
from ....estimators.debt_index import Benchmark, DebtIndex, Role, lagged_inflation, monthly_coverage
from ....estimators.inflation import forecasts_by_day, twelve_month_rates
from ....transforms.moves import days_of, on_weekdays
from ....transforms.rate_checks import inflation_doubts, inflation_moves
from ....transforms.rates import RateSeries
from ....transforms.windows import Window
from ...evidence.averages import RateSum
from ...evidence.evidence import Evidence
from ...evidence.inflation import checked_outturn, forecast_rows, place_of, require_one_base, require_plausible_forecast
from ...evidence.mismatches import currency_of, mixed_compounding, mixed_terms, names_of, require_alike, require_basis
from ...fields.references import Component
from ...record.record import Record
from .settings import DebtIndexMethod, Indexation
from .tables import DEBT_INDEX, DEBT_INDEX_COMPONENTS, DEBT_INDEX_MONTHLY

_NOMINAL: tuple[Role, ...] = ("corporate", "nominal_yields")
_NOUNS = {
    "corporate": "deflated corporate yields",
    "real-yields": "real yields",
    "index-linked": "real yields plus spreads",
    "deflated-nominal": "deflated government yields plus spreads",
}


@dataclass(frozen=True, eq=False)
class Monthly:
    """The index in every finished month of its window, with NaN in a gap, and as `observed` at its own frequency."""

    values: pd.Series
    min_coverage: float
    observed: pd.Series
    frequency: Frequency

    def covered_months(self, period: Window) -> list[pd.Timestamp]:
        values = self.values.reindex(period.whole_periods("monthly"))
        if not values.notna().any() or values.notna().mean() < self.min_coverage:
            raise EvidenceError(
                f"the base period {period} has an index value in {values.count()} of {len(values)} months. Add the "
                "missing data, or change start or base_window."
            )
        return list(values.dropna().index)

    def mean(self, period: Window) -> float:
        return float(self.values[self.covered_months(period)].mean())


def debt_index_step(
    method: DebtIndexMethod, indexation: Indexation | None, as_of: date, evidence: Evidence, record: Record
) -> Monthly:
    legs = _legs(method, evidence)
    series = _series_in(legs, legs)
    frequency = RateSum.of(*series).frequency
    months = Window.ending(as_of, method.window, "monthly")
    if not len(months.whole_periods("monthly")):
        raise EvidenceError(f'a window of {method.window} holds no whole month. Set window to "1m" or more.')
    base_period = indexation and indexation.base_period(indexation.start)
    if indexation and base_period:
        first = min(months.start, base_period.start if indexation.base is None else indexation.start)
        months = Window(first, months.end)
    window = Window(months.start, as_of)
    components: dict[Role, Weighted] = {
        role: [
            (RateSum.of(part, by_month=frequency == "monthly").values(window, record, each_month=True), weight)
            for part, weight in leg.terms
        ]
        for role, leg in legs.items()
    }
    if method.forecasts or method.price_index:
        days = days_of(
            pd.concat([window.cut(rates) for leg in components.values() for rates, _ in leg], axis=1, sort=True)
        )
        components["deflator"] = [(_deflator(method, days, currency_of(series), evidence, record), 1.0)]
    _record_mismatches(legs, method, record)

    benchmark = Benchmark(components, method.measure, window, frequency, check=False)
    index = benchmark.index(method.min_coverage)
    by_month = index.monthly["real_cost_of_debt"].reindex(months.whole_periods("monthly"))
    monthly = Monthly(by_month, method.min_coverage, index.daily["real_cost_of_debt"], frequency)
    if index.monthly.empty or (pd.isna(monthly.values.iloc[-1]) and not indexation):
        raise EvidenceError(
            f"too few dates of {months.end:%Y-%m}, the last finished month, have every component; the last such "
            f"date is {index.daily.index[-1]:%Y-%m-%d}. Add the missing data, or choose an earlier as-of date."
        )
    record.findings += index.findings
    record.add(DEBT_INDEX, index.daily.reset_index())
    record.add(DEBT_INDEX_MONTHLY, index.monthly.reset_index())
    names = [str(rates.name) for leg in components.values() for rates, _ in leg]
    deflators = [method.price_index] if method.price_index else method.forecasts or []
    inputs = [*names_of(series), *(reference.label for reference in deflators)]
    text = f"Weighted {' and '.join(_NOUNS[name] for name in method.measure)}, mean of {index.monthly.index[-1]:%Y-%m}"
    record.figure("debt_index", index.monthly["real_cost_of_debt"].iloc[-1], text, inputs)

    base_months = [index.monthly.index[0]]
    if indexation and base_period and indexation.base is not None:
        known = monthly.values.dropna()
        base_months = list(base_period.cut(known).index) or [
            known.index[known.index.searchsorted(pd.Timestamp(indexation.start)).clip(max=len(known) - 1)]
        ]
        record.given("debt_index_base", indexation.base, "indexation.base")
    elif base_period:
        base_months = monthly.covered_months(base_period)
        text = f"Mean of the index, {base_period}"
        if base_period.end > months.end:
            text = f"Provisional: mean of the index, {base_period.start} to {months.end}"
            message = f"The base period runs to {base_period.end}, so the base and the allowed rate are provisional."
            record.warn("provisional-base", "indexation", message)
        record.figure("debt_index_base", monthly.mean(base_period), text, inputs)
    parts = _Parts(index, benchmark.contributions(base_months), window, frequency, method.min_coverage, record)
    terms = [(role, rates, weight) for role, leg in components.items() for rates, weight in leg]
    for number, (role, rates, weight) in enumerate(terms):
        parts.record_one(number, role, names[number], rates, weight)
    if indexation and (offset := float(monthly.values[base_months].mean()) - record.figures["debt_index_base"]):
        parts.record_offset(offset)
    return monthly


def _legs(method: DebtIndexMethod, evidence: Evidence) -> dict[Role, RateSum]:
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
    require_basis(_series_in(legs, ["real_yields"]), "real", "Name index-linked yields.")
    require_basis(_series_in(legs, _NOMINAL), "nominal", "Put index-linked yields under real_yields.")
    require_alike(_series_in(legs, legs), "currency")
    return legs


def _series_in(legs: Mapping[Role, RateSum], roles: Iterable[Role]) -> list[RateSeries]:
    return [series for role in roles if role in legs for series in legs[role].series]


def _record_mismatches(legs: dict[Role, RateSum], method: DebtIndexMethod, record: Record) -> None:
    """Warn of terms and compounding that differ.

    Where one portfolio is taken from another, or deflated by it, their terms must match.
    """
    terms = {role: leg.tenor_years for role, leg in legs.items() if role in (*_NOMINAL, "deflator")}
    record.findings += mixed_terms(terms, "debt index")
    if method.corporate and method.nominal_yields and not method.spreads:
        record.findings += mixed_compounding(_series_in(legs, _NOMINAL), "debt index")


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


@dataclass(frozen=True, eq=False)
class _Parts:
    index: DebtIndex
    contributions: pd.DataFrame
    window: Window
    frequency: Frequency
    min_coverage: float
    record: Record

    def record_one(self, number: int, role: str, name: str, rates: pd.Series, weight: float) -> None:
        """Record a component's values and contributions.

        A month in the index has the mean of the dates that count there; any other, the component's own if it can.
        """
        own, effect = self.window.cut(rates), self.contributions[number]
        own = on_weekdays(own) if self.frequency == "daily" else own
        _, is_covered = monthly_coverage(own, self.window, self.frequency, self.min_coverage)
        counted = own.loc[effect.index].resample("ME").mean().reindex(self.index.monthly.index)
        by_month = counted.combine_first(own.resample("ME").mean().reindex(is_covered.index).where(is_covered))
        about = {"role": role, "series": name, "weight": weight}
        self._add("day", pd.DataFrame({"value": own, "contribution": effect}), about)
        by_month_effect = effect.resample("ME").mean().reindex(self.index.monthly.index)
        self._add("month", pd.DataFrame({"value": by_month, "contribution": by_month_effect}), about)
        if not is_covered.all():
            message = f"Is missing from the debt index in {listing(days_of(is_covered[~is_covered]).to_period('M'))}."
            self.record.note("gap", name, message)

    def record_offset(self, offset: float) -> None:
        """Record what the base differs by from the index's own level then, from which contributions start."""
        for period, table in (("day", self.index.daily), ("month", self.index.monthly)):
            self._add(
                period, pd.DataFrame({"contribution": offset}, table.index), {"role": "base", "series": "stated base"}
            )

    def _add(self, period: str, rows: pd.DataFrame, about: dict[str, object]) -> None:
        self.record.add(DEBT_INDEX_COMPONENTS, rows.rename_axis("date").reset_index().assign(period=period, **about))  # pyright: ignore[reportArgumentType]
