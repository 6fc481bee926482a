"""Whether a file's dates have the day or the month first."""

from collections.abc import Collection
from datetime import date

from ....data.errors import InputError, option
from ...formats.dates import Spelled
from ..options import DateOrder

_WEEKENDS_TO_TELL = 3
_LATE_DAYS_TO_TELL = 12


def date_order(cells: Collection[Spelled], stated: DateOrder | None, label: str) -> DateOrder:
    """The order that the file's dates prove. Only dotted dates, which are European, get the benefit of doubt."""
    _refuse_half_converted(cells, label)
    if stated:
        return stated
    open_to_doubt = [cell for cell in cells if cell.day_first != cell.month_first]
    day_first = sum(cell.month_first is None for cell in open_to_doubt)
    month_first = sum(cell.day_first is None for cell in open_to_doubt)
    if day_first or month_first:
        return "day-first" if day_first >= month_first else "month-first"
    for cell in open_to_doubt:
        if cell.separator != ".":
            raise InputError(
                f"{label}: its dates could have the day or the month first ({cell.day_first} or {cell.month_first}). "
                f"Say which with {option('date_order', 'day-first', 'month-first')}."
            )
    return "day-first"


def _refuse_half_converted(cells: Collection[Spelled], label: str) -> None:
    """Refuse dates that Excel opened in the other order: it swaps those that it can and leaves the rest as text."""
    for separator in {cell.separator for cell in cells} - {""}:
        left = [cell for cell in cells if cell.separator == separator]
        converted = [cell.day_first for cell in cells if cell.separator != separator and cell.day_first]
        were_unreadable = all(None in (cell.day_first, cell.month_first) for cell in left)
        if converted and were_unreadable and all(day.day <= 12 for day in converted):
            raise InputError(
                f"{label}: dates up to the 12th are written differently from the rest, as when a spreadsheet has "
                "swapped their day and month. Use the original file."
            )


def refuse_swapped(days: Collection[date], label: str) -> None:
    """Refuse swapped dates saved in one spelling: only those up to the 12th fall on weekends, and none if mended."""
    early, late = [day for day in days if day.day <= 12], [day for day in days if day.day > 12]
    weekends = [day for day in early if day.weekday() > 4]
    if len(weekends) < _WEEKENDS_TO_TELL or len(late) < _LATE_DAYS_TO_TELL:
        return
    mended = [*late, *(date(day.year, day.day, day.month) for day in early)]
    if all(day.weekday() < 5 for day in mended):
        raise InputError(
            f"{label}: dates up to the 12th, such as {min(weekends)}, fall on weekends unless their day and month "
            "change places, as when a spreadsheet has swapped them. Use the original file."
        )
