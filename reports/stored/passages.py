"""What a reader sees in a report or a workbook, as passages that can be compared. Either file may be hostile."""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass

from python_calamine import CalamineError, CalamineWorkbook

from ...data.errors import InputError
from ...sources.files.cells.archives import refusing_damage
from ...sources.formats import limits
from ...sources.formats.sheet_sizes import require_modest_sheets

_BLOCKS = {
    *("title", "style", "h1", "h2", "nav", "p", "li", "div", "figcaption", "text"),
    *("table", "caption", "tr", "th", "td"),
}
_VALUES = ("Value", "Low", "High", "As run")
_TAG = re.compile(r"<(?P<closing>/?)(?P<name>[A-Za-z!][A-Za-z0-9]{0,20})[^<>]*>")


@dataclass(frozen=True)
class Passage:
    """A cell, a paragraph or a label. `place` says where it stands.

    Another release lays a document out differently, so only a passage that `is_stable` can be sought there.
    """

    place: tuple[str, ...]
    content: str | float
    is_stable: bool = True


def passages_of_report(content: bytes) -> list[Passage]:
    """A page's passages. Tags are only cut out, as html.parser takes quadratic time if they never close."""
    reader, text, position = _ReportReader(), content.decode("utf-8-sig", errors="replace"), 0
    for tag in _TAG.finditer(text):
        reader.texts.append(text[position : tag.start()])
        position, name = tag.end(), tag["name"].lower()
        if name in _BLOCKS:
            reader.end_passage()
            if not tag["closing"]:
                reader.begin(name, is_label='class="label"' in tag[0])
    reader.texts.append(text[position:])
    reader.end_passage()
    return reader.passages


class _ReportReader:
    """A cell's place is its table's caption, its row's first cell and its column's heading. A tile's is its label."""

    def __init__(self) -> None:
        self.passages: list[Passage] = []
        self.texts: list[str] = []
        self._tag = self._caption = self._tile = ""
        self._headings: list[str] = []
        self._row: list[str] = []

    def begin(self, tag: str, *, is_label: bool) -> None:
        self._tag = "label" if is_label else tag
        if tag == "table":
            self._caption, self._headings = "", []
        elif tag == "tr":
            self._row = []

    def end_passage(self) -> None:
        tag, text = self._tag, " ".join(html.unescape("".join(self.texts)).split())
        self._tag, self.texts = "", []
        place, is_stable = (), tag in ("p", "li")
        if tag == "td":
            self._row.append(text)
            heading = self._headings[len(self._row) - 1 : len(self._row)]
            place, is_stable = (self._caption, self._row[0], *heading), len(self._row) > 1
        elif tag == "th":
            self._headings.append(text)
        elif tag in ("caption", "figcaption"):
            self._caption = text
        elif tag == "text":
            place = (self._caption,)
        elif tag == "label":
            self._tile = text
        elif tag == "div":
            place, is_stable = (self._tile,), True
        if text and tag != "style":
            self.passages.append(Passage(place, text, is_stable))


def passages_of_workbook(content: bytes, label: str) -> list[Passage]:
    """Each cell's stored value. A figure's cells go by its name and their heading, and all others by their address."""
    with refusing_damage(label), zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.require_bytes(sum(member.file_size for member in archive.infolist()), label, " unpacked")
        require_modest_sheets(content, label)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{label}: cannot be read as a workbook ({error}). Give the .xlsx that was filed.") from None
    return [passage for name, rows in sheets.items() for passage in _cells(name, rows)]


def _cells(sheet: str, rows: list[list]) -> Iterator[Passage]:
    headings: list = []
    for number, row in enumerate(rows, 1):
        figure = row[1] if headings else ""
        if row[:2] == ["Figure", "Name"]:
            headings = row
        for column, cell in enumerate(row):
            if cell == "":
                continue
            content = float(cell) if isinstance(cell, int | float) else " ".join(str(cell).split())
            if figure:
                yield Passage((sheet, str(figure), str(headings[column])), content, headings[column] in _VALUES)
            else:
                yield Passage((sheet, f"row {number}", f"column {column + 1}"), content, is_stable=False)
