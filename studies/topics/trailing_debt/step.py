"""Weigh the years' rates into a trailing average, and say how much of it is assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from ....data.datasets import YIELDS
from ....data.errors import InputError, concerning, count, listing
from ....data.findings import Finding
from ....estimators.trailing_debt import trailing_average
from ....transforms.rate_moves import MATERIAL
from ....transforms.units import percent
from ....transforms.windows import Window
from ...evidence.averages import RateSum
from ...evidence.evidence import Evidence
from ...evidence.mismatches import Traits, currency_of, mixed_compounding, names_of, require_alike, require_basis
from ...record.record import Record
from ..topic import Context
from .settings import TrailingDebt, TrailingDebtSettings
from .tables import DEBT_TRANCHES, TRANCHE_YIELDS
from .tranches import Tranche, Tranches
from .years import Years

_RULES = {
    "simple": "Mean over",
    "lengthening": "Lengthening mean over",
    "transition": "Transition to a trailing average, over",
    "staircase": "Staircase of tranches over",
}
_COLUMNS_OF_A_TRANCHE = (
    "source",
    "observations",
    "known_rate",
    "assumed_observations",
    "assumed_rate",
    "assumed_share",
    "rate",
)


@concerning("[trailing_debt]")
def trailing_debt_step(settings: TrailingDebtSettings, context: Context) -> Traits:
    method, record, cut_off = settings.trailing_debt, context.record, context.evidence.cut_off
    assert method
    blend = _blend(method, context.evidence, record)
    years = Years(method.window, cut_off or context.as_of, blend.frequency if blend else "daily")
    rule, newest = method.weighting, _newest_year(method, years, cut_off)
    weights = rule.weights(newest)
    source = Tranches(method, blend, years, context.as_of)
    tranches = source.between(min(weights), newest)
    if not any(tranche.is_typed for tranche in tranches.values()):
        counts = {year: tranche.observations + tranche.assumed_observations for year, tranche in tranches.items()}
        weights = rule.weights(newest, counts if blend else None)

    average = _Average(method, blend, source, tranches, weights, record)
    average.record_figures()
    average.record_doubts()
    average.note_what_may_change()
    if record.keeps_evidence:
        average.record_tables()
    return Traits(currency_of(blend.series), blend.tenor_years) if blend else Traits()


def _blend(method: TrailingDebt, evidence: Evidence, record: Record) -> RateSum | None:
    if not method.yields:
        return None
    blend = RateSum.of_blend(YIELDS, method.yields, evidence)
    require_basis(blend.series, method.basis, "Name another series, or change basis.")
    require_alike(blend.series, "currency")
    record.findings += mixed_compounding(blend.series, "trailing_yield")
    return blend


def _newest_year(method: TrailingDebt, years: Years, cut_off: date | None) -> int:
    """A control's cut-off decides it. Otherwise, a rule that has yet to start is forecast for its first year."""
    if cut_off and method.year:
        raise InputError("year would overrule the control's cut-offs, which say what year is meant. Leave it out.")
    if not cut_off and method.first_year and method.future is not None:
        return method.year or max(years.latest, method.first_year)
    return method.year or years.latest


@dataclass(frozen=True, eq=False)
class _Average:
    method: TrailingDebt
    blend: RateSum | None
    source: Tranches
    tranches: Mapping[int, Tranche]
    weights: Mapping[int, float]
    record: Record

    @property
    def _newest(self) -> Tranche:
        return self.tranches[max(self.tranches)]

    @property
    def _assumed_share(self) -> float:
        return trailing_average({year: tranche.assumed_share for year, tranche in self.tranches.items()}, self.weights)

    @property
    def _read(self) -> dict[int, Tranche]:
        """The years of the average, and those that enter it only through the assumption."""
        return dict(sorted({**self.tranches, **self.source.behind_future}.items()))

    def record_figures(self) -> None:
        method, record, assumed = self.method, self.record, self._assumed_share
        inputs = names_of(self.blend.series) if self.blend else []
        if method.rates:
            inputs.append("trailing_debt.rates")
        span = Window(self.tranches[min(self.tranches)].window.start, self._newest.window.end)
        text = f"{_RULES[method.rule]} {count(len(self.tranches), 'year')}, {span}"
        assumption = "Every year's rate is known"
        if assumed:
            text += f"; a forecast, {assumed:.1%} assumed"
            assumption = f"Yields after {self.source.known_to} are taken at {self._assumed_rate_in_words()}"
            record.note("forecast", "trailing_debt", f"Is a forecast, of which {assumed:.1%} is assumed. {assumption}.")
        rates = {year: tranche.rate for year, tranche in self.tranches.items()}
        record.figure("trailing_yield", trailing_average(rates, self.weights), text, inputs)
        if method.margin is not None:
            record.given("trailing_margin", method.margin, "trailing_debt.margin")
        record.figure("trailing_assumed_share", assumed, assumption, inputs)

    def _assumed_rate_in_words(self) -> str:
        future = self.method.future
        if isinstance(future, dict):
            return "the study's rates by year"
        rate = percent(self._newest.assumed_rate or 0.0)
        return f"{rate} ({future})" if isinstance(future, str) else rate

    def record_doubts(self) -> None:
        """Record each year's doubts, with their effects on the whole average."""
        behind_future = self.source.behind_future
        self.record.findings += self.source.findings
        for year, tranche in self._read.items():
            share = self.weights.get(year, 0.0) * (1 - tranche.assumed_share)
            if year in behind_future:
                share += self._assumed_share / len(behind_future)
            self.record.findings += [_in_year(finding, year, share) for finding in tranche.findings]

    def note_what_may_change(self) -> None:
        """Note the typed rates that do not count yet, and a newest window whose last values may be unpublished."""
        last_known = max((year for year, tranche in self._read.items() if not tranche.assumed_share), default=0)
        if later := [year for year in self.method.rates or () if int(year) > last_known]:
            message = f"Does not use the typed rates of {listing(later)}, whose windows end too late."
            self.record.note("later-rates", "trailing_debt", message)
        if self.blend and self.blend.frequency == "daily" and self._newest.source == "measured":
            window, last = self._newest.window, self.source.last_observed
            # A value that is not yet published cannot be told from a holiday until a later one appears.
            if last < window.whole_periods("daily")[-1].date():
                message = f"The yields end on {last}, and the newest window on {window.end}. Values may yet be added."
                self.record.note("window-open", "trailing_debt", message)

    def record_tables(self) -> None:
        for year, tranche in self._read.items():
            row = {column: getattr(tranche, column) for column in _COLUMNS_OF_A_TRANCHE}
            row |= {"year": year, "window_start": tranche.window.start, "window_end": tranche.window.end}
            row |= {"weight": self.weights.get(year, 0.0), "is_behind_future": year in self.source.behind_future}
            self.record.add(DEBT_TRANCHES, [row])
            if (yields := tranche.yields) is not None:
                rows = pd.DataFrame({"year": year, "date": yields.index, "rate": yields.to_numpy()})
                self.record.add(TRANCHE_YIELDS, rows)


def _in_year(finding: Finding, year: int, share: float) -> Finding:
    """A finding on one year's mean, as it bears on the average. One that hardly moves the average is a note."""
    if finding.code == "monthly-means":
        return finding
    finding = replace(finding, message=f"In the rate of {year}: {finding.message}")
    if finding.effect is None:
        return finding
    effect = finding.effect * share
    return replace(finding, effect=effect, level=finding.level if abs(effect) >= MATERIAL else "note")
