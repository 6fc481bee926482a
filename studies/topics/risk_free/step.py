"""From yields to the risk-free rate and its uplifts."""

import re
from dataclasses import asdict, replace
from datetime import date

from ....data.datasets import SPREADS, YIELDS
from ....data.errors import concerning, listing
from ....estimators.risk_free import averaging_tradeoff
from ....transforms.moves import on_weekdays
from ....transforms.windows import Window, years_in
from ...evidence.averages import RateSum, at_tenor, record_average
from ...evidence.evidence import Evidence
from ...evidence.indices import Indexing, indices_of
from ...evidence.mismatches import (
    Traits,
    currency_of,
    mixed_compounding,
    mixed_terms,
    names_of,
    require_alike,
    require_basis,
    terms_differ,
    terms_of,
)
from ...record.record import GIVEN, Record
from ..topic import Context
from .bond_basket import bond_basket
from .settings import RiskFree, RiskFreeSettings
from .sovereign import Sovereign
from .tables import AVERAGING_TRADEOFF

_ENTERS = {"equity": "Added to the cost of equity", "both": "Added to the costs of equity and debt"}
_PERIOD_YEARS = {"daily": 0, "weekly": 7 / 366, "monthly": 1 / 12, "quarterly": 1 / 4, "annual": 1}
_SOUNDS_REAL = re.compile(r"(?<![a-z])(real|linked|linkers?|tips)(?![a-z])", re.IGNORECASE)


@concerning("[risk_free]")
def risk_free_step(settings: RiskFreeSettings, context: Context) -> Traits:
    method, as_of, evidence, record = settings.risk_free, context.as_of, context.evidence, context.record
    assert method
    traits = Traits(tenor_years=method.tenor_years(as_of))
    # The stated term stands if a check has to pass over the yields.
    context.risk_free_term = (method.yields and method.yields.tenor_years(YIELDS)) or method.tenor_years(as_of)
    indexing = Indexing("risk_free", method, settings.price_index, record)
    figure = _record_forward_uplift(method, indexing)
    if method.is_averaged:
        traits = _measure(method, figure, indexing, context)
    else:
        _, basis = _record_wedge(method, indexing, evidence)
        if method.rate is not None:
            record.given(figure, method.rate, "risk_free.rate", f"{GIVEN}, {basis}")
            record.derive("risk_free")
        Sovereign(method, as_of, evidence, record).test(None)
    record.given("term_uplift", method.term_uplift, "risk_free.term_uplift", _ENTERS[method.term_uplift_enters])
    record.given("qe_uplift", method.qe_uplift, "risk_free.qe_uplift", _ENTERS[method.qe_uplift_enters])
    context.risk_free_term = traits.tenor_years or context.risk_free_term
    return traits


def deflator_step(settings: RiskFreeSettings, context: Context) -> None:
    if settings.risk_free and settings.risk_free.deflator is not None:
        context.record.given("deflator", settings.risk_free.deflator, "risk_free.deflator")


def _record_wedge(method: RiskFree, indexing: Indexing, evidence: Evidence) -> tuple[str | None, str]:
    """Record any wedge on a real yield. Give the yield's index, and its basis in words."""
    if method.basis == "real":
        index = indexing.apply(indices_of(method.domestic_yields(), evidence))
        return index, f"{index}-real" if indexing.study_index else "real"
    if indexing.has_wedge:
        raise indexing.refusal('a wedge moves a real yield. Set basis = "real", or leave risk_free_wedge out.')
    return None, method.basis


def _record_forward_uplift(method: RiskFree, indexing: Indexing) -> str:
    """Record any forward uplift, and give the figure that the yield itself is."""
    if method.forward_uplift is not None:
        indexing.record.given("risk_free_forward_uplift", method.forward_uplift, "risk_free.forward_uplift")
    is_moved = indexing.has_wedge or method.forward_uplift is not None or indexing.has_own("risk_free_forward_uplift")
    if is_moved and method.fallback != "none":
        raise indexing.refusal("a fallback takes no wedge or forward uplift. Leave one of them out.")
    plain = "risk_free" if method.fallback == "none" or not method.is_averaged else "domestic_yield"
    return "risk_free_as_quoted" if is_moved else plain


