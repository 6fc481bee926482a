from datetime import date

import pandas as pd
import pytest
from controls import RATES, WACC, allowances, control_study, gilt, wacc_at

from fairreturn.data import EvidenceError, InputError
from fairreturn.studies import estimate, history, sensitivity, verify
from fairreturn.studies.study.control_settings import cut_off_on
from fairreturn.studies.study.loading import load_study
from helpers import edit, write
from studies_of_files import series, warnings
from varied_studies import WACC as WACC_OF_PEERS
from varied_studies import study as study_of_peers
from varied_studies import write_market


def test_each_year_takes_its_own_october_and_the_fixed_premium():
    run = estimate(control_study())
    years = run.tables["allowances"]
    assert list(years["status"]) == ["final"] * 3 + ["forecast"] * 2
    latest = gilt("2022-05-16", "2022-06-15")
    assert list(years["value"]) == pytest.approx(
        [*(wacc_at(gilt(f"{year}-10")) for year in (2019, 2020, 2021)), *[wacc_at(latest)] * 2]
    )
    assert [f"{day:%F}" for day in years["cut_off"]] == [f"{year}-10-31" for year in range(2019, 2024)]
    figures = run.tables["allowance_figures"].query("control_year == 2023").set_index("figure")
    standing = figures.loc[["risk_free", "debt_premium", "erp", "cost_of_debt"], ["update", "status"]]
    assert standing.to_numpy().tolist() == [["indexed", "forecast"], *[["fixed", "final"]] * 2, ["indexed", "forecast"]]
    assert not verify(run).differences


@pytest.mark.parametrize(
    ("as_of", "control", "year"),
    [("2019-01-01", "", 2020), ("2022-03-31", "", 2022), ("2022-04-02", "", 2023), ("2022-06-15", "year = 2021", 2021)],
)
def test_the_runs_figures_are_those_of_one_named_year(as_of, control, year):
    run = estimate(control_study(as_of=as_of, control=control))
    (shown,) = run.tables["allowances"].query("is_shown").to_dict("records")
    assert shown["control_year"] == run.manifest["control_year"] == year
    assert shown["value"] == run.figures["nominal_pre_tax"]


@pytest.mark.parametrize(
    ("window", "as_of", "span", "known", "words"),
    [
        ("October", "2022-10-14", ("2022-10-01", "2022-10-14"), 10 / 21, "as far as 2022-10-14"),
        ("12m", "2022-04-29", ("2021-11-01", "2022-04-29"), 130 / 261, "as far as 2022-04-29"),
        ("20 business days", "2022-10-07", ("2022-10-04", "2022-10-07"), 4 / 20, "as far as"),
        ("20 business days", "2022-06-15", ("2022-05-19", "2022-06-15"), 0, "the latest window"),
        ("September", "2022-10-14", ("2022-09-01", "2022-09-30"), 1, "the cut-off is to come"),
    ],
)
def test_a_forecast_takes_what_is_known_of_its_window_or_else_the_latest(window, as_of, span, known, words):
    year = allowances(control_study(window=window, as_of=as_of)).loc[2023]
    assert (year["status"], year["known_share"]) == ("forecast", pytest.approx(known))
    assert year["value"] == pytest.approx(wacc_at(gilt(*span)))
    assert words in year["rests_on"]


@pytest.mark.parametrize("last", ["2021-10-28", "2021-10-12", "2021-08-31"])
def test_a_series_that_stops_short_of_a_passed_cut_off_is_not_final(last):
    years = allowances(control_study(rates=RATES[:last]))
    assert list(years["status"][:3]) == ["final", "final", "forecast"]
    assert f"ends on {last}" in years.loc[2022, "rests_on"]


def test_later_data_show_that_a_last_missing_day_was_a_holiday():
    rates = RATES.drop(pd.Timestamp("2021-10-29"))
    known, waiting = (allowances(control_study(rates=rows)).loc[2022] for rows in (rates, rates[:"2021-10-31"]))
    assert (known["status"], waiting["status"]) == ("final", "forecast")
    assert known["value"] == waiting["value"]


