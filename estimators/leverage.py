"""Gearing, and betas at constant gearing (Brattle 2016, VI.C.5, VI.F and VI.G.1)."""

from collections.abc import Mapping

import pandas as pd

from ..data.errors import EvidenceError, InputError
from ..transforms.ratings import SCALE
from ..transforms.units import require_between

# Below zero, cash exceeds debt.
GEARING_RANGE = (-1.0, 0.95)
DEBT_BETA_RANGE = (0.0, 1.0)


def gearing(net_debt: pd.Series, market_cap: pd.Series) -> pd.Series:
    """net debt / (net debt + market capitalisation) on each date, both in one currency."""
    value = net_debt + market_cap
    if (value <= 0).any():
        raise EvidenceError(
            f"net cash exceeds the market value on {value.index[value <= 0][0]:%Y-%m-%d}, so gearing has no "
            "meaning. Check that amounts and shares are on the same scale."
        )
    return net_debt / value


def unlever(equity_beta: float, gearing: float, debt_beta: float) -> float:
    """asset beta = equity beta (1 - g) + debt beta g."""
    _check(gearing, debt_beta)
    return equity_beta * (1 - gearing) + debt_beta * gearing


def relever(asset_beta: float, gearing: float, debt_beta: float) -> float:
    """equity beta = (asset beta - debt beta g) / (1 - g)."""
    _check(gearing, debt_beta)
    return (asset_beta - debt_beta * gearing) / (1 - gearing)


def debt_beta_for(rating: str, by_lowest_rating: Mapping[str, float]) -> float:
    """The debt beta of the best band that holds the rating. Each band is named by its lowest rating."""
    for lowest in sorted(by_lowest_rating, key=SCALE.index):
        if SCALE.index(rating) <= SCALE.index(lowest):
            return by_lowest_rating[lowest]
    raise InputError(f"The method has no debt beta for {rating}. Give debt_beta in place of rating.")


def _check(gearing: float, debt_beta: float) -> None:
    require_between("gearing", gearing, *GEARING_RANGE)
    require_between("the debt beta", debt_beta, *DEBT_BETA_RANGE, is_rate=False)
