"""A number stands under its own figure's label, and no other's."""

from dataclasses import replace

import pytest
from controls import RATES, control_study

from fairreturn.reports.contents.outline import outline_of
from fairreturn.reports.effects import Effects
from fairreturn.reports.page import report_html
from fairreturn.reports.sections import Report
from fairreturn.reports.topics import sections
from fairreturn.studies import estimate, history, sensitivity
from helpers import edit, write
from spreadsheets import named, opened
from varied_studies import VARIED, study, write_market

GIVEN = """as_of = 2020-12-31
risk_free.rate = "3%"
inflation.rate = "2%"
wacc.erp = "5%"
wacc.tax = "25%"
wacc.gearing = "50%"
wacc.equity_beta = 0.9
"""
UNLIKE = """[[countries]]
name = "A"
price_index = "RPI"
figures.x = { formula = "risk_free / 3", label = "Levy" }
[[countries]]
name = "B"
price_index = "CPIH"
figures.x = { formula = "100000 * risk_free", unit = "money", label = "Assets" }
"""


def grids(run):
    report = Report(run)
    return {table.title: table.grid for section in sections() for table in section.tables(report)}


def chart_titles(run):
    return [chart.title for chart in outline_of(run).charts]


def test_countries_share_a_heading_a_chart_or_a_cell_only_if_their_figure_is_the_same():
    file = write("study.toml", f"headline = 'real_vanilla'\ndebt_premium.rate = '1%'\n{GIVEN}{UNLIKE}")
    shown = grids(run := estimate(file))
    for country, index in (("A", "RPI"), ("B", "CPIH")):
        assert [row[0] for row in shown[f"WACC, real vanilla ({index}) by country"].rows] == [country]
    own = shown["The study's own figures by country"]
    assert [list(own.headings), *own.rows] == [["Country", "Levy", "Assets"], ["A", "1.00%", ""], ["B", "", "3,000.00"]]

    book = opened(run)
    assert [named(book, "inflation", book[country]).value for country in "AB"] == [0.02, 0.02]
    assert named(book, "tax", book["B"]).value.startswith("=Summary!")

    assert chart_titles(history(file, start="2020-10-01")) == ["WACC, real vanilla (RPI)", "WACC, real vanilla (CPIH)"]


def test_a_controls_countries_have_a_chart_for_each_label():
    file = control_study(control=UNLIKE)
    edit(file, "as_of =", "headline = 'x'\nas_of =")
    assert chart_titles(estimate(file))[:2] == ["Levy by year", "Assets by year"]


def test_a_warnings_effect_is_in_the_unit_of_its_own_country():
    rates = RATES.copy()
    rates.loc["2022-03-15", "gilt"] += 0.6
    text = control_study(rates=rates, window="3m").read_text(encoding="utf-8").partition("[control]")[0]
    run = estimate(write("study.toml", f"headline = 'x'\n{text}{UNLIKE}".replace("2022-06-15", "2022-03-31")))
    effects, in_b = Effects(Report(run)), run.rows_of("warning_effects", "B")["effect"].iloc[0]
    assert "their effect on: Levy or Assets." in effects.summary
    assert {effects.of(finding).split()[0] for finding in run.findings if finding.headline_effect} >= {f"{in_b:+.2f}"}


def test_a_table_without_dates_is_listed_without_any():
    run = estimate(control_study())
    inputs = [about | {"first_date": "1970-01-01", "last_date": "1970-01-01"} for about in run.manifest["inputs"]]
    run = replace(run, manifest=run.manifest | {"inputs": inputs})
    assert [cell.value for cell in opened(run)["Sources"][6][:3]] == ["rates.csv#gilt", None, None]
    assert "1970-01-01" not in report_html(run)


@pytest.mark.parametrize(
    ("debt", "label"),
    [
        ("wacc.cost_of_debt = '1.5%'", "Cost of debt"),
        ("wacc.cost_of_debt = '1.5%'\nwacc.cost_of_debt_basis = 'real'", "Real cost of debt"),
        (
            "[debt_premium]\nrate = '1%'\nembedded_cost = '1.5%'\nembedded_cost_basis = 'real'\nembedded_share = '50%'",
            "Real cost of embedded debt",
        ),
    ],
)
def test_the_tornado_names_the_rate_that_it_moves(debt, label):
    run = sensitivity(write("study.toml", GIVEN + debt))
    rows = grids(run)["One parameter at a time: WACC, nominal pre-tax"].rows
    assert [row[0] for row in rows if row[1:3] == ["1.00%", "2.00%"]] == [label]
    assert label in outline_of(run).charts[0].rows


def test_an_interval_has_its_exact_level_and_the_label_of_what_was_measured():
    write_market()
    more = '[figures]\npeer_asset_beta = { formula = "built_in_peer_asset_beta + 0.3", label = "Adjusted beta" }'
    run = estimate(study(**VARIED["brattle"] | {"beta": "confidence = '99.5%'"}, more=more))
    labels = [row[0] for row in opened(run)["Intervals"].iter_rows(min_row=6, values_only=True)]
    assert labels == [row[0] for row in grids(run)["Intervals"].rows]
    assert labels[-1] == "Peers' asset beta, built in"
    page = report_html(run)
    assert "Its 99.5% bootstrap interval" in page
    assert "own 99.5% interval" in page
