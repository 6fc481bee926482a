"""A WACC in real terms, and the price index that keeps its rates apart from others."""

import pandas as pd
import pytest
from nights import night

from fairreturn.data import EvidenceError, InputError
from fairreturn.reports import read_bundle, write_bundle
from fairreturn.studies import compare, sensitivity, verify
from helpers import codes, write
from provider_answers import gilt_curve
from studies_of_files import DAYS, run, series, warnings

EQUITY = """
price_index = "CPIH"
debt_beta = 0.075
risk_free.term_uplift = "0bp"
guidance.max_gearing = "60%"
figures.equity_beta.round = 0.01
wacc.terms = "real"
wacc.market_return = "6.9%"
wacc.asset_beta = 0.375
wacc.gearing = "60%"
"""
RATE, DEBT, TAX = 'risk_free.rate = "2.3%"', 'wacc.cost_of_debt = "3%"', 'wacc.tax = "25%"'
INFLATION = 'inflation.rate = "2%"'
GILTS = 'risk_free.yields = { file = "gilts.xlsx", series = "20", basis = "real", compounding = "annual" }'
TWENTY_YEARS = 'risk_free.tenor = "20y"'


@pytest.fixture
def rates():
    """Yields that alternate about their means, so that none looks stuck."""
    swing = pd.Series([0.01, -0.01] * len(DAYS)).iloc[: len(DAYS)].to_numpy()
    table = pd.DataFrame({"gilt": 4 + swing, "linker": 1 + swing, "IUDMRZC": 1 + swing, "t10yie": 2 + swing}, DAYS)
    table.to_csv("rates.csv")
    write("gilts.xlsx", gilt_curve({str(day.date()): rate for day, rate in table["linker"]["2022-12":].items()}))


@pytest.mark.parametrize(
    "more", [(), (DEBT,), (TAX,), (INFLATION,), (DEBT, TAX), (DEBT, INFLATION), (DEBT, TAX, INFLATION)]
)
def test_the_real_cost_of_equity_needs_no_debt_tax_or_inflation(more):
    result = run(EQUITY, RATE, *more)
    assert result.figures["real_cost_of_equity"] == pytest.approx(0.06118, abs=1e-15)
    assert result.headline == ("real_vanilla" if DEBT in more else "real_cost_of_equity")
    assert ("real_pre_tax" in result.figures) == (len(more) == 3) != ("not-given" in codes(result.findings))
    assert not warnings(result)


def test_tax_falls_on_the_inflated_costs():
    figures = run(EQUITY, RATE, DEBT, TAX, INFLATION).figures
    equity, debt = 1.06118 * 1.02 - 1, 1.03 * 1.02 - 1
    assert figures["real_vanilla"] == pytest.approx(0.4 * 0.06118 + 0.6 * 0.03)
    assert figures["nominal_vanilla"] == pytest.approx(0.4 * equity + 0.6 * debt)
    assert figures["real_pre_tax"] == pytest.approx((1 + 0.4 * equity / 0.75 + 0.6 * debt) / 1.02 - 1)


@pytest.mark.parametrize(
    "debt",
    [
        'debt_premium.rate = "1%"',
        f'{DEBT}\nwacc.cost_of_debt_basis = "real"',
        f'{DEBT}\nwacc.cost_of_debt_basis = "nominal"',
        'debt_premium = { rate = "1%", embedded_cost = "5%", embedded_cost_basis = "nominal", embedded_share = "70%" }',
    ],
)
@pytest.mark.parametrize("basis", ['risk_free.basis = "real"', 'risk_free.basis = "nominal"\nrisk_free.deflate = true'])
def test_without_fees_both_terms_give_the_same_figures(debt, basis):
    real, nominal = (
        run(EQUITY.replace('"real"', terms), RATE, basis, debt, TAX, INFLATION).figures
        for terms in ('"real"', '"nominal"')
    )
    assert {name: real[name] for name in nominal} == pytest.approx(nominal, abs=1e-14)


def test_the_parts_of_a_cost_of_debt_are_summed_in_real_terms():
    debt = 'debt_premium = { embedded_cost = "2.77%", embedded_share = "76%", fees = "15bp" }'
    for more in ("", INFLATION):
        figures = run(EQUITY, RATE, debt, 'figures.real_new_debt_cost = "3.74%"', more).figures
        assert figures["real_cost_of_debt"] == pytest.approx(0.76 * 0.0277 + 0.24 * 0.0374 + 0.0015)


