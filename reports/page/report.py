"""Lay a report out in HTML."""

from base64 import b64encode
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...data.errors import printable
from ...studies.runs.run import Run
from ..charts import Chart
from ..contents.outline import Block, Part, outline_of
from ..drawing import picture_of, svg_of
from ..sections import Place, Table


def report_html(run: Run) -> str:
    return _templates().get_template("report.html").render(outline=outline_of(run), manifest=run.manifest, draw=svg_of)


def notebook_html(run: Run) -> str:
    """The report's first page, and its parts that have charts. Their evidence and the other parts are folded."""
    outline = outline_of(run)

    def as_image(chart: Chart) -> Markup:
        """An image has its own white ground, and stays labelled when it is copied out."""
        picture = picture_of(chart, "svg", is_simulated=outline.is_simulated)
        tag = Markup('<img alt="{}" src="data:image/svg+xml;base64,{}">')
        return tag.format(picture.description, b64encode(picture.content).decode())

    shown, folded = [], []
    for part in outline.parts:
        if any(isinstance(block, Chart) for block in part.blocks):
            shown.append(Part(part.heading, [block for block in part.blocks if not _is_evidence(block)]))
            if evidence := [block for block in part.blocks if _is_evidence(block)]:
                folded.append(Part(f"{part.heading}: the evidence", evidence))
        else:
            folded.append(part)
    template = _templates().get_template("notebook.html")
    return printable(template.render(outline=outline, shown=shown, folded=folded, draw=as_image))


def _is_evidence(block: Block) -> bool:
    return isinstance(block, Table) and block.place in (Place.EVIDENCE, Place.DETAIL)


@cache
def _templates() -> Environment:
    loader = FileSystemLoader(Path(__file__).parent)
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
