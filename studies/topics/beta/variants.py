"""The same betas over other windows, on other reference days, against the other index, and as they stood earlier."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, get_args

import pandas as pd

from ....data.errors import EvidenceError, listing
from ....data.findings import Finding
from ....estimators.peers import STATISTICS
from ....transforms.dating import is_daily
from ....transforms.returns import ReturnFrequency, Weekday
from ....transforms.windows import Window
from .group import Group
from .influential_days import INFLUENTIAL_DAYS
from .measuring import Measurement, Sampling, samplings_of, span_of
from .method import MONTH_ENDS
from .shares import Market, Share
from .tables import BETA_VARIANTS, GROUP_VARIANTS
from .tracks import Track
from .weighing import Samples, weighed_rows

GRID, REFERENCE_DAY, ROLLING = "grid", "reference-day", "rolling"


@dataclass(frozen=True)
class _Variant:
    """`samplings` has what stands for each of the study's samples. A grid's one sample stands for all of them."""

    kind: str
    name: str
    samplings: Mapping[str, Sampling]


def variants_step(
    group: Group, shares: Sequence[Share], as_of: date, said: Collection[Finding]
) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """Record every variant. Returns, for each rolling date, the peers' table and the group's row.

    Findings that are `said` already are not repeated.
    """
    has_local = any(share.peer.local_market for share in shares)
    if not (variants := list(_variants(shares[0].market, as_of, has_local))):
        return []
    samplings = [sampling for variant in variants for sampling in variant.samplings.values()]
    frequencies: set[ReturnFrequency] = {sampling.frequency for sampling in samplings}
    indices = {sampling.against for sampling in samplings}
    tracks = [Track(share, span_of(samplings), frequencies, indices) for share in shares]
    group.record.findings += [finding for track in tracks for finding in track.findings if finding not in said]
    if not group.record.keeps_evidence:
        return []
    members, rolling, peer_rows, group_rows = set(group.members["peer"]), [], [], []
    lacking: dict[tuple[str, str], list[str]] = defaultdict(list)
    for variant in variants:
        measured = {track.share.name: found for track in tracks if (found := _measured(track, variant, group))}
        peers = _peers_table(measured, members, group)
        complete = peers.dropna(subset=group.headline)
        for name in sorted({share.name for share in shares} - set(complete["peer"])):
            lacking[variant.kind, name].append(variant.name)
        own, window = variant.samplings.values(), span_of(variant.samplings.values())
        about = {"kind": variant.kind, "variant": variant.name, "window_start": window.start, "window_end": window.end}
        about["frequency"] = ", ".join(dict.fromkeys(sampling.frequency for sampling in own))
        summary = _summary(complete[complete["in_group"]], group)
        if len(peers):
            peer_rows.append(peers.assign(**about))
        if summary:
            group_rows.append(about | summary)
        if variant.kind == ROLLING:
            rolling.append((peers, summary))
    if peer_rows:
        group.record.add(BETA_VARIANTS, pd.concat(peer_rows))
    if group_rows:
        group.record.add(GROUP_VARIANTS, group_rows)
    for (kind, name), missed in lacking.items():
        message = (
            f"Has too few prices or balance sheets for these {kind} betas, which leave it out: {listing(missed, 4)}."
        )
        group.record.warn("variant-gap", name, message)
    return rolling


def _variants(market: Market, as_of: date, has_local: bool) -> Iterator[_Variant]:
    method = market.method
    usual = samplings_of(method.samples, market, as_of)
    for sample in dict.fromkeys(method.grid):
        yield _Variant(GRID, sample, samplings_of([sample], market, as_of))
    if method.reference_days:
        yield from _on_other_days(usual, method.frequencies)
    for index in ("market", "local") if has_local and method.market else ():
        yield _Variant("index", index, {name: replace(sampling, against=index) for name, sampling in usual.items()})
    if method.rolling:
        ends = Window.ending(as_of, method.rolling)
        dates = pd.date_range(
            ends.start, ends.end, freq={"daily": "B", "weekly": "W-FRI", "monthly": "ME"}[method.rolling_step]
        )
        for day in sorted({*dates.date, as_of}):
            yield _Variant(ROLLING, str(day), samplings_of(method.samples, market, day))


def _on_other_days(usual: Mapping[str, Sampling], frequencies: Collection[ReturnFrequency]) -> Iterator[_Variant]:
    """The day moves in the weekly samples, or else in the monthly ones. If all are daily, they become weekly."""
    moved = next(frequency for frequency in ("weekly", "monthly", "daily") if frequency in frequencies)
    frequency = "monthly" if moved == "monthly" else "weekly"
    for day in [*MONTH_ENDS, None] if moved == "monthly" else get_args(Weekday):
        samplings = {
            name: replace(sampling, frequency=frequency, period_end=day) if sampling.frequency == moved else sampling
            for name, sampling in usual.items()
        }
        yield _Variant(REFERENCE_DAY, str(day or "last"), samplings)


def _peers_table(measured: Mapping[str, Samples], members: Collection[str], group: Group) -> pd.DataFrame:
    """A row of betas for each peer. There are none if too few peers reach back this far for Vasicek's prior."""
    with suppress(EvidenceError):
        if measured:
            return pd.DataFrame(weighed_rows(measured, members, group.settings)[0])
    return group.peers.iloc[:0]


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


def _measured(track: Track, variant: _Variant, group: Group) -> Samples | None:
    """None where the share's prices are too few or too far apart for any of its samples."""
    if variant.kind == REFERENCE_DAY and not is_daily(track.share.prices.days):
        return None
    weights = {variant.name: 1.0} if variant.kind == GRID else group.settings.weights[track.share.name]
    try:
        return {
            sample: replace(_in_one_sample(track, variant, sample, group), weight=weight)
            for sample, weight in weights.items()
        }
    except EvidenceError:
        return None


def _in_one_sample(track: Track, variant: _Variant, sample: str, group: Group) -> Measurement:
    """Measure it, and warn once of each outlying day."""
    findings = group.record.findings
    known = [finding for finding in findings if (finding.level, finding.code) == ("warning", INFLUENTIAL_DAYS)]
    measurement, doubts = track.measure(group.method, variant.samplings[sample], known)
    for doubt in doubts:
        # No figure rests on a variant.
        message = f"For the {variant.kind} beta '{variant.name}': {doubt.message}"
        findings.append(replace(doubt, message=message, effect=0.0, days=()))
    return measurement
