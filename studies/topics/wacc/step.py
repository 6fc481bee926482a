"""Put the measured parameters and the study's judgements together: the WACC, its range and its cross-check."""

from dataclasses import dataclass
from typing import Protocol

from ....data.errors import InputError, concerning
from ....estimators.leverage import Unlevering
from ....estimators.wacc_figures import WaccMethod
from ...record.record import GIVEN, Record
from ..debt.settings import DebtPremium
from ..risk_free.settings import RiskFree
from ..topic import Context
from .cases import Cases
from .market_return import FIGURE_BY_BASIS, MarketReturn
from .model import RESULTS, UPLIFTS, WaccModel
from .omissions import record_omissions
from .settings import OWN_COSTS_OF_EQUITY, Case, Judgements
from .uncertainty import record_percentiles, with_errors

# The figure that each choice of beta takes, the one whose interval gives its range, and its description.
_BETAS = {
    "peers": ("peer_asset_beta", "peer_asset_beta", "The peers'"),
    "incumbent": ("incumbent_asset_beta", "incumbent_asset_beta", "The incumbent's"),
    "incumbent-upper-bound": ("incumbent_upper_asset_beta", "incumbent_asset_beta", "The incumbent's upper bound"),
    "pure-play": ("pure_play_asset_beta", "pure_play_asset_beta", "The pure play's"),
    "decomposition": ("residual_asset_beta", "residual_asset_beta", "From the decomposition"),
}
_GEARINGS = {"peers": ("peer_gearing", "The peers'"), "incumbent": ("incumbent_gearing", "The incumbent's")}


class Conventions(Protocol):
    """What the WACC reads of a study: [wacc], and the conventions by which its parameters were measured."""

    wacc: Judgements | None
    headline: str | None
    risk_free: RiskFree | None
    debt_premium: DebtPremium | None
    unlevering: Unlevering
    debt_beta: float | str

    def known_debt_beta(self, holder: Judgements) -> float | None: ...


def wacc_step(settings: Conventions, context: Context) -> WaccModel:
    assert settings.wacc
    return WaccStep(settings, settings.wacc, context.record).apply()


