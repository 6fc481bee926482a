"""A column of cells as days. Each different spelling is read once."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import pyarrow as pa

from ....data.errors import InputError
from ....transforms.windows import PERIOD_CODES
from ...formats.dates import TIME, read_date
from ..cells.cells import CELLS_AT_ONCE, STORED, Cells, cell_value, distinct, mask, pc
from ..options import DateOrder
from .date_order import date_order, refuse_swapped

DAY_SECONDS = 86_400
# Twice the days in all the years that are allowed.
MOST_SPELLINGS = 300_000
_PERIODS = ["", *PERIOD_CODES]


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each cell's day as written, or NaT. Its time and offset from UTC are in seconds; no offset is NaN."""

    days: np.ndarray
    periods: "pd.Categorical[str]"
    times: np.ndarray
    offsets: np.ndarray

    def __getitem__(self, rows: slice | np.ndarray) -> "Stamps":
        return Stamps(self.days[rows], self.periods[rows], self.times[rows], self.offsets[rows])


def read_stamps(cells: Cells, rows: np.ndarray, columns: Sequence[int], stated: DateOrder | None, label: str) -> Stamps:
    """The columns' dates, one column after another, in the one order of day and month that any of them shows."""
    numbered: dict[str, int] = {}
    size, done = len(rows) * len(columns), 0
    numbers, times, offsets = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32)
    for column, start in product(columns, range(0, len(rows), CELLS_AT_ONCE)):
        spellings, which = distinct(cells.at(rows[start : start + CELLS_AT_ONCE], column))
        without_time, own_times, own_offsets = _split_times(spellings)
        dates, which_date = distinct(without_time)
        own_numbers = np.array([numbered.setdefault(text, len(numbered)) for text in dates.to_pylist()])
        if len(numbered) > MOST_SPELLINGS:
            raise InputError(
                f"{label}: column {column + 1} holds more than {MOST_SPELLINGS:,} different entries, so most cannot "
                "be dates. Write them like 2024-03-31."
            )
        piece, done = slice(done, done + len(which)), done + len(which)
        numbers[piece] = own_numbers[which_date][which]
        times[piece] = own_times[which]
        offsets[piece] = own_offsets[which]
    spelled = [read_date(cell_value(text)) for text in numbered]
    order = date_order([found for found in spelled if found], stated, label).replace("-", "_")
    meant = [found and getattr(found, order) for found in spelled]
    refuse_swapped({day for day in meant if day}, label)
    # numpy itself takes many times as long to convert dates.
    days = pa.array(meant, pa.date32()).to_numpy(zero_copy_only=False)
    periods = np.array([_PERIODS.index((found and found.period) or "") for found in spelled], np.int8)
    return Stamps(days[numbers], pd.Categorical.from_codes(periods[numbers], pd.Index(_PERIODS)), times, offsets)


def _split_times(spellings: pa.Array) -> tuple[pa.Array, np.ndarray, np.ndarray]:
    """The spellings without their times, which every row can have its own of; the times; and their offsets."""
    times, offsets = np.zeros(len(spellings), np.int32), np.full(len(spellings), np.nan, np.float32)
    is_serial = mask(pc.match_substring_regex(spellings, r"^\x00[0-9]{5}\.[0-9]+$"))
    serials = pc.utf8_ltrim(spellings.filter(is_serial), STORED).cast(pa.float64()).to_numpy()
    times[is_serial] = np.minimum(np.rint(serials % 1 * DAY_SECONDS), DAY_SECONDS - 1)

    spaced = pc.replace_substring_regex(spellings, r"[\x{a0}\x{202f}]", " ")
    parts = pc.extract_regex(spaced, f"(?i){TIME}")
    has_time, parts = mask(parts.is_valid()), parts.drop_null()
    hour, minute, second = (
        pc.utf8_lpad(parts.field(name), 2, "0").cast(pa.int32()).to_numpy() for name in ("hour", "minute", "second")
    )
    is_am, is_pm = (mask(pc.equal(pc.ascii_lower(parts.field("half")), half)) for half in ("am", "pm"))
    times[has_time] = np.where(is_am | is_pm, hour % 12 + np.where(is_pm, 12, 0), hour) * 3600 + minute * 60 + second
    zones, which_zone = distinct(parts.field("zone"))
    offsets[has_time] = np.array([_offset(zone) for zone in zones.to_pylist()])[which_zone]
    return pc.replace_substring_regex(spaced, f"(?i){TIME}", ""), times, offsets


def _offset(zone: str) -> float:
    if not zone.startswith(("+", "-")):
        return 0 if zone else np.nan
    return int(f"{zone[0]}1") * (int(zone[1:3]) * 3600 + int(zone[3:].lstrip(":") or 0) * 60)
