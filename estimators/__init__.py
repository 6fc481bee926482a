"""The finance and statistics, as pure functions. Rates are decimals."""

from .averages import Average, average_rate
from .betas import blume, dimson_beta, ols_beta, vasicek
from .cost_of_capital import Wacc, wacc
from .debt import DebtIndex, composite_index, debt_premium
from .leverage import relever, unlever
from .peers import Interval, binomial_interval, bootstrap_interval
from .regressions import Beta

__all__ = [
    "Average",
    "Beta",
    "DebtIndex",
    "Interval",
    "Wacc",
    "average_rate",
    "binomial_interval",
    "blume",
    "bootstrap_interval",
    "composite_index",
    "debt_premium",
    "dimson_beta",
    "ols_beta",
    "relever",
    "unlever",
    "vasicek",
    "wacc",
]