def test_the_forward_uplift_comes_before_the_wedge_and_a_case_before_both():
    moved = 'risk_free.price_index = "rpi"\nrisk_free.wedge = "0.8%"\nrisk_free.forward_uplift = "16bp"'
    result = run(EQUITY, 'risk_free.rate = "-2.5%"', moved, 'wacc.low.risk_free = "-3%"')
    assert result.figures["risk_free"] == pytest.approx((1 - 0.025 + 0.0016) * 1.008 - 1)
    low = result.tables["wacc_cases"].set_index(["case", "figure"])["value"]["low"]
    assert low["risk_free"] == pytest.approx((1 - 0.03 + 0.0016) * 1.008 - 1)


def test_inflation_on_another_index_loses_the_wedge():
    result = run(EQUITY, RATE, 'inflation = { rate = "3%", price_index = "RPI", wedge = "0.9%" }')
    assert result.figures["inflation"] == pytest.approx(1.03 / 1.009 - 1)


@pytest.mark.usefixtures("rates")
@pytest.mark.parametrize("yields", [f"{GILTS}\n{TWENTY_YEARS}", f"risk_free.yields = {series('IUDMRZC')}"])
def test_a_file_that_shows_its_index_needs_a_wedge_and_the_run_remembers_it(yields):
    with pytest.raises(InputError, match=r"it is on RPI, and the study's price_index is CPIH. Add wedge"):
        run(EQUITY, yields)
    with pytest.raises(InputError, match="the price indices differ"):
        run(EQUITY, yields, 'risk_free.price_index = "CPIH"')
    result = run(EQUITY, yields, 'figures.risk_free_wedge = "(1 + 3%) / (1 + 2%) - 1"')
    assert result.figures["risk_free"] == pytest.approx(1.01 * 1.03 / 1.02 - 1, abs=1e-6)
    assert "RPI-real" in result.results_of(None)["risk_free_as_quoted"]["method"]
    assert not verify(result).differences
    write_bundle(result, "run.zip", leave_out=[about["series"] for about in result.manifest["inputs"]])
    assert not verify(read_bundle("run.zip")).differences


@pytest.mark.usefixtures("rates")
def test_other_series_are_held_against_the_index_too():
    with pytest.raises(InputError, match=r"\[inflation\]: it is on CPI, and"):
        run(EQUITY, RATE, f"inflation.breakevens = {series('t10yie')}")
    average = f'{{ average = {series("IUDMRZC")}, window = "1y" }}'
    with pytest.raises(InputError, match=r"figures.risk_free: rates.csv#IUDMRZC is on RPI"):
        run(EQUITY, f"figures.risk_free = {average}")
    assert "other-index" in codes(run(EQUITY, RATE, f"figures.linker = {average}").findings)


@pytest.mark.usefixtures("rates")
@pytest.mark.parametrize(
    ("formula", "is_doubted"),
    [("debt_index", True), ("allowed_cost_of_debt", True), ("linker", True), ("(1 + debt_index) * 1.009 - 1", False)],
)
def test_a_real_figure_that_takes_a_rate_on_another_index_as_it_is_lacks_a_wedge(formula, is_doubted):
    index = f"debt_index = {{ measure = 'real-yields', real_yields = {series('IUDMRZC')}, window = '2y' }}"
    indexation = "indexation = { start = '2023-01', band = '25bp', periods = 6 }"
    linker = f"figures.linker = {{ average = {series('IUDMRZC')}, window = '1y' }}"
    result = run(EQUITY, RATE, index, indexation, linker, f"figures.real_cost_of_debt = '{formula}'")
    assert ("missing-wedge" in warnings(result)) == is_doubted
    assert "debt_index" in [finding.subject for finding in result.findings if finding.code == "other-index"]


@pytest.mark.usefixtures("rates")
def test_a_yield_of_unstated_index_is_doubted_and_a_nominal_one_deflated_or_refused():
    linker, gilt = f"risk_free.yields = {series('linker')}", f"risk_free.yields = {series('gilt', basis='nominal')}"
    assert "unstated-index" in warnings(run(EQUITY, linker))
    assert "unstated-index" not in warnings(run(EQUITY, linker, 'risk_free.price_index = "CPIH"'))
    with pytest.raises(EvidenceError, match="is nominal, where a real yield is needed"):
        run(EQUITY, gilt, INFLATION)
    with pytest.raises(InputError, match="a nominal risk-free rate needs inflation"):
        run(EQUITY, gilt, 'risk_free.basis = "nominal"')
    figures = run(EQUITY, gilt, 'risk_free.basis = "nominal"', INFLATION).figures
    assert figures["erp"] == pytest.approx(0.069 - (1.04 / 1.02 - 1), abs=1e-6)


