"""Brattle's seven tests of whether a company belongs in the peer group (VI.C.8)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....data.errors import EvidenceError, concerning, count, listing
from ....data.findings import Finding
from ....transforms.ratings import INVESTMENT_GRADE, is_below
from ....transforms.returns import ReturnFrequency
from ....transforms.units import percent
from ....transforms.windows import Window
from ...record.record import Record
from ...record.verdicts import Verdict
from .measuring import Sampling
from .method import BetaMethod
from .peer_settings import NamedPeer, Peer, Screens
from .settings import GroupSettings
from .shares import Share
from .tables import SCREENS
from .trading import Trading

_WORST_FIRST = ("failed", "not tested", "passed")


def screened_out(
    shares: Sequence[Share], samplings: Mapping[str, Sampling], settings: GroupSettings, record: Record
) -> dict[str, str]:
    """Record every peer's screens, and return the peers that leave the group, each with why."""
    method, limits = settings.method, settings.screens
    excluded, untested = {}, {}
    level = "note" if limits.failing == "note" else "warning"
    for share in shares:
        verdicts = _worst_verdicts(share, [samplings[sample] for sample in settings.weights[share.name]], limits)
        for verdict in verdicts:
            if verdict.outcome == "not tested":
                untested.setdefault(verdict.test, []).append(share.name)
        waived = [verdict for verdict in verdicts if verdict.has_failed and verdict.test in share.peer.waive]
        verdicts = [replace(verdict, outcome="waived") if verdict in waived else verdict for verdict in verdicts]
        record.add(SCREENS, [{"peer": share.name, **vars(verdict)} for verdict in verdicts])
        if waived:
            record.findings.append(Finding("warning", "screen-waived", share.name, f"{_why(waived)} That is waived."))
        rating = next(verdict for verdict in verdicts if verdict.test == "rating")
        if rating.outcome == "passed" and is_below(str(share.peer.rating), INVESTMENT_GRADE):
            record.findings.append(
                Finding(level, "low-rating", share.name, f"Is rated {share.peer.rating}, below investment grade.")
            )
        if not (failed := [verdict for verdict in verdicts if verdict.has_failed]):
            continue
        if limits.failing == "exclude":
            excluded[share.name] = _why(failed)
            fate = "It is left out"
            if share.name == method.incumbent:
                fate += " of the group, but its own beta still counts"
            tests = ", ".join(f'"{test}"' for test in (*share.peer.waive, *(verdict.test for verdict in failed)))
            remedy = f"To keep it, give it waive = [{tests}]."
            record.findings.append(Finding("warning", "peer-excluded", share.name, f"{_why(failed)} {fate}. {remedy}"))
        else:
            message = f'{_why(failed)} It stays in; to leave it out, add [screens] with failing = "exclude".'
            record.findings.append(Finding(level, "screen-failed", share.name, message))
    if untested:
        each = listing(f"{test} for {count(len(names), 'peer')}" for test, names in untested.items())
        record.findings.append(Finding("note", "not-tested", "screens", f"Not tested: {each}."))
    return excluded


def _why(failed: Sequence[Verdict]) -> str:
    return " ".join(f"Fails the {verdict.test} screen: {verdict.evidence}" for verdict in failed)


def members_of(names: Sequence[str], excluded: Mapping[str, str], method: BetaMethod) -> list[str]:
    apart = set() if method.incumbent_in_group else {method.incumbent}
    members = [name for name in names if name not in excluded and name not in apart]
    if not members and (excluded.keys() - apart or not method.incumbent):
        why = "".join(f"\n  {name}: {reasons}" for name, reasons in excluded.items())
        raise EvidenceError(
            f"no peer is left after screening. Add peers, waive a screen for one, or change [screens].{why}"
        )
    return members


def _worst_verdicts(share: Share, samplings: Sequence[Sampling], limits: Screens) -> list[Verdict]:
    """Each screen's worst outcome in any sample, so that one group stands behind all of them."""
    each = [_verdicts(share, sampling.window, sampling.frequency, limits) for sampling in samplings]
    if len(each) == 1:
        return each[0]
    found = []
    for verdicts in zip(*each, strict=True):
        worst = min(verdicts, key=lambda verdict: _WORST_FIRST.index(verdict.outcome))
        sample = samplings[verdicts.index(worst)].name
        found.append(replace(worst, evidence=f"For {sample}: {worst.evidence}") if len(set(verdicts)) > 1 else worst)
    return found


def _verdicts(share: Share, window: Window, frequency: ReturnFrequency, limits: Screens) -> list[Verdict]:
    peer, owns = share.peer, share.peer.owns_network
    with concerning(NamedPeer(share.name)):
        trading = share.remembered(Trading)
        return [
            trading.trading_days(window, frequency, limits.min_trading_days),
            trading.turnover(window, limits),
            _index_weight(peer, limits.max_index_weight),
            _rating(peer, limits.min_rating),
            _deals(peer, window, limits.max_deal),
            trading.listed(window),
            Verdict.untested("owns-network", "No owns_network is given.")
            if owns is None
            else Verdict.of("owns-network", owns, f"It {'owns' if owns else 'rents'} its network."),
        ]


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
