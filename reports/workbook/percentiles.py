"""The WACC at each percentile, as formulas over its midpoint and standard error."""

from collections.abc import Mapping

from ...studies.runs.run import Run
from ..sections import in_country
from .cells import BETA, RATE, Cell, computed
from .sheets import FIRST_ROW, Book, Sheet


def write_percentiles(book: Book, run: Run, sheets: Mapping[str | None, Sheet]) -> None:
    """`sheets` has each country's sheet of figures."""
    if "wacc_percentiles" not in run.tables:
        return
    note = "The midpoint plus z standard errors. The inputs' errors are taken as independent, and the WACC as normal."
    sheet = book.sheet("Percentiles", "Percentiles of the WACC", note)
    sheet.headings(FIRST_ROW, 0, ("Figure", "Percentile", "z", "Value"), (44, 12, 12, 12))
    row = FIRST_ROW
    for country in run.countries or [None]:
        for stated in run.rows_of("wacc_percentiles", country).to_dict("records"):
            row += 1
            label = run.results_of(country)[stated["figure"]]["label"]
            names = [book.names.of(figure) for figure in (stated["figure"], "wacc_standard_error")]
            midpoint, error = (sheets[country].of(name) if country else name for name in names)
            sheet.text(row, 0, in_country(label, country))
            share = sheet.put(row, 1, Cell(stated["percentile"], "input"), "0.0%")
            score = sheet.put(row, 2, computed(stated["z"], f"NORMSINV({share})"), BETA)
            sheet.put(row, 3, computed(stated["value"], f"{midpoint}+{score}*{error}"), RATE)
