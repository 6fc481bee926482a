"""The debt premium from rating indices, from own bonds or from both, and what else enters the cost of debt."""

from datetime import date

from ....data.datasets import SPREADS, YIELDS
from ....data.errors import EvidenceError, concerning
from ....estimators.debt import debt_premium
from ....transforms.rate_windows import window_of
from ....transforms.units import percent
from ...evidence.averages import checked, record_average
from ...evidence.evidence import Evidence
from ...evidence.mismatches import Traits, currency_of, mixed_compounding, mixed_terms, require_alike, terms_of
from ...record.record import GIVEN, Record
from ..topic import Context
from .own_bonds import OwnBondsStep
from .settings import DebtPremium, DebtSettings


@concerning("[debt_premium]")
def debt_premium_step(settings: DebtSettings, context: Context) -> Traits:
    method, as_of, evidence, record = settings.debt_premium, context.as_of, context.evidence, context.record
    assert method
    bonds, known = method.bonds, record.figures
    has_own = bool(bonds and bonds.curve)
    traits = _generic("generic_premium" if has_own else "debt_premium", method, as_of, evidence, record)
    if bonds:
        own = OwnBondsStep(method, bonds, as_of, evidence, record).apply()
        if traits.currency not in (None, own.currency):
            raise EvidenceError(
                f"the bonds are in {own.currency} and the indices in {traits.currency}. Name ones that match."
            )
        if bonds.weight is not None:
            record.derive("debt_premium", method, f"{percent(bonds.weight)} own bonds, and the rest generic")
        elif has_own:
            record.derive("debt_premium", method)
        # A bond's yield is used as it is, whatever its term.
        traits = Traits(own.currency) if method.new_debt == "bond-yields" else own if has_own else traits
    if method.rate is None and (premium := known.get(known.built_in_name("debt_premium"), 0)) < 0:
        message = "The premium is negative. Check that the corporate and government series are not swapped."
        record.warn("negative-premium", "debt_premium", message, ("debt_premium", -premium))
    given = {
        "real_embedded_cost" if method.embedded_cost_basis == "real" else "embedded_cost": method.embedded_cost,
        "embedded_share": method.embedded_share,
        "debt_fees": method.fees or None,
    }
    for name, value in given.items():
        if isinstance(value, float):
            text = "Added to the cost of all debt" if name == "debt_fees" else GIVEN
            record.given(name, value, f"debt_premium.{name.removeprefix('debt_').removeprefix('real_')}", text)
    return traits


def _generic(figure: str, method: DebtPremium, as_of: date, evidence: Evidence, record: Record) -> Traits:
    if method.rate is not None:
        record.given(figure, method.rate, "debt_premium.rate")
    if not (components := method.spreads or method.corporate):
        return Traits()
    blend = [(evidence.rates(SPREADS if method.spreads else YIELDS, part), part.weight) for part in components]
    government = evidence.rates(YIELDS, method.government) if method.government else None
    series = [rates for rates, _ in blend] + ([government] if government else [])
    require_alike(series, "frequency", "currency", "basis")
    if government and {rates.basis for rates in series} == {"real", None}:
        message = (
            "Only some of its yields are known to be real. If the others are nominal, the premium holds inflation."
        )
        record.warn("mixed-basis", "debt_premium", f"{message} State the basis of each.")
    frequency = series[0].frequency
    window = window_of(series, as_of, method.window, frequency)
    average = debt_premium(
        [(checked(rates, window, record), weight) for rates, weight in blend],
        checked(government, window, record) if government else None,
        window,
        frequency=frequency,
        min_coverage=method.min_coverage,
        check=False,
    )
    tenors = [(rates.tenor_years or 0) * weight for rates, weight in blend]
    tenor = sum(tenors) if all(tenors) else None
    if government:
        record.findings += mixed_compounding(series, "debt_premium")
        record.findings += mixed_terms({"corporate": tenor, **terms_of([government])}, "debt_premium")
    record.findings += average.findings
    record_average(
        figure, average, f"{frequency} spread", series, record, f" for {method.rating}" if method.rating else ""
    )
    return Traits(currency_of(series), tenor or (government and government.tenor_years), method.window)
