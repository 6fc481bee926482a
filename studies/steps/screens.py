"""Brattle's seven tests of whether a company belongs in the peer group (VI.C.8)."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import pandas as pd

from ...data.errors import EvidenceError, concerning, count, listing
from ...data.findings import Finding
from ...transforms.currencies import convert
from ...transforms.declared import IS_EXCLUDED
from ...transforms.moves import days_of
from ...transforms.prices import Prices
from ...transforms.ratings import INVESTMENT_GRADE, is_below
from ...transforms.returns import is_daily, typical_step
from ...transforms.units import percent
from ...transforms.windows import Window
from ..run import Record
from ..sections.betas import Peer, Screens
from ..tables.betas import SCREENS
from .gearing import daily_gearing
from .shares import Share
from .verdicts import Verdict

# Longer than any exchange's holidays.
_LISTED_WITHIN_DAYS = 14
_MOST_WITH_VOLUME = 0.8


def screened_out(shares: Sequence[Share], limits: Screens, record: Record) -> dict[str, str]:
    """Record every peer's screens, and return the peers that leave the group, each with why."""
    excluded, untested = {}, {}
    for share in shares:
        with concerning(f"Peer {share.name}"):
            verdicts = _verdicts(share, limits)
        for verdict in verdicts:
            if verdict.outcome == "not tested":
                untested.setdefault(verdict.test, []).append(share.name)
        waived = [verdict for verdict in verdicts if verdict.has_failed and verdict.test in share.peer.waive]
        verdicts = [replace(verdict, outcome="waived") if verdict in waived else verdict for verdict in verdicts]
        record.add(SCREENS, [{"peer": share.name, **asdict(verdict)} for verdict in verdicts])
        if waived:
            record.findings.append(Finding("warning", "screen-waived", share.name, f"{_why(waived)} That is waived."))
        rating = next(verdict for verdict in verdicts if verdict.test == "rating")
        if rating.outcome == "passed" and is_below(str(share.peer.rating), INVESTMENT_GRADE):
            record.findings.append(
                Finding("warning", "low-rating", share.name, f"Is rated {share.peer.rating}, below investment grade.")
            )
        if not (failed := [verdict for verdict in verdicts if verdict.has_failed]):
            continue
        if limits.failing == "exclude":
            excluded[share.name] = _why(failed)
            fate = "It is left out" + " of the group, but its own beta still counts" * (
                share.name == share.market.method.incumbent
            )
            record.findings.append(Finding("warning", "peer-excluded", share.name, f"{_why(failed)} {fate}."))
        else:
            message = f'{_why(failed)} It stays in; to leave it out, add [screens] with failing = "exclude".'
            record.findings.append(Finding("warning", "screen-failed", share.name, message))
    if untested:
        each = listing(f"{test} for {count(len(names), 'peer')}" for test, names in untested.items())
        record.findings.append(Finding("note", "not-tested", "screens", f"Not tested: {each}."))
    return excluded


def _why(failed: Sequence[Verdict]) -> str:
    return " ".join(f"Fails the {verdict.test} screen: {verdict.evidence}" for verdict in failed)


def _verdicts(share: Share, limits: Screens) -> list[Verdict]:
    peer, window = share.peer, share.market.window
    return [
        _trading_days(share, limits.min_trading_days),
        _turnover(share, limits),
        _index_weight(peer, limits.max_index_weight),
        _rating(peer, limits.min_rating),
        _deals(peer, window, limits.max_deal),
        _listed(share),
        Verdict.untested("owns-network", "No owns_network is given.")
        if peer.owns_network is None
        else Verdict.of(
            "owns-network", peer.owns_network, f"It {'owns' if peer.owns_network else 'rents'} its network."
        ),
    ]


def _trading_days(share: Share, least: float) -> Verdict:
    """Without a volume, an unchanged price may be a trade or not; the screen is decided only if both agree."""
    prices, window = share.prices, share.market.window
    open_days = days_of(window.cut(share.index().values)).difference(prices.declared.days(IS_EXCLUDED))
    is_sparse_by_choice = share.market.method.frequency != "daily" and not _has_daily_rows(prices, window)
    if open_days.empty or not is_daily(open_days) or is_sparse_by_choice:
        return Verdict.untested("trading-days", "Needs daily prices of the share and the index.")
    has_moved, has_volume = prices.values.diff() != 0, prices.volume > 0
    at_most = float(open_days.isin(prices.values.index).mean())
    at_least = float(open_days.isin(prices.values.index[has_moved | has_volume]).mean())
    if at_least <= least < at_most:
        why = f"Its price is unchanged without a volume so often that it traded on {at_least:.1%} to {at_most:.1%}"
        return Verdict.untested("trading-days", f"{why} of index days. Add volumes.", at_least)
    portion, bound = (at_least, "at least ") if at_least > least else (at_most, "at most ")
    text = f"Traded on {bound * (at_least != at_most)}{portion:.1%} of {len(open_days)} index days"
    return Verdict.of("trading-days", portion > least, f"{text}; over {percent(least)} is needed.", portion, least)


