"""One share's OLS, Dimson, Blume and robust betas side by side, for studies and one-off estimates alike."""

from collections.abc import Mapping

from ....data.findings import Finding
from ....estimators.betas import blume
from ....estimators.regressions import MIN_RETURNS, MarketRegression, require_returns
from ....estimators.robust import ResistantLine, resistant_line, robust_beta
from ....transforms.prices import Prices
from ....transforms.returns import PairedReturns, ReturnFrequency
from .influential_days import influence_findings

MIN_DAILY_RETURNS = 30


def require_enough(paired: PairedReturns, frequency: ReturnFrequency) -> None:
    require_returns(len(paired.days), MIN_DAILY_RETURNS if frequency == "daily" else MIN_RETURNS)


def share_betas(
    paired: PairedReturns, frequency: ReturnFrequency, lags: int = 1, leads: int = 1, *, separate: bool = False
) -> dict[str, float]:
    regressions = _regressions(paired, frequency, lags, leads, separate=separate)
    return _row(paired, regressions, resistant_line(paired.share, paired.market))


def checked_betas(
    share: Prices, index: Prices, paired: PairedReturns, frequency: ReturnFrequency, estimator: str
) -> tuple[dict[str, float], list[Finding]]:
    """A share's betas, and the days that bear on any of them. The findings' effects are on `estimator`'s."""
    regressions, line = _regressions(paired, frequency), resistant_line(paired.share, paired.market)
    row = _row(paired, regressions, line)
    if estimator == "dimson":
        regressions = dict(reversed(regressions.items()))
    return row, influence_findings(share, index, paired, frequency, regressions, line)


def _regressions(
    paired: PairedReturns, frequency: ReturnFrequency, lags: int = 1, leads: int = 1, *, separate: bool = False
) -> dict[str, MarketRegression]:
    require_enough(paired, frequency)
    share, market = paired.share, paired.market
    return {
        "OLS": MarketRegression(share, market),
        "Dimson": MarketRegression(share, market, paired.resumes, lags=lags, leads=leads, separate=separate),
    }


def _row(paired: PairedReturns, regressions: Mapping[str, MarketRegression], line: ResistantLine) -> dict[str, float]:
    ols, dimson = regressions["OLS"].beta(), regressions["Dimson"].beta()
    return {
        "observations": len(paired.share),
        "ols": ols.value,
        "ols_se": ols.standard_error,
        "dimson": dimson.value,
        "dimson_se": dimson.standard_error,
        "blume": blume(ols.value),
        "robust": robust_beta(paired.market, line),
    }