def test_a_monthly_series_waits_for_its_last_month():
    monthly = RATES.resample("ME").mean().round(4)
    year = allowances(control_study(rates=monthly[:"2021-09"], window="6m", as_of="2021-11-05")).loc[2022]
    assert (year["status"], year["known_share"]) == ("forecast", pytest.approx(5 / 6))
    assert year["value"] == pytest.approx(wacc_at(gilt("2021-05", "2021-09", monthly), monthly))


def test_a_year_without_data_has_no_estimate_and_the_others_stand():
    rates = RATES.assign(gilt=RATES["gilt"]["2020":])
    run = estimate(control_study(rates=rates))
    assert list(run.tables["allowances"]["status"][:2]) == ["no estimate", "final"]
    assert "no-estimate" in warnings(run)
    with pytest.raises(InputError, match=r"Control year 2020/21.*no values up to the cut-off, 2019-10-31"):
        estimate(control_study(rates=rates, control="year = 2020"))


def own_study(swap, as_of="2022-06-15", more=""):
    RATES.to_csv("rates.csv")
    control = "control = { starts = 2020-01-01, years = 5, indexed.swap = '31 December n' }"
    lines = [f"as_of = {as_of}", "headline = 'rate'", control, f"figures.swap = {{ {swap} }}"]
    return write("study.toml", "\n".join([*lines, "figures.rate = 'swap + 1%'", more]))


AVERAGE = f"average = {series('gilt', unit='percent')}, window = '1 calendar year'"


def test_a_rate_that_is_set_after_its_year_is_a_forecast_during_it():
    years = allowances(own_study(AVERAGE))
    assert list(years["status"]) == ["final"] * 2 + ["forecast"] * 3
    assert years["is_shown"].idxmax() == 2022
    assert list(years["value"][:3] - 0.01) == pytest.approx([gilt("2020"), gilt("2021"), gilt("2022", "2022-06-15")])


def test_typed_years_stand_and_a_typed_forecast_is_never_final():
    years = allowances(own_study("by_year = { 2020 = '2%' }, forecasts = { 2021 = '3%', 2023 = '4%' }"))
    assert list(years["value"]) == pytest.approx([0.03, 0.04, 0.04, 0.05, 0.05])
    assert list(years["status"]) == ["final"] + ["forecast"] * 4
    assert years.loc[2022, "rests_on"] == "swap: the value typed for 2021, held."


def test_a_typed_forecast_gives_way_to_the_data_after_its_cut_off():
    years = allowances(own_study(f"{AVERAGE}, by_year.2020 = '2%', forecasts = {{ 2021 = '3%', 2022 = '4%' }}"))
    assert list(years["value"][:3] - 0.01) == pytest.approx([0.02, gilt("2021"), 0.04])


def test_a_built_in_figure_is_typed_for_the_years_that_have_no_data():
    rates = RATES.assign(gilt=RATES["gilt"]["2020":])
    run = estimate(control_study(rates=rates, more="[figures.risk_free]\nby_year.2020 = '1%'"))
    years = run.tables["allowances"]
    assert list(years["value"][:2]) == pytest.approx([wacc_at(0.01), wacc_at(gilt("2020-10"))])
    assert not verify(run).differences


def test_one_typed_value_of_an_indexed_figure_is_never_final():
    run = estimate(own_study("value = '2%'"))
    assert set(run.tables["allowances"]["status"]) == {"forecast"}
    assert "typed-once" in warnings(run)


