"""The report's first page: the answer, its range, and each parameter with its source."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...data.errors import listing
from ...estimators import wacc_errors, wacc_figures
from ...estimators.formulas.expressions import Name
from ...estimators.formulas.graph import BUILT_IN
from ...studies.audit.origins import Origins
from ...studies.record.record import ONLY_GIVEN
from ...studies.study.figures import COSTS_OF_CAPITAL, HEADLINE, WACCS
from ...studies.topics.beta.samples import weights_in_words
from ..formulas import in_words
from ..grids import Grid
from ..sections import Report, Table
from ..topics import sections

_WITHOUT_A_WACC = (
    *("allowed_cost_of_debt", "debt_index", "risk_free"),
    *("peer_asset_beta", "peer_equity_beta", "debt_premium"),
)
_MOST_TILES = 4
_TILES_OF_A_PART = 3
_OF_THE_CASES = (
    "Low and High are blank where that case gives a figure no other value. Each case moves its parameters together, "
    "so the range is not a confidence interval."
)


@dataclass(frozen=True)
class Tile:
    """One that `is_leading` is the study's answer, or a country's."""

    label: str
    value: str
    range: str
    is_leading: bool


def tiles(report: Report) -> list[Tile]:
    """The leading figures, or with countries the first of each."""
    most = 1 if report.run.countries else _MOST_TILES
    return [
        _tile(report, name, country, is_leading=not number)
        for country in report.countries
        for number, name in enumerate(leading_figures(report, country)[:most])
    ]


def leading_figures(report: Report, country: str | None) -> list[str]:
    """What the command was for, the headline, the WACCs or what stands in for them, and the study's latest figures."""
    values, part = report.values[country], report.run.manifest.get("part")
    of_part = [name for section in sections() if part and section.part == part for name in section.figures]
    names = [name for name in reversed(of_part) if name in values][:_TILES_OF_A_PART]
    has_wacc = _has_wacc(report, country)
    names += [report.headline or HEADLINE, *(_costs_of_capital(report, country) if has_wacc else _WITHOUT_A_WACC)]
    names += reversed(report.own_figures(country))
    if not has_wacc:
        figures = report.graphs[country].figures
        names += sorted(values, key=lambda name: figures[name].kind == "given")
    return [name for name in dict.fromkeys(names) if name in values]


def _has_wacc(report: Report, country: str | None) -> bool:
    """Whether it has a pre-tax WACC, or what [wacc] gives without one."""
    values, wacc = report.values[country], report.run.tables_of(country).get("wacc")
    return HEADLINE in values or bool(wacc and not values.keys().isdisjoint(COSTS_OF_CAPITAL))


def _costs_of_capital(report: Report, country: str | None) -> tuple[str, ...]:
    """Those that lead, in the terms in which the WACC is built."""
    if (report.run.tables_of(country).get("wacc") or {}).get("terms") == "real":
        return ("wacc_at_percentile", "real_vanilla", "real_cost_of_equity", "real_cost_of_debt", "real_pre_tax")
    return ("wacc_at_percentile", *(WACCS if HEADLINE in report.values[country] else COSTS_OF_CAPITAL))


def _tile(report: Report, name: str, country: str | None, *, is_leading: bool) -> Tile:
    label, value = report.label(name, country), report.shown(name, report.values[country][name], country)
    ends = report.range(name, country)
    return Tile(f"{country}: {label}" if country else label, value, ends and f"Range {ends}", is_leading)


def parameters_of(report: Report, country: str | None) -> list[str]:
    """The WACC's figures, the study's own, and the terms of their formulas. Without a WACC, all figures."""
    graph = report.graphs[country]
    if not _has_wacc(report, country):
        return list(graph.figures)
    wanted = (*wacc_figures.FIGURES, *wacc_errors.FIGURES, *report.own_figures(country), report.headline)
    waiting = [name for name in wanted if name in graph]
    chosen = set()
    while waiting:
        figure = graph.figures[str(waiting.pop())]
        # A figure that only takes another's value stands for it.
        if figure.name not in chosen and (figure.is_own or not isinstance(figure.formula, Name)):
            waiting += figure.terms
        chosen.add(figure.name)
    return [name for name in graph.figures if name in chosen or name.removeprefix(BUILT_IN) in chosen]


def parameter_tables(report: Report) -> Iterator[Table]:
    for country in report.countries:
        if names := parameters_of(report, country):
            note = _OF_THE_CASES if report.cases(country) else ""
            yield Table(country or "", _parameters(report, names, country), note=note)


def _parameters(report: Report, names: list[str], country: str | None) -> Grid:
    origins, cases, rows = Origins(report.run, country), report.cases(country), []
    ends = ("low", "high") if cases else ()
    for name in names:
        value = report.values[country][name]
        in_cases = [cases.get(name, {}).get(end) for end in ends]
        cells = [report.shown(name, other, country) if other != value else "" for other in in_cases]
        source = _source(report, origins, name)
        rows.append([report.label(name, country), report.shown(name, value, country), *cells, source])
    stressed = [number for number, name in enumerate(names) if name in (*WACCS, report.headline)]
    return Grid(("Parameter", "Value", *map(str.capitalize, ends), "Source"), rows, stressed)


def _source(report: Report, origins: Origins, name: str) -> str:
    """In sentences: how the figure is reached, from which series, and who set it."""
    figure = origins.graph.figures[name]
    if isinstance(figure.formula, Name) and not figure.is_own:
        return _source(report, origins, figure.formula.name)
    if figure.is_own and figure.formula is not None:
        how = in_words(figure.formula, lambda term: report.label(term, origins.country))
    elif figure.kind == "given" and (figure.is_own or figure.method in ONLY_GIVEN):
        how = ""
    else:
        how = figure.method
    if origins.step(name) == "beta":
        return f"{how}; {_regression(origins, name)}" if name.endswith("asset_beta") else how
    series = [about.get("name") or about["series"] for about in origins.series_under(name)]
    sentences = (how, f"From {listing(series, 3)}" if series else "", origins.who_set(name))
    return ". ".join(filter(None, sentences)) or figure.method


def _regression(origins: Origins, name: str) -> str:
    method = origins.run.manifest["settings"]["beta"]
    estimator = "OLS" if method["estimator"] == "ols" else method["estimator"].capitalize()
    if method["adjustment"] != "none" and method["estimator"] != "blume":
        estimator += f" and {method['adjustment'].capitalize()}"
    samples = weights_in_words(method["weights"]) if method.get("weights") else method["frequency"]
    return f"{estimator}, {samples}, {origins.window(name)}"
