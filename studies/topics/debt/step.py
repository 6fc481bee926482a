"""The debt premium from rating indices, from own bonds or from both, and what else enters the cost of debt."""

from datetime import date

from ....data.datasets import SPREADS, YIELDS
from ....data.errors import EvidenceError, concerning
from ....estimators.debt import debt_premium
from ....transforms.rate_windows import window_of
from ....transforms.units import percent
from ...evidence.averages import RateSum, checked, record_average
from ...evidence.evidence import Evidence
from ...evidence.mismatches import Traits, currency_of, mixed_compounding, mixed_terms, require_alike, terms_of
from ...record.record import Record
from ..topic import Context
from .own_bonds import OwnBondsStep
from .settings import DebtPremium, DebtSettings


@concerning("[debt_premium]")
def debt_premium_step(settings: DebtSettings, context: Context) -> Traits:
    method, as_of, evidence, record = settings.debt_premium, context.as_of, context.evidence, context.record
    assert method
    bonds, graph = method.bonds, record.figures
    has_bond_premium = bool(bonds and bonds.curve)
    traits = _generic("generic_premium" if has_bond_premium else "debt_premium", method, as_of, evidence, record)
    if bonds:
        own = OwnBondsStep(method, bonds, as_of, evidence, record).apply()
        if traits.currency not in (None, own.currency):
            raise EvidenceError(
                f"the bonds are in {own.currency} and the indices in {traits.currency}. Name ones that match."
            )
        if bonds.weight is not None:
            record.derive("debt_premium", method, f"{percent(bonds.weight)} own bonds, and the rest generic")
        elif has_bond_premium:
            record.derive("debt_premium", method)
        if method.new_debt == "bond-yields":
            traits = Traits(own.currency)  # A bond's yield is used as it is, whatever its term.
        elif has_bond_premium:
            traits = own
    if method.rate is None and (premium := graph.get(graph.built_in_name("debt_premium"), 0)) < 0:
        message = "The premium is negative. Check that the corporate and government series are not swapped."
        record.warn("negative-premium", "debt_premium", message, ("debt_premium", -premium))
    if isinstance(method.embedded_cost, float):
        figure = "real_embedded_cost" if method.embedded_cost_basis == "real" else "embedded_cost"
        record.given(figure, method.embedded_cost, "debt_premium.embedded_cost")
    if method.embedded_share is not None:
        record.given("embedded_share", method.embedded_share, "debt_premium.embedded_share")
    if method.fees:
        record.given("debt_fees", method.fees, "debt_premium.fees", "Added to the cost of all debt")
    return traits


def _generic(figure: str, method: DebtPremium, as_of: date, evidence: Evidence, record: Record) -> Traits:
    """Record the premium that is given, or measured from rating indices, if the study has one."""
    if method.rate is not None:
        record.given(figure, method.rate, "debt_premium.rate")
    if not (components := method.spreads or method.corporate):
        return Traits()
    blend = RateSum.of_blend(SPREADS if method.spreads else YIELDS, components, evidence)
    government = evidence.rates(YIELDS, method.government) if method.government else None
    series = blend.series + ([government] if government else [])
    require_alike(series, "frequency", "currency", "basis")
    if government and {rates.basis for rates in series} == {"real", None}:
        message = (
            "Only some of its yields are known to be real. If the others are nominal, the premium holds inflation."
        )
        record.warn("mixed-basis", "debt_premium", f"{message} State the basis of each.")
    frequency = series[0].frequency
    window = window_of(series, as_of, method.window, frequency)
    average = debt_premium(
        [(checked(rates, window, record), weight) for rates, weight in blend.terms],
        checked(government, window, record) if government else None,
        window,
        frequency=frequency,
        min_coverage=method.min_coverage,
        check=False,
    )
    if government:
        record.findings += mixed_compounding(series, "debt_premium")
        record.findings += mixed_terms({"corporate": blend.tenor_years, **terms_of([government])}, "debt_premium")
    record.findings += average.findings
    record_average(
        figure, average, f"{frequency} spread", series, record, f" for {method.rating}" if method.rating else ""
    )
    return Traits(currency_of(series), blend.tenor_years or (government and government.tenor_years), method.window)
