"""The same betas over other windows, on other reference days, against the other index, and as they stood earlier."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, get_args

import pandas as pd

from ...data.errors import EvidenceError, concerning, listing
from ...data.findings import Finding
from ...estimators.leverage import GEARING_RANGE
from ...estimators.peers import STATISTICS
from ...transforms.returns import CommonPrices, PeriodEnd, ReturnFrequency, Weekday, common_prices
from ...transforms.windows import Window
from ..sections.betas import MONTH_ENDS, BetaMethod
from ..tables.betas import BETA_VARIANTS, GROUP_VARIANTS
from .gearing import daily_gearing
from .group import Group
from .measuring import Measurement, beta_table, measure
from .shares import Share

ROLLING = "rolling"


@dataclass(frozen=True)
class _Variant:
    kind: str
    name: str
    window: Window
    frequency: ReturnFrequency
    period_end: PeriodEnd
    against: str


def variants_step(group: Group, shares: Sequence[Share], as_of: date) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """Record every variant. Returns, for each rolling date, the peers' table and the group's row."""
    has_local = any(share.peer.local_market for share in shares)
    if not (variants := list(_variants(group.method, as_of, has_local))):
        return []
    histories = [_History(share, variants, group) for share in shares]
    members, rolling, peer_rows, group_rows = set(group.members["peer"]), [], [], []
    lacking: dict[tuple[str, str], list[str]] = defaultdict(list)
    for variant in variants:
        measured = {one.share.name: found for one in histories if (found := one.measure(variant))}
        try:
            peers = beta_table(measured, members, group.settings, group.method) if measured else group.peers.iloc[:0]
        except EvidenceError:  # Too few peers reach back this far for Vasicek's prior.
            peers = group.peers.iloc[:0]
        complete = peers.dropna(subset=group.headline)
        for name in sorted({share.name for share in shares} - set(complete["peer"])):
            lacking[variant.kind, name].append(variant.name)
        about = {"kind": variant.kind, "variant": variant.name, "frequency": variant.frequency}
        about |= {"window_start": variant.window.start, "window_end": variant.window.end}
        summary = _summary(complete[complete["in_group"]], group)
        peer_rows += [peers.assign(**about)] if len(peers) else []
        group_rows += [about | summary] if summary else []
        rolling += [(peers, summary)] if variant.kind == ROLLING else []
    if peer_rows:
        group.record.add(BETA_VARIANTS, pd.concat(peer_rows))
    if group_rows:
        group.record.add(GROUP_VARIANTS, group_rows)
    for (kind, name), missed in lacking.items():
        message = (
            f"Has too few prices or balance sheets for these {kind} betas, which leave it out: {listing(missed, 4)}."
        )
        group.record.findings.append(Finding("warning", "variant-gap", name, message))
    return rolling


def _variants(method: BetaMethod, as_of: date, has_local: bool) -> Iterator[_Variant]:
    window, frequency, against = Window.ending(as_of, method.window), method.frequency, method.against
    for length, own in method.cells:
        yield _Variant("grid", f"{length} {own}", Window.ending(as_of, length), own, method.period_end(own), against)
    if method.reference_days:
        days = [*MONTH_ENDS, None] if frequency == "monthly" else get_args(Weekday)
        own = "monthly" if frequency == "monthly" else "weekly"
        yield from (_Variant("reference-day", str(day or "last"), window, own, day, against) for day in days)
    if has_local:
        period_end = method.period_end(frequency)
        yield from (_Variant("index", index, window, frequency, period_end, index) for index in ("market", "local"))
    if method.rolling:
        ends = Window.ending(as_of, method.rolling)
        dates = pd.date_range(
            ends.start, ends.end, freq={"daily": "B", "weekly": "W-FRI", "monthly": "ME"}[method.rolling_step]
        )
        for day in sorted({*dates.date, as_of}):
            past = Window.ending(day, method.window)
            yield _Variant(ROLLING, str(day), past, frequency, method.period_end(frequency), against)


def _summary(members: pd.DataFrame, group: Group) -> dict[str, Any]:
    if members.empty:
        return {}
    statistic = STATISTICS[group.method.statistic]
    row = {
        "peers": len(members),
        **{name: statistic(members[name]) for name in ("equity_beta", "gearing", "asset_beta")},
    }
    interval = group.intervals(list(members[group.headline]))[0].get("bootstrap")
    return row | ({"low": interval.low, "high": interval.high} if interval else {})


class _History:
    """One share's prices and gearing over all that the variants read. A fault there stops, as it does anywhere."""

    def __init__(self, share: Share, variants: Sequence[_Variant], group: Group) -> None:
        self.share, self._method = share, group.method
        self._prices: dict[str, CommonPrices] = {}
        with concerning(f"Peer {share.name}"):
            for against in sorted({variant.against for variant in variants}):
                own = [variant for variant in variants if variant.against == against]
                frequencies: set[ReturnFrequency] = {variant.frequency for variant in own}
                found = common_prices(share.prices, share.index(against), _span(own), frequencies, share.market.fx)
                self._prices[against] = found
                group.record.findings += found.findings
            if share.peer.balance_sheets:
                capital, findings = daily_gearing(share, share.peer.balance_sheets, _span(variants))
                self._gearing = capital["gearing"]
                group.record.findings += findings

    def measure(self, variant: _Variant) -> Measurement | None:
        prices = self._prices[variant.against]
        if not prices.suits("daily" if variant.kind == "reference-day" else variant.frequency):
            return None
        paired = prices.returns(variant.window, variant.frequency, variant.period_end)
        if paired.coverage < self._method.min_coverage:
            return None
        try:
            return measure(paired, variant.frequency, self._mean_gearing(variant.window), self._method)
        except EvidenceError:  # The window holds too few returns, or constant ones.
            return None

    def _mean_gearing(self, window: Window) -> float | None:
        if not self.share.peer.balance_sheets:
            return self.share.peer.gearing
        daily, days = window.cut(self._gearing), len(window.cut(self.share.prices.close))
        is_covered = len(daily) >= max(1, self._method.min_coverage * days)
        return float(daily.mean()) if is_covered and GEARING_RANGE[0] <= daily.mean() <= GEARING_RANGE[1] else None


def _span(variants: Sequence[_Variant]) -> Window:
    return Window(min(one.window.start for one in variants), max(one.window.end for one in variants))