def _has_daily_rows(prices: Prices, window: Window) -> bool:
    rows = days_of(prices.values).union(prices.filler_days).union(prices.stale_days)
    return is_daily(days_of(window.cut(rows.to_series())))


def _turnover(share: Share, limits: Screens) -> Verdict:
    prices, window, market = share.prices, share.market.window, share.market
    priced = window.cut(prices.values)
    value = (prices.volume * prices.close).reindex(priced.index).dropna()
    if len(value) < _MOST_WITH_VOLUME * len(priced) or not value.any() or not _has_daily_rows(prices, window):
        return Verdict.untested("turnover", "Needs daily volumes beside an unadjusted close.")
    # Days without a trade count as days of no turnover.
    days = max(len(window.cut(share.index().values)), len(priced)) * len(value) / len(priced)
    currency, amount = str(prices.currency), limits.min_turnover
    if amount:
        currency = str(market.index(market.method.market).currency)
        value = convert(value, str(prices.currency), currency, market.fx)
    daily = float(value.sum() / days)
    checks, text = [], f"{daily:,.0f} {currency} traded a day"
    if amount:
        checks.append((daily, amount))
        text += f", where {amount:,.0f} is needed"
    if limits.min_turnover_share is not None:
        if (portion := _share_turnover(share, value.index)) is None:
            if not checks or daily >= checks[0][1]:
                return Verdict.untested("turnover", f"{text}. Its part of the shares needs balance sheets to scale.")
        else:
            checks.append((portion * len(value) / days, limits.min_turnover_share))
            text += f"; {checks[-1][0]:.3%} of its shares, where {percent(limits.min_turnover_share)} is needed"
    if not checks:
        return Verdict.untested("turnover", f"{text}. No min_turnover or min_turnover_share is set.", daily)
    found, needed = min(checks, key=lambda check: check[0] >= check[1])
    return Verdict.of("turnover", found >= needed, f"{text}.", found, needed)


def _share_turnover(share: Share, days: pd.Index) -> float | None:
    """None also where more than all the shares would trade each day, as when a sheet counts them in millions."""
    if not (sheets := share.peer.balance_sheets):
        return None
    try:
        capital, _ = daily_gearing(share, sheets, share.market.window)
    except EvidenceError:
        # Measuring the peer reports this, unless another screen leaves it out.
        return None
    portion = (share.prices.volume.loc[days] / capital["shares"]).mean()
    return float(portion) if portion < 1 else None


def _index_weight(peer: Peer, most: float) -> Verdict:
    if (weight := peer.index_weight) is None:
        return Verdict.untested("index-weight", "No index_weight is given.")
    text = f"Is {percent(weight)} of the index; the limit is {percent(most)}."
    return Verdict.of("index-weight", weight <= most, text, weight, most)


def _rating(peer: Peer, lowest: str) -> Verdict:
    if not peer.rating:
        return Verdict.untested("rating", "No rating is given.")
    return Verdict.of("rating", not is_below(peer.rating, lowest), f"Is rated {peer.rating}; {lowest} is needed.")


def _deals(peer: Peer, window: Window, most: float) -> Verdict:
    if peer.deals is None:
        return Verdict.untested("deals", "No deals are given; deals = [] says that there were none.")
    inside = [deal for deal in peer.deals if deal.date <= window.end and (deal.completed or deal.date) >= window.start]
    if not inside:
        return Verdict.of("deals", True, f"No deal from {window}.", 0, most)
    deal = max(inside, key=lambda deal: deal.size)
    text = f"The deal of {deal.date} was {percent(deal.size)} of its market value; the limit is {percent(most)}."
    return Verdict.of("deals", deal.size <= most, text, deal.size, most)


def _listed(share: Share) -> Verdict:
    delisted, window = share.peer.delisted, share.market.window
    if delisted and delisted <= window.end:
        return Verdict.of("listed", False, f"Was delisted on {delisted}.")
    days, index_days = days_of(share.prices.values), days_of(share.index().values)
    age = max((index_days[-1] - days[-1]).days, 0)
    allowed = _LISTED_WITHIN_DAYS + (0 if is_daily(days[-20:]) else int(typical_step(days[-20:])))
    text = f"Last traded on {days[-1].date()}, and the index on {index_days[-1].date()}."
    remedy = " If it is still listed, refresh its prices." * (age > allowed)
    return Verdict.of("listed", age <= allowed, text + remedy, age, allowed)
