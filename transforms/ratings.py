"""Credit ratings on one scale."""

import re

from ..data.errors import InputError

SCALE: list[str] = [*"AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D".split()]  # noqa: SIM905
INVESTMENT_GRADE = "BBB-"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C".split()  # noqa: SIM905
_SPELLINGS = {spelling.upper(): SCALE[notch] for scale in (SCALE, _MOODYS) for notch, spelling in enumerate(scale)}
_SPELLINGS |= {"SD": "D", "RD": "D"}
# An outlook, a watch, or the u of an unsolicited rating, none of which changes the notch.
_REMARK = re.compile(r"U?(\s*\*[+-]?|[\s/(]+(STABLE|POSITIVE|NEGATIVE|DEVELOPING)\)?)?$")


def parse_rating(written: object) -> str:
    """An S&P, Fitch or Moody's rating in S&P's spelling, by the usual equivalence (Baa1 is BBB+)."""
    text = str(written).strip().upper().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if (notch := _REMARK.sub("", text, count=1)) not in _SPELLINGS:
        raise InputError(f'\'{written}\' is not a credit rating. Write it like "BBB+" or "Baa1".')
    return _SPELLINGS[notch]


def is_below(rating: str, lowest: str) -> bool:
    return SCALE.index(rating) > SCALE.index(lowest)
