"""The weighted average cost of capital (Brattle 2016, IV and VI.H)."""

from dataclasses import dataclass, fields
from typing import get_args

import numpy as np

from ..data.datasets import Basis
from ..data.errors import InputError
from ..transforms.units import require_between
from .formulas.figures import Figure
from .formulas.graph import Graph
from .leverage import DEBT_BETA_RANGE, GEARING_RANGE, TAX_RANGE, Unlevering
from .wacc_figures import ERP_FROM_MARKET, FIGURES, OTHER_BASIS, WaccMethod

RATE_RANGE = (-0.10, 0.60)
ERP_RANGE = (0.0, 0.30)
ALPHA_RANGE = (0.0, 0.10)
BETA_RANGE = (-2.0, 10.0)
# What each parameter is called in a message, and its plausible range.
PLAUSIBLE = {
    "risk_free": ("the risk-free rate", RATE_RANGE),
    "erp": ("the ERP", ERP_RANGE),
    "gearing": ("gearing", GEARING_RANGE),
    "tax": ("tax", TAX_RANGE),
    "debt_shield_tax": ("the debt shield's tax", TAX_RANGE),
    "cost_of_debt": ("the cost of debt", RATE_RANGE),
    "real_cost_of_debt": ("the cost of debt", RATE_RANGE),
    "bond_yield": ("the bonds' yield", RATE_RANGE),
    "embedded_cost": ("the cost of embedded debt", RATE_RANGE),
    "embedded_share": ("the share of embedded debt", (0.0, 1.0)),
    "debt_premium": ("the debt premium", RATE_RANGE),
    "inflation": ("inflation", RATE_RANGE),
    "term_uplift": ("the equity uplift", RATE_RANGE),
    "qe_uplift": ("the QE uplift", RATE_RANGE),
    "debt_uplift": ("the debt uplift", RATE_RANGE),
    "ecapm_alpha": ("the ECAPM's alpha", ALPHA_RANGE),
    "asset_beta": ("the asset beta", BETA_RANGE),
    "equity_beta": ("the equity beta", BETA_RANGE),
    "debt_beta": ("the debt beta", DEBT_BETA_RANGE),
}
UNSTATED_BASIS = "Beside a nominal risk-free rate, a market return could be real or nominal."


@dataclass(frozen=True)
class Wacc:
    """Decimals. The costs of equity and debt are nominal; each real figure is None without inflation."""

    equity_beta: float
    cost_of_equity: float
    cost_of_debt: float
    nominal_pre_tax: float
    nominal_post_tax: float
    nominal_vanilla: float
    real_cost_of_equity: float | None
    real_cost_of_debt: float | None
    real_pre_tax: float | None
    real_post_tax: float | None
    real_vanilla: float | None


