"""Rates, weights and dates as people write them."""

import math
import re
from datetime import UTC, date, datetime, time
from decimal import Decimal
from fractions import Fraction
from typing import Literal

import pandas as pd

from ..data.errors import InputError

Unit = Literal["percent", "decimal", "bp"]
PER_UNIT: dict[Unit, int] = {"decimal": 1, "percent": 100, "bp": 10_000}
YEARS = range(1800, 2200)


def parse_rate(written: object) -> float:
    """Read "4.34%" or "40bp" as a decimal. A bare number other than zero could be either, so it is refused."""
    text = str(written).strip().replace("\N{MINUS SIGN}", "-")
    match = re.fullmatch(r"([+-]?(?:\d+(?:[.,]\d*)?|\.\d+))\s*(%|bps?)?", text, re.IGNORECASE)
    if not match or re.fullmatch(r"[+-]?[1-9]\d*,\d{3}\s*bps?", text, re.IGNORECASE):
        raise InputError(f'\'{text}\' is not a rate. Write it like "4.34%" or "40bp".')
    number = Decimal(match[1].replace(",", "."))
    if match[2]:
        return float(number / PER_UNIT["percent" if match[2] == "%" else "bp"])
    if number:
        readings = [f'"{n.normalize():f}%"' for n in (number, number * 100) if abs(n) <= 100 or n == number]
        points = f"{number.normalize():f}" if abs(number) >= 10 else "40"
        raise InputError(f'{text} has no unit. Write {" or ".join(readings)}, or basis points like "{points}bp".')
    return 0.0


def parse_weight(written: object) -> float:
    """Read 0.5, "2/3" or "50%"."""
    text = str(written).strip()
    try:
        return parse_rate(text) if text.endswith("%") else float(Fraction(text.replace(" ", "")))
    except (ValueError, ZeroDivisionError):
        raise InputError(f'\'{text}\' is not a weight. Write it like "2/3", "50%" or 0.5.') from None


def parse_day(written: str | date, edge: Literal["start", "end"]) -> date:
    """Read an ISO day. A year or month ("2023", "2023-07") means its first or last day."""
    if isinstance(written, date):
        return written.date() if isinstance(written, datetime) else written
    try:
        if re.fullmatch(r"\d{4}(-\d\d){0,2}", written) and int(written[:4]) in YEARS:
            date.fromisoformat((written + "-01-01")[:10])
            period = pd.Period(written)
            return (period.start_time if edge == "start" else period.end_time).date()
    except ValueError:
        pass
    raise InputError(f"'{written}' is not a date. Write year-month-day, like 2024-03-31.")


def parse_moment(written: str | datetime) -> datetime:
    """Read an ISO time, in UTC unless it has an offset. A day alone means the end of that day."""
    try:
        moment = datetime.fromisoformat(written) if isinstance(written, str) else written
    except ValueError:
        raise InputError(f"'{written}' is not a time. Write it like 2024-03-31T18:00:00Z or 2024-03-31.") from None
    if isinstance(written, str) and len(written) <= len("2024-03-31"):
        moment = datetime.combine(moment, time.max)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def moment_text(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def percent(rate: float) -> str:
    return f"{rate * 100:.6g}%"


def require_between(name: str, value: float, low: float, high: float, *, is_rate: bool = True) -> None:
    if math.isfinite(value) and low <= value <= high:
        return
    show = percent if is_rate else "{:g}".format
    hint = " Check its unit; in Python, rates are decimals (0.0434)." if is_rate else " Check the value."
    raise InputError(f"{name} is {show(value)}, outside the plausible {show(low)} to {show(high)}.{hint}")
