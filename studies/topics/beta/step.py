"""From peers' prices and accounts to the group's betas, with the evidence on how firm they are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from ....data.errors import EvidenceError, concerning, count, listing
from ....data.findings import Finding
from ....estimators.peers import STATISTICS
from ....transforms.windows import Window
from ...record.record import Record
from ..topic import Context
from .gearing_doubts import gearing_warnings, why_no_gearing
from .group import Group
from .incumbent import record_incumbent, record_own_beta_test
from .measured_peer import MeasuredPeer, measure_peer
from .measuring import Sampling, samplings_of, span_of
from .method import BetaMethod
from .peer_settings import NamedPeer
from .samples import weights_in_words
from .screens import members_of, screened_out
from .settings import BetaSettings, GroupSettings
from .shares import Market, Share
from .tables import BETAS, SAMPLE_BETAS
from .variants import variants_step
from .weighing import Row, weighed_gearing, weighed_plain_betas, weighed_rows


@dataclass(frozen=True, eq=False)
class MeasuredPeers:
    """The shares that have a beta as of a date. `findings` are all that were made on the way."""

    as_of: date
    samplings: Mapping[str, Sampling]
    shares: Sequence[Share]
    members: Sequence[str]
    peers: Mapping[str, MeasuredPeer]
    findings: Sequence[Finding]


def beta_step(study: BetaSettings, context: Context) -> MeasuredPeers:
    settings = study.of_group()
    with concerning("[beta]"):
        shares = Market(settings.method, context.evidence).shares(settings.peers)
    _warn_of_idle_keys(settings, context.record)
    measured = measure_peers(shares, settings, context.as_of, context.record)
    record_betas(measured, settings, context.record)
    return measured


def measure_peers(shares: Sequence[Share], settings: GroupSettings, as_of: date, record: Record) -> MeasuredPeers:
    """Screen the peers, and regress each on its index. This and `record_betas` are the only way to a study's betas.

    A peer that is left out is measured if it can be, to show what leaving it out does.
    """
    method, earlier_findings = settings.method, len(record.findings)
    with concerning("[beta]"):
        samplings = samplings_of(method.samples, shares[0].market, as_of)
    excluded = screened_out(shares, samplings, settings, record)
    peers: dict[str, MeasuredPeer] = {}
    for share in shares:
        is_incumbent, weights = share.name == method.incumbent, settings.weights[share.name]
        with concerning(NamedPeer(share.name)):
            causes = filter(None, (why_no_gearing(share, samplings[sample].window) for sample in weights))
            if not is_incumbent and share.name not in excluded and (why := next(causes, "")):
                excluded[share.name] = f"Is left out, because {why}"
                record.warn("peer-excluded", share.name, excluded[share.name])
            is_needed = is_incumbent or share.name not in excluded
            if not is_needed and not record.keeps_evidence:
                continue
            try:
                peers[share.name] = measure_peer(share, samplings, weights, method, record)
            except EvidenceError as error:
                if is_needed:
                    raise
                cause = str(error).partition("\n")[0]
                record.note("not-measured", share.name, f"Has no beta to show: {cause}")
    members = members_of([share.name for share in shares], excluded, method)
    gearings = {name: weighed_gearing(peer.samples) for name, peer in peers.items()}
    record.findings += gearing_warnings(gearings, members, settings)
    with_betas = [share for share in shares if share.name in peers]
    return MeasuredPeers(as_of, samplings, with_betas, members, peers, record.findings[earlier_findings:])


def record_betas(measured: MeasuredPeers, settings: GroupSettings, record: Record, *, variants: bool = True) -> None:
    """Adjust and unlever the betas, and record the figures of the group and the incumbent.

    `settings` may differ from those that measured in the adjustment, the statistic and the debt betas.
    """
    method, window = settings.method, span_of(measured.samplings.values())
    members = [share for share in measured.shares if share.name in measured.members]
    incumbent = next((share for share in measured.shares if share.name == method.incumbent), None)
    with concerning("[beta]"):
        samples = {name: peer.samples for name, peer in measured.peers.items()}
        rows, sample_rows = weighed_rows(samples, measured.members, settings)
    peers = pd.DataFrame(rows)
    if record.keeps_evidence:
        plain = [weighed_plain_betas(peer.plain, peer.samples, method) for peer in measured.peers.values()]
        peers = peers.merge(pd.DataFrame(plain).drop(columns=["observations", "sample"]), on="peer")
        record.add(BETAS, peers)
        if method.weights:
            _record_samples(measured, sample_rows, settings, record)
    group, said = Group(settings, peers, record), _said(measured)
    if members:
        _summarise(group, members, window)
        if record.keeps_evidence:
            group.record_effects()
    with concerning("[beta]"):
        inputs = _inputs(members or measured.shares)["asset_beta"]
        group.record_error(inputs)
        group.record_pure_play(inputs)
        counted = [share for share in measured.shares if share in members or share is incumbent]
        rolling = variants_step(group, counted, measured.as_of, said) if variants else []
    if incumbent:
        weights = settings.weights[incumbent.name]
        text = _described(method, weights, span_of([measured.samplings[sample] for sample in weights]))
        with concerning(NamedPeer(incumbent.name)):
            record_incumbent(group, incumbent, measured.as_of, text, _inputs([incumbent]), said)
            if record.keeps_evidence and group.has_asset_betas:
                record_own_beta_test(group, incumbent, rolling)


def _warn_of_idle_keys(settings: GroupSettings, record: Record) -> None:
    if settings.unlevering != "hamada" and (taxed := [peer.name for peer in settings.peers if peer.tax is not None]):
        message = (
            f'The tax of {listing(taxed)} has no effect, as "{settings.unlevering}" unlevers without one. Set '
            'unlevering = "hamada", or leave it out.'
        )
        record.warn("idle-setting", "peers", message)
    with_leases = [peer.name for peer in settings.peers if peer.lease_commitments]
    if with_leases and not settings.method.include_leases:
        message = (
            f"The lease commitments of {listing(with_leases)} have no effect, as leases do not count as debt. Set "
            "include_leases = true under [beta], or leave them out."
        )
        record.warn("idle-leases", "peers", message)
    is_set = {"beta.debt": settings.method.debt != "total", "beta.closes_as_traded": settings.method.closes_as_traded}
    if not any(peer.balance_sheets for peer in settings.peers):
        for key in (key for key in is_set if is_set[key]):
            record.warn("idle-setting", key, "Has no effect, as no peer's gearing comes from balance_sheets.")


def _record_samples(measured: MeasuredPeers, rows: Sequence[Row], settings: GroupSettings, record: Record) -> None:
    """Record each peer's samples, and what the other order of weighing and taking the median would give."""
    plain = pd.DataFrame([row for peer in measured.peers.values() for row in peer.plain])
    samples = pd.DataFrame(rows).merge(plain.drop(columns="observations"), on=["peer", "sample"])
    record.add(SAMPLE_BETAS, samples)
    method, kind = settings.method, "asset" if settings.has_gearing else "equity"
    medians = samples[samples["in_group"]].groupby("sample")[f"{kind}_beta"].median()
    if method.statistic == "median" and len(medians) == len(method.samples) > 1:
        other = sum(weight * medians[sample] for sample, weight in method.samples.items())
        message = (
            f"Each peer is weighed before the median is taken. Weighing the samples' medians would give an {kind} "
            f"beta of {other:.3f}."
        )
        record.note("order-of-weighing", "peers", message)


