"""Lay a report out in Word."""

import io
from collections import Counter

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.text.paragraph import Paragraph

from ...data.errors import printable
from ...studies.runs.run import Run
from ..charts import SIMULATED, Chart
from ..contents.outline import Outline, Part, Points, outline_of
from ..drawing import picture_of
from ..seal import SEAL, sealed
from ..sections import Table, in_country
from .columns import fitted
from .styles import TEXT_WIDTH, empty_document
from .tables import add_grid, add_tiles
from .text import add_run


def word_bytes(run: Run) -> bytes:
    outline = outline_of(run)
    writer = _Writer(outline)
    writer.add_opening()
    writer.add_part(outline.parameters, is_numbered=False)
    writer.add_part(outline.warnings, is_numbered=False)
    for part in outline.parts:
        writer.add_part(part)
    writer.add_text(outline.colophon, "Colophon")
    writer.fill_margins(f"As of {run.manifest['as_of']} · Study {run.manifest['study_sha256'][:12]}")
    return writer.finish()


class _Writer:
    def __init__(self, outline: Outline) -> None:
        self._outline, self._document = outline, empty_document()
        self._captions: Counter[str] = Counter()

    def add_text(self, text: str, style: str | None = None) -> Paragraph:
        paragraph = self._document.add_paragraph(style=style)
        add_run(paragraph, text)
        return paragraph

    def add_opening(self) -> None:
        outline = self._outline
        self.add_text(outline.kicker, "Kicker")
        self.add_text(outline.title, "Title")
        self.add_text(outline.subtitle, "Subtitle")
        for notice in outline.notices:
            self.add_text(notice, "Notice")
        if outline.tiles:
            add_tiles(self._document, outline.tiles)

    def add_part(self, part: Part, *, is_numbered: bool = True) -> None:
        if not part.blocks:
            return
        heading = self.add_text(part.heading, "Heading 1")
        if not is_numbered:
            heading._p.get_or_add_pPr().get_or_add_numPr().get_or_add_numId().val = 0
        for block in part.blocks:
            if isinstance(block, str):
                # A part's opening sentence is not left alone at the foot of a page.
                is_opening = block is part.blocks[0] and len(part.blocks) > 1
                self.add_text(block).paragraph_format.keep_with_next = is_opening or None
            elif isinstance(block, Points):
                self._add_points(block)
            elif isinstance(block, Chart):
                self._add_chart(block)
            else:
                self._add_table(block, part)

    def fill_margins(self, footer: str) -> None:
        page = self._document.sections[0]
        if self._outline.is_simulated:
            page.header.paragraphs[0].add_run(SIMULATED)
        line = page.footer.paragraphs[0]
        add_run(line, f"{footer}\t")
        _add_field(line, "PAGE", 1)
        line.add_run(" / ")
        _add_field(line, "NUMPAGES", 1)

    def finish(self) -> bytes:
        """The file, without the template's author, dates, program and thumbnail."""
        package = self._document.part.package
        assert package
        links, properties = package.rels, self._document.core_properties
        kept = (RELATIONSHIP_TYPE.OFFICE_DOCUMENT, RELATIONSHIP_TYPE.CORE_PROPERTIES)
        for key in [key for key, link in links.items() if link.reltype not in kept]:
            del links[key]
        del properties._element[:]
        properties.identifier, properties.title = SEAL, printable(self._outline.title)[:255]
        self._document.save(buffer := io.BytesIO())
        return sealed(buffer.getvalue())

    def _add_points(self, block: Points) -> None:
        for point in block.points:
            item = self.add_text("", "List Bullet")
            add_run(item, point.subject, "Strong")
            add_run(item, f": {point.text}")
            if point.effect:
                add_run(item, f" [{point.effect}]", "Strong")

    def _add_chart(self, chart: Chart) -> None:
        self._add_caption("Figure", chart.title)
        picture, holder = picture_of(chart, "png", is_simulated=self._outline.is_simulated), self.add_text("", "Chart")
        shape = holder.add_run().add_picture(io.BytesIO(picture.content), width=TEXT_WIDTH)
        shape._inline.docPr.set("descr", picture.description)
        if chart.note:
            holder.paragraph_format.keep_with_next = True
            self.add_text(chart.note, "Chart Note")

    def _add_table(self, table: Table, part: Part) -> None:
        """Each has a caption, to be cited by. Word would also join two tables that have nothing between them."""
        is_by_country = part is self._outline.parameters
        title = in_country(part.heading, table.title) if is_by_country else table.title or part.heading
        for number, columns in enumerate(fitted(table.grid)):
            self._add_caption("Table", f"{title}, continued" if number else title)
            add_grid(self._document, table.grid, columns)
        if table.note:
            self.add_text(table.note, "Chart Note")

    def _add_caption(self, kind: str, title: str) -> None:
        self._captions[kind] += 1
        caption = self.add_text(f"{kind} ", "Caption")
        _add_field(caption, rf"SEQ {kind} \* ARABIC", self._captions[kind])
        add_run(caption, f". {self._outline.caption(title)}")


def _add_field(paragraph: Paragraph, code: str, shown: int) -> None:
    """A number that Word keeps up to date."""
    field = OxmlElement("w:fldSimple", {qn("w:instr"): code})
    field.append(paragraph.add_run(str(shown))._r)
    paragraph._p.append(field)
