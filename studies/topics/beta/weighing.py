"""Weigh a peer's samples into one: its betas, their errors and its gearing."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ....estimators.regressions import MarketRegression
from ....estimators.weighing import ReturnWeights, error_correlations, weighed_error
from ....transforms.returns import PairedReturns
from .measuring import Measurement, beta_rows, dimson_regression, in_sample
from .method import BetaMethod
from .settings import GroupSettings

Row = dict[str, Any]
# A peer's measurements, by sample.
Samples = Mapping[str, Measurement]


def weighed_rows(
    measured: Mapping[str, Samples], group: Collection[str], settings: GroupSettings
) -> tuple[list[Row], list[Row]]:
    """A row of betas for each peer, and one for each of its samples, which is adjusted and unlevered by itself."""
    of_peers: dict[str, list[Row]] = {name: [] for name in measured}
    for sample in dict.fromkeys(sample for own in measured.values() for sample in own):
        having = {name: own[sample] for name, own in measured.items() if sample in own}
        with in_sample(sample, settings.method):
            for row in beta_rows(having, group, settings):
                of_peers[row["peer"]].append(row | {"sample": sample, "weight": having[row["peer"]].weight})
    weighed = [_weighed_betas(rows, measured[name]) for name, rows in of_peers.items()]
    return weighed, [row for rows in of_peers.values() for row in rows]


def _weighed_betas(rows: Sequence[Row], samples: Samples) -> Row:
    weighed = {name: value for name, value in rows[0].items() if name not in ("sample", "weight")}
    if len(rows) == 1:
        return weighed
    weights, measurements = [row["weight"] for row in rows], [samples[row["sample"]] for row in rows]
    correlations = error_correlations([_return_weights(own.paired, own.regression) for own in measurements])
    weighed |= _means(rows, weights, ("equity_beta", "gearing", "asset_beta"))
    weighed["observations"] = max(row["observations"] for row in rows)
    weighed["equity_se"] = weighed_error(weights, [row["equity_se"] for row in rows], correlations)
    for kind in ("equity", "asset"):
        beta, margins = weighed[f"{kind}_beta"], [row[f"{kind}_high"] - row[f"{kind}_beta"] for row in rows]
        margin = weighed_error(weights, margins, correlations)
        weighed |= {f"{kind}_low": beta - margin, f"{kind}_high": beta + margin}
    return weighed


def weighed_plain_betas(rows: Sequence[Row], samples: Samples, method: BetaMethod) -> Row:
    """A peer's row of unadjusted betas, from one for each of its samples."""
    if len(rows) == 1:
        return rows[0]
    weights, returns = [own.weight for own in samples.values()], [own.paired for own in samples.values()]
    weighed = rows[0] | _means(rows, weights, ("ols", "dimson", "blume", "robust"))
    for column, fit in (
        ("ols_se", lambda paired: MarketRegression(paired.share, paired.market)),
        ("dimson_se", lambda paired: dimson_regression(paired, method)),
    ):
        correlations = error_correlations([_return_weights(paired, fit(paired)) for paired in returns])
        weighed[column] = weighed_error(weights, [row[column] for row in rows], correlations)
    least = {column: min(row[column] for row in rows) for column in ("coverage", "window_start")}
    return weighed | least | {"window_end": max(row["window_end"] for row in rows)}


def weighed_gearing(samples: Samples) -> float | None:
    parts = [own.weight * own.gearing for own in samples.values() if own.gearing is not None]
    return sum(parts) if len(parts) == len(samples) else None


def _means(rows: Sequence[Row], weights: Sequence[float], columns: Iterable[str]) -> Row:
    return {name: sum(weight * row[name] for weight, row in zip(weights, rows, strict=True)) for name in columns}


def _return_weights(paired: PairedReturns, regression: MarketRegression) -> ReturnWeights:
    return ReturnWeights(paired.starts, paired.days, regression.return_weights())