@pytest.mark.usefixtures("rates")
def test_a_nominal_trailing_average_is_deflated():
    trailing = f"trailing_debt = {{ yields = {series('gilt')}, years = 3, margin = '25bp' }}"
    assert run(EQUITY, RATE, trailing, INFLATION).figures["real_cost_of_debt"] == pytest.approx(1.0425 / 1.02 - 1, 1e-4)
    with pytest.raises(InputError, match="the trailing average is not in real terms"):
        run(EQUITY, RATE, trailing)


def test_each_real_figure_names_its_countrys_index():
    countries = 'countries = [{ name = "A", price_index = "CPIH" }, { name = "B", price_index = "HICP" }]'
    result = run(EQUITY.replace('price_index = "CPIH"', ""), RATE, DEBT, TAX, INFLATION, countries)
    for country, index in (("A", "CPIH"), ("B", "HICP")):
        labels = {name: row["label"] for name, row in result.results_of(country).items()}
        real = {name for name in labels if name.startswith("real_")} | {"risk_free", "erp", "inflation"}
        assert {name for name, label in labels.items() if index in label} == real


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('risk_free.wedge = "1%"', "Say from which index"),
        ('risk_free.price_index = "CPIH"\nrisk_free.wedge = "1%"', "on CPIH already"),
        ('risk_free.basis = "nominal"\nrisk_free.price_index = "RPI"', "describe a real yield"),
        ('inflation = { rate = "3%", price_index = "RPI" }', "Add wedge"),
        (f'{INFLATION}\nfigures.cost_of_debt = "5%"', "Give real_cost_of_debt instead"),
        (f'{DEBT}\nwacc.cost_of_debt_basis = "nominal"', "a nominal cost of debt needs inflation"),
        (f'{DEBT}\n{TAX}\nheadline = "real_pre_tax"', "tax falls on nominal returns"),
        ('headline = "real_vanilla"', "does not give 'real_vanilla'"),
        ('wacc.high.cost_of_debt = "4%"', "needs a cost of debt"),
        (f"{TAX}\n{INFLATION}\nrecovery.life = 5", "needs a cost of debt"),
        ('unlevering = "hamada"', "Add tax"),
        (f"{DEBT}\n{INFLATION}\nrecovery.life = 5", "takes the pre-tax WACC"),
    ],
)
def test_what_cannot_be_had_soundly_is_refused(lines, message):
    with pytest.raises(InputError, match=message):
        run(EQUITY, RATE, lines)


def test_real_terms_and_wedges_need_the_studys_index():
    with pytest.raises(InputError, match="needs its index"):
        run(EQUITY.replace('price_index = "CPIH"', ""), RATE)
    with pytest.raises(InputError, match="need the study's index"):
        run('risk_free = { rate = "1%", basis = "real", price_index = "RPI", wedge = "1%" }')


def test_only_a_headline_that_needs_no_tax_or_debt_spares_them():
    equity = 'risk_free.rate = "3%"\nwacc = { erp = "5%", equity_beta = 0.8 }'
    with pytest.raises(InputError, match=r"wacc.tax: is missing"):
        run(equity)
    result = run(equity, 'headline = "cost_of_equity"')
    assert result.figures["cost_of_equity"] == pytest.approx(0.074)
    assert "not-given" in codes(result.findings)


def test_diff_says_that_two_runs_are_on_different_indices():
    (comparison,) = compare(run(EQUITY.replace("CPIH", "RPI"), RATE), run(EQUITY, RATE))
    assert "on RPI and the second's on CPIH" in comparison.notes[0]


@pytest.mark.usefixtures("rates")
def test_a_study_that_names_no_index_is_warned_of_providers_series_on_two(cli):
    table = pd.read_csv("rates.csv", parse_dates=["Date"])
    table.assign(DATE=table["Date"].dt.strftime("%d %b %Y"))[["DATE", "IUDMRZC"]].to_csv("boe.csv", index=False)
    table.assign(observation_date=table["Date"], T10YIE=table["t10yie"])[["observation_date", "T10YIE"]].to_csv(
        "fred.csv", index=False
    )
    assert cli("import", "boe.csv", "fred.csv", "--store", "store").code == 0
    lines = 'risk_free = { yields = "boe:IUDMRZC", basis = "real" }', 'inflation.breakevens = "fred:T10YIE"'
    assert "mixed-index" in warnings(run(*lines))
    with pytest.raises(InputError, match="it is on RPI, and the study's price_index is CPI"):
        run(*lines, 'price_index = "CPI"')


