"""A peer's gearing from its balance sheets, lease commitments and market value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....data.datasets import LEASE_COMMITMENTS
from ....data.errors import EvidenceError, count
from ....data.findings import Finding
from ....estimators.leverage import GEARING_RANGE, gearing, present_value, share_of_debt
from ....transforms.balance_sheets import MAX_SHEET_AGE, Capital
from ....transforms.units import percent
from ....transforms.windows import Window, as_days
from ...fields.references import Reference
from .accounts import Accounts
from .gearing_doubts import sheet_doubts, why_no_gearing
from .market_value import adjusted_close_doubt, likely_slip, market_value_doubts
from .shares import Share

# Gearing this close to zero, from debt that is not zero, is what a slip between millions and units gives.
_SCALE_SLIP_GEARING = 0.002
_SCALE_SLIP_LEASES = 1e-4
_FAR_BELOW_REPORTED = 100
_PARTS = ("debt", "leases", "cash", "short_term_investments")


def daily_gearing(share: Share, window: Window) -> tuple[Capital, np.ndarray, list[Finding]]:
    """Capital with net debt as the method counts it, and gearing, on each day that has a recent balance sheet."""
    sheets, accounts = share.peer.balance_sheets, share.remembered(Accounts)
    assert sheets
    method, commitments = share.market.method, share.peer.lease_commitments
    capital, findings = accounts.daily.capital(window, share.market.fx)
    needs_parts = commitments or method.investments_as_cash or not (method.include_leases and method.net_of_cash)
    if len(capital.days) and needs_parts:
        positions = accounts.dates.searchsorted(capital.sheet_dates)
        net_debt, leases, cash, investments = (accounts.rows[name].to_numpy()[positions] for name in _PARTS)
        if np.isnan(net_debt).any():
            raise EvidenceError(
                f"{sheets.label} gives net debt only, but include_leases, net_of_cash, investments_as_cash or "
                "lease_commitments calls for its parts. Give debt, leases and cash, or set net_of_cash and "
                "include_leases to true, and investments_as_cash to false, under [beta]."
            )
        if commitments:
            leases = _lease_values(share, commitments, capital.frame(), pd.Series(leases), findings).to_numpy()
        if method.include_leases:
            net_debt += leases
        if method.net_of_cash:
            net_debt -= cash
        if method.investments_as_cash:
            net_debt -= np.nan_to_num(investments)
        capital = replace(capital, net_debt=net_debt)
    findings += sheet_doubts(share, sheets, window, capital)
    if (capital.net_debt + capital.market_cap > 0).all():
        return capital, share_of_debt(capital.net_debt, capital.market_cap), findings
    by_day = capital.frame()  # For the estimator's error, which names the day.
    return capital, gearing(by_day["net_debt"], by_day["market_cap"]).to_numpy(), findings


def is_plausible(mean: float, largest: float) -> bool:
    return GEARING_RANGE[0] <= mean <= GEARING_RANGE[1] and not 0 < largest < _SCALE_SLIP_GEARING


@dataclass(frozen=True, eq=False)
class MeanGearing:
    """`capital` and `daily` have the days behind it, unless it was given."""

    value: float | None
    capital: Capital | None = None
    daily: np.ndarray | None = None
    findings: Sequence[Finding] = ()


def mean_gearing(share: Share, window: Window) -> MeanGearing:
    """A peer's given gearing, or else the mean of its daily one, which must cover the window and be plausible."""
    if not (sheets := share.peer.balance_sheets):
        return MeanGearing(share.peer.gearing)
    capital, daily, doubts = share.remembered(daily_gearing, window)
    prices, findings = share.prices, list(doubts)
    accounts = share.remembered(Accounts)
    days = accounts.trading_days(window)
    first, last = as_days(accounts.dates[[0, -1]])
    subject = f"its balance sheets ({first} to {last}), each counting for {MAX_SHEET_AGE.days} days,"
    if share.market.method.reporting_lag or accounts.has_publication_dates:
        subject += " and only once it is published,"
    if len(accounts.without_long_term):
        subject += f" without {count(len(accounts.without_long_term), 'sheet')} lacking long-term debt,"
    if why := why_no_gearing(share, window):
        raise EvidenceError(why)
    share.market.require_coverage(len(daily) / max(days, 1), window, subject)
    mean, largest = float(daily.mean()), float(np.abs(daily).max())
    if not is_plausible(mean, largest):
        flips = [repair.finding.message for repair in prices.repairs if repair.finding.code == "unit-flip"]
        flip = f" Or overrule this repair with a scale under [[corrections]]: {flips[0]}" if flips else ""
        raise EvidenceError(
            f"{sheets.label} gives a gearing of {percent(mean)}, which is implausible.{likely_slip(share, capital)} "
            f"Put amounts and shares on one scale, or state each in its heading, as in 'debt (m)'.{flip}"
        )
    findings += market_value_doubts(share, capital, daily)
    if len(daily) < days:
        or_close = " or a close" if np.isnan(prices.closes[window.rows(prices.days)]).any() else ""
        message = f"Gearing leaves out {count(days - len(daily), 'day')} without a recent balance sheet{or_close}."
        findings.append(Finding("warning", "gap", prices.name, message))
    if not share.has_plain_close and (accounts.counted_days <= np.datetime64(window.end)).any():
        findings.append(adjusted_close_doubt(share, capital))
    return MeanGearing(mean, capital, daily, findings)


def _lease_values(
    share: Share, source: Reference, capital: pd.DataFrame, reported: pd.Series, findings: list[Finding]
) -> pd.Series:
    """The present value of the latest commitments at each balance sheet. Interim reports seldom list them."""
    rows, rate, values = share.market.evidence.rows(LEASE_COMMITMENTS, source), share.peer.lease_rate or 0.0, {}
    for day, currency in capital[["balance_sheet_date", "currency"]].drop_duplicates().itertuples(index=False):
        known = rows[rows["date"].between(day - MAX_SHEET_AGE, day)]
        latest = known[known["date"] == known["date"].max()]
        if latest.empty or set(latest["currency"]) != {currency}:
            raise EvidenceError(
                f"{source.label} has no commitments in {currency} in the {MAX_SHEET_AGE.days} days to the balance "
                f"sheet of {day.date()}. Add them, in the sheet's currency."
            )
        values[day] = present_value(latest["payment"], latest["due_years"], rate)
    leases = capital["balance_sheet_date"].map(values)
    portion = (leases / capital["market_cap"]).max()
    remedy = "If the balance sheets' headings state a scale, state it here too, as in 'payment (m)'."
    if 0 < portion < _SCALE_SLIP_LEASES or 0 < leases.max() < reported.max() / _FAR_BELOW_REPORTED:
        raise EvidenceError(
            f"{source.label} comes to {percent(portion)} of market value, which is implausible. {remedy}"
        )
    if 0 < portion < _SCALE_SLIP_GEARING:
        message = f"Its lease commitments are only {percent(portion)} of market value. {remedy}"
        findings.append(Finding("warning", "lease-value", share.name, message))
    message = f"The present value of its commitments at {percent(rate)} stands in place of the balance sheets' leases."
    findings.append(Finding("note", "lease-value", share.name, message))
    return leases
