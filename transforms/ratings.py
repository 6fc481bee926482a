"""Credit ratings on one scale."""

from ..data.errors import InputError

SCALE: list[str] = [*"AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C".split()]  # noqa: SIM905
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C".split()  # noqa: SIM905
_SPELLINGS = {spelling.upper(): SCALE[notch] for scale in (SCALE, _MOODYS) for notch, spelling in enumerate(scale)}


def parse_rating(written: object) -> str:
    """An S&P, Fitch or Moody's rating in S&P's spelling, by the usual equivalence (Baa1 is BBB+)."""
    text = str(written).strip().upper().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    if text not in _SPELLINGS:
        raise InputError(f'\'{written}\' is not a credit rating. Write it like "BBB+" or "Baa1".')
    return _SPELLINGS[text]
