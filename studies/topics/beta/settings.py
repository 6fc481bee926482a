"""[decomposition], and the rules that span [beta], [[peers]] and the unlevering."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Protocol, Self

from pydantic import Field, model_validator

from ....data.errors import InputError, suggestion
from ....estimators.debt import require_weights
from ....estimators.leverage import Unlevering, debt_beta_for
from ....transforms.ratings import is_below
from ...fields.mistakes import Place
from ...fields.rules import broken_rule, separate_rule, wrong_key
from ...fields.values import BetaValue, DebtBeta, Name, Rating, Section, Weight, checked, or_word, require_distinct
from ..topic import Seeded
from .method import BetaMethod
from .peer_settings import Peer, Screens


class Segment(Section):
    name: Name
    weight: Weight
    asset_beta: BetaValue | None = None


class Decomposition(Section):
    group: Annotated[Any, or_word(BetaValue, "incumbent", "peers")]
    segments: list[Segment]

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        checked(require_weights)([segment.weight for segment in self.segments])
        if sum(segment.asset_beta is None for segment in self.segments) != 1:
            raise ValueError("exactly one segment must be without an asset_beta: the one to be backed out.")
        if len({segment.name for segment in self.segments}) < len(self.segments):
            raise ValueError("two segments have the same name. Change one.")
        return self


class HolderOfDebt(Protocol):
    """A peer, or the regulated company."""

    @property
    def rating(self) -> str | None: ...

    @property
    def debt_beta(self) -> float | None: ...


@dataclass(frozen=True, eq=False)
class GroupSettings:
    """All that measuring the peers may know of a study.

    `weights` has, by peer, the weight of each of its samples. A peer that needs no debt beta has None.
    """

    method: BetaMethod
    peers: list[Peer]
    screens: Screens
    unlevering: Unlevering
    weights: Mapping[str, Mapping[str, float]]
    debt_betas: Mapping[str, float | None]
    seed: int
    uses_pure_play: bool
    must_test_own_beta: bool
    needs_peers_error: bool

    @property
    def has_gearing(self) -> bool:
        """Either all peers have a gearing or none."""
        return self.peers[0].has_gearing

    def tax_shield(self, peer: Peer) -> float:
        """The tax at which a peer is unlevered."""
        return (peer.tax or 0.0) if self.unlevering == "hamada" else 0.0


class BetaSettings(Seeded):
    beta: BetaMethod | None = None
    peers: list[Peer] = Field(default_factory=list)
    screens: Screens
    decomposition: Decomposition | None = None
    unlevering: Unlevering
    debt_beta: Annotated[Any, or_word(DebtBeta, "by-rating")]
    debt_betas: dict[Rating, DebtBeta]

    @abstractmethod
    def uses_beta(self, source: str) -> bool:
        """Whether a WACC takes its beta from there."""

    @property
    @abstractmethod
    def must_test_own_beta(self) -> bool:
        """Whether a WACC takes the incumbent's beta, under a method that asks for a test of it."""

    @property
    @abstractmethod
    def needs_peers_error(self) -> bool:
        """Whether a WACC takes the standard error of the peers' asset beta."""

    def of_group(self) -> GroupSettings:
        """For a study that has [beta]."""
        assert self.beta
        return GroupSettings(
            method=self.beta,
            peers=self.peers,
            screens=self.screens,
            unlevering=self.unlevering,
            weights={peer.name: peer.weights or self.beta.samples for peer in self.peers},
            debt_betas={peer.name: self.known_debt_beta(peer) for peer in self.peers},
            seed=self.seed,
            uses_pure_play=self.uses_beta("pure-play"),
            must_test_own_beta=self.must_test_own_beta,
            needs_peers_error=self.needs_peers_error,
        )

    def debt_beta_of(self, holder: HolderOfDebt) -> float:
        """Miller's and Hamada's formulas take debt as riskless, so a rating gives them no debt beta."""
        if holder.debt_beta and self.unlevering == "miller":
            raise InputError(
                'Miller\'s formula has no debt beta. Leave it out, or set unlevering = "constant-gearing".'
            )
        if holder.debt_beta is not None or self.unlevering != "constant-gearing":
            return holder.debt_beta or 0.0
        if self.debt_beta != "by-rating":
            return self.debt_beta
        if not holder.rating:
            raise InputError("needs rating or debt_beta. Add one.")
        return debt_beta_for(holder.rating, self.debt_betas)

    def known_debt_beta(self, holder: HolderOfDebt) -> float | None:
        """None for one that needs none: a peer that its rating screens out, or a WACC with a figure in its place."""
        with suppress(InputError):
            return self.debt_beta_of(holder)
        return None

    def check(self) -> None:
        peers = self.peers
        if bool(self.beta) != bool(peers):
            cause = "[beta] with its market and [[peers]] go together. Give both, or neither."
            raise broken_rule("beta" if self.beta else "peers", cause, "peers" if self.beta else "beta")
        with separate_rule("peers"):
            require_distinct("peers", [peer.name for peer in peers])
            for key in ("prices", "balance_sheets", "lease_commitments"):
                require_distinct("peers", [series.label for peer in peers if (series := getattr(peer, key))])
        if self.beta:
            for rule in (self._check_incumbent, self._check_indices, self._check_own_weights):
                with separate_rule():
                    rule(self.beta)
        if any(peer.has_gearing for peer in peers):
            with separate_rule():
                self.require_asset_betas("beta", "peers")
            with separate_rule():
                self._check_taxes()
        if self.decomposition and isinstance(self.decomposition.group, str):
            with separate_rule():
                self.require_asset_betas("decomposition", self.decomposition.group)
        for number, peer in enumerate(peers):
            if self._needs_debt_beta(peer):
                with separate_rule():
                    self.require_debt_beta(("peers", number), peer.name, peer)

    def _check_taxes(self) -> None:
        if self.unlevering == "hamada" and (lacking := [peer.name for peer in self.peers if peer.tax is None]):
            cause = f"Hamada's formula needs each peer's tax. Add it for {', '.join(lacking)}."
            raise broken_rule("peers", cause, "unlevering")

    def _check_incumbent(self, method: BetaMethod) -> None:
        if (incumbent := method.incumbent) and incumbent not in (names := [peer.name for peer in self.peers]):
            cause = f"there is no peer '{incumbent}'. {suggestion(incumbent, names)}"
            raise wrong_key("beta.incumbent", cause, "peers.name")

    def _check_indices(self, method: BetaMethod) -> None:
        lacking = [peer.name for peer in self.peers if not peer.local_market]
        if method.against == "local" and len(lacking) == len(self.peers):
            cause = 'against = "local" needs the peers\' own indices. Add a local_market to them.'
            raise broken_rule("beta.against", cause, "peers.local_market")
        if not method.market and lacking:
            cause = f"there is no index for {', '.join(lacking)}. Add a local_market, or market under [beta]."
            raise broken_rule("beta", cause, "beta.market", "peers.local_market")
        if not method.market and self.screens.min_turnover:
            raise broken_rule(
                "screens.min_turnover",
                "screens.min_turnover is in the currency of [beta]'s market, and there is none. Add one, or use "
                "min_turnover_share.",
                "beta.market",
            )

    def _check_own_weights(self, method: BetaMethod) -> None:
        for number, peer in enumerate(self.peers):
            if peer.weights and not method.weights:
                cause = "has weights, but [beta] has none. Add them there, or drop the peer's."
            elif others := [sample for sample in peer.weights or () if sample not in method.samples]:
                choices = ", ".join(method.samples)
                cause = f"its weights have '{others[0]}', which those of [beta] lack. Choose among: {choices}."
            else:
                continue
            with separate_rule():
                raise broken_rule(("peers", number), cause, "beta.weights", subject=peer.name)

    def require_asset_betas(self, table: str, source: str) -> None:
        if not self.beta:
            cause = f"[{table}] needs a beta and a gearing. Add [[peers]], or give them as numbers in it."
            raise broken_rule(table, cause, "beta", "peers", "wacc.asset_beta", "wacc.equity_beta")
        if lacking := [peer.name for peer in self.peers if not peer.has_gearing]:
            cause = f"asset betas need each peer's gearing or balance_sheets. Add it for {', '.join(lacking)}."
            raise broken_rule("peers", cause, "peers.gearing", "peers.balance_sheets")
        if source.startswith("incumbent") and not self.beta.incumbent:
            cause = (
                f'[{table}] uses "{source}". Name that peer as incumbent under [beta], or choose "peers" in its place.'
            )
            raise broken_rule(table, cause, "beta.incumbent")

    def require_debt_beta(self, place: Place, name: str, holder: HolderOfDebt) -> None:
        try:
            self.debt_beta_of(holder)
        except InputError as error:
            own = (*place, "rating"), (*place, "debt_beta")
            raise broken_rule(place, str(error), *own, "unlevering", "debt_beta", "debt_betas", subject=name) from None

    def _needs_debt_beta(self, peer: Peer) -> bool:
        """A peer that its rating screens out needs none."""
        is_incumbent = self.beta and self.beta.incumbent == peer.name
        is_screened = self.screens.failing == "exclude" and "rating" not in peer.waive and not is_incumbent
        is_out = is_screened and peer.rating and is_below(peer.rating, self.screens.min_rating)
        return peer.has_gearing and not is_out
