"""A control's years in the terminal, the page, the workbook, a bundle, a comparison and the nightly run."""

import json
from pathlib import Path

import pytest
from controls import RATES, WACC, control_study, gilt, wacc_at
from nights import night

from fairreturn.reports import read_bundle, write_bundle
from fairreturn.reports.nightly.summary import summary_markdown
from fairreturn.studies import compare, estimate, verify
from fairreturn.studies.refresh.refresh import Refresh
from helpers import ROOT, edit, write
from spreadsheets import assert_cached_values_hold, opened, recalculated
from studies_of_files import series


def test_every_output_names_the_year_and_lists_the_allowances(cli):
    result = cli("estimate", control_study(as_of="2022-10-14"), "--out", "out", "--details")
    assert "control year 2023/24" in result.out
    (line,) = (line for line in result.out.splitlines() if line.startswith("2021/22"))
    assert line.split() == [
        "2021/22",
        "2020-10-31",
        f"{gilt('2020-10'):.2%}",
        f"{wacc_at(gilt('2020-10')):.2%}",
        "final",
    ]
    assert "forecast, 48% known" in result.out
    assert "window" not in result.err
    page = Path("out/report.html").read_text(encoding="utf-8")
    for words in ("Control year 2023/24", "WACC, nominal pre-tax by year", "fixed at 2018-12-31", "the latest window"):
        assert words in page
    explained = cli("explain", "out", "--details").out
    for words in ("control year 2023/24", "Indexed, cut-off 2022-10-31; forecast", "Fixed, cut-off 2018-12-31; final"):
        assert words in explained
    document = json.loads(cli("estimate", "study.toml", "--json").out)
    assert document["control_year"] == 2023
    assert document["tables"]["allowances"][3]["value"] == document["figures"]["nominal_pre_tax"]


def test_the_manuals_table_is_that_of_its_example(cli, demo):
    _, study, _, table, *_ = (ROOT / "docs/methods/annual-update.md").read_text(encoding="utf-8").split("```")
    printed = cli("estimate", write(demo, study.removeprefix("toml")), "--details").out
    assert " ".join(table.split()[1:]) in " ".join(printed.split())


def test_a_bundle_holds_every_years_data_and_verify_checks_each_year():
    without = verify(write_bundle(estimate(control_study()), "run.zip", leave_out=["rates.csv#gilt"]))
    assert (without.differences, "allowances" in without.unchecked) == ((), True)
    write_bundle(estimate("study.toml"), "run.zip")
    run = read_bundle("run.zip")
    assert not verify(run).differences
    run.tables["allowances"].loc[0, "value"] += 1e-4
    run.tables["allowances"].loc[4, "status"] = "final"
    assert [difference.subject.partition(":")[0] for difference in verify(run).differences] == ["allowances"] * 2


def test_diff_names_the_control_year_and_not_the_date_that_is_past_the_cut_off():
    study = control_study(control="year = 2021")
    before = estimate(study)
    edit(study, "year = 2021", "year = 2022")
    (move,) = compare(before, estimate(study, as_of="2023-01-31"))[0].moves
    assert [(cause.subject, cause.detail) for cause in move.causes] == [
        ("control year", "2021/22 to 2022/23"),
        ("cut-off", "2020-10-31 to 2021-10-31"),
    ]


@pytest.mark.slow
def test_each_years_allowance_is_live_in_the_workbook():
    run = estimate(control_study(more="[figures.risk_free]\nby_year.2020 = '1%'"))
    edit(Path("study.toml"), "erp = '5%'", "erp = '6%'")
    wanted = estimate("study.toml").tables["allowances"]["value"]
    lines = [
        *("as_of = 2022-06-15", WACC, "debt_premium.rate = '1%'"),
        "control = { starts = 2021-01-01, years = 3, indexed.risk_free = '31 October n-1' }",
        *(f"[[countries]]\nname = '{name}'\nrisk_free.yields = {series(name, unit='percent')}" for name in RATES),
    ]
    countries = estimate(write("countries.toml", "\n".join([*lines, "risk_free.deflate = false"])))
    books = recalculated({"as run": opened(run), "changed": opened(run, erp=0.06), "countries": opened(countries)})
    assert_cached_values_hold(run, books["as run"])
    assert_cached_values_hold(countries, books["countries"])
    assert [cell.value for cell in books["changed"]["Allowances"][8][3:]] == pytest.approx(list(wanted))
    found = [cell.value for cell in books["countries"]["Allowances spread"][8][3:]]
    assert found == pytest.approx(list(countries.rows_of("allowances", "spread")["value"]))


def test_the_night_says_where_the_next_allowance_is_heading():
    study = control_study()
    night(study, "2022-10-07")
    told = night(study, "2022-10-14")
    value, before = (wacc_at(gilt("2022-10-01", last)) for last in ("2022-10-14", "2022-10-07"))
    moves = (1e4 * (value - other) for other in (before, wacc_at(gilt("2021-10"))))
    assert (
        "The allowance for 2023/24 is heading for {:.4%}, {:+.2f}bp since the last run, {:+.2f}bp against 2022/23.\n"
        "  48% is locked in, and the cut-off, 2022-10-31, is in 17 days."
    ).format(value, *moves) in told.text
    summary = summary_markdown(Refresh("case", False, Path("store"), None, ()), estimate(study), news=told.news)
    assert "## The next allowance" in summary
    assert "| 2020/21 | 2019-10-31 |" in summary
    (final,) = night(study, "2022-11-01").alerts["allowance.final"].details
    assert (final["year"], final["value"]) == ("2023/24", pytest.approx(wacc_at(gilt("2022-10"))))
    assert night(study, "2022-11-02").alerts == {}


def test_a_revision_that_moves_a_final_year_is_announced_until_it_is_delivered():
    night(control_study())
    revised = RATES.copy()
    revised.loc["2020-10-15", "gilt"] += 0.02
    assert "allowance.revised" in night(control_study(rates=revised), is_delivered=False).alerts
    (change,) = night().alerts["allowance.revised"].details
    assert (change["year"], change["value"] - change["before"]) == ("2021/22", pytest.approx(1.2 * 0.0002 / 22))
    assert night().alerts == {}
    assert "is so no longer" in night(control_study(rates=revised[:"2021-10-20"])).text


def test_the_next_allowance_is_watched_while_the_study_shows_another_year():
    night(control_study(control="year = 2020"))
    rates = RATES.copy()
    rates.loc["2022":, "gilt"] += 0.2
    alerts = night(control_study(rates=rates, control="year = 2020")).alerts
    (moved,) = alerts.pop("allowance.moved").details
    assert (moved["year"], moved["value"] - moved["before"], alerts) == ("2023/24", pytest.approx(0.0024), {})


def test_a_next_allowance_that_moves_by_just_its_threshold_raises_no_alert():
    more, seen = '[figures]\nnominal_pre_tax.round = "0.1%"\n[alerts]\nthreshold = "10bp"', []
    for steps in range(3):
        rates = RATES.copy()
        rates.loc["2022":, "gilt"] += steps * 0.1 / 1.2
        told = night(control_study(rates=rates, control="year = 2020", more=more))
        seen.append((told.news.outlooks[0].value, list(told.alerts)))
    assert seen == [(0.069, []), (0.07, []), (0.071, ["allowance.moved"])]
