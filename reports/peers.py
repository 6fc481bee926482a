"""The table of each share's betas, for a study and for `beta` alike."""

from collections.abc import Mapping

import pandas as pd

from .grids import Grid, formatted

_ESTIMATORS = {"ols": "OLS", "dimson": "Dimson", "blume": "Blume"}


def used_heading(peers: pd.DataFrame) -> str:
    """The heading of the column that has the equity betas which the method takes."""
    return next((heading for name, heading in _ESTIMATORS.items() if peers["equity_beta"].equals(peers[name])), "Used")


def peers_grid(peers: pd.DataFrame, truth: Mapping[str, float] | None = None) -> Grid:
    formats = {
        "Peer": "{name}",
        "Returns": "{observations}",
        "OLS (se)": "{ols:.3f} ({ols_se:.3f})",
        "Dimson (se)": "{dimson:.3f} ({dimson_se:.3f})",
        "Robust": "{robust:.3f}",
    }
    if truth:
        peers = peers.assign(true=peers["name"].map(truth))
    formats |= {"True": "{true:.3f}"} if truth else {"Blume": "{blume:.3f}"}
    if "equity_beta" in peers and used_heading(peers) == "Used":
        formats |= {"Used": "{equity_beta:.3f}"}
    return formatted(peers, formats | {"Gearing": "{gearing:.1%}", "Asset": "{asset_beta:.3f}"})
