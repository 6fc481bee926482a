"""Turn the rows of a sheet of peers into tables like those of [[peers]]."""

import posixpath
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...data.errors import InputError, count, listing
from ...sources.files.cells.grids import read_bytes
from ...sources.files.options import Layout
from ...sources.files.peer_sheets import Cell, PeerSheet, read_peer_sheet
from ..fields.mistakes import MARK, Mistake, StudyError
from ..topics.beta.peer_settings import Peer
from .sheet_cells import CellValues
from .sheet_settings import PeersAsRead, PeersFrom

# The columns that describe a row's prices.
OF_PRICES = ("series", "sheet", "currency", "adjusted")

Table = dict[str, Any]


def read_rows(source: PeersFrom, folder: Path, tables: Mapping[str, Table]) -> PeersAsRead:
    """`tables` are the study's [[peers]] by name. An error lists every cell that needs attention."""
    layout = Layout(sheet=source.sheet, encoding=source.encoding)
    content = read_bytes(source.path_from(folder), source.file)
    sheet = read_peer_sheet(content, source.file, layout)
    rows = _Rows(source, sheet, tables)
    peers = rows.peers()
    if problems := rows.problems:
        if len(problems) == 1:
            message = f"{sheet.label}, {problems[0]}"
        else:
            message = f"{sheet.label}: {count(rows.refused_cells, 'cell')} need attention.\n  " + "\n  ".join(problems)
        raise StudyError(message, [Mistake("data", ("peers_from",), f"{sheet.label}, {cell}") for cell in problems])
    unused = [text for text in sheet.unknown if not source.ignores(text)]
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
        self._source, self._tables = source, tables
        self._rows = [
            {key: cell for key, cell in row.items() if not source.ignores(cell.heading)} for row in sheet.rows
        ]
        self._cells = CellValues(source, self._rows)
        self._refused: list[str] = []
        # By heading and cause, the cells that are still to be filled in: each address with its problem.
        self._left_open: dict[tuple[str, str], dict[str, str]] = {}

    @property
    def problems(self) -> list[str]:
        """The cells of a column that are still to be filled in are one problem."""
        columns = [
            f"cells {', '.join(cells)} ({heading}): each {cause}" if len(cells) > 1 else next(iter(cells.values()))
            for (heading, cause), cells in self._left_open.items()
        ]
        return [*self._refused, *columns]

    @property
    def refused_cells(self) -> int:
        return len(self._refused) + sum(map(len, self._left_open.values()))

    def peers(self) -> list[Table]:
        rows = [row for row in self._rows if row and ("include" not in row or self._value("include", row) is not False)]
        if not rows:
            self._refused.append("under the headings: every peer is left out. Include at least one.")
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
        ticker, options = peer.pop("ticker", None), {key: peer.pop(key) for key in OF_PRICES if key in peer}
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
        try:
            return self._cells.value_of(key, row[key])
        except InputError as error:
            return self._refuse(row[key], row, str(error))

    def _refuse(self, cell: Cell, row: dict[str, Cell], cause: str) -> None:
        whose = f" of {row['name'].text}" if "name" in row and cell is not row["name"] else ""
        problem = f"cell {cell.address} ({cell.heading}{whose}): {cause}"
        if cell.text.startswith(MARK):
            self._left_open.setdefault((cell.heading, cause), {})[cell.address] = problem
        elif problem not in self._refused:
            self._refused.append(problem)


def _place_of(key: str, row: dict[str, Cell]) -> tuple[str, str, str]:
    """The file and sheet that a cell names, however its path is spelled."""
    sheet = row["sheet"].text if key == "prices" and "sheet" in row else ""
    return key, posixpath.normpath(row[key].text.replace("\\", "/")), sheet
