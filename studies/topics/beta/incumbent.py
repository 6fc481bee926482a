"""The regulated firm's own beta, and Brattle's test of whether it may stand in place of the group's (VI.C.7)."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import pandas as pd

from ....data.findings import Finding
from ....estimators.peers import STATISTICS, Interval
from ....transforms.units import percent
from ....transforms.windows import years_in
from ...record.verdicts import Verdict
from .gearing import mean_gearing
from .group import Group
from .shares import Share
from .tables import INCUMBENT_TEST

_SIGNIFICANT_YEARS = 2

Rolling = Sequence[tuple[pd.DataFrame, Mapping[str, Any]]]


def record_incumbent(
    group: Group, share: Share, as_of: date, text: str, inputs: Mapping[str, list[str]], said: Collection[Finding]
) -> None:
    """Record its betas with their intervals, and its gearing. Findings that are `said` already are not repeated."""
    record, method = group.record, group.method
    own = group.peers.set_index("peer").loc[share.name].to_dict()
    record.figure("incumbent_equity_beta", own["equity_beta"], f"{share.name}; {text}", inputs["equity_beta"])
    record.interval(
        "incumbent_equity_beta", "regression", Interval(own["equity_low"], own["equity_high"], method.confidence)
    )
    if not group.has_asset_betas:
        return
    unlevered = f"{share.name}'s, unlevered at its gearing of {own['gearing']:.1%}"
    if method.weights:
        unlevered = f"{share.name}'s, unlevered at its gearing in each window, and then weighed"
    record.figure("incumbent_asset_beta", own["asset_beta"], unlevered, inputs["asset_beta"])
    record.interval(
        "incumbent_asset_beta", "regression", Interval(own["asset_low"], own["asset_high"], method.confidence)
    )
    upper = f"Upper end of {share.name}'s {percent(method.confidence)} interval, with {method.errors} errors"
    record.figure("incumbent_upper_asset_beta", own["asset_high"], upper, ["incumbent_asset_beta"])
    window = share.market.window(as_of, method.incumbent_gearing_window)
    gearing = share.remembered(mean_gearing, window)
    record.findings += [finding for finding in gearing.findings if finding not in said]
    source = f"Mean of {share.name}'s, {window}" if share.peer.balance_sheets else f"Given for {share.name}"
    record.figure("incumbent_gearing", gearing.value or 0.0, source, inputs["gearing"])


def record_own_beta_test(group: Group, share: Share, rolling: Rolling) -> None:
    """Record whether its asset beta differs from the group's, now and over time."""
    record, own = group.record, group.peers.set_index("peer").loc[share.name].to_dict()
    verdicts = [
        _differs_now(group, own["asset_beta"]),
        _differs_over_time(group, share.name, rolling),
        _revenue_share(group, share),
    ]
    causes = Verdict.untested("causes", "Evidence of why its risk differs is for the study's author to give.")
    record.add(INCUMBENT_TEST, [asdict(verdict) for verdict in (*verdicts, causes)])
    unmet = [verdict for verdict in verdicts if verdict.outcome != "passed"]
    if unmet and group.settings.must_test_own_beta:
        evidence = [verdict.evidence for verdict in unmet]
        message = " ".join(["Its own beta is used, but the test for that is not met.", *evidence])
        record.warn("own-beta", share.name, message)


def _differs_now(group: Group, beta: float) -> Verdict:
    interval, z = group.record.intervals.get("peer_asset_beta"), group.z_score(beta)
    if not interval:
        return Verdict.untested("differs-now", "The group is too small for an interval.")
    limit, is_outside = group.settings.screens.z_limit, not interval.low <= beta <= interval.high
    z = None if z is None or math.isnan(z) else z
    text = (
        f"Its asset beta of {beta:.3f} lies {'outside' if is_outside else 'inside'} the group's {interval.low:.3f} to "
        f"{interval.high:.3f}{'' if z is None else f', with a z-score of {z:+.2f}'}."
    )
    return Verdict.of("differs-now", is_outside or abs(z or 0) >= limit, text, z, limit)


def _differs_over_time(group: Group, name: str, rolling: Rolling) -> Verdict:
    method, least = group.method, group.settings.screens.min_time_outside
    if not method.rolling or years_in(method.rolling) < _SIGNIFICANT_YEARS:
        return Verdict.untested(
            "differs-over-time", f'The test over time needs rolling = "{_SIGNIFICANT_YEARS}y" or more.'
        )
    outside = [
        not summary["low"] <= beta <= summary["high"]
        for peers, summary in rolling
        if "low" in summary
        for beta in peers.loc[peers["peer"] == name, "asset_beta"].dropna()
    ]
    if len(outside) < max(1, method.min_coverage * len(rolling)):
        return Verdict.untested("differs-over-time", f"Only {len(outside)} of {len(rolling)} rolling dates have betas.")
    portion = sum(outside) / len(outside)
    text = (
        f"It lay outside the group's interval on {sum(outside)} of {len(outside)} dates; {percent(least)} are needed."
    )
    return Verdict.of("differs-over-time", portion >= least, text, portion, least)


def _revenue_share(group: Group, share: Share) -> Verdict:
    own, shares = share.peer.revenue_share, group.revenue_shares()
    if own is None or shares.empty or len(shares) < len(group.members):
        return Verdict.untested("revenue-share", "The test of revenues needs every peer's revenue_share.")
    usual = float(STATISTICS[group.method.statistic](shares))
    text = f"The activity is {percent(own)} of its revenue, and the group's {group.method.statistic} is {usual:.1%}."
    return Verdict.of("revenue-share", own >= usual - 1e-12, text, own, usual)
