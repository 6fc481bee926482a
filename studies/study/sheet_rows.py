"""Turn the rows of a sheet of peers into tables like those of [[peers]]."""

import posixpath
import re
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path, PureWindowsPath
from typing import Any

import pydantic

from ...data.errors import InputError, count, listing
from ...sources.files import headings
from ...sources.files.cells.grids import read_bytes
from ...sources.files.options import Layout
from ...sources.files.peer_sheets import Cell, PeerSheet, read_peer_sheet
from ...sources.formats.numbers import read_number
from ...transforms.currencies import parse_currency
from ..fields.mistakes import MARK
from ..fields.references import Reference
from ..topics.beta.peer_settings import Peer
from .sheet_settings import PeersAsRead, PeersFrom

_RATES = ("gearing", "lease_rate", "tax", "revenue_share", "index_weight")
_SERIES = ("prices", "local_market", "balance_sheets", "lease_commitments")
_OF_PRICES = ("series", "sheet", "currency", "adjusted")
_FLAGS = ("include", "adjusted", "owns_network")
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0")
_OVER_EQUITY = re.compile(r"(\bd|debt)[ -]*(/|to)[ -]*(e\b|equity)", re.IGNORECASE)

Table = dict[str, Any]


def read_rows(source: PeersFrom, folder: Path, tables: Mapping[str, Table]) -> PeersAsRead:
    """`tables` are the study's [[peers]] by name. An error lists every cell that needs attention."""
    layout = Layout(sheet=source.sheet, encoding=source.encoding)
    content = read_bytes(source.path_from(folder), source.file)
    sheet = read_peer_sheet(content, source.file, layout)
    rows = _Rows(source, sheet, tables)
    peers = rows.peers()
    if len(problems := rows.problems) == 1:
        raise InputError(f"{sheet.label}, {problems[0]}")
    if problems:
        raise InputError(f"{sheet.label}: {count(len(problems), 'cell')} need attention.\n  " + "\n  ".join(problems))
    ignored = set(map(headings.plain, source.ignore))
    unused = [text for text in sheet.unknown if headings.plain(text) not in ignored]
    return PeersAsRead(rows=peers, unused_columns=unused, doubts=_doubts(sheet))


def _doubts(sheet: PeerSheet) -> list[str]:
    """A guess at the encoding matters only for letters beyond ASCII, so the user is shown how those were read."""
    doubts = [finding.message for finding in sheet.findings if finding.code != "encoding"]
    accented = dict.fromkeys(cell.text for row in sheet.rows for cell in row.values() if not cell.text.isascii())
    if accented and any(finding.code == "encoding" for finding in sheet.findings):
        doubts.append(
            f"{sheet.label} is not UTF-8, so it was read as cp1252, which gives {listing(accented)}. If that is "
            'misspelt, save the file as "CSV UTF-8", or add its encoding to peers_from, such as encoding = "cp1250". '
            'If it is right, add encoding = "cp1252".'
        )
    return doubts


