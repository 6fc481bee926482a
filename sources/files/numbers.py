"""Numbers as files spell them."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from .options import DecimalMark

_MISSING = re.compile(
    r"|[.:_\-\N{EN DASH}\N{EM DASH}]+|: [a-z@]+|n[./]?[ad]\.?|n\.?v\.?|nan|null|none|#n/?a.*|#nv|#[a-z/0]+[!?]",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"([+-]?)[€£$]?([\d.,]*\d[.,]?)(e[+-]?\d+)?[€£$]?(%|bps?|k|m|bn?)?", re.IGNORECASE)
_GROUPING = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}(?!\d))")
_SPACE_AT_SIGN = re.compile(r"(?<!\d)\s+|\s+(?!\d)")
_WITH_POINT = re.compile(r"(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?")
_SWAP_MARKS = str.maketrans(",.", ".,")


@dataclass(frozen=True)
class Numeral:
    """What one cell means with a decimal point and with a decimal comma, and its suffix such as "%"."""

    point: float | None
    comma: float | None
    suffix: str = ""

    @property
    def is_ambiguous(self) -> bool:
        return self.point is not None and self.comma is not None and self.point != self.comma


def is_missing(cell: object) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def read_number(cell: object) -> Numeral | None:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Numeral(float(cell), float(cell))
    if not isinstance(cell, str):
        return None
    text = _SPACE_AT_SIGN.sub("", _GROUPING.sub("", cell)).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _NUMBER.fullmatch(text)
    if not match:
        return None
    sign, digits, exponent, suffix = match.groups("")
    point, comma = (_value(sign, spelling, exponent) for spelling in (digits, digits.translate(_SWAP_MARKS)))
    return None if point is None and comma is None else Numeral(point, comma, suffix.lower())


def proven_mark(numerals: Iterable[Numeral | None]) -> DecimalMark | None:
    """The decimal mark of most of the cells that can be read in one way only."""
    votes: Counter[DecimalMark] = Counter(
        "point" if n.comma is None else "comma" for n in numerals if n and None in (n.point, n.comma)
    )
    return votes.most_common(1)[0][0] if votes else None


def _value(sign: str, digits: str, exponent: str) -> float | None:
    if not _WITH_POINT.fullmatch(digits):
        return None
    value = float(sign + digits.replace(",", "") + exponent)
    return value if math.isfinite(value) else None
