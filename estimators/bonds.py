"""A fixed-rate bond's yield from its price, and its spread over a curve at its remaining life (Brattle VI.G)."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..data.errors import EvidenceError
from ..transforms.windows import DAYS_A_YEAR

DayCount = Literal["act/act", "30/360", "30e/360"]


@dataclass(frozen=True)
class Bond:
    """`coupon` is a decimal a year, paid in `coupons_a_year` parts on dates counted back from maturity."""

    issued: date
    matures: date
    coupon: float
    coupons_a_year: int
    day_count: DayCount = "act/act"


def annual_equivalent(rate: Any, periods_a_year: Any) -> Any:
    """(1 + r / m)^m - 1, for a number or a series."""
    return (1 + rate / periods_a_year) ** periods_a_year - 1


def yields_from_prices(bond: Bond, prices: pd.Series, *, settlement_days: int, is_dirty: bool = False) -> pd.Series:
    """The annually compounded yield to maturity at each price per 100, for settlement so many weekdays later."""
    # Only this needs QuantLib, which is slow to load.
    import QuantLib

    ql: Any = QuantLib
    issued, matures = ql.Date.from_date(bond.issued), ql.Date.from_date(bond.matures)
    period, plain = ql.Period(12 // max(bond.coupons_a_year, 1), ql.Months), ql.Unadjusted
    schedule = ql.Schedule(issued, matures, period, ql.NullCalendar(), plain, plain, ql.DateGeneration.Backward, True)
    days = {
        "act/act": ql.ActualActual(ql.ActualActual.ISMA, schedule),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "30e/360": ql.Thirty360(ql.Thirty360.European),
    }[bond.day_count]
    instrument = ql.FixedRateBond(0, 100.0, schedule, [bond.coupon], days, plain)
    kind, found = ql.BondPrice.Dirty if is_dirty else ql.BondPrice.Clean, []
    for day, price in zip(pd.DatetimeIndex(prices.index), prices, strict=True):
        settles = ql.Date.from_date(max((day + pd.offsets.BDay(settlement_days)).date(), bond.issued))
        try:
            found.append(
                instrument.bondYield(ql.BondPrice(price, kind), days, ql.Compounded, ql.Annual, settles, 1e-12)
            )
        except RuntimeError:
            raise EvidenceError(
                f"no yield fits its price of {price:g} on {day.date()}. Check that the price is per 100, and the "
                "bond's coupon and maturity."
            ) from None
    return pd.Series(found, prices.index, float, prices.name)


def remaining_years(matures: date, days: pd.DatetimeIndex) -> np.ndarray:
    return np.asarray((pd.Timestamp(matures) - days).days / DAYS_A_YEAR)


def curve_at(curve: pd.DataFrame, matures: date) -> pd.Series:
    """On each day, the yield at the bond's remaining life, linear between the two tenors around it.

    `curve` has a column for each tenor in years, shortest first. A day that lacks either tenor has no value.
    """
    tenors, years = np.asarray(curve.columns, float), remaining_years(matures, pd.DatetimeIndex(curve.index))
    if len(years) and not (tenors[0] <= years.min() and years.max() <= tenors[-1]):
        raise EvidenceError(
            f"its remaining life in the window, {years.min():.2f} to {years.max():.2f} years, goes beyond the curve's "
            f"{tenors[0]:g} to {tenors[-1]:g}. Add tenors, or narrow min_term and max_term."
        )
    values = [np.interp(life, tenors, row) for life, row in zip(years, curve.to_numpy(), strict=True)]
    return pd.Series(values, curve.index, float).dropna()
