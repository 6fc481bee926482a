"""From returns and gearing to each peer's equity and asset beta, in the one way that the study's method sets."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from ....data.errors import EvidenceError, concerning, count
from ....data.findings import Finding
from ....estimators.betas import BLUME_WEIGHT, beta_bounds, blume, vasicek
from ....estimators.leverage import unlever
from ....estimators.peers import MIN_PEERS
from ....estimators.regressions import Beta, MarketRegression
from ....transforms.dating import is_daily
from ....transforms.returns import PairedReturns, PeriodEnd, ReturnFrequency, paired_returns
from ....transforms.windows import Window
from .influential_days import influence_findings
from .method import BetaMethod
from .plain_betas import require_enough
from .samples import frequency_of, window_of
from .settings import GroupSettings
from .shares import Market, Share


@dataclass(frozen=True, eq=False)
class Measurement:
    """The regression that the method chose for a share, the gearing over the same window, and their weight."""

    regression: MarketRegression
    beta: Beta
    is_dimson: bool
    paired: PairedReturns
    gearing: float | None
    weight: float = 1.0


@dataclass(frozen=True)
class Sampling:
    """Which returns a beta rests on. `name` is that of its sample, such as "2y daily"."""

    name: str
    window: Window
    frequency: ReturnFrequency
    period_end: PeriodEnd
    against: str

    @classmethod
    def of(cls, sample: str, market: Market, as_of: date) -> Self:
        method, frequency = market.method, frequency_of(sample)
        window = market.window(as_of, window_of(sample))
        return cls(sample, window, frequency, method.period_end(frequency), method.against)

    @property
    def needs_daily_prices(self) -> bool:
        """Whether its periods end on another day than weekly or monthly prices do."""
        return self.period_end not in (None, "friday")


def samplings_of(samples: Iterable[str], market: Market, as_of: date) -> dict[str, Sampling]:
    return {sample: Sampling.of(sample, market, as_of) for sample in samples}


def span_of(samplings: Collection[Sampling]) -> Window:
    windows = [sampling.window for sampling in samplings]
    return Window(min(window.start for window in windows), max(window.end for window in windows))


def in_sample(sample: str, method: BetaMethod) -> AbstractContextManager[None]:
    """Name the sample in an error, where the study weighs several."""
    return concerning(f"For {sample}") if method.weights else nullcontext()


def checked_returns(share: Share, sampling: Sampling) -> PairedReturns:
    """A share's returns and its index's, which must pass the checks of prices and cover the window."""
    window, frequency, index = sampling.window, sampling.frequency, share.index(sampling.against)
    paired = paired_returns(share.prices, index, window, frequency, share.market.fx, sampling.period_end)
    inside = (prices.days[window.rows(prices.days)] for prices in (share.prices, index))
    if sampling.needs_daily_prices and not all(map(is_daily, inside)):
        raise EvidenceError(
            "another reference day needs daily prices. Give them, or leave week_ends and month_ends out."
        )
    require_enough(paired, frequency)
    without = f" and without {count(paired.left_out, 'excluded or stale day')}" if paired.left_out else ""
    subject = f"its returns, from {paired.days[0]} to {paired.days[-1]}{without},"
    share.market.require_coverage(paired.coverage, window, subject)
    return replace(paired, findings=for_estimator(paired.findings, share.market.method))


def for_estimator(findings: Sequence[Finding], method: BetaMethod) -> tuple[Finding, ...]:
    """The findings, where a bias of OLS is only a note to a study that reads Dimson's beta."""
    if method.estimator != "dimson" or not (method.lags and method.leads):
        return tuple(findings)
    return tuple(
        replace(finding, level="note", effect=None, effect_on=None) if finding.code == "trading-hours" else finding
        for finding in findings
    )


def dimson_regression(paired: PairedReturns, method: BetaMethod) -> MarketRegression:
    returns, separate = (paired.share, paired.market, paired.resumes), method.dimson_regressions == "separate"
    return MarketRegression(*returns, lags=method.lags, leads=method.leads, separate=separate)


def measure(paired: PairedReturns, gearing: float | None, method: BetaMethod) -> Measurement:
    """Regress by OLS, or by Dimson's method where that is asked for and applies."""
    regression = dimson_regression(paired, method) if method.estimator == "dimson" else None
    errors = method.errors, method.newey_west_lags
    if regression and method.dimson_applies != "always" and not regression.lead_lag_p(*errors) < 1 - method.confidence:
        regression = None
    chosen = regression or MarketRegression(paired.share, paired.market)
    return Measurement(chosen, chosen.beta(*errors), bool(regression), paired, gearing)


def days_that_bear(
    share: Share,
    sampling: Sampling,
    paired: PairedReturns,
    measurement: Measurement,
    *,
    with_notes: bool,
    known: Sequence[Finding] = (),
) -> list[Finding]:
    """The findings on single days that move the chosen beta. Days that a `known` warning names get no other."""
    regressions = {"Dimson" if measurement.is_dimson else "OLS": measurement.regression}
    prices = share.prices, share.index(sampling.against)
    return influence_findings(*prices, paired, sampling.frequency, regressions, with_notes=with_notes, known=known)


def beta_rows(
    measured: Mapping[str, Measurement], group: Collection[str], settings: GroupSettings
) -> list[dict[str, Any]]:
    """For each peer, its adjusted equity beta, its asset beta and the interval of each."""
    method, rows = settings.method, []
    adjusted = _adjusted({name: measurement.beta for name, measurement in measured.items()}, group, method)
    peers = {peer.name: peer for peer in settings.peers}
    for name, measurement in measured.items():
        beta, gearing = adjusted[name], measurement.gearing
        low, high = beta_bounds(beta, method.confidence, measurement.regression.degrees_of_freedom)
        debt_beta = None if gearing is None else settings.debt_betas[name]
        row = {
            "peer": name,
            "in_group": name in group,
            "observations": len(measurement.paired.days),
            "equity_se": beta.standard_error,
            "gearing": math.nan if gearing is None else gearing,
            "debt_beta": math.nan if debt_beta is None else debt_beta,
        }
        for part, value in {"beta": beta.value, "low": low, "high": high}.items():
            row[f"equity_{part}"], row[f"asset_{part}"] = value, math.nan
            if gearing is not None and debt_beta is not None:
                row[f"asset_{part}"] = unlever(value, gearing, debt_beta, tax=settings.tax_shield(peers[name]))
        rows.append(row)
    return rows


def _adjusted(raw: Mapping[str, Beta], group: Collection[str], method: BetaMethod) -> Mapping[str, Beta]:
    if method.adjusted_by == "blume":
        return {
            name: replace(beta, value=blume(beta.value), standard_error=BLUME_WEIGHT * beta.standard_error)
            for name, beta in raw.items()
        }
    if method.adjusted_by != "vasicek":
        return raw
    mean, deviation = method.prior_mean, method.prior_deviation
    values = [beta.value for name, beta in raw.items() if name in group]
    if mean is None or deviation is None:
        if len(values) < MIN_PEERS or np.ptp(values) == 0:
            raise EvidenceError(
                f"Vasicek's prior comes from at least {MIN_PEERS} peers that differ, and the group has {len(values)}. "
                "Add peers, or give prior_mean and prior_deviation under [beta]."
            )
        mean = float(np.mean(values)) if mean is None else mean
        deviation = deviation or float(np.std(values, ddof=1))
    return {name: vasicek(beta, mean, deviation) for name, beta in raw.items()}
