"""The weighted average cost of capital (Brattle 2016, IV and VI.H)."""

from dataclasses import dataclass
from typing import get_args

from ..data.datasets import Basis
from ..data.errors import InputError
from ..transforms.rates import to_nominal, to_real
from ..transforms.units import require_between
from .leverage import GEARING_RANGE, TAX_RANGE, Unlevering, relever

RATE_RANGE = (-0.10, 0.60)
ERP_RANGE = (0.0, 0.30)
ALPHA_RANGE = (0.0, 0.10)
BETA_RANGE = (-2.0, 10.0)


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
    erp: float,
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
) -> Wacc:
    """The WACC from decimals, with one beta and one measure of the cost of debt.

        Ke       = risk-free + equity uplift + alpha + equity beta x (ERP - alpha)
        Kd       = risk-free + debt uplift + debt premium, or `cost_of_debt`
        vanilla  = Ke (1 - g) + Kd g
        post-tax = Ke (1 - g) + Kd (1 - debt shield tax) g
        pre-tax  = post-tax / (1 - tax)

    An alpha of zero is the CAPM. An asset beta is relevered at g with `debt_beta`, or with zero if that is not
    given; Hamada's formula takes the debt shield's tax. Tax falls on nominal figures, so real inputs and what
    they build are inflated first, and Fisher comes last.
    """
    shield = tax if debt_shield_tax is None else debt_shield_tax
    for name, value, bounds in (
        ("the risk-free rate", risk_free, RATE_RANGE),
        ("the ERP", erp, ERP_RANGE),
        ("gearing", gearing, GEARING_RANGE),
        ("tax", tax, TAX_RANGE),
        ("the debt shield's tax", shield, TAX_RANGE),
        ("the cost of debt", cost_of_debt, RATE_RANGE),
        ("the debt premium", debt_premium, RATE_RANGE),
        ("inflation", inflation, RATE_RANGE),
        ("the equity uplift", equity_uplift, RATE_RANGE),
        ("the debt uplift", debt_uplift, RATE_RANGE),
        ("the ECAPM's alpha", ecapm_alpha, ALPHA_RANGE),
    ):
        if value is not None:
            require_between(name, value, *bounds)
    for noun, basis in (("risk-free rate", risk_free_basis), ("cost of debt", cost_of_debt_basis)):
        if basis not in get_args(Basis):
            raise InputError(f"The {noun}'s basis is nominal or real, not '{basis}'.")
        if basis == "real" and inflation is None:
            raise InputError(f"A real {noun} needs inflation, because tax falls on nominal returns. Give it.")
    if unlevering not in get_args(Unlevering):
        raise InputError(f"Unlevering is constant-gearing, miller or hamada, not '{unlevering}'.")
    if unlevering == "miller" and debt_beta:
        raise InputError("Miller's formula has no debt beta. Leave it out, or unlever at constant-gearing.")

    def nominal(rate: float, basis: Basis = risk_free_basis) -> float:
        return to_nominal(rate, inflation) if basis == "real" and inflation is not None else rate

    def real(rate: float) -> float | None:
        return None if inflation is None else to_real(rate, inflation)

    beta = _equity_beta(equity_beta, asset_beta, debt_beta, gearing, shield if unlevering == "hamada" else 0.0)
    equity = nominal(risk_free + equity_uplift + ecapm_alpha + beta * (erp - ecapm_alpha))
    if cost_of_debt is not None and debt_premium is None:
        debt = nominal(cost_of_debt, cost_of_debt_basis)
    elif debt_premium is not None and cost_of_debt is None:
        if cost_of_debt_basis == "real":
            raise InputError("A debt premium takes the risk-free rate's basis. Leave the cost of debt's basis out.")
        debt = nominal(risk_free + debt_uplift + debt_premium)
    else:
        raise InputError("Give exactly one of the cost of debt and the debt premium.")
    vanilla = equity * (1 - gearing) + debt * gearing
    post_tax = equity * (1 - gearing) + debt * (1 - shield) * gearing
    pre_tax = post_tax / (1 - tax)
    figures = (equity, debt, pre_tax, post_tax, vanilla)
    return Wacc(beta, *figures, real(equity), real(debt), real(pre_tax), real(post_tax), real(vanilla))


def _equity_beta(equity: float | None, asset: float | None, debt: float | None, gearing: float, tax: float) -> float:
    if asset is not None and equity is None:
        require_between("the asset beta", asset, *BETA_RANGE, is_rate=False)
        return relever(asset, gearing, debt or 0.0, tax=tax)
    if equity is None or asset is not None:
        raise InputError("Give exactly one of the equity beta and the asset beta.")
    if debt is not None:
        raise InputError("A debt beta only relevers an asset beta. Leave it out, or give the asset beta.")
    require_between("the equity beta", equity, *BETA_RANGE, is_rate=False)
    return equity
