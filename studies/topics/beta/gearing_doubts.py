"""What keeps a peer's gearing out of the group, and what is said of one that enters it."""

from collections.abc import Mapping, Sequence
from statistics import median

import numpy as np

from ....data.findings import Finding
from ....estimators.peers import MIN_PEERS
from ....transforms.balance_sheets import Capital
from ....transforms.reconciliation import sheets_of
from ....transforms.units import percent
from ....transforms.windows import Window, as_days
from ...fields.references import Reference
from .accounts import Accounts
from .settings import GroupSettings
from .shares import Share


def why_no_gearing(share: Share, window: Window) -> str:
    """Nothing, unless balance sheets that do not add up leave too little of the window covered."""
    if not (sheets := share.peer.balance_sheets):
        return ""
    accounts = share.remembered(Accounts)
    if not len(unusable := accounts.unusable(window)):
        return ""
    coverage = accounts.coverage(window)
    if coverage > 0 and coverage >= share.market.method.min_coverage:
        return ""
    return (
        f"{sheets.label} gives no gearing for the window {window}: debt does not add up in "
        f"{_named(accounts.dates[unusable])}, and the other sheets cover {coverage:.0%} of it. Give the "
        "peer its gearing, or its balance_sheets as a file, from the accounts."
    )


def sheet_doubts(share: Share, sheets: Reference, window: Window, capital: Capital) -> list[Finding]:
    """Warnings on the balance sheets behind `capital`, and on those that were passed over."""
    accounts = share.remembered(Accounts)
    used = np.unique(accounts.dates.searchsorted(capital.sheet_dates))
    findings = accounts.doubts(np.union1d(used, accounts.unusable(window)), sheets.label)
    lacking = accounts.without_long_term
    since = capital.sheet_dates[0] if len(used) else np.datetime64(window.start)
    if len(lacking := lacking[(lacking > since) & (lacking <= np.datetime64(window.end))]):
        message = f"No long-term debt is stated in {_named(lacking)}, so the sheet before stays in force."
        findings.append(Finding("warning", "no-long-term-debt", sheets.label, message))
    if len(with_cash := capital.sheet_dates[capital.net_debt < 0]):
        message = (
            f"Has net cash in {_named(with_cash)}, so its gearing is negative there. Check that no debt is missing."
        )
        findings.append(Finding("warning", "net-cash", share.name, message))
    if not share.market.method.investments_as_cash:
        return findings
    if len(unstated := accounts.dates[used][np.isnan(accounts.rows["short_term_investments"].to_numpy()[used])]):
        message = f"No short-term investments are stated in {_named(unstated)}, so they count as zero."
        findings.append(Finding("warning", "no-investments", sheets.label, message))
    return findings


def gearing_warnings(
    measured: Mapping[str, float | None], members: Sequence[str], settings: GroupSettings
) -> list[Finding]:
    """For the members and the incumbent: net cash that was typed in, and a gearing far from the group's."""
    counted = {*members, settings.method.incumbent}
    gearings = {name: gearing for name, gearing in measured.items() if name in counted and gearing is not None}
    findings = []
    for peer in settings.peers:
        if peer.name in gearings and peer.gearing is not None and peer.gearing < 0:
            message = f"Has net cash (gearing {percent(peer.gearing)}), so its asset beta exceeds its equity beta."
            findings.append(Finding("warning", "net-cash", peer.name, message))
    if len(members) < MIN_PEERS or not gearings:
        return findings
    usual = median(gearings[name] for name in members)
    # A study's first [screens] table would otherwise start to exclude peers.
    beside = ', beside failing = "warn"' if settings.screens.failing == "warn" else ""
    for name, gearing in gearings.items():
        if round(abs(gearing - usual), 12) > settings.screens.max_gearing_gap:
            message = (
                f"Its gearing of {gearing:.1%} is far from the group's median of {usual:.1%}. It still counts; check "
                "its debt, cash and shares against the accounts. If they are right, raise max_gearing_gap under "
                f"[screens]{beside}."
            )
            findings.append(Finding("warning", "gearing-outlier", name, message))
    return findings


def _named(dates: np.ndarray) -> str:
    return sheets_of([str(day) for day in np.unique(as_days(dates))])
