"""Whether the domestic bond is liquid and sound, and the rates that stand in where it is not (Brattle VI.A.1)."""

from dataclasses import asdict, dataclass
from datetime import date

from ....data.datasets import SPREADS, YIELDS
from ....data.errors import EvidenceError
from ....estimators.risk_free import require_business_spread
from ....transforms.rates import RateSeries
from ....transforms.ratings import INVESTMENT_GRADE, is_below
from ....transforms.windows import Window
from ...evidence.averages import RateSum, record_average
from ...evidence.evidence import Evidence
from ...evidence.mismatches import mixed_compounding, names_of, require_basis, terms_differ
from ...fields.references import Reference
from ...record.record import Record
from ...record.verdicts import Verdict
from .settings import RiskFree
from .tables import SOVEREIGN_TESTS

_FALLBACK_FIGURES = {"cds": "cds_risk_free", "operator": "operator_risk_free"}


@dataclass(frozen=True)
class Sovereign:
    method: RiskFree
    as_of: date
    evidence: Evidence
    record: Record
    currency: str | None = None
    tenor_years: float | None = None

    def test(self, domestic: RateSum | None) -> None:
        method, record = self.method, self.record
        if not (method.rating or method.bund or method.operator_yields):
            return
        liquid = self._liquidity(domestic) if domestic else Verdict.untested("liquidity", "The rate is given.")
        sound = [self._rating(), self._against_operator(domestic)]
        record.add(SOVEREIGN_TESTS, [asdict(verdict) for verdict in (liquid, *sound)])
        distress = " ".join(verdict.evidence for verdict in sound if verdict.has_failed)
        if method.fallback != "none":
            record.alias("risk_free", _FALLBACK_FIGURES[method.fallback], "In place of the domestic yield")
        if distress and method.fallback != "operator":
            message = f'{distress} Its yield may not be free of risk; see fallback = "operator".'
            self._warn("distressed-sovereign", message, "operator_risk_free")
        elif liquid.has_failed and method.fallback == "none":
            message = f'{liquid.evidence} That suggests illiquidity; see fallback = "cds".'
            self._warn("illiquid-sovereign", message, "cds_risk_free")
        if method.fallback != "none" and not (distress if method.fallback == "operator" else liquid.has_failed):
            message = f'The fallback "{method.fallback}" is used, but no test speaks for it.'
            self._warn("fallback", message, "domestic_yield")

    def _rating(self) -> Verdict:
        if not (rating := self.method.rating):
            return Verdict.untested("rating", "No rating is given.")
        is_junk = is_below(rating, INVESTMENT_GRADE)
        grade = "below investment grade" if is_junk else "investment grade"
        return Verdict.of("rating", not is_junk, f"The sovereign is {rating}, {grade}.")

    def _liquidity(self, domestic: RateSum) -> Verdict:
        method = self.method
        if not method.bund:
            return Verdict.untested("liquidity", "Needs the series bund and cds.")
        bund = self._yields(method.bund, domestic)
        spread = self._mean("country_spread", domestic.plus(bund, -1), "spread")
        if not method.cds:
            return Verdict.untested("liquidity", "Needs the series cds.")
        # Sovereign CDS are quoted in dollars whatever the bonds' currency, so only their term is compared.
        cds = RateSum.of(self._of_like_term(self.evidence.rates(SPREADS, method.cds)), by_month=bund.by_month)
        if method.fallback == "cds":
            self.record.require_built_in("cds_risk_free", "sovereign_cds")
        premium = self._mean("sovereign_cds", cds, "CDS rate")
        self._mean("cds_risk_free", bund.plus(cds), "Bund yield", " plus CDS")
        gap, margin = spread - premium, method.liquidity_margin
        text = (
            f"The spread over the Bund is {spread * 1e4:.0f}bp and the CDS rate {premium * 1e4:.0f}bp; the spread may "
            f"exceed it by {margin * 1e4:g}bp."
        )
        return Verdict.of("liquidity", gap <= margin + 1e-12, text, gap, margin)

    def _against_operator(self, domestic: RateSum | None) -> Verdict:
        method, record = self.method, self.record
        if not domestic or not method.operator_yields:
            return Verdict.untested("below-operator", "Needs the series operator_yields.")
        operator = self._yields(method.operator_yields, domestic)
        self._mean("operator_yield", operator, "yield")
        difference = domestic.plus(operator, -1)
        excess = difference.average(difference.window(self.as_of, method.window), method.min_coverage, record)
        if method.sound_from:
            if method.sound_to > self.as_of:
                raise EvidenceError(f"sound_to, {method.sound_to}, is after the as-of date. Choose an earlier period.")
            sound, business = Window(method.sound_from, method.sound_to), operator.plus(domestic, -1)
            before = business.average(sound, method.min_coverage, record)
            record_average("business_spread", before, f"{business.frequency} spread", business.series, record)
            require_business_spread(record.figures["business_spread"])
            record.derive("operator_risk_free")
        text = (
            f"The sovereign yields {abs(excess.value) * 1e4:.0f}bp {'more' if excess.value > 0 else 'less'} than the "
            f"operator on average, and more on {(excess.used > 0).mean():.0%} of the dates."
        )
        return Verdict.of("below-operator", excess.value <= 0, text, excess.value, 0)

    def _yields(self, reference: Reference, domestic: RateSum) -> RateSum:
        series = self._of_like_term(self.evidence.rates(YIELDS, reference))
        require_basis([series], self.method.basis, "Name one on the domestic yield's basis.")
        self.record.findings += mixed_compounding([domestic.series[0], series], "risk_free")
        if series.currency and self.currency not in (None, series.currency):
            message = f"{reference.label} is in {series.currency} and the domestic yield in {self.currency}"
            self._warn("currency-mismatch", f"{message}, so what is built from both holds a currency premium.")
        return RateSum.of(series, by_month=domestic.frequency == "monthly")

    def _of_like_term(self, series: RateSeries) -> RateSeries:
        if terms_differ(series.tenor_years, self.tenor_years):
            (name,) = names_of([series])
            terms = f"{series.tenor_years:g} years, and the domestic yield {self.tenor_years:.4g}"
            self._warn("term-mismatch", f"{name} has a term of {terms}.")
        return series

    def _mean(self, figure: str, rates: RateSum, noun: str, remark: str = "") -> float:
        average = rates.average(rates.window(self.as_of, self.method.window), self.method.min_coverage, self.record)
        record_average(figure, average, f"{rates.frequency} {noun}", rates.series, self.record, remark)
        return self.record.figures[figure]

    def _warn(self, code: str, message: str, stand_in: str = "") -> None:
        """`stand_in` is the figure that would be the risk-free rate instead, if the study has it."""
        self.record.warn(code, "risk_free", message, ("risk_free", self.record.figures.get(stand_in)))
