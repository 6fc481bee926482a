"""Daily prices from Yahoo Finance's unofficial chart service."""

import json
import re
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from urllib.parse import quote

import pandas as pd

from ..data.columns import Dataset
from ..data.datasets import PRICES
from ..data.errors import InputError, count
from ..data.findings import Finding
from ..transforms.currencies import currency_code
from ..transforms.units import YEARS


def canonical_key(written: str) -> str:
    return written.strip().upper()


def dataset_of(key: str) -> Dataset:
    if not re.fullmatch(r"[A-Z0-9^][A-Z0-9.=&_-]{0,30}", key):
        raise InputError(f"'{key}' is not a Yahoo symbol. Write one like ORA.PA, BT-A.L or ^STOXX.")
    return PRICES


def request(key: str, start: date, today: date) -> tuple[str, dict[str, str]]:
    def epoch(day: date) -> str:
        return str(int(datetime.combine(day, time.min, UTC).timestamp()))

    # The end is exclusive, and an exchange east of Greenwich may be a day ahead.
    period = {"period1": epoch(start), "period2": epoch(today + timedelta(days=2))}
    return f"/v8/finance/chart/{quote(key, safe='')}", {**period, "interval": "1d", "events": "div|split"}


def is_chart(content: bytes) -> bool:
    """Also in UTF-16, as a Windows shell saves a download."""
    return re.match(rb'[^\x21-\x7e]*\{\s*"chart"', content[:200].replace(b"\0", b"")) is not None


def parse(content: bytes, label: str, key: str | None) -> tuple[pd.DataFrame, list[Finding]]:
    """The finished trading days of a response, dated in the exchange's time zone."""
    try:
        chart = json.loads(content)["chart"]
        if chart.get("error"):
            raise InputError(f"{label}: Yahoo says '{chart['error']['description']}'. Check the symbol.")
        return _rows(chart["result"][0], label, key)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{label}: is cut off or not in Yahoo's chart layout ({type(error).__name__}: {error}). Fetch it again, "
            "or give the prices as a CSV file."
        ) from None


def _rows(result: dict[str, Any], label: str, key: str | None) -> tuple[pd.DataFrame, list[Finding]]:
    meta = result["meta"]
    if not result.get("timestamp"):
        raise InputError(f"{label}: Yahoo has no prices for this symbol. Check that it is right and still listed.")
    if key not in (None, meta["symbol"].upper()) or meta.get("dataGranularity", "1d") != "1d":
        raise InputError(
            f"{label}: holds {meta['symbol']} at intervals of {meta.get('dataGranularity')}, not the daily prices "
            "that were asked for. Check the symbol and the interval."
        )
    stamps = pd.to_datetime(result["timestamp"], unit="s", utc=True)
    if not stamps.year.isin(YEARS).all():
        raise ValueError("a time stamp is missing or not in seconds")
    quotes = result["indicators"]["quote"][0]
    adjusted = result["indicators"].get("adjclose", [{}])[0].get("adjclose")
    rows = pd.DataFrame(
        {
            # gmtoffset is the offset at the time of the request, so only the zone's name dates a bar.
            "date": stamps.tz_convert(meta["exchangeTimezoneName"]).tz_localize(None).normalize(),
            "close": quotes["close"],
            "adjusted_close": adjusted,
            "volume": quotes.get("volume"),
            "currency": currency_code(meta["currency"]),
        }
    ).astype({"close": float, "adjusted_close": float, "volume": float})

    empty = rows[["close", "adjusted_close"]].isna().all(axis=1)
    session = meta.get("currentTradingPeriod", {}).get("regular")
    is_open = session and session["start"] <= meta["regularMarketTime"] < session["end"]
    unfinished = pd.Series(result["timestamp"]) >= (session["start"] if is_open else float("inf"))
    # After the close, the last day can come twice: as a bar, and as the latest quote.
    last_day = rows["date"].where(~empty & (rows["date"] == rows["date"].iloc[-1]))
    repeated = last_day.notna() & last_day.duplicated()
    findings = [
        Finding("note", code, label, f"Left out {count(int(dropped.sum()), 'bar')} {reason}.")
        for dropped, code, reason in (
            (empty, "empty-bars", "without a price"),
            (unfinished, "open-session", "from a session that was still trading"),
            (repeated, "repeated-rows", "repeating the last day"),
        )
        if dropped.any()
    ]
    rows = rows[~(empty | unfinished | repeated)]
    return rows.assign(split=_splits(result, rows["date"])), findings


def _splits(result: dict[str, Any], days: pd.Series) -> pd.Series:
    """Each split on its first trading day, or on the last one if it is later still: the closes reflect it already."""
    ratios = pd.Series(1.0, days.index)
    for split in result.get("events", {}).get("splits", {}).values() if len(days) else ():
        day = pd.Timestamp(split["date"], unit="s", tz=result["meta"]["exchangeTimezoneName"]).date()
        position = min(int(days.searchsorted(pd.Timestamp(day))), len(days) - 1)
        ratios.iloc[position] *= split["numerator"] / split["denominator"]
    return ratios.where(ratios != 1)
