"""Put the workbook together: figures first, then the data under them, then the record."""

import io
from collections import defaultdict
from datetime import datetime
from itertools import product

import pandas as pd
from xlsxwriter import Workbook

from ...studies.runs.run import Run
from ..effects import Effects
from ..inputs import series_read
from ..sections import Report, in_country, run_title
from .allowances import write_allowances
from .cells import BETA, DAY, RATE, Cell, computed
from .figures import LEGEND, write_figures
from .names import Names
from .percentiles import write_percentiles
from .sheets import FIRST_ROW, Book
from .topics import TOPICS, TOPICS_BY_COUNTRY


def workbook_bytes(run: Run) -> bytes:
    manifest, buffer = run.manifest, io.BytesIO()
    report = Report(run)
    with Workbook(buffer, {"in_memory": True}) as workbook:
        # Dated by the study, so that the same run gives the same bytes.
        workbook.set_properties({"created": datetime.fromisoformat(manifest["as_of"])})
        book = Book(workbook, run_title(manifest), Names(name for values in report.values.values() for name in values))
        sheets = {None: book.sheet("Summary", "Figures", LEGEND)}
        sheets |= {country: book.sheet(country, country, LEGEND) for country in run.countries}
        of_topics: dict[str, Cell] = {}
        for write_sheets in TOPICS:
            of_topics |= write_sheets(book, run)
        measured = _write_averages(book, report)
        for write_sheets, country in product(TOPICS_BY_COUNTRY, report.countries):
            measured[country] |= write_sheets(book, run, country)
        write_allowances(book, run, write_figures(sheets, run, of_topics, measured))
        write_percentiles(book, run, sheets)
        _write_intervals(book, report)
        _write_findings(book, report)
        _write_sources(book, run)
    return buffer.getvalue()


def _write_averages(book: Book, report: Report) -> dict[str | None, dict[str, Cell]]:
    """Write the rows of each average, and return its formula by country and figure."""
    formulas: dict[str | None, dict[str, Cell]] = defaultdict(dict)
    if "averaged_rates" not in report.run.tables:
        return formulas
    sheet = book.sheet("Rates", "Rates that are averaged", "After any conversion to annual compounding, and blending.")
    groups = report.run.tables["averaged_rates"].groupby(["country", "figure"], dropna=False, sort=False)
    for number, (_, rows) in enumerate(groups):
        country, figure = rows.iloc[0][["country", "figure"]]
        country, first = None if pd.isna(country) else country, 3 * number
        sheet.text(FIRST_ROW - 1, first, in_country(report.label(figure, country), country))
        sheet.column(first, "Date", rows["date"], DAY)
        sheet.column(first + 1, "Rate", rows["rate"], RATE)
        formulas[country][figure] = computed(None, f"AVERAGE({sheet.range(first + 1, 0, len(rows))})")
    return formulas


def _write_intervals(book: Book, report: Report) -> None:
    run = report.run
    if "intervals" not in run.tables:
        return
    note = f"Values, not formulas: bootstrap results (seed {run.manifest['seed']}) and the others do not recalculate."
    sheet, rows = book.sheet("Intervals", "Confidence intervals", note), run.tables["intervals"].to_dict("records")
    texts = [(report.label(report.measured_name(row["figure"])), f"{row['method']} (value)") for row in rows]
    sheet.table(("Figure", "Method", "Low", "High", "Confidence"), (30, 20, 12, 12, 12), texts)
    for number, row in enumerate(rows, FIRST_ROW + 1):
        sheet.put(number, 2, Cell(row["low"]), BETA)
        sheet.put(number, 3, Cell(row["high"]), BETA)
        sheet.put(number, 4, Cell(row["confidence"]), "0.0%")


def _write_findings(book: Book, report: Report) -> None:
    effects, findings = Effects(report), report.run.findings
    rows = [(finding.level, finding.subject, finding.message, effects.of(finding)) for finding in findings]
    sheet = book.sheet("Findings", "Findings", effects.summary)
    sheet.table(("Level", "Subject", "Finding", "Effect"), (10, 40, 110, 45), rows)


def _write_sources(book: Book, run: Run) -> None:
    keys = ("series", "first_date", "last_date", "origin", "retrieved_at", "values_sha256", "licence")
    rows = [[series.get(key) for key in keys] for series in series_read(run)]
    headings = ("Series", "From", "To", "Latest origin", "Retrieved", "SHA-256 of the rows", "Licence")
    book.sheet("Sources", "Sources").table(headings, (50, 11, 11, 50, 28, 66, 60), rows)
