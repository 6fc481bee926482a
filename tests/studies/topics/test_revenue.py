"""[recovery], [annuity] and [fibre] in studies, and their commands."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from fairreturn.data import EvidenceError, InputError, Store
from fairreturn.estimators import consistent_rate
from fairreturn.reports import write_bundle
from fairreturn.reports.page import report_html
from fairreturn.studies import estimate, verify
from helpers import refresh, sdmx, write
from studies_of_files import run, series, wandering, warnings

WACC = """inflation.rate = '2%'
debt_premium.rate = '1%'
wacc = { erp = '5%', tax = '20%', gearing = '40%', asset_beta = 0.5, debt_beta = 0 }"""
RATE = "risk_free = { rate = '3%', term_uplift = '0bp' }"
FIBRE = "[fibre]\nbasis = 'nominal'\nincome_volatility = '2%'\ndraws = 4000"
LEGACY = "years = 10\nrevenue = [0, 100]\nopex = [0, 20]\ncapex = [0, 10]\nelasticity = 1"
BUILD = LEGACY.replace("[0, 10]", "[150, 100, 10]")


def pre_tax(risk_free, beta=0.5):
    return 0.6 * (risk_free + beta / 0.6 * 0.05) / 0.8 + 0.4 * (risk_free + 0.01)


def fibre(own, legacy=LEGACY, more=""):
    return run(RATE, WACC, FIBRE, more, "[fibre.legacy]", legacy, "[[fibre.networks]]\nname = 'F'", own)


def network(result):
    return result.tables["fibre_networks"].iloc[1]


def test_recovery_from_flags_writes_only_when_asked(cli):
    flags = ("recovery", "--real-wacc", "8.2%", "--inflation", "3%", "--life", "5", "--asset-inflation=-3%")
    outcomes = cli(*flags, "--json").json["tables"]["recovery_outcomes"]
    assert [one["irr"] for one in outcomes] == pytest.approx([1.082 * 0.97 - 1, 1.082 * 1.03 - 1, 0.082])
    assert not list(Path().iterdir())
    assert "Revenue: telecoms" in cli(*flags, "--out", "out", "--details").out
    assert len(pd.read_parquet("out/recovery.parquet")) == 18
    assert "Recovery of inflation" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("regime = 'telecoms'", None),
        ("regime = 'utilities'", None),
        ("regime = 'telecoms'\nwacc_basis = 'real'", "never recovers inflation. Investors lose 1.96 GBP m"),
        ("regime = 'utilities'\nwacc_basis = 'nominal'", "twice. Investors gain 2.00 GBP m"),
        (
            "regime = 'utilities'\nasset_inflation = '0%'",
            "another rate than the inflation in the WACC. Investors lose 1.96",
        ),
    ],
)
def test_a_regime_that_does_not_fit_its_wacc_says_what_is_lost_or_gained(keys, said):
    result = run(RATE, WACC, "[recovery]\nlife = 1\nunit = 'GBP m'", keys)
    assert result.figures["required_return"] == pytest.approx(pre_tax(0.03))
    found = [one.message for one in result.findings if one.code == "regime-mismatch"]
    assert [said in message for message in found] == [True] * bool(said)


def test_cash_flows_with_several_irrs_keep_their_npv():
    result = run(
        "inflation.rate = '0%'", "recovery = { life = 1, capex = [100, -120], real_wacc = '10%', regime = 'telecoms' }"
    )
    assert (result.figures["recovery_npv"], "recovery_irr" in result.figures) == (0, False)
    assert "several IRRs (10.00%, 20.00%)" in next(one.message for one in result.findings if one.code == "no-irr")


def test_the_annuity_from_flags_and_from_a_file(cli):
    write("curve.csv", "Tenor;Rate (%)\n1y;3\n2;3,5\n36m;4\n4;4,5\n5;5\n")
    for source in (("--spots", "3%,3.5%,4%,4.5%,5%"), ("--curve", "curve.csv", "--kind", "zero")):
        document = cli("annuity", "--life", "5", "--tilt", "2%", "--reset", "1", *source, "--json").json
        assert document["figures"] == pytest.approx(
            {"tilt": 0.02, "annuity_rate": 0.043083, "first_payment": 21.8056}, rel=2e-5
        )
    rows = {one["choice"]: one for one in document["tables"]["annuity_rates"]}
    assert (
        rows["consistent"]["npv"],
        rows["building-blocks"]["npv"],
        rows["building-blocks"]["rate"],
    ) == pytest.approx((0, 0, 0.03))
    for choice, rate in (("regulatory-period", 0.03), ("10-year", 0.05)):
        first = 100 * (rate - 0.02) / (1 - (1.02 / (1 + rate)) ** 5)
        assert rows[choice]["npv"] == pytest.approx(100 * (first / 21.8056 - 1), abs=1e-3)


def test_the_annuity_takes_the_runs_curve_wacc_and_inflation():
    (curve := wandering({"1y": 2, "10y": 4})).to_csv("curve.csv")
    rate = (
        "risk_free = { curve = { file = 'curve.csv', tenors = [1, 10], compounding = 'annual' }, term_uplift = '0bp' }"
    )
    result = run(rate, WACC, "annuity.life = 12")
    spots = np.interp(np.arange(1, 13), [1, 10], curve.loc["2023"].mean() / 100)
    found = [result.figures[name] for name in ("annuity_risk_free", "annuity_rate")]
    assert found == pytest.approx([consistent_rate(spots, 0.02), consistent_rate(pre_tax(spots), 0.02)])
    assert warnings(result) == {"curve-kind", "curve-end"}
    assert run(RATE, WACC, "annuity.life = 12").figures["annuity_rate"] == pytest.approx(pre_tax(0.03))


CURVE = "curve = { file = 'curve.csv', tenors = [1, 30], compounding = 'annual' }"
ON_RPI = "basis = 'real'\nprice_index = 'RPI'\nwedge = '0.45%'"


def write_curve(slope):
    """Gives the curve's two mean rates."""
    curve = wandering({"1y": 2})
    curve.assign(**{"30y": curve["1y"] + slope}).to_csv("curve.csv")
    return (short := curve.loc["2023", "1y"].mean() / 100), short + slope / 100


