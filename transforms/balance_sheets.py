"""Net debt and market value on each trading day, from dated balance sheets."""

import pandas as pd

from ..data.errors import EvidenceError
from ..data.findings import Finding
from .currencies import convert, major
from .prices import Prices
from .rates import single_value
from .windows import Window

# A year between annual reports, and half a year for the next to appear.
MAX_SHEET_AGE = pd.Timedelta(days=548)
SPLIT_FACTOR = 1.5


def capital_by_day(
    sheets: pd.DataFrame, prices: Prices, window: Window, fx: pd.DataFrame | None
) -> tuple[pd.DataFrame, list[Finding]]:
    """net_debt and market_cap in the reporting currency, from the latest balance sheet on or before each day.

    Market value is shares times the day's unadjusted close, or else the sheet's own market_cap. Days without
    a recent sheet are left out.
    """
    close = window.cut(prices.close)
    currency = single_value(sheets, "currency")
    sheets = sheets.set_index("date", drop=False).sort_index()
    latest = sheets.reindex(close.index, method="ffill", tolerance=MAX_SHEET_AGE).dropna(subset="date")
    close = close.loc[latest.index]
    if currency and prices.currency:
        close = convert(close, prices.currency, currency, fx)
    capital = pd.DataFrame(
        {
            "balance_sheet_date": latest["date"],
            "currency": currency,
            "net_debt": latest["net_debt"].fillna(latest["debt"] + latest["leases"] - latest["cash"]),
            "market_cap": (latest["shares"] * close).fillna(latest["market_cap"]),
        }
    )
    if capital["market_cap"].isna().any():
        raise EvidenceError(
            f"there is no unadjusted close on {capital['market_cap'].isna().idxmax():%Y-%m-%d} to value the shares. "
            "Add the close to the prices, or market_cap to the balance sheets."
        )

    findings = []
    if currency and prices.currency and currency != major(prices.currency) and latest["shares"].notna().any():
        message = f"Converted market value from {prices.currency} to {currency}, the reporting currency."
        findings.append(Finding("note", "currency", prices.name, message))
    counts = sheets["shares"].loc[latest["date"].min() :].dropna() if len(latest) else latest["shares"]
    if len(counts) and counts.max() / counts.min() >= SPLIT_FACTOR:
        message = (
            f"The share count ranges from {counts.min():,.0f} to {counts.max():,.0f}. If that is a split, restate "
            "the earlier counts, because providers restate the close."
        )
        findings.append(Finding("warning", "share-count", prices.name, message))
    return capital, findings
