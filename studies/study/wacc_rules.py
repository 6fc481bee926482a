"""What a study's rates and its [wacc] need of its other tables."""

from typing import TYPE_CHECKING

from ...estimators.formulas.graph import BUILT_IN
from ..fields.rules import RuleError, broken_rule, separate_rule
from ..topics.revenue.settings import nominal_figure
from ..topics.wacc.settings import OWN_COSTS_OF_DEBT, OWN_COSTS_OF_EQUITY, Judgements
from .wacc_defaults import needs_tax

if TYPE_CHECKING:
    from .settings import Settings

# Nominal figures that only follow from their real twins where the WACC is built in real terms.
_INFLATED = ("cost_of_equity", "cost_of_debt", "new_debt_cost", "embedded_cost", "market_return")
# The keys that say in which terms an input is.
_BASES = (
    *("risk_free.basis", "wacc.cost_of_debt_basis", "wacc.market_return_basis"),
    *("debt_premium.embedded_cost_basis", "debt_premium.new_debt"),
)


def lacks_inflation(cause: str, *rests_on: str) -> RuleError:
    return broken_rule("inflation", cause, "wacc.terms", *rests_on)


def check_rates(study: "Settings") -> None:
    with separate_rule():
        _check_real_rates(study)
    if not (wacc := study.wacc):
        return
    if not study.risk_free:
        raise broken_rule("wacc", "[wacc] needs a risk-free rate. Add [risk_free] with yields or rate.", "risk_free")
    with separate_rule():
        _check_debt(study, wacc)
    if wacc.terms == "real":
        _check_real_terms(study)
    if not study.has("inflation") and (noun := _in_other_terms(study, wacc)):
        raise lacks_inflation(_why_inflation(wacc, noun), *_BASES)


def _why_inflation(wacc: Judgements, noun: str) -> str:
    if wacc.terms == "real":
        return f"a nominal {noun} needs inflation, as the WACC is built in real terms. Add [inflation]."
    if noun == "market return" and wacc.erp in (None, "market-return") and wacc.market_return != "history":
        return 'the market return is taken as real. Add [inflation], or market_return_basis = "nominal".'
    return f"a real {noun} needs inflation, as tax falls on nominal returns. Add [inflation]."


def _check_real_rates(study: "Settings") -> None:
    risk_free, wacc, has_inflation = study.risk_free, study.wacc, study.has("inflation")
    is_real = bool(wacc and wacc.terms == "real")
    if risk_free and risk_free.is_deflated and not has_inflation and not is_real:
        has_deflator = risk_free.deflator is not None or "deflator" in study.figures
        if wacc or not has_deflator:
            raise lacks_inflation(
                "the method deflates the risk-free rate. Add [inflation], or set deflate = false.",
                "risk_free.deflate",
                "risk_free.basis",
            )
    if study.debt_premium and study.debt_premium.embedded_cost_basis == "real" and not (has_inflation or is_real):
        raise lacks_inflation("a real cost of embedded debt needs inflation. Add [inflation].")


def _check_debt(study: "Settings", wacc: Judgements) -> None:
    if wacc.cost_of_debt == "trailing" and not study.trailing_debt:
        raise broken_rule(
            "wacc",
            '[wacc] has cost_of_debt = "trailing". Add [trailing_debt], or give the cost as a rate.',
            "trailing_debt",
        )
    own = [name for name in OWN_COSTS_OF_DEBT if wacc.terms == "real" or not name.startswith("real_")]
    if wacc.cost_of_debt is not None or study.debt_premium or not _replaced(study).isdisjoint(own):
        return
    cases = [case for case in (wacc.low, wacc.high) if case]
    is_needed = needs_tax(study.headline) or _discounting(study)
    if is_needed or any((case.cost_of_debt, case.debt_premium) != (None, None) for case in cases):
        raise broken_rule(
            "wacc",
            "[wacc] needs a cost of debt. Add [debt_premium], or give cost_of_debt in [wacc].",
            "debt_premium",
            "trailing_debt",
            "wacc.cost_of_debt",
            "wacc.terms",
            "headline",
        )


def _check_real_terms(study: "Settings") -> None:
    if not study.price_index:
        with separate_rule():
            raise broken_rule(
                "price_index", 'a WACC in real terms needs its index. Add one at the top, as in price_index = "CPI".'
            )
    for name in (name for name in _INFLATED if name in study.figures):
        own = study.figures[name]
        if own.value is not None or own.average or own.formula not in (None, BUILT_IN + name):
            with separate_rule():
                raise broken_rule(
                    ("figures", name),
                    f"figures.{name} is nominal, and a WACC in real terms would not follow it. Give real_{name} "
                    "instead.",
                )
    is_taxed = study.headline in ("real_pre_tax", "real_post_tax") and study.headline not in study.figures
    if is_taxed and not study.has("inflation"):
        raise lacks_inflation(f"{study.headline} needs inflation, as tax falls on nominal returns. Add [inflation].")