def _measure(method: RiskFree, figure: str, indexing: Indexing, context: Context) -> Traits:
    as_of, evidence, record = context.as_of, context.evidence, context.record
    domestic, tenor, remark = _domestic(method, as_of, evidence, record)
    yields = domestic.series[:1] if method.swaps else domestic.series
    require_basis(yields, method.basis, "Set basis under [risk_free] to match, or name another series.")
    require_alike(yields, "currency")
    index, basis = _record_wedge(method, indexing, evidence)
    record.findings += mixed_compounding(yields, "risk_free")
    unstated = names_of([series for series in yields if series.basis is None])
    if method.basis == "nominal" and (real := [name for name in unstated if _SOUNDS_REAL.search(_telling_part(name))]):
        message = f"By its name {listing(real)} is real, but it is used as nominal. State its basis, and the table's."
        record.warn("mixed-basis", "risk_free", message)

    domestic = replace(domestic, by_month=method.monthly_means)
    average = domestic.average(domestic.window(as_of, method.window), method.min_coverage, record)
    record_average(figure, average, f"{domestic.frequency} {basis} yield", domestic.series, record, remark)
    record.derive("risk_free")
    Sovereign(method, as_of, evidence, record, currency_of(yields), tenor).test(domestic)
    if method.tradeoff and record.keeps_evidence:
        _tradeoff(method, method.tradeoff, replace(domestic, by_month=False), as_of, record)
    return Traits(currency_of(yields), tenor, method.window, price_index=index)


def _telling_part(label: str) -> str:
    """A series' name in its file; with the file's and the sheet's where that is only a term, or there is none."""
    in_folder = re.split(r"[/\\]", label)[-1]
    name = re.split(r"[#!]", in_folder)[-1]
    return name if len(re.findall(r"[^\W\d_]", name)) > len("years") else in_folder


def _domestic(method: RiskFree, as_of: date, evidence: Evidence, record: Record) -> tuple[RateSum, float, str]:
    """The yield, its term in years, and how it was built."""
    tenor = method.tenor_years(as_of)
    if method.curve:
        rates = at_tenor(method.curve, tenor, evidence)
        return rates, tenor, f" {'interpolated ' if len(rates.terms) > 1 else ''}at {tenor:.4g} years"
    if method.bonds:
        rates = bond_basket(method, method.bonds, as_of, evidence, record)
        return rates, tenor, f" of {len(rates.terms)} of the {len(method.bonds)} bonds"
    reference = method.swaps or method.yields
    assert reference
    series = evidence.rates(YIELDS, reference)
    if terms_differ(series.tenor_years, tenor):
        message = (
            f"{reference.label} has a term of {series.tenor_years:g} years, where tenor is {tenor:.4g}. If that is "
            "meant, set tenor under [risk_free]."
        )
        record.warn("term-mismatch", "risk_free", message)
    if not method.bank_cds:
        return RateSum.of(series), series.tenor_years or tenor, ""
    cds = evidence.rates(SPREADS, method.bank_cds)
    record.findings += mixed_terms(terms_of([series, cds]), "risk_free")
    return RateSum(((series, 1.0), (cds, -1.0))), series.tenor_years or tenor, " of swaps less banks' CDS"


def _tradeoff(method: RiskFree, span: str, rates: RateSum, as_of: date, record: Record) -> None:
    frequency, period = rates.frequency, rates.window(as_of, span)
    lengths = sorted(dict.fromkeys(method.tradeoff_windows), key=years_in)
    if short := [length for length in lengths if years_in(length) < _PERIOD_YEARS[frequency]]:
        message = f"The trade-off leaves out {listing(short)}, which is too short for a {frequency} series."
        record.warn("tradeoff", "risk_free", message)
    if lengths := lengths[len(short) :]:
        values = rates.values(Window(Window.ending(period.start, lengths[-1]).start, period.end), record)
        values = on_weekdays(values) if frequency == "daily" else values
        rows = averaging_tradeoff(values, period, lengths, frequency, method.min_coverage)
        record.add(AVERAGING_TRADEOFF, [{"start": period.start, "end": period.end, **asdict(row)} for row in rows])