@pytest.mark.parametrize(
    ("keys", "own"),
    [
        ("forward_uplift = '30bp'", ""),
        (ON_RPI, ""),
        (f"{ON_RPI}\nforward_uplift = '30bp'", "risk_free = 'built_in_risk_free + 10bp'"),
        (ON_RPI, "risk_free_as_quoted = 'built_in_risk_free_as_quoted + 10bp'"),
    ],
)
def test_on_a_flat_curve_the_annuitys_rate_is_the_wacc_whatever_moves_the_yield(keys, own):
    write_curve(0)
    annuity = "annuity = { life = 20, kind = 'zero' }"
    result = run("method = 'plain'\nprice_index = 'CPIH'", WACC, annuity, "[risk_free]", CURVE, keys, "[figures]", own)
    assert result.figures["annuity_rate"] == pytest.approx(result.figures["nominal_pre_tax"])
    assert "other-curve" not in warnings(result)


@pytest.mark.parametrize(
    "keys",
    [
        "[figures]\nrisk_free = '2%'",
        "forward_uplift = '30bp'\n[figures]\nrisk_free_as_quoted = '2%'",
        f"fallback = 'cds'\nbund = {series('bund')}\ncds = {series('cds')}",
    ],
)
def test_a_curve_that_does_not_give_the_risk_free_rate_is_doubted(keys):
    write_curve(0)
    wandering({"bund": 1.5, "cds": 1}).to_csv("rates.csv")
    assert "other-curve" in warnings(run(WACC, "annuity.life = 20", "[risk_free]", CURVE, keys))
    assert "other-curve" not in warnings(
        run(WACC, "annuity = { life = 1, yields = ['2%'] }", "[risk_free]", CURVE, keys)
    )


