"""Put the report together: the answer, each topic's evidence, then the formulas, the method and the sources."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ...studies.runs.run import Run
from ...studies.study.control_settings import shown_year
from ..charts import SIMULATED, Chart
from ..departures import citations, departures
from ..effects import Effects
from ..merged_warnings import ALWAYS_SHOWN, merged_warnings
from ..sections import Place, Report, Table
from ..topics import sections
from .answer import Tile, parameter_tables, parameters_of, tiles
from .figures import average_charts, further_figures
from .method import credit_tables, finding_tables, formula_blocks, method_paragraphs, rule_tables

_WARNINGS_FIRST = 8


@dataclass(frozen=True)
class Point:
    subject: str
    text: str
    effect: str


@dataclass(frozen=True)
class Points:
    points: Sequence[Point]


# A string is a paragraph.
Block = str | Chart | Table | Points


@dataclass(frozen=True)
class Part:
    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Outline:
    """Every word of a report. The page, the Word file and a notebook only lay it out.

    The `parts` are numbered, and follow the parameters and the warnings.
    """

    title: str
    subtitle: str
    is_simulated: bool
    caveats: Sequence[str]
    tiles: Sequence[Tile]
    parameters: Part
    warnings: Part
    parts: Sequence[Part]
    colophon: str
    kicker: str = "Cost of capital"

    @property
    def notices(self) -> list[str]:
        simulated = [f"{SIMULATED}. No figure here describes a real market."] if self.is_simulated else []
        return [*simulated, *self.caveats]

    @property
    def charts(self) -> list[Chart]:
        return [block for part in self.parts for block in part.blocks if isinstance(block, Chart)]

    def caption(self, title: str) -> str:
        return f"{title} (simulated)" if self.is_simulated else title


def outline_of(run: Run) -> Outline:
    report, manifest = Report(run), run.manifest
    parts = [Part(heading, list(blocks)) for heading, blocks in _parts(report)]
    return Outline(
        title=manifest["study"],
        subtitle=" · ".join(_subtitle(run)),
        is_simulated=manifest["simulated"],
        caveats=[finding.message for finding in run.findings if finding.code == "caveat"],
        tiles=tiles(report),
        parameters=Part("Parameters", list(parameter_tables(report))),
        warnings=Part("Findings that matter", list(_warnings(report))),
        parts=[part for part in parts if part.blocks],
        colophon=" ".join(_colophon(run)),
    )


def _subtitle(run: Run) -> Iterator[str]:
    manifest = run.manifest
    yield f"As of {manifest['as_of']}"
    if year := shown_year(manifest):
        yield f"Control year {year}"
    yield f"Method {manifest['settings']['method']}"
    if manifest["known_at"]:
        yield f"Data as stored on {manifest['known_at'][:10]}"


def _warnings(report: Report) -> Iterator[Block]:
    """What the result rests on, unless the title's notices say it, and then the first few kinds."""
    effects = Effects(report)
    merged = merged_warnings(report.run.findings, effects.of)
    warnings = [warning for warning in merged if warning.code not in ("simulated", "caveat")]
    if not warnings:
        yield "No check of the data or of the method raised a warning."
        return
    if effects.summary:
        yield effects.summary
    first = warnings[: _WARNINGS_FIRST + sum(warning.code in ALWAYS_SHOWN for warning in warnings)]
    yield Points([Point(warning.subject, warning.text, warning.effect) for warning in first])
    if more := sum(len(warning.findings) for warning in warnings[len(first) :]):
        yield f"{more} more are listed under All findings."
    if any(len(warning.findings) > 1 for warning in first):
        yield "Warnings of one kind are merged here. Each is listed under All findings, with its own numbers."


def _parts(report: Report) -> Iterator[tuple[str, Iterable[Block]]]:
    parameters = {country: parameters_of(report, country) for country in report.countries}
    for section in sections():
        charts = [*average_charts(report, section), *section.charts(report)]
        tables = [table for table in section.tables(report) if table.place is not Place.ANSWER]
        further = further_figures(report, section, parameters)
        yield section.heading, [*section.summary(report), *charts, *further, *tables]
    yield "All findings", finding_tables(report)
    yield "Formulas", formula_blocks(report)
    yield "Method", [*method_paragraphs(report), *departures(report), *citations(report), *rule_tables(report.run)]
    yield "Data", credit_tables(report.run)


def _colophon(run: Run) -> Iterator[str]:
    manifest = run.manifest
    release, digest = manifest["versions"]["fairreturn"], manifest["study_sha256"]
    yield f"Made with fairreturn {release} from the study with SHA-256 {digest}."
    yield "The run's manifest.json has each series' addresses and full hashes."
    if manifest["known_at"] and all(about.get("stored_as") for about in manifest["inputs"]):
        yield f"To repeat it: --as-of {manifest['as_of']} --known-at {manifest['known_at']}"
