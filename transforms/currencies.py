"""Convert amounts between currencies at euro reference rates."""

import re

import pandas as pd

from ..data.datasets import CURRENCY_PATTERN
from ..data.errors import EvidenceError, InputError

# The ECB's longest break, at Easter, leaves a rate four days old.
MAX_RATE_AGE = pd.Timedelta(days=7)
_HUNDREDTHS = {"GBp": "GBP", "ZAc": "ZAR"}


def currency_code(written: str) -> str:
    """Upper-case, except that GBp (also written GBX) is pence. "gbp" could be either and stays unknown."""
    text = written.strip()
    if text.upper() == "GBX":
        return "GBp"
    return text if text in (*_HUNDREDTHS, "gbp", "Gbp") else text.upper()


def parse_currency(written: object) -> str:
    code = currency_code(str(written))
    if not re.match(CURRENCY_PATTERN, code):
        raise InputError(f"'{written}' is not a currency. Write a code such as EUR, GBP (pounds) or GBp (pence).")
    return code


def major(currency: str) -> str:
    return _HUNDREDTHS.get(currency, currency)


def convert(amounts: pd.Series, source: str, target: str, fx: pd.DataFrame | None) -> pd.Series:
    """Convert each dated amount at the latest rate on or before its day. `fx` has the fx dataset's columns."""
    amounts = amounts * (100 if target in _HUNDREDTHS else 1) / (100 if source in _HUNDREDTHS else 1)
    if major(source) == major(target):
        return amounts
    days = pd.DatetimeIndex(amounts.index)
    return amounts / _per_euro(major(source), days, fx) * _per_euro(major(target), days, fx)


def _per_euro(currency: str, days: pd.DatetimeIndex, fx: pd.DataFrame | None) -> pd.Series:
    if currency == "EUR":
        return pd.Series(1.0, days)
    quotes = None if fx is None else fx[fx["currency"] == currency]
    if quotes is None or quotes.empty:
        raise EvidenceError(
            f"there are no {currency} exchange rates. Give the ECB's history file with --fx, or in a study add "
            f'"ecb:EXR.D.{currency}.EUR.SP00.A" to fx under [beta].'
        )
    if quotes["date"].duplicated().any():
        raise EvidenceError(f"two fx sources give {currency}. Keep one of them.")
    rates = quotes.set_index("date")["per_euro"].sort_index().reindex(days, method="ffill", tolerance=MAX_RATE_AGE)
    if rates.isna().any():
        day = days[rates.isna().to_numpy()][0].date()
        raise EvidenceError(
            f"there is no {currency} exchange rate in the {MAX_RATE_AGE.days} days to {day}. Refresh the rates, or "
            "give a file that covers the window."
        )
    return rates
