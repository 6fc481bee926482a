"""Values and changes with more decimals than a report has, for those who trace or compare them."""

from ...data.columns import RATE

# By unit, the decimals to which a change is shown. A rate's six are two of a basis point.
DECIMALS = {RATE: 6, "beta": 4, "money": 2, "number": 6}


def exactly(unit: str, value: float | None) -> str:
    return "" if value is None else format(value, {"beta": ".4f", "money": ",.2f", "number": ",.10g"}.get(unit, ".4%"))


def size(unit: str, change: float, sign: str = "+") -> str:
    return f"{change * 1e4:{sign}.2f}bp" if unit == RATE else format(change, f"{sign},.{DECIMALS[unit]}f")