@pytest.mark.parametrize(("spot", "is_doubted"), [("2.4%", True), ("3%", False), ("3.4%", True)])
def test_a_curve_is_held_against_the_risk_free_rate_before_its_forward_uplift(spot, is_doubted):
    rate = "risk_free = { rate = '3%', forward_uplift = '70bp' }"
    result = run("method = 'plain'", rate, WACC, f"annuity = {{ life = 1, yields = ['{spot}'] }}")
    assert ("curve-mismatch" in warnings(result)) == is_doubted
    unwarned = result.tables | {"findings": result.tables["findings"].query("code != 'curve-mismatch'")}
    found = verify(replace(result, tables=unwarned, manifest=result.manifest | {"versions": {"fairreturn": "0.3.0"}}))
    assert (found.differences, len(found.new_warnings)) == ((), is_doubted)


def test_a_nominal_curve_takes_the_forward_uplift_and_no_second_wedge():
    rate = f"[risk_free]\nrate = '1%'\nforward_uplift = '30bp'\n{ON_RPI}"
    result = run("method = 'plain'\nprice_index = 'CPIH'", WACC, "annuity = { life = 5, yields = ['4%'] }", rate)
    real = 1.04 / 1.02 - 1 + 0.003 * 1.0045
    equity, debt = ((1 + real + premium) * 1.02 - 1 for premium in (0.05 * 0.5 / 0.6, 0.01))
    assert result.figures["annuity_rate"] == pytest.approx(0.6 * equity / 0.8 + 0.4 * debt)


def test_real_par_yields_are_bootstrapped_before_they_are_inflated():
    par = np.interp(np.arange(1, 31), [1, 30], write_curve(2))
    # Each index-linked bond's real cash flows are worth 1.
    real_factors = np.linalg.solve(np.tril(np.outer(par, np.ones(30))) + np.eye(30), np.ones(30))
    top = "price_index = 'CPIH'\ninflation.rate = '3%'\nannuity = { life = 30, kind = 'par' }"
    spots = run(top, "[risk_free]", CURVE, ON_RPI).tables["annuity_schedule"].query("method == 'annuity'")["spot"]
    assert list(spots) == pytest.approx(real_factors ** (-1 / np.arange(1, 31)) * 1.0045 * 1.03 - 1)


def test_an_earlier_releases_annuity_without_the_wedge_is_put_down_to_the_correction():
    write_curve(1)
    lines = ("price_index = 'CPIH'", WACC, "annuity = { life = 20, kind = 'zero' }", "[risk_free]", CURVE)
    for keys, is_corrected in ((ON_RPI, True), ("basis = 'real'", False)):
        result = run(*lines, keys)
        figures = result.tables["results"]
        figures = figures.assign(value=figures["value"].mask(figures["figure"].isin(["annuity_rate", "erp"]), 0.06))
        manifest = result.manifest | {"versions": {"fairreturn": "0.3.0"}}
        found = verify(replace(result, tables=result.tables | {"results": figures}, manifest=manifest))
        assert [change.subject for change in found.corrected] == ["annuity_rate"] * is_corrected
        assert "erp" in [difference.subject for difference in found.differences]


@pytest.mark.parametrize(("longer", "is_mixed"), [("SR_10Y", False), ("PY_10Y", True)])
def test_a_curve_of_both_zero_coupon_and_par_yields_is_doubted(providers, longer, is_mixed):
    keys = [f"YC.B.U2.EUR.4F.G_N_A.SV_C_YM.{point}" for point in ("SR_1Y", longer)]
    for key in keys:
        providers.serve(key, sdmx(key, {"2023-12-28": 2.9, "2023-12-29": 3}))
    annuity = f"annuity = {{ life = 10, tilt = '2%', curve = {[f'ecb:{key}' for key in keys]} }}"
    refresh(write("study.toml", f"as_of = 2023-12-31\n{annuity}"))
    assert ("mixed-curve" in warnings(run(annuity))) == is_mixed


@pytest.mark.parametrize("stated", [", compounding = 'semiannual'", ""])
def test_a_flat_par_curve_gives_its_own_annual_rate(stated):
    pd.DataFrame({"1y": [3.9, 4], "10y": [4.1, 4]}, ["2023-12-28", "2023-12-29"]).to_csv(
        "curve.csv", index_label="date"
    )
    curve = f"curve = {{ file = 'curve.csv', tenors = [1, 10], frequency = 'daily'{stated} }}"
    result = run("[annuity]\nlife = 10\ntilt = '4.04%'\nkind = 'par'\ncoupons_a_year = 2", curve)
    assert (result.figures["annuity_rate"], result.figures["first_payment"]) == pytest.approx((0.0404, 10.404))


