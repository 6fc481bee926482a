"""Regulators' rules as control years."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from controls import RATES, allowances, gilt

from fairreturn.studies import estimate, verify
from helpers import chart, refresh, walks, write
from provider_answers import sheets
from studies_of_files import series, wandering

LENGTHENING = "rule = 'lengthening', first_year = 2015, max_years = 14, window = '12m to 31 October'"
TRANSITION = "rule = 'transition', first_year = 2014, window = 'February'"


def debt_study(yields, rule, control, as_of):
    lines = [f"as_of = {as_of}", "headline = 'trailing_cost_of_debt'", f"control = {{ {control} }}"]
    return write("study.toml", "\n".join([*lines, f"trailing_debt = {{ yields = {yields}, {rule} }}"]))


@pytest.mark.parametrize(
    ("rule", "control", "values"),
    [
        (
            LENGTHENING,
            "starts = 2016-04-01, years = 6, indexed.trailing_debt = '31 October n-1'",
            [5.9439, 5.8420, 5.7320, 5.6487, 5.5724, 5.3734],
        ),
        (
            TRANSITION,
            "starts = 2014-07-01, years = 5, indexed.trailing_debt = 'February n'",
            [5.0995, 5.0402, 5.0641, 5.0183, 4.9592],
        ),
    ],
    ids=["lengthening", "transition"],
)
def test_moodys_baa_yields_give_the_reference_values_as_control_years(shared, rule, control, values):
    years = allowances(debt_study(f"'{(shared / 'market/credit/DBAA.csv').as_posix()}'", rule, control, "2020-12-31"))
    assert list((100 * years["value"]).round(4)) == values
    assert set(years["status"]) == {"final"}


@pytest.mark.parametrize(("last", "statuses"), [("2021-06-15", 2), ("2020-10-28", 1)])
def test_a_trailing_average_is_a_forecast_by_its_stated_assumption(last, statuses):
    RATES[:last].to_csv("rates.csv")
    rule = "years = 5, window = '12m to 31 October', future = '4%'"
    control = "starts = 2020-04-01, years = 4, indexed.trailing_debt = '31 October n-1'"
    run = estimate(debt_study(series("gilt", unit="percent"), rule, control, "2021-06-15"))
    years = run.tables["allowances"]
    assert list(years["status"]) == ["final"] * statuses + ["forecast"] * (4 - statuses)
    assert years["value"][0] == pytest.approx(gilt("2014-11", "2019-10"))
    assumed = RATES["gilt"].mask(RATES.index > last, 4)
    assert years["value"][3] == pytest.approx(assumed["2017-11":"2022-10"].mean() / 100, abs=2e-6)
    assert "taken at 4%" in years["rests_on"][3]
    assert not verify(run).differences


def test_a_trailing_average_needs_its_series_only_for_the_years_that_are_not_typed():
    RATES[:"2020-03-02"].to_csv("rates.csv")
    rule = "years = 2, window = 'February', rates.2021 = '4%'"
    control = "starts = 2020-07-01, years = 2, indexed.trailing_debt = '3 months before'"
    years = allowances(debt_study(series("gilt", unit="percent"), rule, control, "2021-06-15"))
    assert list(years["status"]) == ["final", "final"]
    assert years.loc[2021, "value"] == pytest.approx((gilt("2020-02") + 0.04) / 2)


def test_a_control_to_come_takes_every_topic_on_the_latest_data(demo):
    wanted = estimate(demo).figures
    write(demo, demo.read_text(encoding="utf-8") + "\n[control]\nstarts = 2027-06-01\nyears = 2")
    run = estimate(demo)
    assert run.figures == pytest.approx(wanted)
    assert set(run.tables["allowances"]["status"]) == {"forecast"}


def test_cnmcs_control_shows_the_yields_of_2012_to_2017(shared):
    yields = series("ES", (shared / "market/yields/estat_irt_lt_mcby_m.tsv").as_posix())
    wacc = "wacc = { asset_beta = 0.41, erp = '4.75%', gearing = '50%', cost_of_debt = '2.63%' }"
    lines = ["as_of = 2019-11-20", "method = 'cnmc-2019'", f"risk_free.yields = {yields}", wacc]
    run = estimate(write("study.toml", "\n".join([*lines, "control.starts = 2020-01-01"])))
    years = run.tables["allowances"]
    assert round(run.figures["risk_free"], 4) == 0.0297
    assert (len(years), set(years["status"]), set(years["value"])) == (6, {"final"}, {run.figures["nominal_pre_tax"]})


def test_nves_rate_follows_each_years_typed_means():
    study = """as_of = 2024-06-30
