"""The cells of a text file, a workbook or a zip of one of these."""

import codecs
import csv
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from ...data.errors import InputError, suggestion
from ...data.findings import Finding
from .dates import read_date
from .options import Layout, option

MAX_BYTES = 500_000_000
_DELIMITERS = "\t;|,"
_LINES_SAMPLED = 200
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))

Row = list[object]


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of trimmed cells; an empty cell is "". `rows[0]` is row 1 as a spreadsheet shows it."""

    label: str
    rows: list[Row]
    sheet: str = ""
    delimiter: str = ""
    findings: tuple[Finding, ...] = ()


def read_bytes(path: Path, label: str) -> bytes:
    try:
        _require_size(path.stat().st_size, label)
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{label}: there is no such file (looked for {path.absolute()}). Check the path.") from None
    except OSError as error:
        raise InputError(f"{label}: cannot be read ({error.strerror}). Give a file that you can open.") from None


def read_grids(content: bytes, label: str, layout: Layout) -> list[Grid]:
    """One grid for a text file or the chosen sheet; otherwise one for each sheet."""
    if content.startswith(b"PK\x03\x04"):
        content = _unzipped(content, label)
    if content.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        return _sheets(content, label, layout.sheet)
    text, findings = decode(content, label, layout.encoding)
    if not text.strip():
        raise InputError(f"{label}: is empty. Give a file with a date column and values.")
    if text.lstrip().startswith("<"):
        raise InputError(f"{label}: is a web page or XML, not a table. Save the data as CSV or xlsx.")
    lines = io.StringIO(text, newline="").readlines()
    declared = lines[0].strip().strip('"').lower()
    if declared.startswith("sep=") and len(declared) == len("sep=;"):
        delimiter, lines[0] = declared[-1], "\n"
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _dates_found(lines, candidate))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows: list[Row] = [[_trimmed(cell) for cell in row] for row in reader]
    except csv.Error as error:
        raise InputError(f"{label}, row {reader.line_num}: {error}. Look for an unclosed quote above it.") from None
    _refuse_swallowed_rows(rows, label, delimiter)
    return [Grid(label, rows, delimiter=delimiter, findings=findings)]


def decode(content: bytes, label: str, stated: str | None = None) -> tuple[str, tuple[Finding, ...]]:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), stated)
    if encoding is None and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    findings = ()
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{label}: '{stated}' is not an encoding. Name one such as utf-8 or cp1250.") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{label}: byte {error.start} is not {encoding}. Save the file as UTF-8.") from None
        # Dates and numbers read the same in every Windows code page; only names can differ.
        text = content.decode("cp1252", errors="replace")
        message = f"Is not UTF-8, so it was read as cp1252. If names look wrong, use {option('encoding', 'cp1250')}."
        findings = (Finding("note", "encoding", label, message),)
    if "\0" in text:
        raise InputError(f"{label}: is neither text nor an Excel workbook. Save it as CSV or xlsx.")
    return text.translate(_INVISIBLE), findings


def _require_size(size: int, label: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{label}: holds more than {MAX_BYTES // 10**6} MB. Keep only the series that you need.")


def _unzipped(content: bytes, label: str) -> bytes:
    """The one file in a zip. A workbook is a zip too, and stays as it is."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
            _require_size(sum(member.file_size for member in members), label)
            if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
                return content
            if len(members) != 1:
                raise InputError(f"{label}: holds {len(members)} files. Unzip it and give the one that you need.")
            return archive.read(members[0])
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{label}: is a damaged or locked zip or workbook ({error}). Save it again.") from None


def _sheets(content: bytes, label: str, wanted: str | None) -> list[Grid]:
    def plain(name: str) -> str:
        return " ".join(name.casefold().split())

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [name for name in book.sheet_names if wanted is None or plain(name) == plain(wanted)]
        if wanted and not names:
            raise InputError(f"{label}: has no sheet '{wanted}'. {suggestion(wanted, book.sheet_names)}")
        cells = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError as error:
        raise InputError(
            f"{label}: cannot be read as a workbook ({error}). Save it again, without a password."
        ) from None
    return [
        Grid(f"{label}, sheet '{name}'", [[_trimmed(cell) for cell in row] for row in rows], sheet=name)
        for name, rows in cells.items()
    ]


def _trimmed(cell: object) -> object:
    return cell.strip() if isinstance(cell, str) else cell


def _dates_found(lines: list[str], delimiter: str) -> int:
    """The right delimiter is the one that leaves dates standing alone in their cells."""

    def cells() -> Iterator[str]:
        for row in islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), _LINES_SAMPLED):
            yield from row if len(row) > 1 else ()

    try:
        return sum(1 if found.is_bare_number else 10 for found in map(read_date, cells()) if found)
    except csv.Error:
        return 1


def _refuse_swallowed_rows(rows: list[Row], label: str, delimiter: str) -> None:
    for number, row in enumerate(rows, 1):
        for cell in map(str, row):
            if "\n" in cell and any(read_date(line.split(delimiter)[0]) for line in cell.splitlines()[1:]):
                raise InputError(f"{label}, row {number}: an unclosed quote swallows the rows below. Remove it.")
