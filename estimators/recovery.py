"""Whether a regime lets investors recover inflation (Oxera 2008). Everything falls at a year's end."""

from typing import Literal

import numpy as np
import pandas as pd

from ..data.errors import InputError
from ..transforms.rates import to_nominal
from .present_values import Numbers, require_life, require_rates

Regime = Literal["utilities", "telecoms", "real-holding-gain", "nominal-indexed"]

# The WACC that each regime allows, and whether it takes the holding gain off revenue.
REGIMES: dict[Regime, tuple[str, bool]] = {
    "utilities": ("real", False),
    "telecoms": ("nominal", True),
    "real-holding-gain": ("real", True),
    "nominal-indexed": ("nominal", False),
}


def asset_base(capex: Numbers, life: int, asset_inflation: float | Numbers) -> pd.DataFrame:
    """By year from 0, until the last asset is written off. `capex` starts in year 0, in the money of its year.

    Each year's capex is written off evenly over `life` in constant prices, and indexed from the year after it is spent.
    `asset_inflation` starts in year 1, and its last value runs on.
    """
    require_life(life)
    spent = np.trim_zeros(np.asarray(capex, float), "b")
    path = require_rates("Asset inflation", asset_inflation).ravel()
    if not len(spent) or not np.isfinite(spent).all() or not len(path):
        raise InputError("An asset base needs some capex, as finite numbers, and a rate of asset inflation.")
    years = len(spent) + life
    growth = np.append(0, np.pad(path, (0, years), "edge")[: years - 1])
    index = np.cumprod(1 + growth)
    at_base_prices = spent / index[: len(spent)]
    closing = index * np.convolve(at_base_prices, 1 - np.arange(life + 1) / life)
    opening, share = np.append(0, closing[:-1]), np.append(0, np.full(life, 1 / life))
    columns = {
        "capex": np.pad(spent, (0, life)),
        "asset_index": index,
        "opening": opening,
        "revaluation": growth * opening,
        "historical_depreciation": np.convolve(spent, share),
        "depreciation": index * np.convolve(at_base_prices, share),
        "closing": closing,
    }
    return pd.DataFrame(columns).rename_axis("year")


def allowed_revenue(base: pd.DataFrame, regime: Regime, real_wacc: float, inflation: float) -> pd.DataFrame:
    """The asset base with each year's allowed return, holding gain, revenue and cash flow.

    The revenue of each regime is::

        utilities           real WACC x (opening + revaluation) + depreciation
        telecoms            nominal WACC x opening + depreciation - revaluation
        real-holding-gain   as telecoms with the real WACC, so that inflation is never recovered
        nominal-indexed     as utilities with the nominal WACC, so that it is recovered twice
    """
    if regime not in REGIMES:
        raise InputError(f"A regime is one of {', '.join(REGIMES)}, not '{regime}'.")
    require_rates("The real WACC and inflation", [real_wacc, inflation])
    basis, deducts = REGIMES[regime]
    rate = real_wacc if basis == "real" else to_nominal(real_wacc, inflation)
    gain = base["revaluation"] if deducts else pd.Series(0.0, base.index)
    allowed = rate * (base["opening"] + base["revaluation"] - gain)
    revenue = allowed + base["depreciation"] - gain
    return base.assign(allowed_return=allowed, holding_gain=gain, revenue=revenue, cash_flow=revenue - base["capex"])