def wacc(
    *,
    risk_free: float,
    erp: float | None = None,
    gearing: float,
    tax: float,
    equity_beta: float | None = None,
    asset_beta: float | None = None,
    debt_beta: float | None = None,
    cost_of_debt: float | None = None,
    debt_premium: float | None = None,
    inflation: float | None = None,
    risk_free_basis: Basis = "nominal",
    equity_uplift: float = 0.0,
    debt_uplift: float = 0.0,
    debt_shield_tax: float | None = None,
    cost_of_debt_basis: Basis = "nominal",
    ecapm_alpha: float = 0.0,
    unlevering: Unlevering = "constant-gearing",
    market_return: float | None = None,
    market_return_basis: Basis | None = None,
) -> Wacc:
    """The WACC from decimals, with one beta, one measure of the cost of debt, and the ERP or the market return.

    With gearing g::

        ERP      = market return - risk-free - equity uplift, or `erp`
        Ke       = risk-free + equity uplift + alpha + equity beta x (ERP - alpha)
        Kd       = risk-free + debt uplift + debt premium, or `cost_of_debt`
        vanilla  = Ke (1 - g) + Kd g
        post-tax = Ke (1 - g) + Kd (1 - debt shield tax) g
        pre-tax  = post-tax / (1 - tax)

    An alpha of zero is the CAPM. An asset beta is relevered at g with `debt_beta`, or with zero if that is not
    given; Hamada's formula takes the debt shield's tax. Tax falls on nominal figures, so real inputs and what
    they build are inflated first, and Fisher comes last. A market return needs its basis, unless both it and the
    risk-free rate are real.
    """
    if (erp is None) == (market_return is None):
        raise InputError("Give exactly one of the ERP and the market return.")
    if market_return_basis and market_return is None:
        raise InputError("The market return's basis needs a market return. Give it, or leave the basis out.")
    if market_return is not None and not market_return_basis and risk_free_basis == "nominal":
        raise InputError(f"{UNSTATED_BASIS} Give its basis.")
    market_basis = market_return_basis or risk_free_basis
    bases = {"risk-free rate": risk_free_basis, "cost of debt": cost_of_debt_basis, "market return": market_basis}
    for noun, basis in bases.items():
        if basis not in get_args(Basis):
            raise InputError(f"The {noun}'s basis is nominal or real, not '{basis}'.")
        if basis == "real" and inflation is None:
            raise InputError(f"A real {noun} needs inflation, because tax falls on nominal returns. Give it.")
    if unlevering not in get_args(Unlevering):
        raise InputError(f"Unlevering is constant-gearing, miller or hamada, not '{unlevering}'.")
    if unlevering == "miller" and debt_beta:
        raise InputError("Miller's formula has no debt beta. Leave it out, or unlever at constant-gearing.")
    if (equity_beta is None) == (asset_beta is None):
        raise InputError("Give exactly one of the equity beta and the asset beta.")
    if equity_beta is not None and debt_beta is not None:
        raise InputError("A debt beta only relevers an asset beta. Leave it out, or give the asset beta.")
    if (cost_of_debt is None) == (debt_premium is None):
        raise InputError("Give exactly one of the cost of debt and the debt premium.")
    is_debt_real = cost_of_debt_basis == "real"
    if debt_premium is not None and is_debt_real:
        raise InputError("A debt premium takes the risk-free rate's basis. Leave the cost of debt's basis out.")

    given = {
        "risk_free": risk_free,
        "erp": erp,
        "gearing": gearing,
        "tax": tax,
        "debt_shield_tax": debt_shield_tax,
        "real_cost_of_debt" if is_debt_real else "cost_of_debt": cost_of_debt,
        "debt_premium": debt_premium,
        "inflation": inflation,
        "term_uplift": equity_uplift,
        "qe_uplift": 0.0,
        "debt_uplift": debt_uplift,
        "ecapm_alpha": ecapm_alpha,
        "asset_beta": asset_beta,
        "equity_beta": equity_beta,
        "debt_beta": debt_beta or 0.0,
    }
    graph = Graph()
    for name, value in given.items():
        if value is not None:
            require_plausible(name, value)
            graph.add(Figure(name, name), value)
    method = WaccMethod(
        risk_free_basis, debt_uplifts=("debt_uplift",), debt_is_given_as_real=is_debt_real, unlevering=unlevering
    )
    if market_return is not None:
        require_between("the market return", market_return, *RATE_RANGE)
        name = "real_market_return" if market_basis == "real" else "market_return"
        graph.add(Figure(name, name), market_return)
        graph.derive([OTHER_BASIS[market_basis], ERP_FROM_MARKET], method)
        require_erp_left(graph["erp"])
    graph.derive(FIGURES.values(), method)
    return Wacc(*(graph.get(field.name) for field in fields(Wacc)))


def require_erp_left(erp: float | np.ndarray) -> None:
    """Refuse a market return that leaves no plausible premium over the risk-free rate."""
    for end in (np.min(erp), np.max(erp)):
        if not ERP_RANGE[0] <= end <= ERP_RANGE[1]:
            raise InputError(
                f"The market return leaves an ERP of {end:.2%} over the risk-free rate. Check both, and their bases."
            )


def require_plausible(name: str, value: float | np.ndarray) -> None:
    """Refuse a parameter of the WACC, or an array of its variants, that lies outside its range."""
    noun, (low, high) = PLAUSIBLE[name]
    for end in (np.min(value), np.max(value)):
        require_between(noun, float(end), low, high, is_rate=not name.endswith("beta"))
