"""The cells of a CSV or TSV file."""

import csv
import io
import re
from collections import deque
from collections.abc import Collection, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from ....data.errors import InputError
from ....data.findings import Finding
from ...formats.dates import read_date, read_dotted_month
from ...formats.decoding import Text
from ...formats.limits import require_shape
from ..headings import plain
from .cells import Block, Cells, Grid, block_of, bytes_of, distinct, mask, pc

_DELIMITERS = "\t;|,"
# Small blocks are gone before Python's garbage collector has to walk them.
_CELLS_A_BLOCK = 10_000
_LINES_SAMPLED = 200
# At each end of a line.
_CELLS_SAMPLED = 30
_QUOTE, _NEWLINE = b'"\n'


def read_delimited(text: Text, headings: Collection[str] = ()) -> Grid:
    """The cells of a text file. `headings` are those of a table without dates."""
    label = text.label
    start = next((piece for piece in text.pieces() if piece.strip()), "").lstrip()
    if not start:
        needed = "a row of headings, and rows under it" if headings else "a date column and values"
        raise InputError(f"{label}: is empty. Give a file with {needed}.")
    # Stooq heads its columns <TICKER>,<DATE>.
    if start.startswith("<") and not re.match(r"<\w+>[,;\t]<\w+>", start):
        raise InputError(f"{label}: is a web page or XML, not a table. Save the data as CSV or xlsx.")
    pieces = text.pieces()
    top = next(pieces)
    first = io.StringIO(top, newline="").readline()
    declared = first.strip(' \r\n"').lower()
    if declared.startswith("sep=") and len(declared) == len("sep=;"):
        delimiter, top = declared[-1], "\n" + top.removeprefix(first)
    else:
        delimiter = _delimiter(list(islice(text.lines(), _LINES_SAMPLED)), headings)
    rows = text.content.count(b"\n")
    require_shape(label, rows=rows, cells=rows + text.content.count(delimiter.encode()))
    cells = Cells.gather(_blocks(chain([top], pieces), delimiter, label), label)
    _refuse_swallowed_rows(cells, label, delimiter)
    return Grid(label, cells, delimiter=delimiter, findings=(*text.findings, *_doubt_last_row(text, cells)))


def _blocks(pieces: Iterator[str], delimiter: str, label: str) -> Iterator[Block]:
    """The rows, in blocks. Arrow's own reader needs rows of one length, which titles and footnotes break."""
    lines: deque[str] = deque()

    def next_line() -> str:
        # A quoted cell can run on into the next piece.
        while not lines and (piece := next(pieces, None)) is not None:
            lines.extend(io.StringIO(piece, newline=""))
        return lines.popleft() if lines else ""

    split_lines = 0
    reader = csv.reader(iter(next_line, ""), delimiter=delimiter, skipinitialspace=True)
    for piece in pieces:
        if block := _split(piece, delimiter):
            split_lines += len(block[1])
            yield block
            continue
        lines.extend(io.StringIO(piece, newline=""))
        while lines:
            rows, cells = [], 0
            try:
                while lines and cells < _CELLS_A_BLOCK:
                    rows.append(next(reader))
                    cells += len(rows[-1]) + 1
            except csv.Error as error:
                row = split_lines + reader.line_num
                raise InputError(f"{label}, row {row}: {error}. Look for an unclosed quote above it.") from None
            yield block_of(rows)


def _split(piece: str, delimiter: str) -> Block | None:
    """Whole lines as `csv` would read them, but at once. None unless any quotes just enclose cells of one line."""
    if not piece or not delimiter.isascii():
        return None
    if "\r" in piece:
        piece = piece.replace("\r\n", "\n").replace("\r", "\n")
    written = (piece if piece.endswith("\n") else piece + "\n").encode()
    data = np.frombuffer(written, np.uint8)
    is_mark = (data == ord(delimiter)) | (data == _NEWLINE)
    ends = np.flatnonzero(is_mark)
    if _QUOTE in written:
        quotes = np.flatnonzero(data == _QUOTE)
        # Before the first byte comes the last, which is a newline.
        if len(quotes) % 2 or not (is_mark[quotes[::2] - 1].all() and is_mark[quotes[1::2] + 1].all()):
            return None
        quotes_before = quotes.searchsorted(ends)
        is_quoted = quotes_before % 2 == 1
        if (data[ends[is_quoted]] == _NEWLINE).any():
            return None
        is_mark[ends[is_quoted]], is_mark[quotes] = False, True
        ends, text = ends[~is_quoted], data[~is_mark]
        dropped = np.arange(len(ends)) + quotes_before[~is_quoted]
    else:
        text, dropped = written.translate(None, f"{delimiter}\n".encode()), np.arange(len(ends))
    offsets = np.append(0, ends - dropped).astype(np.int32)
    last_cells = np.flatnonzero(data[ends] == _NEWLINE)
    # An empty line has no cell.
    is_empty = data[ends[last_cells] - 1] == _NEWLINE
    if is_empty.any():
        offsets = np.delete(offsets, last_cells[is_empty] + 1)
    cells = pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(text))
    return cells, np.diff(last_cells, prepend=-1) - is_empty


def _delimiter(lines: list[str], headings: Collection[str]) -> str:
    """The one that leaves most dates, or else headings, standing alone in their cells; then that in most lines."""

    def score(delimiter: str) -> tuple[int, int]:
        found_in = sum(delimiter in line for line in lines)
        return (_cells_found(lines, delimiter, headings) if found_in else 0), found_in

    return max(_DELIMITERS, key=score)


def _cells_found(lines: list[str], delimiter: str, headings: Collection[str]) -> int:
    rows = (row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1)
    cells = chain.from_iterable(row[:_CELLS_SAMPLED] + row[_CELLS_SAMPLED:][-_CELLS_SAMPLED:] for row in rows)
    try:
        if headings:
            return sum(plain(cell) in headings for cell in cells)
        return sum(map(_weight_as_date, cells))
    except csv.Error:
        return 1


def _weight_as_date(cell: str) -> int:
    if found := read_date(cell):
        return 1 if found.is_bare_number else 10
    return 2 if read_dotted_month(cell) else 0


def _doubt_last_row(text: Text, cells: Cells) -> list[Finding]:
    """Warn of a short last row, as in a download that broke off: its last number may lack digits."""
    lengths = np.diff(cells.starts[-4:])
    if (
        len(lengths) < 3
        or not 1 < lengths[2] < lengths[1] == lengths[0]
        or not any(map(read_date, cells.row(len(cells) - 1)))
    ):
        return []
    if text.content[-4:].rstrip(b"\0\x1a").endswith((b"\n", b"\r")):
        return []
    message = f"Row {len(cells)}, the last, is shorter than those above it. Check that the file was not cut off."
    return [Finding("warning", "cut-off", text.label, message)]


def _refuse_swallowed_rows(cells: Cells, label: str, delimiter: str) -> None:
    if _NEWLINE not in bytes_of(cells.texts):
        return
    positions = np.flatnonzero(mask(pc.match_substring(cells.texts, "\n")))
    texts, which = distinct(cells.texts.take(positions))
    for number, text in enumerate(texts):
        if any(read_date(line.split(delimiter)[0]) for line in text.as_py().splitlines()[1:]):
            row = cells.starts.searchsorted(positions[which == number][0], side="right")
            raise InputError(f"{label}, row {row}: an unclosed quote swallows the rows below. Remove it.")
