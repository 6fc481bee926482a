"""A report's grids and tiles as Word's own tables."""

from collections.abc import Sequence

from docx.document import Document
from docx.enum.table import WD_CELL_VERTICAL_ALIGNMENT
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt
from docx.table import Table, _Cell
from docx.text.run import Run

from ..charts import PALE
from ..contents.answer import Tile
from ..grids import Grid
from .columns import Columns
from .styles import TABLE_POINTS, TABLE_STYLE, TEXT_WIDTH
from .text import add_run

# A larger table may break across pages, which saves leaving half of one blank.
_MOST_ROWS_KEPT_WHOLE, _MOST_LETTERS_KEPT_WHOLE = 16, 1200
_TILES_A_ROW = 4


def add_grid(document: Document, grid: Grid, columns: Columns) -> None:
    table, are_wordy = _add_table(document, columns.widths), grid.are_wordy
    table.style = TABLE_STYLE
    letters = sum(len(cell) for row in grid.rows for cell in row)
    is_small = len(grid.rows) <= _MOST_ROWS_KEPT_WHOLE and letters <= _MOST_LETTERS_KEPT_WHOLE
    kept_with_next = len(grid.rows) if is_small else 1
    for number, texts in enumerate([grid.headings, *grid.rows]):
        for cell, column in zip(_add_row(table, is_heading=not number), columns.numbers, strict=True):
            run = _fill(cell, texts[column], "TableText" if are_wordy[column] or not column else "TableNumber")
            if number < kept_with_next:
                cell.paragraphs[0].paragraph_format.keep_with_next = True
            if not number:
                cell.vertical_alignment = WD_CELL_VERTICAL_ALIGNMENT.BOTTOM
            if number - 1 in grid.stressed and not (column and are_wordy[column]):
                run.bold = True
            if columns.points != TABLE_POINTS:
                run.font.size = Pt(columns.points)


def add_tiles(document: Document, tiles: Sequence[Tile]) -> None:
    across = min(len(tiles), _TILES_A_ROW)
    table = _add_table(document, [TEXT_WIDTH.pt / across] * across)
    for first in range(0, len(tiles), across):
        lines = zip(*((tile.label, tile.value, tile.range) for tile in tiles[first : first + across]), strict=True)
        for texts, style in zip(lines, ("TileLabel", "TileValue", "TileLabel"), strict=True):
            if not any(texts):
                continue
            for cell, text in zip(_add_row(table), texts, strict=False):
                _fill(cell, text, style)
                shading = OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:fill"): PALE[1:]})
                cell._tc.get_or_add_tcPr().append(shading)


def _add_table(document: Document, widths: Sequence[float]) -> Table:
    table = document.add_table(0, len(widths))
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Pt(width)
    return table


def _add_row(table: Table, *, is_heading: bool = False) -> Sequence[_Cell]:
    """A row that stays on one page. A heading is repeated on each."""
    row = table.add_row()
    for rule in ("w:cantSplit", "w:tblHeader") if is_heading else ("w:cantSplit",):
        row._tr.get_or_add_trPr().append(OxmlElement(rule))
    return row.cells


def _fill(cell: _Cell, text: str, style_id: str) -> Run:
    paragraph = cell.paragraphs[0]
    # By name, python-docx would search all styles for each cell.
    paragraph._p.style = style_id
    # A number keeps its plain minus, which a spreadsheet can read.
    return add_run(paragraph, text, may_wrap=style_id != "TableNumber")
