"""Tail probabilities and quantiles. scipy.stats would add a second to every command's start."""

import numpy as np
from scipy import special


def normal_quantile(upper_tail: float) -> float:
    return -float(special.ndtri(upper_tail))


def t_quantile(upper_tail: float, degrees_of_freedom: int) -> float:
    return -float(special.stdtrit(degrees_of_freedom, upper_tail))


def f_tail(statistic: float, restrictions: int, degrees_of_freedom: int) -> float:
    return float(special.fdtrc(restrictions, degrees_of_freedom, statistic))


def chi_squared_tail(statistic: float, degrees_of_freedom: int) -> float:
    return float(special.chdtrc(degrees_of_freedom, max(statistic, 0)))


def fair_binomial_cdf(successes: np.ndarray, trials: int) -> np.ndarray:
    return special.bdtr(successes, trials, 0.5)
