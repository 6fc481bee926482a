"""What a survey says of a file, and of each series in it."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import PurePosixPath
from typing import Literal

import pandas as pd

from ....transforms.units import Unit

Kind = Literal[
    "share",
    "index",
    "yields",
    "spreads",
    "breakevens",
    "fx",
    "inflation",
    "inflation_forecasts",
    "balance_sheets",
    "lease_commitments",
    "annual_returns",
    "bond_terms",
    "peers",
    "unknown",
]


@dataclass(frozen=True, eq=False)
class Found:
    """One series. `why` is the evidence for its kind, and `is_sure` says that this is more than a name.

    `currency` is known, while `usual_currency` is only that of its exchange or index. `listing` is its ticker's root
    and its exchange. `stated_name` is what the file calls its only series, or else a ticker in the file's name.
    `closes` are adjusted ones where it `has_adjusted`.
    """

    file: str
    sheet: str | None = None
    series: str | None = None
    kind: Kind = "unknown"
    why: str = ""
    is_sure: bool = False
    first: date | None = None
    last: date | None = None
    frequency: str = ""
    currency: str | None = None
    usual_currency: str | None = None
    place: str = ""
    tenor_years: float | None = None
    basis: str | None = None
    linked_to: str | None = None
    compounding: str | None = None
    unit: Unit | Literal["index"] | None = None
    is_government: bool = False
    listing: tuple[str, str] | None = None
    stated_name: str = ""
    has_adjusted: bool = False
    closes: pd.Series | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.series or self.stated_name or self.sheet or PurePosixPath(self.file).stem

    @property
    def label(self) -> str:
        part = ", ".join(filter(None, (self.sheet, self.series)))
        return f"{self.file} ({part})" if part else self.file


@dataclass(frozen=True)
class Surveyed:
    """A file with its series, and why it or any part of it was not read."""

    file: str
    found: tuple[Found, ...] = ()
    problems: tuple[str, ...] = ()