def _in_other_terms(study: "Settings", wacc: Judgements) -> str | None:
    """The first input that is not in the terms in which the WACC is built, in words."""
    assert study.risk_free
    rate, debt = study.risk_free, study.debt_premium
    has_deflator = wacc.terms == "real" and (rate.deflator is not None or "deflator" in study.figures)
    bases = {
        "risk-free rate": None if has_deflator else rate.basis,
        "cost of debt": wacc.cost_of_debt_basis,
        "market return": None if wacc.market_return is None else wacc.market_return_basis,
    }
    if wacc.terms == "real" and debt and wacc.cost_of_debt is None and "real_cost_of_debt" not in study.figures:
        if debt.embedded_cost is not None:
            bases["cost of embedded debt"] = debt.embedded_cost_basis or "nominal"
        if "real_new_debt_cost" not in study.figures:
            bases["cost of new debt"] = "nominal" if debt.new_debt == "bond-yields" else rate.basis
    return next((noun for noun, basis in bases.items() if basis not in (None, wacc.terms)), None)


def check_parameters(study: "Settings") -> None:
    if not (wacc := study.wacc):
        return
    own = _replaced(study)
    has_own_equity = not needs_tax(study.headline) and not own.isdisjoint(OWN_COSTS_OF_EQUITY)
    needs_no_beta = own & {"asset_beta", "equity_beta"} or (has_own_equity and not study.peers)
    source = None if needs_no_beta else wacc.measured_beta
    with separate_rule():
        if source == "decomposition" and not study.decomposition:
            cause = "[wacc] takes its beta from the decomposition. Add [decomposition]."
            raise broken_rule("wacc", cause, "decomposition")
        if source and source != "decomposition":
            study.require_asset_betas("wacc", source)
    if wacc.takes_peers_error and source != "peers":
        with separate_rule():
            raise broken_rule(
                "wacc",
                "[wacc] does not take the peers' asset beta, so theirs is not its standard error. Give one.",
                "wacc.beta_from",
                "wacc.standard_errors",
            )
    if source == "pure-play" and not any(peer.revenue_share is not None for peer in study.peers):
        with separate_rule():
            raise broken_rule(
                "wacc",
                "[wacc] takes its beta from revenue shares. Add revenue_share to the peers.",
                "peers.revenue_share",
            )
    if isinstance(wacc.gearing, str):
        with separate_rule():
            study.require_asset_betas("wacc", wacc.gearing)
    if "history" in (wacc.erp, wacc.market_return) and not study.erp:
        with separate_rule():
            raise broken_rule(
                "wacc", '[wacc] has "history", which needs annual returns. Add [erp] with returns.', "erp"
            )
    has_asset_beta = bool(source) or wacc.asset_beta is not None or "asset_beta" in own
    needs_debt_beta = has_asset_beta and not own & {"debt_beta", "equity_beta"}
    if needs_debt_beta or wacc.debt_beta is not None:
        with separate_rule():
            study.require_debt_beta(("wacc",), "wacc", wacc)
    _check_tax(study, wacc, relevers=has_asset_beta and wacc.equity_beta is None)


def _check_tax(study: "Settings", wacc: Judgements, *, relevers: bool) -> None:
    own = _replaced(study)
    if wacc.tax is not None or "tax" in own:
        return
    if relevers and study.unlevering == "hamada" and wacc.debt_shield_tax is None and "debt_shield_tax" not in own:
        raise broken_rule(
            "wacc",
            "Hamada's formula relevers the asset beta after tax. Add tax under [wacc], or debt_shield_tax if the "
            "method takes no tax rate.",
            "unlevering",
            "wacc.debt_shield_tax",
        )
    if wacc.debt_shield_tax is not None and not (relevers and study.unlevering == "hamada"):
        raise broken_rule(
            "wacc",
            "[wacc] has debt_shield_tax and no tax, so it has no effect. Add tax, or leave it out.",
            "unlevering",
        )
    if study.fibre:
        raise broken_rule("fibre", "[fibre] values its plans after tax. Add tax under [wacc].")
    for name, kind in _discounting(study).items():
        if kind != "vanilla":
            cause = f'[{name}] takes the {kind} WACC. Add tax under [wacc], or set wacc = "vanilla".'
            raise broken_rule(name, cause, f"{name}.wacc")


def _replaced(study: "Settings") -> set[str]:
    """The study's own figures that need none of the inputs of their built-in namesakes."""
    return {name for name, figure in study.figures.items() if not figure.adjusts(name)}


def _discounting(study: "Settings") -> dict[str, str]:
    """By table of revenue, the kind of built-in WACC at which it discounts."""
    recovery, own = study.recovery, study.figures
    if recovery and (recovery.real_wacc is not None or recovery.nominal_wacc is not None or "required_return" in own):
        recovery = None
    tables = {"recovery": recovery, "annuity": study.annuity, "fibre": study.fibre}
    return {name: table.wacc for name, table in tables.items() if table and nominal_figure(table.wacc) not in own}
