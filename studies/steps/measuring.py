"""From returns and gearing to each peer's equity and asset beta, in the one way that the study's method sets."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...data.errors import EvidenceError
from ...estimators.betas import BLUME_WEIGHT, beta_bounds, blume, vasicek
from ...estimators.leverage import unlever
from ...estimators.peers import MIN_PEERS
from ...estimators.regressions import Beta, MarketRegression
from ...transforms.returns import PairedReturns, ReturnFrequency
from ..peer_group import enough_returns
from ..sections.betas import BetaMethod
from ..settings import Settings


@dataclass(frozen=True, eq=False)
class Measurement:
    """The regression that the method chose for a share, and the gearing over the same window."""

    regression: MarketRegression
    is_dimson: bool
    returns: int
    gearing: float | None


def dimson_regression(paired: PairedReturns, method: BetaMethod) -> MarketRegression:
    share, market, separate = paired.returns["share"], paired.returns["market"], method.dimson_regressions == "separate"
    return MarketRegression(
        share, market, lags=method.lags, leads=method.leads, separate=separate, resumes=paired.resumes
    )


def measure(
    paired: PairedReturns, frequency: ReturnFrequency, gearing: float | None, method: BetaMethod
) -> Measurement:
    share, market = enough_returns(paired, frequency)
    if method.estimator == "dimson":
        dimson = dimson_regression(paired, method)
        is_always = method.dimson_applies == "always"
        if is_always or dimson.lead_lag_p(method.errors, method.newey_west_lags) < 1 - method.confidence:
            return Measurement(dimson, True, len(share), gearing)
    return Measurement(MarketRegression(share, market), False, len(share), gearing)


def beta_table(
    measured: Mapping[str, Measurement], group: Collection[str], settings: Settings, method: BetaMethod
) -> pd.DataFrame:
    """A row for each peer, with its adjusted equity beta, its asset beta and the interval of each."""
    raw = {name: one.regression.beta(method.errors, method.newey_west_lags) for name, one in measured.items()}
    adjusted, peers, rows = _adjusted(raw, group, method), {peer.name: peer for peer in settings.peers}, []
    for name, one in measured.items():
        beta, peer = adjusted[name], peers[name]
        low, high = beta_bounds(beta, method.confidence, one.regression.degrees_of_freedom)
        equity = {"beta": beta.value, "low": low, "high": high}
        row = {"peer": name, "in_group": name in group, "observations": one.returns, "equity_se": beta.standard_error}
        row |= {f"equity_{part}": value for part, value in equity.items()} | {"gearing": one.gearing}
        if one.gearing is not None and (debt_beta := settings.known_debt_beta(peer)) is not None:
            tax = (peer.tax or 0.0) if settings.unlevering == "hamada" else 0.0
            row |= {f"asset_{part}": unlever(value, one.gearing, debt_beta, tax=tax) for part, value in equity.items()}
            row["debt_beta"] = debt_beta
        rows.append(row)
    table = pd.DataFrame(rows)
    numbers = ["gearing", "debt_beta", "asset_beta", "asset_low", "asset_high"]
    return table.reindex(columns=table.columns.union(numbers, sort=False)).astype(dict.fromkeys(numbers, float))


def _adjusted(raw: Mapping[str, Beta], group: Collection[str], method: BetaMethod) -> Mapping[str, Beta]:
    if method.adjusted_by == "blume":
        return {
            name: replace(beta, value=blume(beta.value), standard_error=BLUME_WEIGHT * beta.standard_error)
            for name, beta in raw.items()
        }
    if method.adjusted_by != "vasicek":
        return raw
    mean, deviation, values = (
        method.prior_mean,
        method.prior_deviation,
        [raw[name].value for name in raw if name in group],
    )
    if mean is None or deviation is None:
        if len(values) < MIN_PEERS or np.ptp(values) == 0:
            raise EvidenceError(
                f"Vasicek's prior comes from at least {MIN_PEERS} peers that differ, and the group has {len(values)}. "
                "Add peers, or give prior_mean and prior_deviation under [beta]."
            )
        mean, deviation = float(np.mean(values)) if mean is None else mean, deviation or float(np.std(values, ddof=1))
    return {name: vasicek(beta, mean, deviation) for name, beta in raw.items()}