def test_the_cases_are_in_order_by_the_headline():
    result = run(EQUITY, RATE, DEBT, 'wacc.low.cost_of_debt = "4%"')
    (message,) = (finding.message for finding in result.findings if finding.code == "case-order")
    assert message.endswith("4.85%, 4.25%, 4.25% for real_vanilla.")


def test_an_inherited_real_rate_keeps_its_index_and_basis():
    countries = ['countries = [{ name = "A" }, { name = "B", price_index = "RPI", risk_free.rate = "1%"', " }]"]
    with pytest.raises(InputError, match=r"B: price_index: is RPI, but the top level gives wacc.market_return on CPIH"):
        run(EQUITY, RATE, "".join(countries))
    assert run(EQUITY, RATE, ', wacc.market_return = "6%"'.join(countries)).countries["B"]["erp"] == pytest.approx(0.05)
    ofgem = 'method = "ofgem-riio-3"', RATE, INFLATION, 'wacc.gearing = "60%"'
    with pytest.raises(InputError, match=r"ofgem-riio-3 gives wacc.market_return on CPIH"):
        run(*ofgem, 'price_index = "RPI"')
    with pytest.raises(InputError, match="the market return of ofgem-riio-3 is real"):
        run(*ofgem, 'wacc.market_return_basis = "nominal"')
    for own in ('wacc.market_return = "6%"', 'figures.real_market_return = "6%"'):
        assert run(*ofgem, 'price_index = "RPI"', own).figures["erp"] == pytest.approx(0.037)


@pytest.mark.usefixtures("rates")
@pytest.mark.parametrize("figure", ["risk_free", "real_cost_of_debt"])
def test_an_own_average_of_nominal_yields_is_doubted_as_a_real_rate(figure):
    for basis in ("nominal", "real"):
        own = f'figures.{figure} = {{ average = {series("gilt", basis=basis)}, window = "1y" }}'
        assert ("mixed-basis" in warnings(run(EQUITY, RATE, own))) == (basis == "nominal")


@pytest.mark.usefixtures("rates")
def test_a_premium_over_real_yields_is_doubted_unless_both_are_real():
    government = f"debt_premium.government = {series('linker', basis='real')}"
    assert "mixed-basis" in warnings(run(EQUITY, RATE, government, f"debt_premium.corporate = {series('gilt')}"))
    both = run(EQUITY, RATE, government, f"debt_premium.corporate = {series('gilt', basis='real')}")
    assert "mixed-basis" not in warnings(both)


@pytest.mark.usefixtures("rates")
def test_a_trailing_average_on_another_index_takes_its_wedge_as_an_own_figure():
    trailing = f"trailing_debt = {{ yields = {series('IUDMRZC', compounding='annual')}, basis = 'real', years = 2 }}"
    with pytest.raises(InputError, match="add the wedge under"):
        run(EQUITY, RATE, trailing)
    result = run(EQUITY, RATE, trailing, 'figures.trailing_yield = "(1 + built_in_trailing_yield) * (1 + 0.9%) - 1"')
    assert result.figures["real_cost_of_debt"] == pytest.approx(1.01 * 1.009 - 1, abs=1e-6)


def test_a_wedge_on_no_inflation_is_refused():
    with pytest.raises(InputError, match="wedge needs"):
        run(EQUITY, RATE, 'inflation = { price_index = "RPI", wedge = "1%" }', 'figures.inflation = "3%"')


def test_a_night_reports_a_real_headline_with_an_erp_that_follows():
    for rate in ("2.3%", "3.3%"):
        told = night(write("study.toml", f'as_of = 2023-12-31\n{EQUITY}\nrisk_free.rate = "{rate}"'), out="out")
    (moved,) = told.alerts["figure.moved"].details
    assert (moved["figure"], moved["change"]) == ("real_cost_of_equity", pytest.approx(0.01 * (1 - 0.83)))
    assert "CPIH" in told.text


def test_a_regimes_sensitivity_has_uplifts_only_on_request():
    study = f'as_of = 2023-12-31\nmethod = "ofgem-riio-3"\n{RATE}\nwacc.gearing = "60%"\n'
    assert len(sensitivity(write("study.toml", study)).tables["combinations"].drop_duplicates("term_uplift")) == 1
    asked = sensitivity(write("study.toml", study + 'sensitivity.term_uplift = ["40bp"]')).tables["combinations"]
    assert (asked["term_uplift"].nunique(), asked["qe_uplift"].nunique()) == (2, 1)