def test_the_eleven_steps_by_hand():
    result = fibre(
        BUILD.replace("elasticity = 1", "elasticity = 1.3\nvalue_share = '25%'\nextra_debt_premium = '50bp'")
    )

    def asset_beta(revenue_beta, capex):
        years = np.arange(11)
        revenues = sum(100 * (years > 0) / (1.03 + 0.05 * revenue_beta) ** years)
        return revenue_beta * revenues / (revenues - sum((20 * (years > 0) + np.array(capex)) / 1.03**years))

    legacy, build = brentq(lambda beta: asset_beta(beta, [0] + [10] * 10) - 0.5, 0, 0.5), [150, 100] + [10] * 9
    beta, levered = asset_beta(1.3 * legacy, build), asset_beta(legacy, build)
    parts = [pre_tax(0.03, levered) - pre_tax(0.03), pre_tax(0.03, beta) - pre_tax(0.03, levered), 0.4 * 0.005]
    expected = {
        "revenue_beta": 1.3 * legacy,
        "asset_beta": beta,
        "premium": sum(parts),
        "sum_of_parts": 0.375 + beta / 4,
    }
    expected |= dict(zip(("from_leverage", "from_demand", "from_debt"), parts, strict=True))
    assert dict(network(result)[list(expected)]) == pytest.approx(expected)
    path = list(result.tables["fibre_path"].query("network == 'F'")["premium"])
    assert path[0] == pytest.approx(sum(parts))
    assert path[0] > path[1] > path[2]


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(2, 40), st.floats(0.2, 3), st.integers(0, 30), st.sampled_from(["", "tax_life = 9\ncost_beta = 0.1"])
)
def test_identical_networks_have_no_premium(years, elasticity, cap, more):
    plan = LEGACY.replace("years = 10", f"years = {years}").replace(
        "elasticity = 1", f"elasticity = {elasticity}\ncap = '{cap}%'"
    )
    assert list(
        network(fibre(plan, plan, more))[["premium", "premium_se", "from_leverage", "from_demand"]]
    ) == pytest.approx([0] * 4, abs=1e-12)


def test_the_seed_repeats_a_result_and_a_cap_lowers_volatility():
    capped = f"{BUILD}\ncap = '2%'"
    assert network(fibre(capped)).equals(network(fibre(capped)))
    assert network(fibre(capped))["volatility"] < 0.8 * network(fibre(BUILD))["volatility"]
    assert 0 < network(fibre(capped))["premium_se"] < 0.001


def test_a_plan_in_a_file_down_or_across_the_page_is_stored_and_can_be_left_out():
    plan = pd.DataFrame({"Year": range(2022, 2034), "Revenue": [0, 0] + [100] * 10, "Opex": [0, 0] + [20] * 10})
    plan = plan.assign(Capex=[999, 150, 100] + [10] * 9)
    plan.to_csv("down.csv", index=False)
    plan.assign(Year=plan["Year"] - 2023, Tax=1)[1:].T.to_excel("across.xlsx", header=False)
    for file, warned in (("down.csv", "past-years"), ("across.xlsx", "unused-column")):
        expected, result = fibre(BUILD).figures, fibre(f"plan = '{file}'\nelasticity = 1")
        assert (result.figures, warnings(result)) == (pytest.approx(expected), {warned})
    refresh("study.toml")
    assert len(Store("store").read("cash_flow_plans")) == 11
    checked = verify(write_bundle(result, "one.zip", leave_out=["across.xlsx"]))
    assert (checked.differences, "fibre_premium" in checked.as_stated) == ((), True)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,0,0,-50\n1,99,5,0", "positive amounts"),
        ("26,0,0,50\n27,99,5,0", "starts 26 years from now"),
        ("FY2024,0,0,500\n2025E,99,5,0", "no positive value"),
        ("0,0,0,50\n2,99,5,0", "unbroken run"),
        ("0,0,0,50\n1,99,,0", "row 3"),
        ("0,0,0,50\n1,99,5,0\nTotal,99,5,50", "row 4"),
        ("0,0,0,50\n1,99,5,0\n1,98,5,0", "row 4"),
        ("0,0,0,500\n1,99,5,0", r"\[fibre\]: F: the plan has no positive value"),
        ("0,0,0,50\n1,0,5,0", "no positive value"),
    ],
)
def test_a_faulty_plan(rows, message):
    write("plan.csv", f"year,revenue,opex,capex\n{rows}\n")
    with pytest.raises(InputError, match=message):
        fibre("plan = 'plan.csv'\nelasticity = 1")


