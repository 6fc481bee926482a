"""The peer group as a whole: how each peer bears on it, its standard error, and its pure-play beta."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import pandas as pd

from ....data.errors import EvidenceError, listing
from ....data.findings import Finding
from ....estimators.decomposition import pure_play_beta
from ....estimators.peers import MIN_PEERS, STATISTICS, Interval, leave_one_out, standard_error, z_score
from ...record.record import Record
from .intervals import group_intervals
from .method import BetaMethod
from .settings import GroupSettings
from .tables import PEER_EFFECTS, REVENUE_REGRESSION


@dataclass(frozen=True, eq=False)
class Group:
    """`peers` has a row for each peer that was measured, in the group or not."""

    settings: GroupSettings
    peers: pd.DataFrame
    record: Record

    @property
    def method(self) -> BetaMethod:
        return self.settings.method

    @cached_property
    def members(self) -> pd.DataFrame:
        return self.peers[self.peers["in_group"]]

    @property
    def has_asset_betas(self) -> bool:
        return self.settings.has_gearing

    @property
    def headline(self) -> str:
        return "asset_beta" if self.has_asset_betas else "equity_beta"

    def intervals(self, betas: Sequence[float]) -> tuple[dict[str, Interval], list[Finding]]:
        method = self.method
        return group_intervals(
            betas,
            self.settings.seed,
            draws=method.draws,
            confidence=method.confidence,
            method=method.bootstrap,
            statistic=method.statistic,
        )

    def z_score(self, beta: float) -> float | None:
        betas = list(self.members[self.headline])
        return z_score(beta, betas, self.settings.screens.z_centre) if len(betas) >= MIN_PEERS else None

    def record_effects(self) -> None:
        """Record what the group's beta would be without each member, or with each other peer, and warn of outliers."""
        statistic, column, limit = self.method.statistic, self.headline, self.settings.screens.z_limit
        betas, rows = list(self.members[column]), []
        centre = float(STATISTICS[statistic](betas))
        without = {}
        if len(betas) > 1:
            without = dict(zip(self.members["peer"], leave_one_out(betas, statistic), strict=True))
        for name, in_group, beta in self.peers[["peer", "in_group", column]].dropna().itertuples(index=False):
            switched = without.get(name) if in_group else float(STATISTICS[statistic]([*betas, beta]))
            z, change = self.z_score(beta), None if switched is None else switched - centre
            is_outlier = z is not None and abs(z) >= limit
            row = {"peer": name, "figure": f"peer_{column}", "in_group": in_group, "beta": beta, "z_score": z}
            rows.append(row | {"is_outlier": is_outlier, "if_switched": switched, "change": change})
            if is_outlier and in_group:
                message = f"Its beta of {beta:.3f} has a z-score of {z:+.2f}. It stays in; without it the {statistic}"
                self.record.warn("outlier", name, f"{message} is {switched:.3f}.")
        self.record.add(PEER_EFFECTS, rows)

    def revenue_shares(self) -> pd.Series:
        """The revenue share of each member that states one, by its row in `members`."""
        stated = {peer.name: peer.revenue_share for peer in self.settings.peers}
        return self.members["peer"].map(stated).dropna().astype(float)

    def record_error(self, inputs: Sequence[str]) -> None:
        if self.settings.needs_peers_error:
            error = standard_error(list(self.members["asset_beta"]), self.method.statistic)
            text = f"Of their {self.method.statistic}, from the spread among them"
            self.record.figure("peer_asset_beta_error", error, text, [*inputs, "peer_asset_beta"])

    def record_pure_play(self, inputs: Sequence[str]) -> None:
        """Record the asset beta at a revenue share of 100%. A failure stops only a study whose WACC takes it."""
        is_used = self.settings.uses_pure_play
        if not is_used and all(peer.revenue_share is None for peer in self.settings.peers):
            return
        shares, record = self.revenue_shares(), self.record
        if not is_used and (shares.empty or not self.has_asset_betas):
            return
        try:
            line = pure_play_beta(
                list(self.members.loc[shares.index, "asset_beta"]), list(shares), self.method.confidence
            )
        except EvidenceError as error:
            if is_used:
                raise
            record.note("pure-play", "peers", f"No pure-play beta: {error}")
            return
        text = f"Line through {len(shares)} peers' asset betas, at a revenue share of 100%"
        record.figure("pure_play_asset_beta", line.beta, text, inputs)
        record.interval("pure_play_asset_beta", "regression", line.interval)
        record.add(REVENUE_REGRESSION, [{"peers": len(shares), **asdict(line)}])
        if len(lacking := self.members["peer"].drop(shares.index)):
            message = f"The pure-play beta leaves out {listing(lacking)}, for want of a revenue_share."
            record.warn("pure-play", "peers", message)
        if not line.slope_p < 1 - self.method.confidence:
            level = "warning" if is_used else "note"
            message = f"The slope on revenue share is not significant (p = {line.slope_p:.2f}), so the pure-play beta"
            record.findings.append(Finding(level, "pure-play", "peers", f"{message} may be spurious."))
