"""The weighted average cost of capital (Brattle 2016, IV and VI.H)."""

from dataclasses import dataclass

from ..data.datasets import Basis
from ..data.errors import InputError
from ..transforms.rates import to_nominal, to_real
from ..transforms.units import require_between
from .leverage import GEARING_RANGE, relever

RATE_RANGE = (-0.10, 0.60)
ERP_RANGE = (0.0, 0.30)
TAX_RANGE = (0.0, 0.90)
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
) -> Wacc:
    """The WACC from decimals, with one beta and one measure of the cost of debt.

        Ke       = risk-free + equity uplift + equity beta x ERP
        Kd       = risk-free + debt uplift + debt premium, or the nominal `cost_of_debt`
        vanilla  = Ke (1 - g) + Kd g
        post-tax = Ke (1 - g) + Kd (1 - debt shield tax) g
        pre-tax  = post-tax / (1 - tax)

    An asset beta is relevered at g with `debt_beta`, or with zero if that is not given. Tax falls on nominal
    figures, so what a real risk-free rate builds is inflated first, and Fisher comes last.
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
    ):
        if value is not None:
            require_between(name, value, *bounds)
    if risk_free_basis not in ("nominal", "real"):
        raise InputError(f"The risk-free rate's basis is nominal or real, not '{risk_free_basis}'.")

    def nominal(rate: float) -> float:
        if risk_free_basis == "nominal":
            return rate
        if inflation is None:
            raise InputError("A real risk-free rate needs inflation, because tax falls on nominal returns. Give it.")
        return to_nominal(rate, inflation)

    def real(rate: float) -> float | None:
        return None if inflation is None else to_real(rate, inflation)

    beta = _equity_beta(equity_beta, asset_beta, debt_beta, gearing)
    equity = nominal(risk_free + equity_uplift + beta * erp)
    if cost_of_debt is not None and debt_premium is None:
        debt = cost_of_debt
    elif debt_premium is not None and cost_of_debt is None:
        debt = nominal(risk_free + debt_uplift + debt_premium)
    else:
        raise InputError("Give exactly one of the cost of debt and the debt premium.")
    vanilla = equity * (1 - gearing) + debt * gearing
    post_tax = equity * (1 - gearing) + debt * (1 - shield) * gearing
    pre_tax = post_tax / (1 - tax)
    figures = (equity, debt, pre_tax, post_tax, vanilla)
    return Wacc(beta, *figures, real(equity), real(debt), real(pre_tax), real(post_tax), real(vanilla))


def _equity_beta(equity: float | None, asset: float | None, debt: float | None, gearing: float) -> float:
    if asset is not None and equity is None:
        require_between("the asset beta", asset, *BETA_RANGE, is_rate=False)
        return relever(asset, gearing, debt or 0.0)
    if equity is None or asset is not None:
        raise InputError("Give exactly one of the equity beta and the asset beta.")
    if debt is not None:
        raise InputError("A debt beta only relevers an asset beta. Leave it out, or give the asset beta.")
    require_between("the equity beta", equity, *BETA_RANGE, is_rate=False)
    return equity