def test_countries_have_their_own_years_and_faults():
    RATES.assign(late=RATES["spread"]["2021":]).to_csv("rates.csv")
    countries = [
        f"[[countries]]\nname = '{name}'\nrisk_free.yields = {series(name, unit='percent')}"
        for name in ("gilt", "late")
    ]
    lines = [
        *("as_of = 2022-06-15", WACC, "debt_premium.rate = '1%'"),
        "risk_free = { window = 'October', term_uplift = 0, qe_uplift = 0, deflate = false }",
        "control = { starts = 2021-01-01, years = 3, indexed.risk_free = '2 months before' }",
    ]
    run = estimate(write("study.toml", "\n".join([*lines, *countries])))
    first, second = (run.rows_of("allowances", name) for name in ("gilt", "late"))
    assert list(first["status"]) == ["final", "final", "forecast"]
    assert list(second["status"]) == ["no estimate", "final", "forecast"]
    assert second["value"].iloc[1] == pytest.approx(1.2 * RATES.loc["2021-10", "spread"].mean() / 100 + 0.036)
    assert not verify(run).differences


def test_a_history_is_what_an_estimate_would_have_shown():
    study = control_study()
    rows = history(study, start="2021-01").tables["history"].iloc[::3]
    for row in rows.to_dict("records"):
        run = estimate(study, as_of=row["date"].date())
        assert (row["control_year"], row["nominal_pre_tax"]) == (
            run.manifest["control_year"],
            run.figures["nominal_pre_tax"],
        )
    assert set(rows["control_year"]) == {2021, 2022, 2023}


def test_the_sensitivity_varies_the_shown_year_at_its_cut_offs():
    study = control_study(control="year = 2021", more="[sensitivity]\naveraging = ['3m']")
    rows = sensitivity(study).tables["combinations"].groupby("averaging")["risk_free"].first()
    assert dict(rows) == pytest.approx({"October": gilt("2020-10"), "3m to October": gilt("2020-08", "2020-10")})


def test_a_doubt_has_its_effect_in_the_year_that_is_shown_and_names_any_other():
    rates = RATES.copy()
    rates.loc[["2020-10-15", "2021-10-15"], "gilt"] += 0.9
    findings = estimate(control_study(rates=rates, control="year = 2021")).findings
    shown, other = (found for found in findings if found.level == "warning" and "gilt" in found.subject)
    without = rates.drop(pd.Timestamp("2020-10-15"))
    assert shown.headline_effect == pytest.approx(1.2 * (gilt("2020-10", rates=without) - gilt("2020-10", rates=rates)))
    assert (other.subject, other.headline_effect) == ("Control year 2022/23: rates.csv#gilt", None)


def test_a_slip_in_any_typed_year_is_doubted():
    findings = estimate(own_study("by_year = { 2020 = '2bp', 2021 = '210%', 2022 = '2%' }")).findings
    assert "Control year 2021: figures.swap" in {finding.subject for finding in findings}


def test_a_fixed_figure_that_follows_an_indexed_term_is_not_called_fixed():
    write(
        "cpi.csv", "date,horizon,rate\n" + "\n".join(f"2018-11-30,{year},{year - 2018}" for year in range(2019, 2029))
    )
    study = control_study(more="[inflation]\nforecasts = { file = 'cpi.csv', unit = 'percent' }")
    edit(study, "deflate = false", "deflate = false\ntenor = 2028-12-31")
    run = estimate(study)
    inflation = run.tables["allowance_figures"].query("figure == 'inflation'")
    assert (inflation["value"].nunique() > 1, set(inflation["update"])) == (True, {"indexed"})
    assert "not-fixed" in warnings(run)


def test_the_erp_follows_an_indexed_rate_under_a_market_return():
    edit(study := control_study(), "erp = '5%'", "market_return = '8%', market_return_basis = 'nominal'")
    erp = estimate(study).tables["allowance_figures"].query("figure == 'erp'")[:3]
    assert list(erp["value"]) == pytest.approx([0.08 - gilt(f"{year}-10") for year in (2019, 2020, 2021)])
    assert set(erp["update"]) == {"indexed"}


