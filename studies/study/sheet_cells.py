"""Turn a cell of a sheet of peers into the value that a study would write."""

import posixpath
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

import pydantic

from ...data.errors import InputError
from ...sources.files import headings
from ...sources.files.peer_sheets import Cell
from ...sources.formats.numbers import read_number
from ...transforms.currencies import parse_currency
from ..fields.mistakes import MARK
from ..fields.references import Reference
from ..fields.values import cause_of
from ..topics.beta.peer_settings import Peer
from .sheet_settings import PeersFrom

_RATES = ("gearing", "lease_rate", "tax", "revenue_share", "index_weight")
_SERIES = ("prices", "local_market", "balance_sheets", "lease_commitments")
_FLAGS = ("include", "adjusted", "owns_network")
_YES, NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_OVER_EQUITY = re.compile(r"(\bd|debt)[ -]*(/|to)[ -]*(e\b|equity)", re.IGNORECASE)


class CellValues:
    """All `rows` are needed, since the other numbers of a column bear on the unit of each."""

    def __init__(self, source: PeersFrom, rows: Sequence[dict[str, Cell]]) -> None:
        self._source, self._rows = source, rows

    def value_of(self, key: str, cell: Cell) -> Any:
        """An InputError has the cause and the remedy, but not the place."""
        if cell.failure:
            raise InputError(f"holds {cell.failure}. Calculate and save the sheet, or type the value.")
        if cell.text.startswith(MARK):
            raise InputError(f"is still to be filled in: {cell.text.removeprefix(MARK).lstrip(': ')}")
        value = self._as_written(key, cell)
        try:
            if key in Peer.model_fields:
                _kind_of(key).validate_python(value)
        except pydantic.ValidationError as invalid:
            raise InputError(cause_of({**invalid.errors()[0], "input": cell.text})) from None
        return value

    def _as_written(self, key: str, cell: Cell) -> Any:
        if key in _RATES:
            return self._rate(key, cell)
        if key in _SERIES:
            return self._series(cell)
        if key in _FLAGS:
            if cell.text.casefold() not in (*_YES, *NO):
                raise InputError(f"'{cell.text}' is neither yes nor no. Write one of them.")
            return cell.text.casefold() in _YES
        if key == "debt_beta":
            return float(self._number(cell))
        if key == "waive":
            return re.findall(r"[\w-]+", cell.text.casefold())
        if key == "delisted":
            return cell.text.removesuffix(" 00:00:00")
        return parse_currency(cell.text) if key.endswith("currency") else cell.text

    def _series(self, cell: Cell) -> dict[str, Any]:
        """A path starts at the sheet's folder."""
        if isinstance(cell.value, float):
            raise InputError(f"holds the number {cell.text}. Name a file or a series, or ignore the column.")
        series = Reference.expand(str(cell.value))
        path = series.get("file", "").replace("\\", "/")
        if path and not path.startswith(("/", "~/")) and not PureWindowsPath(path).drive:
            folder = posixpath.dirname(self._source.file.replace("\\", "/"))
            series["file"] = posixpath.normpath(posixpath.join(folder, path))
        return series

    def _rate(self, key: str, cell: Cell) -> str:
        if key == "gearing" and _OVER_EQUITY.search(cell.heading):
            raise InputError("its heading says debt over equity. Give debt over the sum of debt and equity.")
        if (numeral := read_number(cell.value)) and numeral.suffix:
            return cell.text
        number = self._number(cell)
        unit = "decimal" if cell.is_percent else self._source.unit or self._headed_unit(key, cell)
        if not unit and number:
            raise InputError(
                f"{cell.text} has no unit. Write it with %, or format the cell as a percentage, or say what such "
                'numbers are in peers_from: unit = "percent" for 45, or unit = "decimal" for 0.45.'
            )
        # Only an index's weights are often under 1%.
        if unit == "percent" and 0 < abs(number) < 1 and (key != "index_weight" or self._largest(key) < 1):
            raise InputError(
                f"{cell.text} could be {number:f}% or {(number * 100).normalize():f}%. Write the one that you mean, "
                "with %, and save the sheet as .xlsx or CSV."
            )
        percent = number * 100 if unit == "decimal" else number / 100 if unit == "bp" else number
        return f"{percent.normalize():f}%"

    def _headed_unit(self, key: str, cell: Cell) -> str | None:
        """A heading's % may stand over decimals, so it settles nothing where all the numbers are under 1."""
        unit = headings.stated_unit(cell.heading)
        return None if unit == "percent" and self._largest(key) < 1 else unit

    def _largest(self, key: str) -> Decimal | float:
        """The largest of a column's bare numbers."""
        numerals = [read_number(row[key].value) for row in self._rows if key in row and not row[key].is_percent]
        sizes = [abs(found.point or found.comma or 0) for found in numerals if found and not found.suffix]
        return max(sizes, default=0)

    def _number(self, cell: Cell) -> Decimal:
        numeral = read_number(cell.value)
        if not numeral or numeral.suffix:
            raise InputError(f"'{cell.text}' is not a number. Correct it, or leave the cell empty.")
        # No rate or beta runs to thousands, so a mark that could group them is a decimal one.
        number = min((found for found in (numeral.point, numeral.comma) if found is not None), key=abs)
        return Decimal(f"{number:.15g}")


@cache
def _kind_of(key: str) -> pydantic.TypeAdapter[Any]:
    return pydantic.TypeAdapter(Peer.model_fields[key].rebuild_annotation())
