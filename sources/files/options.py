"""What a user can say about a file."""

from dataclasses import dataclass
from typing import Literal

from ...data.datasets import Basis, Compounding, Frequency
from ...transforms.units import Unit

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class Layout:
    """How a file is written, for the cases that it does not settle itself."""

    sheet: str | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


@dataclass(frozen=True)
class Meaning:
    """Which series to take from a file, and what its numbers are."""

    series: str | None = None
    unit: Unit | Literal["index"] | None = None
    frequency: Frequency | None = None
    compounding: Compounding | None = None
    basis: Basis | None = None
    currency: str | None = None
    adjusted: bool | None = None


def option(name: str, *values: str) -> str:
    """How to set an option, on the command line and in a study."""
    choices = " or ".join(values)
    return f'--{name.replace("_", "-")} {choices} (in a study: {name} = "{values[0]}")'
