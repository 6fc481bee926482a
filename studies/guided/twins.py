"""Keep one copy of each share that a folder holds twice."""

from collections.abc import Sequence
from datetime import date

import pandas as pd

from ...sources.files.survey.found import Found

# The returns of close peers, such as two water companies, can correlate at 0.9, as can one share's on two exchanges.
_SAME_RETURNS, _SAME_WITH_LIKE_TICKERS = 0.97, 0.75
_FEWEST_RETURNS = 60


def twins(series: Sequence[Found]) -> dict[Found, str]:
    """The shares to leave out, each with the reason. Of two, the one that ends later stays."""
    shares = [found for found in series if found.kind == "share"]
    alike, staying, left_out = _alike(shares), [], {}
    for share in sorted(shares, key=lambda share: (share.last or date.min, share.has_adjusted), reverse=True):
        listed_alike = [other for other in staying if share.listing and other.listing == share.listing]
        if same := listed_alike or [other for other in alike.get(share, ()) if other in staying]:
            left_out[share] = f"the same share as {same[0].label}, which ends no earlier"
        else:
            staying.append(share)
    return left_out


def _alike(shares: Sequence[Found]) -> dict[Found, list[Found]]:
    """For each share, those whose returns are as good as its own. Ranks keep a faulty price from hiding that."""
    returns = {number: share.closes.pct_change() for number, share in enumerate(shares) if share.closes is not None}
    correlations = pd.DataFrame(returns).rank().corr(min_periods=_FEWEST_RETURNS)
    roots = [share.listing[0].rstrip("0123456789") if share.listing else share.label for share in shares]
    return {
        shares[number]: [
            shares[other]
            for other, correlation in zip(returns, row, strict=True)
            if correlation > (_SAME_WITH_LIKE_TICKERS if roots[number] == roots[other] else _SAME_RETURNS)
        ]
        for number, row in zip(returns, correlations.to_numpy(), strict=True)
    }