method = "nve-2019"
control = { starts = 2022-01-01, years = 3 }
[figures]
swap = { by_year = { 2022 = "3%", 2023 = "3.8%" }, forecasts.2024 = "4%" }
debt_premium.by_year = { 2022 = "1.1%", 2023 = "1%" }
inflation.by_year = { 2022 = "3.8%", 2023 = "4.4%" }
"""
    years = allowances(write("study.toml", study))
    wanted = [0.4 * (1.5 + cpi + 0.875 * 5) / 0.78 + 0.6 * debt for cpi, debt in ((3.8, 4.1), (4.4, 4.8), (4.4, 5))]
    assert list(100 * years["value"]) == pytest.approx([round(rate, 2) for rate in wanted])
    assert list(years["status"]) == ["final", "final", "forecast"]


def test_oebs_return_on_equity_moves_by_half_of_each_years_yield():
    study = """as_of = 2023-12-31
method = "oeb-2009"
headline = "cost_of_equity"
control = { starts = 2023-01-01, years = 2 }
[figures]
risk_free.by_year = { 2023 = "3.2%", 2024 = "3.4%" }
debt_premium.by_year = { 2023 = "1.6%", 2024 = "1.4%" }
short_debt_cost.by_year = { 2023 = "4.8%", 2024 = "6.2%" }
"""
    years = allowances(write("study.toml", study))
    wanted = [9.75 + (rate - 4.25) / 2 + (spread - 1.415) / 2 for rate, spread in ((3.2, 1.6), (3.4, 1.4))]
    assert list(100 * years["value"]) == pytest.approx(wanted)
    assert set(years["status"]) == {"final"}


def test_a_split_that_the_provider_applies_to_earlier_prices_and_counts_moves_no_year(providers):
    prices = walks({"A": 0.8})
    providers.serve("M", chart("M", prices["market"]))
    restated = json.loads(chart("A", prices["A"] / 4))
    split = {"date": int(pd.Timestamp("2023-11-01 08:00", tz="UTC").timestamp()), "numerator": 4, "denominator": 1}
    restated["chart"]["result"][0]["events"] = {"splits": {"0": split}}
    providers.serve("A", json.dumps(restated))
    providers.serve("timeseries/A", sheets("A", dict.fromkeys(("2022-12-31", "2023-03-31", "2023-12-31"), 40)))
    lines = [
        "as_of = 2023-12-31\nheadline = 'peer_gearing'\nbeta = { market = 'yahoo:M', window = '6m' }",
        "peers = [{ name = 'A', prices = 'yahoo:A', balance_sheets = 'yahoo:A', rating = 'A' }]",
        "control = { starts = 2024-01-01, years = 1, fixed_at = 2023-09-30 }",
    ]
    refresh(study := write("study.toml", "\n".join(lines)))
    run = estimate(study)
    assert run.figures["peer_gearing"] == pytest.approx((900 / (900 + 10 * prices["A"]["2023-04":"2023-09"])).mean())
    assert not verify(run).differences


def test_a_refresh_fetches_the_first_years_window(providers):
    table = wandering({"DBAA": 5}, pd.bdate_range("2000-01-03", "2023-12-29", name="observation_date"))
    providers.serve("", lambda request: table.loc[request.query["cosd"] :].to_csv())
    control = "starts = 2008-04-01, years = 2, indexed.trailing_debt = '31 October n-1'"
    refresh(study := debt_study("'fred:DBAA'", "years = 5", control, "2023-12-31"))
    annual = (1 + table["DBAA"]["2002-11":"2007-10"] / 200) ** 2 - 1
    assert allowances(study).loc[2008, "value"] == pytest.approx(annual.mean())


def test_the_report_says_what_a_forecast_outside_the_allowance_rests_on(cli):
    RATES[:"2021-06-15"].to_csv("rates.csv")
    text = f"""
as_of = 2021-06-15
method = "plain"
headline = "cost_of_equity"
wacc = {{ erp = "5%", equity_beta = 0.8, gearing = "40%", tax = "25%" }}
risk_free = {{ yields = {series("gilt", unit="percent")}, window = "October" }}
trailing_debt = {{ yields = {series("gilt", unit="percent")}, years = 2, future = "4%" }}
[control]
starts = 2021-04-01
years = 2
indexed = {{ risk_free = "31 October n-1", trailing_debt = "31 October n-1" }}
"""
    assert cli("estimate", write("study.toml", text), "--out", "run").code == 0
    page = Path("run/report.html").read_text(encoding="utf-8")
    bases = page.partition("What each forecast rests on")[2].partition("</table>")[0]
    assert "risk_free: the latest window" in bases
    assert re.search(r"trailing_\w+: Yields after 2021-06-15 are taken at 4%", bases)
