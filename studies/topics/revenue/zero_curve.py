"""The zero-coupon curve of an annuity: from dated series, a file of one curve, or the study itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import pandas as pd

from ....data.datasets import CURVE_POINTS, YIELDS
from ....data.errors import EvidenceError
from ....estimators.averages import MIN_COVERAGE
from ....estimators.zero_curves import zeros_from_par
from ....transforms.rates import single_value, to_annual, to_nominal
from ...evidence.averages import RateSum, checked
from ...evidence.evidence import Evidence
from ...evidence.mismatches import mixed_compounding, require_alike, require_basis
from ...fields.references import Reference
from ...record.record import Record
from ..risk_free.settings import RiskFree
from .settings import Annuity

CONVERTED = "converted-curve"
WEDGE = "risk_free_wedge"
_LATEST_WITHIN = {"daily": "14d", "weekly": "4w", "monthly": "3m"}


@dataclass(frozen=True)
class Quoted:
    """Rates by tenor, annually compounded where `compounding` is stated."""

    rates: dict[float, float]
    text: str
    inputs: Sequence[str] = ()
    compounding: str | None = None
    kind: str | None = None
    is_flat: bool = False
    is_real: bool = False


def zero_curve(method: Annuity, risk_free: RiskFree | None, as_of: date, evidence: Evidence, record: Record) -> Quoted:
    """The nominal zero-coupon rates. A real curve is bootstrapped as it is, since its bonds' coupons are indexed."""
    quoted = _quoted(method, risk_free, as_of, evidence, record)
    is_par = _kind(method, quoted, record) == "par"
    zeros = _bootstrapped(quoted, method.coupons_a_year) if is_par else quoted
    if not quoted.is_real:
        return zeros
    if is_par:
        record.note(CONVERTED, "annuity", "The real par yields are bootstrapped before they are inflated.")
    return in_nominal_terms(_with_wedge(zeros, record), record)


def _quoted(method: Annuity, risk_free: RiskFree | None, as_of: date, evidence: Evidence, record: Record) -> Quoted:
    if method.yields:
        return Quoted(method.yields, "the study's curve", kind=None if method.kind else "zero")
    if not method.points:
        curve = method.curve or (risk_free and risk_free.curve) or []
        return _of_series(method, curve, risk_free, as_of, evidence, record)
    rows = evidence.rows(CURVE_POINTS, method.points)
    compounding = single_value(rows, "compounding")
    rates = to_annual(rows["rate"], compounding or "annual")  # pyright: ignore[reportArgumentType]
    by_tenor = dict(zip(rows["tenor_years"], rates, strict=True))
    return Quoted(by_tenor, "the file's curve", [method.points.label], compounding)


def _kind(method: Annuity, quoted: Quoted, record: Record) -> str:
    if method.kind and quoted.kind not in (None, method.kind):
        raise EvidenceError(f'the catalogue lists its curve as {quoted.kind} yields. Set kind = "{quoted.kind}".')
    if not (kind := method.kind or quoted.kind):
        message = 'The curve is taken as zero-coupon rates. Set kind = "zero", or "par" for the yields of coupon bonds.'
        record.warn("curve-kind", "annuity", message)
    return kind or "zero"


def _bootstrapped(quoted: Quoted, coupons_a_year: int | None) -> Quoted:
    coupons = coupons_a_year or (2 if quoted.compounding == "semiannual" else 1)
    par = {
        years: coupons * ((1 + rate) ** (1 / coupons) - 1) if quoted.compounding else rate
        for years, rate in quoted.rates.items()
    }
    return Quoted(zeros_from_par(par, coupons), f"{quoted.text}, bootstrapped from par yields", quoted.inputs)


def _with_wedge(real: Quoted, record: Record) -> Quoted:
    """The curve of [risk_free] on the study's price index, which is that of its inflation."""
    if not record.figures.has_built_in(WEDGE):
        return real
    record.note(CONVERTED, "annuity", "The real curve takes the risk-free rate's wedge before it is inflated.")
    rates = {years: to_nominal(rate, record.figures[WEDGE]) for years, rate in real.rates.items()}
    return replace(real, rates=rates, inputs=[*real.inputs, WEDGE])


def _of_series(
    method: Annuity,
    curve: Sequence[Reference],
    risk_free: RiskFree | None,
    as_of: date,
    evidence: Evidence,
    record: Record,
) -> Quoted:
    series = [evidence.rates(YIELDS, point) for point in curve]
    basis = risk_free.basis if risk_free and not method.curve else "nominal"
    require_basis(series, basis, "Name a nominal curve.")
    require_alike(series, "currency", "frequency")
    record.findings += mixed_compounding(series, "annuity")
    length = method.window or (risk_free.window if risk_free and risk_free.is_averaged else None)
    if length:
        coverage = risk_free.min_coverage if risk_free else MIN_COVERAGE
        by_month = bool(risk_free and risk_free.monthly_means)
        sums = [RateSum.of(rates, by_month=by_month) for rates in series]
        window = RateSum.of(*series, by_month=by_month).window(as_of, length)
        values = [rates.average(window, coverage, record).value for rates in sums]
        text = f"the mean curve, {window}"
    else:
        window = RateSum.of(series[0]).window(as_of, _LATEST_WITHIN.get(series[0].frequency, "2y"))
        inside = [window.cut(checked(rates, window, record, each_month=True)) for rates in series]
        common = pd.concat(inside, axis=1, sort=True).dropna()
        if common.empty:
            raise EvidenceError(f"no date from {window} has every tenor of the curve. Refresh it, or drop a tenor.")
        values, text = list(common.iloc[-1]), f"the curve of {common.index[-1]:%Y-%m-%d}"
    kind = _kind_in_catalogue(curve, record)
    rates = {float(point.tenor_years(YIELDS) or 0): value for point, value in zip(curve, values, strict=True)}
    return Quoted(rates, text, [point.label for point in curve], series[0].compounding, kind, is_real=basis == "real")


def _kind_in_catalogue(curve: Sequence[Reference], record: Record) -> Literal["zero", "par"] | None:
    """Whether a provider's curve is of zero-coupon or par yields, going by its names, which never change."""
    names = " ".join(point.provider_series(YIELDS).name for point in curve if point.source)
    has_zeros, has_coupons = "zero-coupon" in names, "par yield" in names or "government yield" in names
    if has_zeros and has_coupons:
        message = "The curve mixes zero-coupon and coupon bonds' yields, and all count as zero-coupon. Use one kind."
        record.warn("mixed-curve", "annuity", message)
    if has_zeros:
        return "zero"
    return "par" if has_coupons else None


def in_nominal_terms(real: Quoted, record: Record) -> Quoted:
    if "inflation" not in record.figures:
        raise EvidenceError("the risk-free rate is real, and an annuity needs nominal rates. Add [inflation].")
    rates = {years: to_nominal(rate, record.figures["inflation"]) for years, rate in real.rates.items()}
    return replace(real, rates=rates, text=f"{real.text}, inflated", inputs=[*real.inputs, "inflation"], is_real=False)
