"""The regression of a share's returns on the market's, with its standard errors and diagnostics."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.stats import sandwich_covariance, stattools

from ..data.errors import EvidenceError, InputError

Errors = Literal["classical", "white", "newey-west"]

MIN_RETURNS = 20
MAX_LAGS = 10
_ROWS_A_SLOPE = 4
# Below this, returns differ only by floating-point rounding.
_NO_VARIATION = 1e-12


@dataclass(frozen=True)
class Beta:
    """A beta, its standard error and the number of rows in its regression."""

    value: float
    standard_error: float
    observations: int


@dataclass(frozen=True)
class Diagnostics:
    """A small p-value speaks against the assumption behind classical errors that its test concerns."""

    alpha: float
    r_squared: float
    durbin_watson: float
    autocorrelation_p: float
    heteroskedasticity_p: float
    normality_p: float
    most_influential_date: date
    beta_without_it: float


def require_returns(found: int, needed: int) -> None:
    if found < needed:
        raise EvidenceError(
            f"the window is too short: it holds {found} returns, and a beta needs at least {needed}. Widen the "
            "window, or use a higher frequency."
        )


def usual_lags(rows: int) -> int:
    """Newey and West's rule of thumb, floor(4 (n / 100)^(2/9))."""
    return int(4 * (rows / 100) ** (2 / 9))


class MarketRegression:
    """share_t = a + the sum over k from -lags to leads of b_k market_(t+k) + e_t.

    Lags and leads come from the returns given, so rows at both ends drop out. `resumes` dates each return that
    does not follow on from the one before it; no row reaches across such a break.
    """

    def __init__(
        self,
        share: pd.Series,
        market: pd.Series,
        *,
        lags: int = 0,
        leads: int = 0,
        separate: bool = False,
        resumes: Sequence[pd.Timestamp] = (),
    ) -> None:
        if not all(isinstance(shift, int) and 0 <= shift <= MAX_LAGS for shift in (lags, leads)):
            raise InputError(f"Lags and leads are whole numbers from 0 to {MAX_LAGS}, not {lags} and {leads}.")
        y, x = _checked(share, market)
        breaks, rows = share.index.isin(resumes).cumsum(), np.arange(lags, len(y) - leads)
        rows = rows[breaks[rows - lags] == breaks[rows + leads]]
        shifts = np.arange(-lags, leads + 1)
        require_returns(len(rows) + lags + leads, max(MIN_RETURNS, _ROWS_A_SLOPE * len(shifts) + lags + leads))
        regressors = x[rows[:, None] + shifts]
        self._design = np.column_stack([np.ones(len(rows)), regressors])
        if np.linalg.matrix_rank(self._design) < self._design.shape[1]:
            raise EvidenceError("the market's returns repeat exactly, so the slopes cannot be told apart. Check them.")
        self._dates, self._is_shifted = share.index[rows], np.append(False, shifts != 0)
        self._fit = OLS(y[rows], self._design).fit()
        self._weights = np.append(0, _weights_of_separate_slopes(regressors) if separate else np.ones(len(shifts)))

    @property
    def degrees_of_freedom(self) -> int:
        return self._design.shape[0] - self._design.shape[1]

    def beta(self, errors: Errors = "classical", newey_west_lags: int | None = None) -> Beta:
        """The sum of the slopes. Its variance is the sum of their covariance block."""
        variance = self._weights @ self._covariance(errors, newey_west_lags) @ self._weights
        return Beta(float(self._weights @ self._fit.params), float(np.sqrt(variance)), len(self._dates))

    def lead_lag_p(self, errors: Errors = "classical", newey_west_lags: int | None = None) -> float:
        """The p-value of the F test that every lag's and lead's slope is zero."""
        tested = self._is_shifted
        slopes, block = self._fit.params[tested], self._covariance(errors, newey_west_lags)[np.ix_(tested, tested)]
        statistic = slopes @ np.linalg.pinv(block) @ slopes / len(slopes)
        return float(stats.f.sf(statistic, len(slopes), self.degrees_of_freedom))

    def diagnostics(self) -> Diagnostics | None:
        """Breusch-Godfrey, White and Jarque-Bera tests. An exact fit leaves no residuals to test."""
        residuals, design = np.asarray(self._fit.resid), self._design
        if np.ptp(residuals) < _NO_VARIATION:
            return None
        earlier = [np.append(np.zeros(lag), residuals[:-lag]) for lag in range(1, usual_lags(len(residuals)) + 1)]
        same_day = design[:, 1:][:, ~self._is_shifted[1:]]
        inverse = np.linalg.pinv(design)
        leverage = np.einsum("ij,ji->i", design, inverse)
        pull = (self._weights @ inverse) * residuals / np.maximum(1 - leverage, _NO_VARIATION)
        strongest = int(np.abs(pull).argmax())
        return Diagnostics(
            alpha=float(self._fit.params[0]),
            r_squared=float(self._fit.rsquared),
            durbin_watson=float(stattools.durbin_watson(residuals)),
            autocorrelation_p=_multiplier_p(residuals, np.column_stack([design, *earlier]), len(earlier)),
            heteroskedasticity_p=_multiplier_p(residuals**2, np.column_stack([design[:, 0], same_day, same_day**2]), 2),
            normality_p=float(stats.jarque_bera(residuals)[1]),  # pyright: ignore[reportArgumentType]
            most_influential_date=pd.Timestamp(self._dates[strongest]).date(),
            beta_without_it=self.beta().value - float(pull[strongest]),
        )

    def _covariance(self, errors: Errors, newey_west_lags: int | None) -> np.ndarray:
        """White's and Newey-West's both have the factor n / (n - k); the latter has Bartlett weights."""
        if errors not in get_args(Errors):
            raise InputError(f"Standard errors are classical, white or newey-west, not '{errors}'.")
        if errors == "newey-west":
            lags = usual_lags(len(self._dates)) if newey_west_lags is None else newey_west_lags
            if lags >= len(self._dates):
                raise EvidenceError(f"{lags} Newey-West lags need more than {len(self._dates)} returns. Use fewer.")
            return sandwich_covariance.cov_hac_simple(self._fit, nlags=lags, use_correction=True)
        return np.asarray(self._fit.cov_HC1 if errors == "white" else self._fit.cov_params())


def _weights_of_separate_slopes(regressors: np.ndarray) -> np.ndarray:
    """The slope on x_k alone is the sum over j of b_j cov(x_j, x_k) / var(x_k), for the joint slopes b."""
    covariance = np.atleast_2d(np.cov(regressors, rowvar=False))
    return (covariance / np.diag(covariance)).sum(axis=1)


def _multiplier_p(values: np.ndarray, design: np.ndarray, restrictions: int) -> float:
    return float(stats.chi2.sf(len(values) * OLS(values, design).fit().rsquared, restrictions))


def _checked(share: pd.Series, market: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    if not share.index.equals(market.index) or not share.index.is_monotonic_increasing:
        raise InputError("The share's and the market's returns must have the same dates, oldest first.")
    y, x = share.to_numpy(dtype=float), market.to_numpy(dtype=float)
    if not (np.isfinite(y).all() and np.isfinite(x).all()):
        raise InputError("Returns must have no missing values. Keep the common dates, and only then take returns.")
    require_returns(len(y), MIN_RETURNS)
    for name, returns in (("share", y), ("market", x)):
        if np.ptp(returns) < _NO_VARIATION:
            raise EvidenceError(f"the {name}'s returns are constant, so there is no beta. Check its prices.")
    return y, x