def test_a_legacy_plan_of_no_value_is_refused():
    with pytest.raises(EvidenceError, match="legacy: the plan has no positive value"):
        fibre(LEGACY, LEGACY.replace("[0, 20]", "[0, 95]"))


def test_the_example_is_labelled_and_each_country_gets_its_own(cli):
    result = cli("fibre-premium", "fibre-example", "--no-workbook")
    assert ("SIMULATED" in result.out, "illustrative" in result.err) == (True, True)
    ftth, fttc = estimate("fibre-example").tables["fibre_networks"]["premium"][1:]
    assert ftth > fttc > 0
    countries = "[[countries]]\nname = 'A'\n[[countries]]\nname = 'B'\nwacc.tax = '30%'"
    both = run(
        RATE,
        WACC,
        "recovery.life = 5\nannuity.life = 5",
        FIBRE,
        "[fibre.legacy]",
        LEGACY,
        "[[fibre.networks]]\nname = 'F'",
        BUILD,
        countries,
    )
    assert both.countries["B"]["fibre_premium"] == pytest.approx(both.countries["A"]["fibre_premium"] * 0.8 / 0.7)
    assert "Payments by year, B" in report_html(both)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("recovery", "Give a study with [recovery]"),
        ("recovery --life 5 --real-wacc 8%", "needs inflation"),
        ("recovery --life 5 --real-wacc 8 --inflation 2%", "has no unit"),
        ("recovery --life 0 --real-wacc 8% --inflation 2%", "recovery.life"),
        ("recovery --life 5 --real-wacc 8% --inflation 2% --capex 1,000", "thousands separators"),
        ("recovery --life 5 --real-wacc 8% --inflation 2% --capex nan", "recovery.capex"),
        ("recovery --life 5 --real-wacc 8% --inflation 2% --capex 1,500", "thousands separators"),
        ("recovery --life 5 --real-wacc 8% --inflation 2% --asset-inflation 0,5%", "one rate or two"),
        ("recovery fibre-example", "has no [recovery]"),
        ("annuity fibre-example --life 5", "gives its own settings"),
        ("annuity --life 5 --tilt 2%", "needs a curve"),
        ("annuity --life 5 --tilt 2% --spots 3%,4% --beyond refuse", "ends at 2 years"),
    ],
)
def test_mistakes(cli, arguments, message):
    cli(*arguments.split()).refused(message)


def test_the_annuitys_value_is_a_setting(cli):
    document = cli("annuity", "--life", "2", "--tilt", "0%", "--rate", "0%", "--value", "1000", "--json").json
    assert document["figures"]["first_payment"] == 500


def test_a_nominal_curve_beside_a_real_risk_free_rate_is_not_inflated_again():
    real = RATE.replace("'3%'", "'1%', basis = 'real'")
    for curve in ("annuity.yields = { 1y = '3.02%', 10y = '3.02%' }", ""):
        result = run(real, WACC, "annuity.life = 10", curve)
        assert result.figures["annuity_rate"] == pytest.approx(result.figures["nominal_pre_tax"])
        assert "curve-mismatch" not in warnings(result)
    assert "curve-mismatch" in warnings(run(RATE, WACC, "annuity = { life = 2, yields = ['6%', '6%'] }"))


def test_a_curves_heading_can_state_its_compounding():
    write("curve.csv", "Tenor,Rate (continuously compounded)\n1 Mo,5\n10 Yr,5\n")
    result = run("annuity = { life = 5, tilt = '0%', points = 'curve.csv', kind = 'zero' }")
    assert result.figures["annuity_rate"] == pytest.approx(np.expm1(0.05))
