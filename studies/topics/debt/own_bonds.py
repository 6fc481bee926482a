"""A company's own bonds: which of them count, their yields and spreads, and what the debt in place costs."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ....data.datasets import BOND_PRICES, BOND_TERMS, BOND_YIELDS, YIELDS, Frequency
from ....data.errors import EvidenceError, concerning, count, listing, suggestion
from ....estimators.averages import dated
from ....estimators.bonds import annual_equivalent, curve_at
from ....transforms.declared import Declared
from ....transforms.extremes import Extremes
from ....transforms.freshness import frequency_of
from ....transforms.moves import days_of
from ....transforms.rate_checks import checked_rates
from ....transforms.rate_windows import window_of
from ....transforms.rates import RateSeries
from ....transforms.windows import DAYS_A_YEAR, Window, latest_day, period_ends
from ...evidence.averages import checked, mean_of_checked
from ...evidence.evidence import Evidence
from ...evidence.mismatches import Traits, currency_of, names_of, require_alike, require_basis
from ...record.record import Record
from .bond_prices import priced_yields
from .settings import DebtPremium, OwnBonds
from .tables import BOND_SPREADS, BONDS

_LONGEST_DAILY_STEP = 5
_PERIODS = {"annual": 1, "semiannual": 2}
_LOOK_BACK = timedelta(days=4)
# Quotes in a row at one price, of which no traded bond has so many.
_FROZEN = {"daily": 10, "weekly": 5, "monthly": 3}
# Bonds take no corrections.
_UNDECLARABLE = Declared(if_right="set check = false")


@dataclass(frozen=True)
class OwnBondsStep:
    premium: DebtPremium
    method: OwnBonds
    as_of: date
    evidence: Evidence
    record: Record

    def apply(self) -> Traits:
        """Each bond's mean over its days in the window, and then the weighted mean of those."""
        bonds = self._terms.assign(left_out=self._terms.apply(self._why_not, axis=1))
        used = bonds[bonds["left_out"].isna()]
        if used.empty:
            why = "".join(f"\n  {name}: {reason}" for name, reason in bonds["left_out"].items())
            raise EvidenceError(f"no bond passes the filters. Add bonds, or widen them.{why}")
        sizes = used["amount"] if self.method.weighting == "amount" else pd.Series(1.0, used.index)
        weights = sizes / sizes.sum()
        means = pd.DataFrame([self._measured(bond) for bond in used.to_dict("records")], used.index)
        self.record.add(BONDS, bonds.join(means).assign(weight=weights))
        self._record_doubts(bonds, used)

        weighted = "by amount" if self.method.weighting == "amount" else "equally"
        text = f"{count(len(used), 'bond')}, weighted {weighted}, {self._window}"
        inputs = [self.method.terms.label, self._source_label]
        self.record.figure("bond_yield", float(weights @ means["mean_yield"]), f"Mean of {text}", inputs)
        if self._curve_series:
            inputs += names_of(self._curve_series)
            self.record.figure("bond_premium", float(weights @ means["mean_spread"]), f"Mean spread of {text}", inputs)
        if self.premium.embedded_cost == "bonds":
            self._record_embedded()
        return Traits(self._currency, float(weights @ used["years_left"]), self.premium.window)

    @property
    def _source_label(self) -> str:
        return next(source.label for source in (self.method.yields, self.method.prices) if source)

    @property
    def _last_day(self) -> date:
        """The window's end. The bonds are chosen as they then stood."""
        return latest_day(self.as_of, self.premium.window)

    @cached_property
    def _terms(self) -> pd.DataFrame:
        label, rows = self.method.terms.label, self.evidence.rows(BOND_TERMS, self.method.terms)
        if len(twice := rows["bond"][rows["bond"].str.casefold().duplicated()]):
            raise EvidenceError(f"{label} lists '{twice.iloc[0]}' twice. Give it one row, with the whole amount.")
        for key in ("exclude", "first_coupons"):
            if unknown := [name for name in getattr(self.method, key) if name not in set(rows["bond"])]:
                hint = suggestion(unknown[0], rows["bond"])
                raise EvidenceError(f"{key}: {label} has no bond '{unknown[0]}' issued by {self.as_of}. {hint}")
        years = (rows["maturity"] - pd.Timestamp(self._last_day)).dt.days / DAYS_A_YEAR
        return rows.assign(issued=rows["date"], years_left=years).set_axis(list(rows["bond"]))

    @cached_property
    def _curve_series(self) -> list[RateSeries]:
        series = [self.evidence.rates(YIELDS, point) for point in self.method.curve or []]
        require_basis(series, "nominal", "Name a nominal curve.")
        require_alike(series, "currency", "frequency")
        if unstated := names_of([point for point in series if not point.compounding]):
            message = (
                f"The bonds' yields are annual, but {listing(unstated, 2)} states no compounding. Set it on the curve."
            )
            self.record.warn("mixed-compounding", "debt_premium", message)
        return sorted(series, key=lambda point: point.tenor_years or 0)

    @cached_property
    def _currency(self) -> str:
        chosen, of_curve = self.method.currency, currency_of(self._curve_series)
        held = sorted(set(self._terms["currency"]))
        if chosen and of_curve not in (None, chosen):
            raise EvidenceError(
                f"the bonds are to be in {chosen}, but the curve is in {of_curve}. Name one that matches."
            )
        if not (chosen or of_curve) and len(held) > 1:
            raise EvidenceError(
                f"the bonds are in {listing(held)}, whose yields cannot be mixed. Choose one with currency."
            )
        return chosen or of_curve or held[0]

    def _why_not(self, bond: Any) -> str | None:
        method, years, last = self.method, bond["years_left"], self._last_day
        oldest = Window.ending(last, method.issued_within).start if method.issued_within else date.min
        # A day either way, as a year is not a whole number of days.
        is_in_term = method.min_term - 0.003 <= years <= (method.max_term or np.inf) + 0.003
        reasons = {
            "The study excludes it.": bond["bond"] in method.exclude,
            f"Is in {bond['currency']}, not {self._currency}.": bond["currency"] != self._currency,
            f"Has {max(years, 0):.2f} years left.": not is_in_term,
            f"Was issued before {oldest}.": bond["issued"].date() < oldest,
            f"Was issued after the window's end, {last}.": bond["issued"].date() > last,
            f"Is smaller than {method.min_amount or 0:,.0f}.": bond["amount"] < (method.min_amount or 0),
            f"Has the feature {bond['feature']}.": pd.notna(bond["feature"]) and bond["feature"] not in method.features,
        }
        return " ".join(reason for reason, holds in reasons.items() if holds) or None

    @cached_property
    def _quotes(self) -> tuple[pd.DataFrame, Frequency]:
        dataset, source = (BOND_YIELDS, self.method.yields) if self.method.yields else (BOND_PRICES, self.method.prices)
        assert source
        rows = self.evidence.rows(dataset, source)
        other = "clean" if self.method.price == "dirty" else "dirty"
        if any(
            finding.code == f"{other}-prices" for finding in self.evidence.read[dataset.name, source.label].findings
        ):
            raise EvidenceError(f'{source.label} heads its prices as {other}. Set price = "{other}" for the bonds.')
        frequency, step = frequency_of(rows, dataset), rows.groupby("bond")["date"].diff().dt.days.abs().median()
        return rows, "weekly" if frequency == "daily" and step > _LONGEST_DAILY_STEP else frequency

    @cached_property
    def _frequency(self) -> Frequency:
        own, curve = self._quotes[1], self._curve_series[0].frequency if self._curve_series else "daily"
        if own not in ("daily", "weekly", "monthly") or curve not in ("daily", own):
            raise EvidenceError(f"{own} quotes cannot be set against a {curve} curve. Give daily series.")
        return own

    @cached_property
    def _window(self) -> Window:
        quoted = pd.Index(self._quotes[0]["date"].unique())
        return window_of(self._curve_series, self.as_of, self.premium.window, self._frequency, quoted)

    @cached_property
    def _curve(self) -> pd.DataFrame:
        is_apart = self._curve_series[0].frequency == "daily" and self._frequency != "daily"
        window = Window(self._window.start - _LOOK_BACK, self._window.end) if is_apart else self._window
        points = {point.tenor_years: window.cut(checked(point, window, self.record)) for point in self._curve_series}
        if is_apart and self._frequency == "monthly":
            message = (
                "Each monthly quote meets the curve of its own date, or of the month's last day if it has none. If the "
                "quotes are monthly means, give a curve of monthly means."
            )
            self.record.warn("monthly-quotes", self._source_label, message)
        return pd.concat(points, axis=1, sort=True)

    def _measured(self, bond: dict[Any, Any]) -> dict[str, float]:
        name, rows = bond["bond"], self._quotes[0]
        with concerning(f"Bond {name}"):
            quotes = rows[rows["bond"].str.casefold() == name.casefold()].set_index("date")
            if quotes.empty:
                raise EvidenceError(
                    f"{self._source_label} has no quotes under that name. {suggestion(name, rows['bond'].unique())} "
                    "Or list the bond under exclude."
                )
            window = self._window.since(bond["issued"].date())
            if window.start > self._window.start and not len(window.whole_periods(self._frequency)):
                raise EvidenceError("it was issued too lately to have a mean in the window. List it under exclude.")
            yields = self._annual_yields(bond, window.cut(quotes.iloc[:, -1]).rename(name), window)
            table = pd.DataFrame(
                {"bond_yield": yields, "government": self._government(yields, bond["maturity"].date())}
            )
            table = table.dropna() if self._curve_series else table
            table = table.apply(dated, frequency=self._frequency) if len(table) else table
            yields = table["bond_yield"].rename(name)
            average = mean_of_checked(yields, window, self._frequency, self.premium.min_coverage, self.record)
        table = table.loc[average.used.index]
        table["spread"] = table["bond_yield"] - table["government"]
        self.record.add(BOND_SPREADS, table.rename_axis("date").reset_index().assign(bond=name))
        return {"observations": len(table), "mean_yield": average.value, "mean_spread": table["spread"].mean()}

    def _government(self, yields: pd.Series, matures: date) -> pd.Series:
        """The curve at a bond's remaining life, on each of its days.

        A weekly or monthly quote can be dated on a weekend, and then meets the last curve before it.
        """
        days = days_of(yields)
        if not self._curve_series:
            return pd.Series(np.nan, days)
        if self._curve_series[0].frequency == "monthly":
            curve = self._curve.reindex(period_ends(days, "monthly")).set_axis(days)
        else:
            tolerance = pd.Timedelta(0 if self._frequency == "daily" else _LOOK_BACK)
            curve = self._curve.reindex(days, method="ffill", tolerance=tolerance)
        return curve_at(curve, matures)

    def _annual_yields(self, bond: dict[Any, Any], quotes: pd.Series, window: Window) -> pd.Series:
        method, per_year = self.method, bond["coupons_a_year"]
        if pd.isna(per_year) and (method.prices or method.quoting == "as-coupons"):
            remedy = "" if method.prices else ', or set quoting = "annual" or "semiannual"'
            raise EvidenceError(f"its yield depends on how often it pays. Add the column 'coupons a year'{remedy}.")
        if method.prices:
            spells = quotes.groupby(quotes.diff().ne(0).cumsum()).transform("size")
            if method.check and len(frozen := spells[spells >= _FROZEN[self._frequency]]):
                raise EvidenceError(
                    f"its price is the same {frozen.iloc[0]} times from {frozen.index[0].date()}, which looks stale. "
                    "Correct it or exclude the bond. If the data is right, set check = false."
                )
            yields, doubts = priced_yields(bond, quotes, method)
            self.record.findings += doubts
        else:
            yields = annual_equivalent(quotes, _PERIODS.get(method.quoting) or max(per_year, 1))
        if not method.check or yields.empty:
            return yields
        if method.yields and (extremes := Extremes.among(quotes, BOND_YIELDS, _UNDECLARABLE)):
            extremes.checked(window, self._quotes[1])
        yields, doubts = checked_rates(yields, window, self._quotes[1], _UNDECLARABLE)
        self.record.findings += doubts
        return yields

    def _record_doubts(self, bonds: pd.DataFrame, used: pd.DataFrame) -> None:
        for name, why in bonds["left_out"].dropna().items():
            self.record.note("bond-left-out", str(name), why)
        if len(unknown := used["bond"][used["feature"].isna()]):
            message = f"Call features are not known for {listing(unknown)}. Add the column callable."
            self.record.warn("not-tested", "bonds", message)
        if len(recent := used["bond"][used["issued"] > pd.Timestamp(self._window.start)]):
            message = f"The mean of {listing(recent)} covers only the days since its issue, inside the window."
            self.record.warn("part-window", "bonds", message)

    def _record_embedded(self) -> None:
        """Record the cost of embedded debt.

        All bonds outstanding in the currency, since the filters choose evidence for new debt only.
        """
        terms = self._terms
        is_outstanding = terms["maturity"] > pd.Timestamp(self.as_of)
        bonds = terms[(terms["currency"] == self._currency) & is_outstanding & ~terms["bond"].isin(self.method.exclude)]
        costs = bonds["issue_yield"].fillna(bonds["coupon"])
        if len(zeros := bonds["bond"][bonds["issue_yield"].isna() & (bonds["coupon"] == 0)]):
            raise EvidenceError(
                f"{listing(zeros)} has no coupon, so its cost is not known. Add the column 'issue yield'."
            )
        periods = bonds["coupons_a_year"].fillna(2 if self.method.quoting == "semiannual" else 1).clip(lower=1)
        is_otherwise = bonds["issue_yield"].notna() & (periods != _PERIODS.get(self.method.quoting, periods))
        if is_otherwise.any():
            message = (
                f"The issue yield of {listing(bonds['bond'][is_otherwise])} is taken to compound as often as the bond "
                f'pays. quoting = "{self.method.quoting}" applies to the file of yields only.'
            )
            self.record.note("issue-yield", "embedded_cost", message)
        cost = float(np.average(annual_equivalent(costs, periods), weights=bonds["amount"]))
        text = f"Issue yield or coupon of {count(len(bonds), 'bond')} outstanding, weighted by amount"
        self.record.figure("embedded_cost", cost, text, [self.method.terms.label])
