"""The WACC's range and percentiles, and its parameters by country."""

from collections.abc import Iterator, Sequence

import pandas as pd

from ...studies.study.figures import COSTS_OF_CAPITAL, HEADLINE, WACCS
from ...studies.topics.wacc.omissions import NOT_GIVEN
from ..grids import formatted, table
from ..sections import Place, Report, Section, Table, in_country

_CASES = ("low", "point", "high")
_PARAMETERS = {"risk_free": "Risk-free", "inflation": "Inflation", "debt_premium": "Premium", "tax": "Tax"}
_COSTS = {"cost_of_equity": "Ke", "cost_of_debt": "Kd"}
_REAL_COSTS = {"real_cost_of_equity": "Real Ke", "real_cost_of_debt": "Real Kd"}
_PRE_TAX = {"low": "Low", HEADLINE: "Nominal", "high": "High", "real_pre_tax": "Real"}
_LEFT_OUT_OF_RANGE = ("real_risk_free", "real_cost_of_equity", "real_cost_of_debt", "real_post_tax", "real_vanilla")


def _tables(report: Report) -> Iterator[Table]:
    if report.run.countries:
        yield from _by_country(report)
    elif "wacc_cases" in report.run.tables:
        yield _range(report)
    for country in report.countries:
        if len(rows := report.run.rows_of("wacc_percentiles", country)):
            title = in_country(f"Percentiles: {report.label(rows['figure'].iloc[0], country)}", country)
            formats = {"Percentile": "{percentile:g}", "z": "{z:+.3f}", "Value": "{value:.2%}"}
            yield Table(title, formatted(rows.assign(percentile=100 * rows["percentile"]), formats), Place.RESULT)


def _is_in_real_terms(report: Report) -> bool:
    waccs = (report.run.tables_of(country).get("wacc") or {} for country in report.countries)
    return any(wacc.get("terms") == "real" for wacc in waccs)


def _range(report: Report) -> Table:
    cases, rows = report.cases(None), []
    left_out = () if _is_in_real_terms(report) else _LEFT_OUT_OF_RANGE
    for name in dict.fromkeys([*report.values[None], *cases]):
        values = [cases.get(name, {}).get(case) for case in _CASES]
        if len(set(values)) > 1 and (name not in left_out or name == report.headline):
            rows.append((report.label(name), *(report.shown(name, value) for value in values)))
    return Table("Range", table(("Figure", "Low", "Point", "High"), rows), Place.ANSWER)


def _by_country(report: Report) -> Iterator[Table]:
    """The parameters and the answer with a row for each country, in several tables so that each fits 80 columns."""
    costs = _REAL_COSTS if _is_in_real_terms(report) else _COSTS
    yield from _of_countries(report, report.countries, "Parameters by country", _PARAMETERS | costs)
    yield from _of_countries(report, report.countries, "Pre-tax WACC by country", _PRE_TAX, HEADLINE)
    if (name := report.headline) and name != HEADLINE and name in (*COSTS_OF_CAPITAL, "wacc_at_percentile"):
        for countries in report.countries_alike(name, report.countries):
            title = f"{report.label(name, countries[0])} by country"
            yield from _of_countries(report, countries, title, {"low": "Low", name: "Point", "high": "High"}, name)


def _of_countries(
    report: Report, countries: Sequence[str | None], title: str, headings: dict[str, str], ranged: str = ""
) -> Iterator[Table]:
    """The low and high cases are those of the `ranged` figure."""
    found = []
    for country in countries:
        figures = {name: value for name, value in report.values[country].items() if name not in _CASES}
        found.append({**figures, "country": country, **report.cases(country).get(ranged, {})})
    if (rows := pd.DataFrame(found)).columns.isin(list(headings)).any():
        formats = {heading: f"{{{name}:.2%}}" for name, heading in headings.items()}
        yield Table(title, formatted(rows, {"Country": "{country}"} | formats), Place.ANSWER)


def _summary(report: Report) -> Iterator[str]:
    """What the study does not give, and the price index, for which the tables of countries have no room."""
    for finding in (finding for finding in report.run.findings if finding.code == NOT_GIVEN):
        yield finding.subject.removesuffix("wacc") + finding.message
    indices = {country: report.run.tables_of(country).get("price_index") for country in report.countries}
    if report.run.countries:
        for index in filter(None, dict.fromkeys(indices.values())):
            where = [str(country) for country in indices if indices[country] == index]
            yield f"Real figures are on {index}" + ("." if len(where) == len(indices) else f" in {', '.join(where)}.")


def _method(report: Report) -> Iterator[str]:
    graphs = report.graphs.values()
    is_replaced = any(graph.is_own(name) for graph in graphs for name in WACCS if name.startswith("real_"))
    if any("real_pre_tax" in graph for graph in graphs) and not is_replaced:
        which = "real pre-tax and post-tax WACCs" if _is_in_real_terms(report) else "real WACCs"
        yield f"Tax falls on nominal returns, so the {which} come last, from the nominal ones."
    if "wacc_percentiles" in report.run.tables:
        yield (
            "The standard error takes the errors of its inputs to be independent, and every other input to be exact. "
            "The percentiles take the WACC to be normal about its midpoint, although a product of two uncertain "
            "figures leans to the high side."
        )
    if "wacc_cases" in report.run.tables:
        yield (
            "The low and high cases move together each parameter that shows a low or high value. A measured asset beta "
            "takes the ends of its interval, unless the study gives others. The range is not a confidence interval."
        )


SECTIONS = [Section("More on the WACC", ["wacc", "price_index"], _tables, summary=_summary, method=_method)]
