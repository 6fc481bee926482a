"""Paired returns of a share and its market index. No price or return is ever filled in."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from ..data.errors import EvidenceError
from ..data.findings import Finding
from .currencies import convert, major
from .prices import Prices, check_prices, require_movement
from .windows import Window, days_in, longest_gap

ReturnFrequency = Literal["daily", "weekly", "monthly"]

_PERIODS = {"weekly": "W-FRI", "monthly": "M"}
_LONGEST_USUAL_STEP_DAYS = {"daily": 4, "weekly": 10, "monthly": 35}
_HOLIDAY_ALLOWANCE_DAYS = 6


@dataclass(frozen=True, eq=False)
class PairedReturns:
    """`returns` has the columns share and market, by date."""

    returns: pd.DataFrame
    coverage: float
    findings: tuple[Finding, ...]


def paired_returns(
    share: Prices, market: Prices, window: Window, frequency: ReturnFrequency, fx: pd.DataFrame | None = None
) -> PairedReturns:
    """Simple returns between the dates on which both have a price, in the index's currency.

    Weekly and monthly returns use the last common date of each week (to Friday) or month, up to the
    window's end. A window holds the returns dated in it, so the first one starts before it.
    """
    require_movement(share, window)
    require_movement(market, window)
    _require_same_dating(share, market, window)
    prices = pd.concat({"share": share.values, "market": market.values}, axis=1, join="inner").sort_index()
    prices = prices.loc[: pd.Timestamp(window.end)]
    if frequency in _PERIODS:
        prices = prices[~pd.DatetimeIndex(prices.index).to_period(_PERIODS[frequency]).duplicated(keep="last")]
    first = int((prices.index < pd.Timestamp(window.start)).sum())
    prices = prices.iloc[max(first - 1, 0) :]
    days = pd.DatetimeIndex(prices.index)
    if len(days) < 2:
        raise EvidenceError(
            f"there are no returns from {window}: {share.name} runs from {share.extent}, and {market.name} from "
            f"{market.extent}. Choose a window that both cover."
        )
    step = days.to_series().diff().dt.days.median()
    if len(days) > 5 and step > _LONGEST_USUAL_STEP_DAYS[frequency]:
        raise EvidenceError(
            f"its dates in common with {market.name} are typically {step:g} days apart, too far for {frequency} "
            "returns. Choose a lower frequency."
        )

    span = Window(days[0].date(), days[-1].date())
    findings = [*check_prices(share, span), *check_prices(market, span), *_gap(share.name, days, window, frequency)]
    if share.currency and market.currency and major(share.currency) != major(market.currency):
        prices = prices.assign(share=convert(prices["share"], share.currency, market.currency, fx))
        message = f"Converted from {share.currency} to {market.currency} at the latest rate on or before each day."
        findings.append(Finding("note", "currency", share.name, message))
    if not share.is_adjusted:
        message = "Returns use the close. Unless it is adjusted already, they leave out dividends."
        findings.append(Finding("note", "unadjusted-close", share.name, message))
    returns = (prices / prices.shift() - 1).iloc[1:]
    coverage = min(1.0, len(returns) / max(len(window.whole_periods(frequency)), 1))
    return PairedReturns(returns, coverage, tuple(findings))


def _require_same_dating(share: Prices, market: Prices, window: Window) -> None:
    """Weekly and monthly downloads date a period's closing price at its first day."""

    def is_dated_at_start(prices: Prices) -> bool:
        days = pd.DatetimeIndex(window.cut(prices.values).index)
        step = days.to_series().diff().dt.days.median()
        at_start = days.day <= 4 if step > _LONGEST_USUAL_STEP_DAYS["weekly"] else days.day_of_week.isin((0, 6))
        return bool(step > _LONGEST_USUAL_STEP_DAYS["daily"] and at_start.mean() > 0.5)

    dated_at_start = [prices.name for prices in (share, market) if is_dated_at_start(prices)]
    if len(dated_at_start) == 1:
        raise EvidenceError(
            f"{dated_at_start[0]} has one price a week or month, dated at the period's start, which usually stands "
            "for its last close. Give daily prices, or the share and the index in the same form."
        )


def _gap(name: str, days: pd.DatetimeIndex, window: Window, frequency: ReturnFrequency) -> list[Finding]:
    gap = longest_gap(days, Window(min(window.start, days[0].date()), window.end))
    if gap is None or days_in(gap) <= _LONGEST_USUAL_STEP_DAYS[frequency] + _HOLIDAY_ALLOWANCE_DAYS:
        return []
    return [Finding("warning", "gap", name, f"Has no price in common with the index from {gap}.")]