def _said(measured: MeasuredPeers) -> list[Finding]:
    """The findings of single samples for which another stands."""
    raised = [own for peer in measured.peers.values() for own in peer.raised]
    return [finding for own in raised for finding in own.by_sample.values() if finding != own.stated]


def _described(method: BetaMethod, weights: Mapping[str, float], window: Window) -> str:
    estimator = {"dimson": "Dimson", "ols": "OLS", "blume": "Blume"}[method.estimator]
    if method.estimator == "dimson" and method.dimson_applies != "always":
        estimator += " if significant"
    if method.adjustment != "none":
        estimator += f" and {method.adjustment.capitalize()}"
    indices = ", local indices" if method.against == "local" else ""
    return f"{estimator}, {weights_in_words(weights) if method.weights else method.frequency}{indices}, {window}"


def _inputs(shares: Sequence[Share]) -> Mapping[str, list[str]]:
    """The series behind each kind of figure."""
    fx = [reference.label for reference in shares[0].market.method.fx]
    prices = [*fx, *(share.peer.prices.label for share in shares)]
    equity = [*prices, *(share.index_reference().label for share in shares)]
    sources = [source for share in shares for source in (share.peer.balance_sheets, share.peer.lease_commitments)]
    accounts = [source.label for source in sources if source]
    return {"equity_beta": equity, "gearing": accounts and [*accounts, *prices], "asset_beta": [*equity, *accounts]}


def _summarise(group: Group, members: Sequence[Share], window: Window) -> None:
    method, inputs = group.method, _inputs(members)
    statistic = f"{method.statistic.capitalize()} of {count(len(members), 'peer')}"
    formula = {"constant-gearing": "", "miller": " by Miller", "hamada": " by Hamada"}[group.settings.unlevering]
    texts = {
        "equity_beta": f"{statistic}; {_described(method, method.samples, window)}",
        "gearing": statistic,
        "asset_beta": f"{statistic}, each unlevered{formula} at its gearing",
    }
    if method.weights:
        texts["gearing"] += ", each weighed over the betas' windows"
        texts["asset_beta"] += " in each window, and then weighed"
    for column in texts if group.has_asset_betas else ["equity_beta"]:
        values = list(group.members[column])
        group.record.figure(
            f"peer_{column}", float(STATISTICS[method.statistic](values)), texts[column], inputs[column]
        )
        if column != "gearing" and group.record.keeps_evidence:
            intervals, findings = group.intervals(values)
            group.record.findings += findings
            for name, interval in intervals.items():
                group.record.interval(f"peer_{column}", name, interval)