@dataclass(frozen=True)
class WaccStep:
    settings: Conventions
    given: Judgements
    record: Record

    def model(self) -> WaccModel:
        """Record the study's judgements, and give the WACC as a function of them and of what was measured."""
        self._record_judgements()
        rate, debt, given = self.settings.risk_free, self.settings.debt_premium, self.given
        assert rate
        market, is_real = MarketReturn(given, self.record), given.terms == "real"
        method = WaccMethod(
            risk_free_basis=rate.basis,
            is_deflated=rate.is_deflated or (is_real and rate.basis == "nominal"),
            debt_uplifts=tuple(name for name in UPLIFTS if getattr(rate, f"{name}_enters") == "both"),
            debt_at_bond_yields=bool(debt and debt.new_debt == "bond-yields"),
            debt_is_given_as_real=self._given_debt() == "real_cost_of_debt",
            unlevering=self.settings.unlevering,
            terms=given.terms,
            erp_follows_market=market.gives_erp,
        )
        market.record_inputs(method)
        basis, market_figure = given.cost_of_debt_basis or "nominal", FIGURE_BY_BASIS[market.basis or "real"]
        point = WaccModel(self.record.figures.copy(), method, basis, market_figure)
        if not given.standard_errors:
            return point
        with concerning("[wacc]"):
            return with_errors(point, given, self.settings.headline or "nominal_pre_tax", self.record)

    def apply(self) -> WaccModel:
        point = self.model()
        with concerning("[wacc]"):
            self.record.figures = point.graph.copy()
        if self.record.keeps_evidence:
            Cases(self.cases(point), self.given, self._answer(point), self.record).apply()
            record_omissions(self.given.terms, self.record)
            if point.uncertain:
                record_percentiles(point, self.record)
        if (market := MarketReturn(self.given, self.record)).is_cross_check:
            market.record_cross_check(point.method)
        return point

    def _answer(self, point: WaccModel) -> str:
        """The headline if it is a cost of capital, or else the fullest one that the study gives."""
        usual = ("nominal_pre_tax", "nominal_vanilla", "real_vanilla", "cost_of_equity", "real_cost_of_equity")
        named = [name for name in (*RESULTS, "wacc_at_percentile") if name == self.settings.headline]
        return next(filter(point.graph.has_built_in, (*named, *usual)), usual[0])

    def _given_debt(self) -> str | None:
        """The figure that the key cost_of_debt gives."""
        given = self.given
        if given.cost_of_debt is None:
            return None
        basis = given.terms if given.cost_of_debt == "trailing" else given.cost_of_debt_basis
        return "real_cost_of_debt" if basis == "real" else "cost_of_debt"

    def _record_judgements(self) -> None:
        given, record = self.given, self.record
        if given.erp == "history":
            record.alias("erp", "historical_erp", "The historical mean")
        for name in ("erp", "tax", "debt_shield_tax", "asset_beta"):
            if isinstance(value := getattr(given, name), float):
                record.given(name, value, f"wacc.{name}")
        if given.ecapm_alpha:
            record.given("ecapm_alpha", given.ecapm_alpha, "wacc.ecapm_alpha")
        if given.measured_beta:
            self._record_measured_beta(*_BETAS[given.measured_beta])
        if isinstance(given.gearing, str):
            record.alias("gearing", *_GEARINGS[given.gearing])
        elif given.gearing is not None:
            record.given("gearing", given.gearing, "wacc.gearing")
        if given.equity_beta is not None:
            record.given("equity_beta", given.equity_beta, "wacc.equity_beta")
        elif (debt_beta := self.settings.known_debt_beta(given)) is not None:
            record.given("debt_beta", debt_beta, *self._origin_of_debt_beta())
        self._record_debt()

        debt = self.settings.debt_premium
        for judged, measured in (
            ("asset_beta", "peer_equity_beta"),
            ("equity_beta", "peer_equity_beta"),
            ("cost_of_debt", "bond_yield" if debt and debt.new_debt == "bond-yields" else "debt_premium"),
        ):
            if getattr(given, judged) is not None and measured in record.figures:
                message = "The WACC uses this judgement; the estimate beside it is evidence only."
                record.warn("judgement", f"wacc.{judged}", message)

    def _record_debt(self) -> None:
        given, record = self.given, self.record
        embedded = "real_embedded_cost" if given.terms == "real" else "embedded_cost"
        if "embedded_share" in record.figures and not {embedded, "embedded_cost"} & record.figures.figures.keys():
            raise InputError(f"figures.embedded_share: needs a cost of embedded debt. Add the figure {embedded}.")
        if not (name := self._given_debt()):
            return
        if given.cost_of_debt != "trailing":
            record.given(name, given.cost_of_debt, "wacc.cost_of_debt")
            return
        source = name.replace("cost_of_debt", "trailing_cost_of_debt")
        if source not in record.figures:
            raise InputError(f"wacc.cost_of_debt: the trailing average is not in {given.terms} terms. Add [inflation].")
        record.alias(name, source, "The trailing average")

    def _record_measured_beta(self, source: str, ranged: str, text: str) -> None:
        """Take the asset beta from its source. A study with a beta of its own needs no such evidence."""
        graph = self.record.figures
        if graph.is_own(ranged) and not graph.is_own(source):
            raise InputError(f"figures.{ranged}: the WACC takes {source}, which does not follow it. Replace that one.")
        if source in graph or not any(map(graph.is_own, ("asset_beta", "equity_beta", *OWN_COSTS_OF_EQUITY))):
            self.record.alias("asset_beta", source, text)

    def _origin_of_debt_beta(self) -> tuple[str, str]:
        """The setting that gives it, and the method in words."""
        if self.given.debt_beta is not None:
            return "wacc.debt_beta", GIVEN
        if self.settings.unlevering != "constant-gearing":
            return "unlevering", "The same for every rating"
        if self.settings.debt_beta == "by-rating":
            return "debt_betas", f"For a rating of {self.given.rating}"
        return "debt_beta", "The same for every rating"

    def cases(self, point: WaccModel) -> dict[str, WaccModel]:
        low, high = self._case(point, self.given.low, "low"), self._case(point, self.given.high, "high")
        return {"low": low, "point": point, "high": high}

    def _case(self, point: WaccModel, case: Case | None, end: str) -> WaccModel:
        case, beta = case or Case(), self.given.measured_beta
        changes = case.changes()
        if beta and _BETAS[beta][0] in point.inputs and case.asset_beta == "interval" and case.equity_beta is None:
            source, ranged, _ = _BETAS[beta]
            if interval := self.record.intervals.get(ranged):
                changes[point.inputs.built_in_name(source)] = getattr(interval, end)
        return point.changed(changes)