def test_a_refresh_reaches_back_to_the_first_cut_offs_window():
    assert load_study(control_study()).settings.first_day(date(2035, 1, 1)) <= date(2018, 1, 1)


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("31 October n-1", "2023-10-31"),
        ("February n", "2024-02-29"),
        ("n-3", "2021-12-31"),
        ("31 March n + 1", "2025-03-31"),
        ("3 months before", "2024-03-31"),
        ("1 day before", "2024-06-30"),
        ("2020-05-04", "2020-05-04"),
    ],
)
def test_cut_offs_as_regulators_write_them(written, day):
    assert str(cut_off_on(written, date(2024, 7, 1))) == day


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("31 October n-1", "31 October", "is not a cut-off"),
        ("31 October n-1", "29 February n", "is not a cut-off"),
        ("31 October n-1", "2020-10-31", "the same day for every year"),
        ("indexed.risk_free", "indexed.riskfree", "no table or own figure 'riskfree'.*risk_free"),
        ("years = 5", "years = 5\nyear = 2025", "start in 2020 to 2024"),
        ("years = 5", "years = 5\nfixed.risk_free = 2020-01-01", "both indexed and fixed"),
        ("[control]", "[figures]\nx = 'erp'\n[control]\nindexed.x = 'n'", "is a formula"),
        ("[control]", "[figures]\nx.by_year.2025 = '1%'\n[control]", "last year starts in 2024"),
        ("[control]", "[figures]\nx.by_year = { 2020 = '1%', 2021 = 2 }\n[control]", "rates and bare numbers"),
        ("[control]", "[figures]\nx.by_year.2024 = '1%'\n[control]", "no value for 2023"),
        (WACC, "", "which figure is the allowance"),
    ],
)
def test_mistakes_are_refused(old, new, message):
    edit(study := control_study(), old, new)
    with pytest.raises(InputError, match=message):
        estimate(study)


def test_typed_years_need_a_control():
    with pytest.raises(InputError, match=r"Add \[control\]"):
        estimate(write("study.toml", "as_of = 2022-01-01\nfigures.x.by_year.2020 = '1%'"))


def test_holidays_at_the_start_of_a_window_do_not_stop_its_forecast_but_a_gap_does():
    rates = RATES.drop(["2022-10-03"])
    run = estimate(control_study(rates=rates, as_of="2022-10-04"))
    assert run.figures["risk_free"] == pytest.approx(gilt("2022-10-04"))
    with pytest.raises(EvidenceError, match="holds 5 of 10 daily observations"):
        estimate(control_study(rates=RATES.drop(RATES["2022-10-03":"2022-10-07"].index), as_of="2022-10-14"))


@pytest.mark.parametrize(("as_of", "days"), [("2022-06-15", 20), ("2022-10-05", 2)])
def test_business_days_to_come_are_forecast_without_a_warning_about_their_number(as_of, days):
    rates, advice = RATES.drop(["2022-06-02", "2022-06-03"]), "[guidance]\nmin_averaging = '20 business days'"
    run = estimate(control_study(rates=rates, window="20 business days", as_of=as_of, more=advice))
    assert run.figures["risk_free"] == pytest.approx(rates["gilt"][:as_of].tail(days).mean() / 100)
    assert "short-average" not in warnings(run)


def test_a_country_that_needs_the_peers_error_does_not_get_anothers_betas():
    write_market()
    control = "[control]\nstarts = 2021-04-01\nyears = 2\nfixed_at = '31 December n-2'\nindexed.beta = '31 October n-1'"
    countries = [
        f"[[countries]]\nname = '{name}'\nwacc.standard_errors.asset_beta = {error}"
        for name, error in (("Typed", "0.1"), ("Measured", "'peers'"))
    ]
    wacc = f"{WACC_OF_PEERS}\npercentile = 67\nmidpoint = 'nominal_pre_tax'"

    def of_measured(*tables):
        file = study_of_peers(top="headline = 'wacc_at_percentile'", wacc=wacc, more="\n".join([control, *tables]))
        return list(allowances(file, "Measured")["value"])

    assert of_measured(*countries) == pytest.approx(of_measured(countries[1]))
