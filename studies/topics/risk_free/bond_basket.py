"""NERA's basket: the government bonds that mature near the period's end, and were liquid and in issue throughout."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import date, timedelta

import pandas as pd

from ....data.datasets import YIELDS
from ....data.errors import EvidenceError, concerning, listing
from ....transforms.units import percent
from ....transforms.window_rules import BUSINESS_DAYS, parse_window
from ....transforms.windows import DAYS_A_YEAR, Window, earliest_day, parse_length
from ...evidence.averages import RateSum
from ...evidence.evidence import Evidence
from ...record.record import Record
from ...record.verdicts import Verdict
from .settings import Bond, RiskFree
from .tables import BOND_BASKET


def bond_basket(method: RiskFree, bonds: Sequence[Bond], as_of: date, evidence: Evidence, record: Record) -> RateSum:
    """The bonds that pass, equally weighted."""
    kept, failures = [], []
    for bond in sorted(bonds, key=lambda bond: (bond.matures, bond.name)):
        verdicts, mean = _screened(bond, method, as_of, evidence), None
        if failed := [verdict.evidence for verdict in verdicts if verdict.has_failed]:
            failures.append(f"{bond.name}: {' '.join(failed)}")
            record.note("bond-left-out", bond.name, " ".join(failed))
        else:
            with concerning(f"Bond {bond.name}"):
                kept.append(evidence.rates(YIELDS, bond.yields))
                own = RateSum.of(kept[-1], by_month=method.monthly_means)
                mean = own.average(own.window(as_of, method.window), method.min_coverage, record).value
        row = {"bond": bond.name, "in_basket": not failed, "mean_yield": mean}
        record.add(BOND_BASKET, [row | asdict(verdict) for verdict in verdicts])
        if bond.bid_ask is None and not failed:
            message = "Is in the basket with its liquidity not tested. Give its bid_ask."
            record.warn("not-tested", bond.name, message)
    if not kept:
        raise EvidenceError(
            f"no bond passes the screens. {listing(failures)} Add bonds, or change tenor or the limits."
        )
    return RateSum(tuple((series, 1 / len(kept)) for series in kept))


def _issue_date(bond: Bond, method: RiskFree, as_of: date, evidence: Evidence) -> Verdict:
    """Only a bond issued close to the start of so many business days needs them counted, on its own dates."""
    start, doubt = earliest_day(as_of, method.window), " at the earliest"
    if parse_window(method.window).unit != BUSINESS_DAYS:
        start, doubt = Window.ending(as_of, method.window).start, ""
    elif start < bond.issued <= as_of:
        with suppress(EvidenceError):
            start, doubt = RateSum.of(evidence.rates(YIELDS, bond.yields)).window(as_of, method.window).start, ""
    text = f"Was issued on {bond.issued}; the window starts on {start}{doubt}."
    return Verdict.of("issue-date", bond.issued <= start, text)


def _screened(bond: Bond, method: RiskFree, as_of: date, evidence: Evidence) -> list[Verdict]:
    slack, start = parse_length(method.maturity_within), method.term_start(as_of)
    target = pd.Timestamp(start + timedelta(days=round(method.tenor_years(as_of) * DAYS_A_YEAR)))
    first, last = max((target - slack).date(), start + timedelta(days=1)), (target + slack).date()
    spread, widest = bond.bid_ask, method.max_bid_ask
    return [
        Verdict.of(
            "maturity", first <= bond.matures <= last, f"Matures on {bond.matures}; {first} to {last} is wanted."
        ),
        _issue_date(bond, method, as_of, evidence),
        Verdict.untested("bid-ask", "No bid_ask is given.")
        if spread is None
        else Verdict.of(
            "bid-ask", spread <= widest, f"Is {percent(spread)} wide; the limit is {percent(widest)}.", spread, widest
        ),
    ]
