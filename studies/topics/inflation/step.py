"""Inflation from forecasts, from bond prices or from the past."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from ....data.datasets import BREAKEVENS, INFLATION, INFLATION_FORECASTS, LONG_TERM, YIELDS, Frequency
from ....data.errors import EvidenceError, concerning
from ....estimators.inflation import index_growth, nearest_forecast
from ....transforms.window_rules import parse_window
from ....transforms.windows import PERIOD_CODES, Window, years_in
from ...evidence.averages import RateSum, mean_of_checked, record_average
from ...evidence.indices import Indexing, indices_of
from ...evidence.inflation import (
    checked_outturn,
    doubtful_ends,
    forecast_rows,
    last_published,
    place_of,
    require_one_base,
    require_plausible_forecast,
)
from ...evidence.mismatches import (
    Traits,
    currency_of,
    mixed_compounding,
    mixed_terms,
    require_alike,
    require_basis,
    terms_of,
)
from ...fields.references import Reference
from ...record.record import Record
from ..topic import Context
from .settings import Inflation, InflationSettings

_FAR_ENOUGH_YEARS = 3


@concerning("[inflation]")
def inflation_step(settings: InflationSettings, context: Context) -> Traits:
    method, record = settings.inflation, context.record
    assert method
    indexing = Indexing("inflation", method, settings.price_index, record)
    traits = _measure("inflation_as_quoted" if indexing.has_wedge else "inflation", method, context)
    linked = (pair for pair in method.references() if pair[1] != method.nominal_yields)
    index = indexing.apply(indices_of(linked, context.evidence))
    of_yield = context.outcomes.get("risk_free", Traits()).price_index
    if not settings.price_index and index and of_yield not in (None, index):
        message = (
            f"Is on {index}, and the real risk-free rate on {of_yield}, so nominal figures are off by the wedge "
            "between them. Name the study's price_index, and give a wedge."
        )
        record.warn("mixed-index", "inflation", message)
    return traits


def _measure(figure: str, method: Inflation, context: Context) -> Traits:
    if method.forecasts:
        return _forecast(figure, method, method.forecasts, context)
    if method.outturn:
        return _outturn(figure, method, method.outturn, context)
    if method.is_averaged:
        return _breakeven(figure, method, context)
    if method.rate is not None:
        context.record.given(figure, method.rate, "inflation.rate")
    return Traits()


def _forecast(figure: str, method: Inflation, sources: Sequence[Reference], context: Context) -> Traits:
    as_of, evidence, record = context.as_of, context.evidence, context.record
    term = method.horizon or context.risk_free_term
    by_label = {source.label: source for source in sources}
    forecast = nearest_forecast(forecast_rows(sources, evidence), Window.ending(as_of, method.max_age), term)
    text = f"The {forecast.horizon} forecast published by {forecast.published}"
    require_plausible_forecast(forecast.value, f"the {forecast.horizon} forecast of {forecast.series}")
    record.figure(figure, forecast.value, text, [forecast.series])
    if forecast.horizon != LONG_TERM and int(forecast.horizon) - as_of.year < min(_FAR_ENOUGH_YEARS, term - 1):
        message = f"The nearest forecast is for {forecast.horizon}, far short of a term of {term:.3g} years."
        record.warn("near-horizon", forecast.series, message)
    if forecast.horizon == LONG_TERM and term < _FAR_ENOUGH_YEARS:
        message = f"Only a long-term forecast is at hand for a term of {term:.3g} years. Add forecasts by year."
        record.warn("term-mismatch", forecast.series, message)
    return place_of(INFLATION_FORECASTS, by_label[forecast.series])


def _breakeven(figure: str, method: Inflation, context: Context) -> Traits:
    as_of, evidence, record = context.as_of, context.evidence, context.record
    if method.breakevens:
        rates = RateSum.of(evidence.rates(BREAKEVENS, method.breakevens))
        average = rates.average(rates.window(as_of, method.window), method.min_coverage, record)
    else:
        assert method.nominal_yields
        assert method.real_yields
        nominal, real = (evidence.rates(YIELDS, source) for source in (method.nominal_yields, method.real_yields))
        require_basis([nominal], "nominal", "Swap nominal_yields and real_yields, or name another series.")
        require_basis([real], "real", "Name index-linked yields.")
        require_alike([nominal, real], "currency")
        record.findings += [
            *mixed_terms(terms_of([nominal, real]), "inflation"),
            *mixed_compounding([nominal, real], "inflation"),
        ]
        rates = RateSum(((nominal, 1.0), (real, -1.0)))
        window, frequency = rates.window(as_of, method.window), rates.frequency
        difference = rates.values(window, record)
        # Fisher: (1 + n) / (1 + r) - 1 = (n - r) / (1 + r).
        implied = difference / (1 + RateSum.of(real, by_month=frequency == "monthly").values(window, record))
        implied = implied.dropna().rename("breakeven")
        average = mean_of_checked(implied, window, frequency, method.min_coverage, record)
    record_average(figure, average, f"{rates.frequency} breakeven", rates.series, record)
    if average.value < 0:
        message = "Breakeven inflation is negative. Check that the nominal and real series are not swapped."
        swapped = None if method.breakevens else 1 / (1 + average.value) - 1
        record.warn("negative-breakeven", "inflation", message, (figure, swapped))
    return Traits(currency_of(rates.series), rates.series[0].tenor_years, method.window)


def _outturn(figure: str, method: Inflation, source: Reference, context: Context) -> Traits:
    as_of, evidence, record = context.as_of, context.evidence, context.record
    rows = evidence.rows(INFLATION, source).set_index("date")
    if (frequency := rows["frequency"].iloc[-1]) not in PERIOD_CODES:
        raise EvidenceError(f"{source.label} is {frequency}, but outturn inflation is by month, quarter or year.")
    window = _published_window(method, as_of, frequency, record)
    if len(levels := rows["price_index"].dropna()):
        value, text = index_growth(levels, window), f"Growth a year of the price index, {window}"
        require_one_base(levels, window, source.label)
        record.findings += doubtful_ends(levels, window, frequency, source.label)
        if years_in(method.window) % 1:
            message = "The window is not a whole number of years, so seasonal price changes enter the rate."
            record.warn("seasonal", "inflation", message)
        record.figure(figure, value, text, [source.label])
    else:
        series = evidence.rates(INFLATION, source)
        rates = checked_outturn(series, window, record)
        average = mean_of_checked(rates, window, frequency, method.min_coverage, record)
        record_average(figure, average, f"{frequency} outturn", [series], record)
    return replace(place_of(INFLATION, source), window=method.window)


def _published_window(method: Inflation, as_of: date, frequency: Frequency, record: Record) -> Window:
    """The window among the months that are published by `as_of`."""
    published = last_published(as_of, method.lag)
    rule, wanted = parse_window(method.window), Window.ending(as_of, method.window, frequency)
    if wanted.end <= published or not rule.has_own_end:
        return Window.ending(published, method.window, frequency)
    cause = f"With lag = {method.lag}, prices are published only up to {published}"
    remedy = "Choose a later as-of date, or lower lag."
    if rule.is_fixed:
        raise EvidenceError(f"the window ends on {wanted.end}. {cause}. {remedy}")
    window = Window.ending(published, method.window, frequency)
    record.warn("window-mismatch", "inflation", f"{cause}, so the window is {window}, not {wanted}. {remedy}")
    return window
