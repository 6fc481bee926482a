"""The finance and statistics, as pure functions. Rates are decimals."""

from .annuities import consistent_rate, tilted_annuity
from .averages import Average, average_rate
from .betas import blume, dimson_beta, ols_beta, vasicek
from .cost_of_capital import Wacc, wacc
from .debt import debt_premium
from .debt_index import DebtIndex, composite_index
from .indexation import Allowance, Mechanism
from .leverage import relever, unlever
from .peers import Interval, binomial_interval, bootstrap_interval
from .present_values import irr, npv
from .recovery import allowed_revenue, asset_base
from .regressions import Beta
from .rolling import RollingBetas, rolling_betas

__all__ = [
    "Allowance",
    "Average",
    "Beta",
    "DebtIndex",
    "Interval",
    "Mechanism",
    "RollingBetas",
    "Wacc",
    "allowed_revenue",
    "asset_base",
    "average_rate",
    "binomial_interval",
    "blume",
    "bootstrap_interval",
    "composite_index",
    "consistent_rate",
    "debt_premium",
    "dimson_beta",
    "irr",
    "npv",
    "ols_beta",
    "relever",
    "rolling_betas",
    "tilted_annuity",
    "unlever",
    "vasicek",
    "wacc",
]
