"""Judge a peer's market value against its accounts, and name the slip of currency or scale that would explain it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....data.findings import ON_GEARING, Finding
from ....transforms.balance_sheets import Capital
from ....transforms.currencies import major
from .accounts import Accounts
from .shares import Share

_USUAL_GEARING = (0.08, 0.8)
_DOUBTFUL_GEARING = (0.05, 0.88)
# Currencies closer than this cannot be told apart by debt, or by a market value that is some months old.
_DISTINCT_RATE = 1.4
# The dividends behind an adjusted close are unknown. This stands for two years of a network's.
_UNADJUSTED = 1.1
_SCALES = {"thousands": 1e3, "millions": 1e6, "billions": 1e9}


@dataclass(frozen=True)
class _Slip:
    """A cause, and the mean gearing if it is so."""

    cause: str
    gearing: float

    def __str__(self) -> str:
        return f"If {self.cause}, gearing is {self.gearing:.1%}."


def likely_slip(share: Share, capital: Capital) -> str:
    """A sentence on the slip that would give a usual gearing, or nothing."""
    slip = next(_slips(share, capital), None)
    return f" {slip}" if slip else ""


def market_value_doubts(share: Share, capital: Capital, daily: np.ndarray) -> list[Finding]:
    mean, is_low = float(daily.mean()), 0 < np.abs(daily).max() < _DOUBTFUL_GEARING[0]
    if slip := _wrong_currency(share, capital):
        code = "market-value"
        message = (
            f"Its prices are said to be in {share.prices.currency} and its accounts in {capital.currencies[-1]}, which "
            f"gives a gearing of {mean:.1%}. {slip} Correct the currency, or confirm it with market_cap in the "
            "balance sheets."
        )
    elif is_low or mean > _DOUBTFUL_GEARING[1]:
        code, slip = "low-gearing" if is_low else "market-value", next(_slips(share, capital), None)
        message = (
            f"Gearing is {'only' if is_low else 'as much as'} {mean:.1%}. Check that amounts, shares and prices are "
            f"on one scale, and in the currencies stated. {slip or ''}"
        ).rstrip()
    else:
        return []
    effect, effect_on = (slip.gearing - mean, ON_GEARING) if slip else (None, None)
    return [Finding("warning", code, share.name, message, effect, effect_on)]


def adjusted_close_doubt(share: Share, capital: Capital) -> Finding:
    message = (
        "Market value uses a close that may be dividend-adjusted, which would overstate gearing. If it is the price "
        "as traded, add adjusted = false to its prices, or closes_as_traded = true under [beta] for all peers. If not, "
        "give market_cap in place of shares in the balance sheets."
    )
    effect = _gearing(capital, _UNADJUSTED) - _gearing(capital, 1)
    return Finding("warning", "close-for-gearing", share.prices.name, message, effect, ON_GEARING)


def _wrong_currency(share: Share, capital: Capital) -> _Slip | None:
    """Whether a file's prices fit the accounts better unconverted: by their market_cap, or else by their debt."""
    currency, reported = share.prices.currency, capital.currencies[-1]
    if share.peer.prices.source or currency is None or major(currency) == reported:
        return None
    is_converted = capital.currencies == reported
    rates = np.ones(len(capital.days))
    rates[is_converted] = share.market.fx.convert(rates[is_converted], capital.days[is_converted], currency, reported)
    if abs(np.log(rates[-1])) < np.log(_DISTINCT_RATE):
        return None
    accounts = share.remembered(Accounts)
    stated = accounts.rows["market_cap"].to_numpy()[accounts.dates.searchsorted(capital.sheet_dates)]
    slip = _Slip(f"prices and accounts are both in {reported}", _gearing(capital, 1 / rates))
    if (is_stated := ~np.isnan(stated)).any():
        gaps = np.log(capital.market_cap / stated)[is_stated]
        return slip if abs(np.median(gaps - np.log(rates[is_stated]))) < abs(np.median(gaps)) else None
    return slip if _is_usual(slip.gearing) else None


def _slips(share: Share, capital: Capital) -> Iterator[_Slip]:
    """Those that give a usual gearing, the likeliest first."""
    if slip := _wrong_currency(share, capital):
        yield slip
    currency = share.prices.currency or ""
    factors = {}
    if currency == "GBP":
        factors["the prices are in pence (GBp)"] = 0.01
    elif currency != major(currency):
        factors[f"the prices are in {major(currency)}"] = 100
    for word, scale in _SCALES.items():
        factors[f"the amounts are in {word}"] = 1 / scale
        factors[f"the share counts are in {word}"] = scale
    slips = (_Slip(cause, _gearing(capital, factor)) for cause, factor in factors.items())
    yield from (slip for slip in slips if _is_usual(slip.gearing))


def _gearing(capital: Capital, factor: float | np.ndarray) -> float:
    """The mean gearing with market value so many times as large. Not a number if net cash would exceed it."""
    total = capital.net_debt + capital.market_cap * factor
    return float((capital.net_debt / total).mean()) if (total > 0).all() else np.nan


def _is_usual(gearing: float) -> bool:
    return _USUAL_GEARING[0] <= abs(gearing) <= _USUAL_GEARING[1]
