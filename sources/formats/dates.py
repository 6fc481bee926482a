"""Dates and periods as files spell them."""

import calendar
import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from ...data.datasets import Frequency
from ...transforms.units import YEARS

# English, German, French, Spanish, Italian, Dutch, Portuguese, Polish and Scandinavian, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro styczen stycznia",
    "february februar fevrier febrero febbraio februari fevereiro luty lutego",
    "march marz maerz mrz mars marzo maart mrt marco marzec marca marts",
    "april avril abril aprile kwiecien kwietnia",
    "may mai mayo maggio mei maio maj maja",
    "june juni juin junio giugno junho czerwiec czerwca",
    "july juli juillet julio luglio julho lipiec lipca",
    "august aout agosto augustus augusti sierpien sierpnia",
    "september septembre septiembre settembre setembro wrzesien wrzesnia",
    "october oktober octobre octubre ottobre outubro pazdziernik pazdziernika",
    "november novembre noviembre novembro listopad listopada",
    "december dezember decembre diciembre dicembre dezembro desember grudzien grudnia",
)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_SERIALS = range(10_000, 80_000)
_LAST_TWO_DIGIT_YEAR = 49
TIME = (
    r"(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? *(?P<half>[ap]m)? *"
    r"(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_TIME = re.compile(TIME)
# Most cells are such numbers. They would only fill the cache.
_FRACTION = re.compile(r"-?\d+[.,]\d*[1-9]\d*")
_ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_DOTTED_MONTH = re.compile(r"([0-9]{4})[.,](0[1-9]|1[012]?)|(0[1-9]|1[012])\.([0-9]{4})")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")


class Spelled(NamedTuple):
    """What one cell can mean, whatever its time of day. A period is dated at its last day."""

    day_first: date | None
    month_first: date | None
    period: Frequency | None = None
    is_bare_number: bool = False
    separator: str = ""


def read_date(cell: object) -> Spelled | None:
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return Spelled(day, day) if day.year in YEARS else None
    if isinstance(cell, float) and (cell.is_integer() or _EXCEL_SERIALS.start <= cell < _EXCEL_SERIALS.stop):
        cell = int(cell)
    text = str(cell)
    return _read_text(text) if len(text) < 48 and not _FRACTION.fullmatch(text) else None


def read_dotted_month(cell: str) -> str | None:
    """A month written 1871.01 or 01.1871, as 1871-01. Only a whole column can show that these are not numbers."""
    if not (match := _DOTTED_MONTH.fullmatch(cell)):
        return None
    # As a number, October has lost its zero.
    year, month = match[1] or match[4], (match[2] or match[3]).ljust(2, "0")
    return f"{year}-{month}" if int(year) in YEARS else None


@lru_cache(maxsize=1000)
def read_month(written: str) -> int | None:
    """The month with this name, of which three letters can be enough."""
    word = _folded(written).rstrip(".")
    months = [month for month, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 and len(word) >= 3 else None


def is_calendar_word(written: str) -> bool:
    """Whether it names a month or a weekday."""
    return read_month(written) is not None or _WEEKDAY.fullmatch(f"{_folded(written)} ") is not None


def _folded(written: str) -> str:
    text = unicodedata.normalize("NFKD", written.replace("\N{EN DASH}", "-")).encode("ascii", "ignore").decode()
    return text.strip().lower()


@lru_cache(maxsize=100_000)
def _read_text(written: str) -> Spelled | None:
    # Most dates are written so, and need none of the steps below.
    if _ISO_DAY.fullmatch(written):
        day = _day(int(written[:4]), int(written[5:7]), int(written[8:]))
        return Spelled(day, day) if day else None
    text = _WEEKDAY.sub("", _folded(written))
    text = _TIME.sub("", text)
    if re.fullmatch(r"\d+(\.0+)?", text):
        return _read_number(int(float(text)))
    if match := re.fullmatch(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?", text):
        day = _day(*map(int, match.groups()))
        return Spelled(day, day) if day else None
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?", text):
        first, second, year = int(match[1]), int(match[3]), _year(match[4])
        readings = _day(year, second, first), _day(year, first, second)
        return Spelled(*readings, separator=match[2]) if any(readings) else None
    return _read_period(text) or _read_named_month(text)


def _read_number(number: int) -> Spelled | None:
    if number in YEARS:
        return Spelled(date(number, 12, 31), date(number, 12, 31), "annual", is_bare_number=True)
    if number in _EXCEL_SERIALS:
        day = _EXCEL_EPOCH + timedelta(days=number)
    elif number // 100 in YEARS and (month := _period(number // 100, number % 100, "monthly")):
        return month._replace(is_bare_number=True)
    elif number // 10_000 in YEARS:
        day = _day(number // 10_000, number // 100 % 100, number % 100)
    else:
        return None
    return Spelled(day, day, is_bare_number=True) if day else None


def _read_period(text: str) -> Spelled | None:
    if match := re.fullmatch(r"(\d{4})[- ]?q([1-4])", text):
        return _period(int(match[1]), int(match[2]) * 3, "quarterly")
    if match := re.fullmatch(r"q([1-4])[- /]?(\d{4})", text):
        return _period(int(match[2]), int(match[1]) * 3, "quarterly")
    if match := re.fullmatch(r"(\d{4})(?:[-/]|-?m|:(?=\d\d))(\d\d?)", text):
        return _period(int(match[1]), int(match[2]), "monthly")
    if match := re.fullmatch(r"(\d\d?)[-/](\d{4})", text):
        return _period(int(match[2]), int(match[1]), "monthly")
    return None


def _read_named_month(text: str) -> Spelled | None:
    # In a row that was split at its decimal comma, 2020;Jan;2 is no date.
    if re.search(r"[;|\t]", text):
        return None
    parts = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\bde\b", " ", text))
    words = [part for part in parts if part.isalpha()]
    numbers = [part for part in parts if part.isdigit()]
    if len(words) != 1 or not (month := read_month(words[0])):
        return None
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        return _period(_year(numbers[0]), month, "monthly")
    if len(numbers) != 2:
        return None
    day_text, year_text = numbers[::-1] if len(numbers[0]) == 4 else numbers
    day = _day(_year(year_text), month, int(day_text))
    return Spelled(day, day) if day else None


def _year(text: str) -> int:
    year = int(text)
    return year if len(text) != 2 else year + (2000 if year <= _LAST_TWO_DIGIT_YEAR else 1900)


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def _period(year: int, last_month: int, frequency: Frequency) -> Spelled | None:
    if not _day(year, last_month, 1):
        return None
    end = date(year, last_month, calendar.monthrange(year, last_month)[1])
    return Spelled(end, end, frequency)