class _Rows:
    def __init__(self, source: PeersFrom, sheet: PeerSheet, tables: Mapping[str, Table]) -> None:
        ignored = set(map(headings.plain, source.ignore))
        self._source, self._tables = source, tables
        self._rows = [
            {key: cell for key, cell in row.items() if headings.plain(cell.heading) not in ignored}
            for row in sheet.rows
        ]
        self.problems: list[str] = []

    def peers(self) -> list[Table]:
        rows = [row for row in self._rows if row and ("include" not in row or self._value("include", row) is not False)]
        if not rows:
            self.problems.append("under the headings: every peer is left out. Include at least one.")
        # A file that several rows name holds several companies.
        uses = Counter(_place_of(key, row) for row in self._rows for key in row)
        peers: dict[str, Table] = {}
        for row in rows:
            if "name" not in row:
                self._refuse(next(iter(row.values())), row, "its row has no name. Add one, or clear the row.")
            elif (name := row["name"].text) in peers:
                self._refuse(row["name"], row, "an earlier row has that name. Keep one row for each peer.")
            else:
                peers[name] = self._peer(row, {key for key in row if uses[_place_of(key, row)] > 1})
        return list(peers.values())

    def _peer(self, row: dict[str, Cell], shared: set[str]) -> Table:
        name = row["name"].text
        added = self._tables.get(name, {})
        peer = {key: self._value(key, row) for key in row if key != "include"}
        ticker, options = peer.pop("ticker", None), {key: peer.pop(key) for key in _OF_PRICES if key in peer}
        if (currency := peer.pop("local_market_currency", None)) and peer.get("local_market"):
            peer["local_market"]["currency"] = currency
        elif currency and "local_market" not in peer:
            self._refuse(row["local_market_currency"], row, "its row has no local market. Add one, or clear this.")
        for key in peer.keys() & added.keys() - {"name"}:
            self._refuse(row[key], row, f"the study's [[peers]] gives its {key} too. Keep one of the two.")
        if "gearing" in peer and "balance_sheets" in peer:
            self._refuse(row["gearing"], row, "its row has balance sheets too. Keep one of the two.")
        lacks = {"prices": {"prices"}, "balance_sheets": {"balance_sheets", "gearing"}}
        for key, givers in lacks.items():
            if (common := getattr(self._source, key)) and givers.isdisjoint({*peer, *added}):
                peer[key] = common.model_dump(mode="json")
                shared.add(key)
        for key in shared & {"prices", "balance_sheets", "lease_commitments"}:
            if peer[key] and "file" in peer[key]:
                peer[key]["series"] = (key == "prices" and ticker) or name
        if peer.get("prices"):
            peer["prices"] |= options
        elif "prices" in added:
            for key in options:
                self._refuse(row[key], row, "the study's [[peers]] gives its prices. Put this option there.")
        elif "prices" not in peer:
            remedy = "Name their file in a column headed prices, or give peers_from one file of prices for all."
            self._refuse(row["name"], row, f"has no prices. {remedy} If the row is a remark, clear it.")
        # The order of the columns is no part of the study.
        return {key: peer[key] for key in Peer.model_fields if key in peer}

    def _value(self, key: str, row: dict[str, Cell]) -> Any:
        """None for a cell that is refused."""
        cell = row[key]
        try:
            if cell.failure:
                raise InputError(f"holds {cell.failure}. Calculate and save the sheet, or type the value.")
            if cell.text.startswith(MARK):
                raise InputError(f"is still to be filled in: {cell.text.removeprefix(MARK).lstrip(': ')}")
            value = self._as_written(key, cell)
            if key in Peer.model_fields:
                _kind_of(key).validate_python(value)
        except InputError as error:
            return self._refuse(cell, row, str(error))
        except pydantic.ValidationError as invalid:
            error = invalid.errors()[0]
            cause = f"{error['msg'].replace('Input should', 'should')}, not '{cell.text}'."
            return self._refuse(cell, row, str(error.get("ctx", {}).get("error", cause)))
        return value

    def _as_written(self, key: str, cell: Cell) -> Any:
        """The cell's value as a study would write it."""
        if key in _RATES:
            return self._rate(key, cell)
        if key in _SERIES:
            return self._series(cell)
        if key in _FLAGS:
            if cell.text.casefold() not in (*_YES, *_NO):
                raise InputError(f"'{cell.text}' is neither yes nor no. Write one of them.")
            return cell.text.casefold() in _YES
        if key == "debt_beta":
            return float(self._number(cell))
        if key == "waive":
            return re.findall(r"[\w-]+", cell.text.casefold())
        if key == "delisted":
            return cell.text.removesuffix(" 00:00:00")
        return parse_currency(cell.text) if key.endswith("currency") else cell.text

    def _series(self, cell: Cell) -> Table:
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

    def _refuse(self, cell: Cell, row: dict[str, Cell], cause: str) -> None:
        whose = f" of {row['name'].text}" if "name" in row and cell is not row["name"] else ""
        problem = f"cell {cell.address} ({cell.heading}{whose}): {cause}"
        if problem not in self.problems:
            self.problems.append(problem)


def _place_of(key: str, row: dict[str, Cell]) -> tuple[str, str, str]:
    """The file and sheet that a cell names, however its path is spelled."""
    sheet = row["sheet"].text if key == "prices" and "sheet" in row else ""
    return key, posixpath.normpath(row[key].text.replace("\\", "/")), sheet


@cache
def _kind_of(key: str) -> pydantic.TypeAdapter[Any]:
    return pydantic.TypeAdapter(Peer.model_fields[key].rebuild_annotation())
