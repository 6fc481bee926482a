"""Tell a series' kind from the catalogue, from its table's layout, or failing those from its name."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, cast

from ....data.datasets import PRICES
from ...catalogue.entries import all_series, by_code, currencies_by_place, market_meanings
from ...catalogue.series import Series
from ..series.choose import matching
from .found import Found, Kind

_TICKERS = {
    "yahoo": re.compile(r"([A-Z0-9][A-Z0-9.-]*)\.([A-Z]{1,2})(?![A-Za-z0-9.])"),
    "bloomberg": re.compile(r"([A-Z0-9][A-Z0-9_/]*)[_ ]([A-Z]{2})(?![A-Za-z0-9])"),
}
_VENDORS_ENDING = re.compile(r"[ _](Stock Price History|Historical Data)( \(\d+\))?$")
_NO_NAME = re.compile(r"(.* )?(prices?|close|closing|value|level|last|column \d+)( .*)?|\d*")
_CURRENCY_IN_NAME = re.compile(r"(?<![A-Za-z])[A-Z]{3}(?![A-Za-z])")


def catalogued(found: Found, series: Series) -> Found:
    kind = series.dataset.name
    if series.dataset is PRICES:
        kind = "index" if series.name.endswith("index") or series.key.startswith("^") else "share"
    traits = {name: getattr(series, name) for name in ("currency", "place", "tenor_years", "basis", "linked_to")}
    return replace(
        found,
        kind=cast(Kind, kind),
        why=f"the catalogue knows it as {series.id}",
        is_sure=True,
        is_government=series.is_government,
        unit=series.unit if kind == "inflation" and series.unit != "amount" else None,
        **traits,
    )


def in_catalogue(heading: str, held: Sequence[Series]) -> Series | None:
    """The series with this code. A provider's file, which `held` lists, may have only its last part."""
    endings = {series.key.rpartition(".")[2]: series for series in held}
    if len(endings) == len(held) and (same := [ending for ending in endings if matching(ending, [heading])]):
        return endings[same[0]]
    return next((series for series in held if series.key == heading), _listed_by_code().get(heading))


def of_gilt_curve(found: Found, title: str) -> Found:
    words = title.casefold()
    known = replace(found, why=f"its title is '{title}'", is_sure=True, currency="GBP", place="United Kingdom")
    known = replace(known, compounding="continuous", tenor_years=_number(found.series))
    if "inflation" in words:
        return replace(known, kind="breakevens", linked_to="RPI")
    basis = next((basis for basis in ("real", "nominal") if basis in words), None)
    is_spot = bool(basis) and "spot" in words
    linked_to = "RPI" if basis == "real" else None
    return replace(known, kind="yields", basis=basis, linked_to=linked_to, is_government=is_spot)


def by_name(found: Found, heading: str, *, is_traded: bool) -> Found:
    """`is_traded` says that it has volumes or adjusted closes, which no rate has."""
    path = PurePosixPath(found.file)
    own = [found.series] if found.series else [found.name, heading]
    if ticker := next(filter(None, map(_ticker, own)), None):
        root, exchange = ticker
        if not any(_index_currency(name) for name in own):
            usual = _clues()["exchanges"][exchange]["currency"]
            return replace(
                found, kind="share", why=f"its ticker is of {exchange}", listing=(root, exchange), usual_currency=usual
            )
    rate = None if is_traded else _rate(found, " ".join([path.stem, found.sheet or "", found.series or heading]))
    currencies = [currency for name in own if (currency := _index_currency(name)) is not None]
    if any(currencies) or (currencies and not rate):
        named = {code for name in own for code in _CURRENCY_IN_NAME.findall(name)} & {*currencies_by_place().values()}
        usual = min(named) if len(named) == 1 else max(currencies) or None
        return replace(found, kind="index", why="its name is that of an index", usual_currency=usual)
    if rate:
        return rate
    if is_traded:
        return replace(found, kind="share", why="it has volumes or adjusted closes")
    if re.search(r"\b(shares?|stocks?|peers?|equities|prices|closes)\b", _words(f"{path.parent.name} {path.stem}")):
        return replace(found, kind="share", why="its path speaks of shares or prices")
    return replace(found, why="neither its name nor its headings say what it is")


def with_stated_name(found: Found, heading: str) -> Found:
    """A file's only share, named by its heading or by the file's name, without what the vendor adds to either."""
    if found.kind != "share" or found.series:
        return found
    name = heading if heading and not _NO_NAME.fullmatch(_words(heading)) else found.name
    if _ticker(name):
        name = next(match[0] for pattern in _TICKERS.values() if (match := pattern.match(name))).replace("_", " ")
    return replace(found, stated_name=_VENDORS_ENDING.sub("", name))


def _rate(found: Found, name: str) -> Found | None:
    meanings, rest = market_meanings(name.replace("_", " "))
    traits = {trait: value for meaning in meanings for trait, value in meaning.items()}
    words = " ".join(rest)
    kind = next((kind for kind, pattern in _clues()["kinds"].items() if re.search(pattern, words)), None)
    tenors = {float(word[:-1]) for word in rest if re.fullmatch(r"\d\d?y", word)}
    if not (kind or tenors or traits.get("is_government")):
        return None
    if kind in (None, "yields"):
        kind, places = "yields", [place for place in currencies_by_place() if f" {place.casefold()} " in f" {words} "]
        traits = {"place": places[0]} | traits if len(places) == 1 else traits
        is_other = re.search(r"\b(corp\w*|swaps?|iboxx|ois|bank|forward|fwd|a+|b{2,3}|baa)\b", words)
        traits["is_government"] = not is_other and bool("is_government" in traits or places or "government" in rest)
        traits.setdefault("basis", next((basis for basis in ("real", "nominal") if basis in rest), None))
        # A tenor such as 2.5y falls into two words.
        if len(tenors) == 1 and not re.search(r"\d[.,]\d+ ?y", name, re.IGNORECASE):
            traits.setdefault("tenor_years", min(tenors))
    return replace(found, kind=cast(Kind, kind), why="its name says so", **traits)


def _ticker(name: str) -> tuple[str, str] | None:
    """Its root, without the share's class, and its exchange."""
    for style, pattern in _TICKERS.items():
        if match := pattern.match(name):
            for exchange, about in _clues()["exchanges"].items():
                if match[2] in about[style] and not re.search(r"\d+Y", match[1]):
                    return re.sub(r"[^A-Z0-9]", "", match[1]), exchange
    return None


def _index_currency(name: str) -> str | None:
    """None for a name that is no index's, and empty for an index of unknown currency."""
    return next((code for pattern, code in _clues()["indices"].items() if re.search(pattern, _words(name))), None)


def _words(name: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", name.casefold()))


def _number(heading: str | None) -> float | None:
    return float(heading) if heading and re.fullmatch(r"\d+(\.\d+)?", heading) else None


@cache
def _listed_by_code() -> dict[str, Series]:
    return by_code(series for series in all_series() if series.dataset is not PRICES and series.provider != "yahoo")


@cache
def _clues() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("clues.toml").read_text(encoding="utf-8"))
