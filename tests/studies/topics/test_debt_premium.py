"""The debt premium from rating indices and from a company's own bonds."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

from fairreturn.data import EvidenceError, InputError, Store, ValidationError
from fairreturn.estimators.bonds import Bond, yields_from_prices
from helpers import edit, read, refresh, write
from studies_of_files import DAYS, run, series, wandering, warnings

TERMS = """Bond,Issued,Matures,Coupon,Coupons a year,Currency,Amount (m),Callable
Short,2019-03-15,2029-03-15,2,1,EUR,500,no
Long,2021-09-01,2035-09-01,4,2,EUR,1500,make-whole
Called,2020-06-01,2033-06-01,3,1,EUR,400,yes
Dollars,2020-06-01,2032-06-01,3,2,USD,900,no
Ending,2014-06-01,2024-06-01,5,1,EUR,600,no
Gone,2010-06-01,2020-06-01,9,1,EUR,600,no
Future,2024-02-01,2034-02-01,9,1,EUR,600,no
"""
MATURES, SPREADS = {"Short": "2029-03-15", "Long": "2035-09-01"}, {"Short": 0.01, "Long": 0.02}
CURVE = "curve = { file = 'curve.csv', tenors = [5, 10, 20], compounding = 'annual', currency = 'EUR' }"
BONDS = "[debt_premium.bonds]\nterms = 'terms.csv'\nyields = 'yields.csv'"
WACC = "risk_free.rate = '3%'\n[wacc]\nerp = '5%'\ntax = '20%'\ngearing = '50%'\nequity_beta = 1"


def dirty_price(coupon, per_year, matures, settles, annual_yield):
    """The textbook formula, with the part of a period as days over that period's days."""
    dates = [pd.Timestamp(matures) - pd.DateOffset(months=12 // per_year * n) for n in range(200)]
    coming = sum(day > settles for day in dates)
    part = (dates[coming - 1] - settles) / (dates[coming - 1] - dates[coming])
    discount = (1 + annual_yield) ** -((part + np.arange(coming)) / per_year)
    return coupon / per_year * discount.sum() + 100 * discount[-1], coupon / per_year * (1 - part)


@pytest.fixture
def annual():
    """Each bond's annual yield: a fixed spread over the curve at its remaining life on each day."""
    curve = wandering({"5y": 2, "10y": 3, "20y": 3.5}, DAYS[DAYS >= "2022-06"])
    curve.to_csv("curve.csv")
    write("terms.csv", TERMS)
    table = pd.DataFrame(
        {
            name: [
                np.interp((pd.Timestamp(day) - on).days / 365.25, [5, 10, 20], row) / 100 + SPREADS[name]
                for on, row in curve.iterrows()
            ]
            for name, day in MATURES.items()
        },
        curve.index,
    )
    (100 * table.assign(Long=2 * (np.sqrt(1 + table["Long"]) - 1))).to_csv("yields.csv")
    return table.loc["2023"]


@pytest.mark.parametrize("per_year", [1, 2, 4])
@pytest.mark.parametrize("price", [80, 100, 131])
def test_a_yield_from_a_price_equals_the_textbook_formula(per_year, price):
    bond, prices = (
        Bond(date(2019, 3, 15), date(2031, 3, 15), 0.03, per_year),
        pd.Series(price, pd.to_datetime(["2023-10-19"])),
    )
    for is_dirty in (False, True):

        def error(rate, is_dirty=is_dirty):
            dirty, accrued = dirty_price(3, per_year, bond.matures, pd.Timestamp("2023-10-23"), rate)
            return dirty - accrued * (not is_dirty) - price

        found = yields_from_prices(bond, prices, settlement_days=2, is_dirty=is_dirty).iloc[0]
        assert found == pytest.approx(brentq(error, -0.1, 0.5, xtol=1e-14), abs=1e-10)


def test_a_par_bond_and_a_zero_coupon_one():
    on_a_coupon_date = pd.to_datetime(["2021-03-15"])
    for day_count in ("act/act", "30/360", "30e/360"):
        par = Bond(date(2019, 3, 15), date(2031, 3, 15), 0.06, 2, day_count)
        assert yields_from_prices(par, pd.Series(100, on_a_coupon_date), settlement_days=0).iloc[0] == pytest.approx(
            1.03**2 - 1
        )
    zero = Bond(date(2019, 3, 15), date(2031, 3, 15), 0, 0)
    assert yields_from_prices(zero, pd.Series(50, on_a_coupon_date), settlement_days=0).iloc[0] == pytest.approx(
        2**0.1 - 1
    )


def test_own_bonds_against_the_curve_weighted_by_amount(annual):
    result = run(BONDS, CURVE)
    assert result.figures["debt_premium"] == pytest.approx(0.25 * 0.01 + 0.75 * 0.02)
    assert result.figures["bond_yield"] == pytest.approx(annual.mean() @ [0.25, 0.75])
    assert result.tables["bonds"].set_index("bond")["left_out"].dropna().to_dict() == {
        "Called": "Has the feature callable.",
        "Dollars": "Is in USD, not EUR.",
        "Ending": "Has 0.42 years left.",
        "Gone": "Has 0.00 years left.",
    }
    assert result.tables["bond_spreads"]["spread"].round(10).nunique() == 2
    assert warnings(result) == set()


@pytest.mark.usefixtures("annual")
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("weighting = 'equal'", 0.015),
        ("min_term = '8y'\nmax_term = '12y'", 0.02),
        ("max_term = '8y'", 0.01),
        ("issued_within = '3y'", 0.02),
        ("min_amount = 501e6", 0.02),
        ("features = ['none']", 0.01),
        ("exclude = ['Long']", 0.01),
    ],
)
def test_each_filter(line, expected):
    assert run(BONDS, CURVE, line).figures["debt_premium"] == pytest.approx(expected)


def test_semi_annual_quoting_matters(annual):
    as_annual = run(BONDS, CURVE, "quoting = 'annual'", "exclude = ['Short']").figures["bond_yield"]
    assert as_annual == pytest.approx((2 * (np.sqrt(1 + annual["Long"]) - 1)).mean())


def test_prices_in_a_long_table_give_the_same_premium(annual):
    rows = [
        (name, day.date(), np.subtract(*dirty_price(coupon, per_year, MATURES[name], day + pd.offsets.BDay(2), rate)))
        for name, coupon, per_year in (("Short", 2, 1), ("Long", 4, 2))
        for day, rate in annual.loc["2023-11":, name].items()
    ]
    pd.DataFrame(rows, columns=["ISIN", "Date", "Price"]).to_csv("prices.csv", index=False)
    lines = "debt_premium.window = '2m'", BONDS.replace("yields", "prices"), CURVE
    assert run(*lines).figures["debt_premium"] == pytest.approx(0.0175, abs=1e-9)
    refresh("study.toml")
    assert [len(Store("store").read(name)) for name in ("bond_terms", "bond_prices")] == [7, len(rows)]
    stored = (
        lines[1]
        .replace("terms.csv", "store/current/bond_terms.parquet")
        .replace("prices.csv", "store/current/bond_prices.parquet")
    )
    assert run(lines[0], stored, CURVE).figures["debt_premium"] == pytest.approx(0.0175, abs=1e-9)


@pytest.mark.usefixtures("annual")
@pytest.mark.parametrize("files", [["yields.csv"], ["yields.csv", "curve.csv"]])
def test_month_end_quotes(files):
    for file in files:
        table = pd.read_csv(file, index_col=0, parse_dates=True)
        table.groupby(table.index.to_period("M")).tail(1).to_csv(file)
    result = run(BONDS, CURVE)
    assert result.figures["debt_premium"] == pytest.approx(0.0175)
    assert result.tables["bonds"]["observations"].max() == 12


def test_a_terminals_export_of_yields():
    text = (
        "XS1 Corp,,,XS2 Corp,\nDate,YLD_YTM_MID,,Date,YLD_YTM_MID\n2024-03-13,3.1,,2024-03-14,4.2\n2024-03-14,3.2,,,\n"
    )
    rows = read(text, "bond_yields").rows
    assert list(zip(rows["bond"], rows["rate"], strict=True)) == [
        ("XS1 Corp", 0.031),
        ("XS1 Corp", 0.032),
        ("XS2 Corp", 0.042),
    ]


def test_ratings_between_the_indices_are_interpolated_by_notch():
    table = wandering({"AA": 0.6, "A": 1, "BBB": 1.9})
    table.to_csv("rates.csv")
    means, indices = table.loc["2023"].mean() / 100, ", ".join(series(name, rating=name) for name in table)
    for rating, weights in (
        ("A-", [0, 2 / 3, 1 / 3]),
        ("Baa1", [0, 1 / 3, 2 / 3]),
        ("AA-", [2 / 3, 1 / 3, 0]),
        ("A", [0, 1, 0]),
    ):
        found = run("[debt_premium]", f"spreads = [{indices}]", f"rating = '{rating}'").figures["debt_premium"]
        assert found == pytest.approx(means @ weights)
    for rating, message in (
        ("BBB-", r"lies outside those of the series \(AA, A, BBB\)"),
        ("A++", "not a credit rating"),
    ):
        with pytest.raises(InputError, match=message):
            run("[debt_premium]", f"spreads = [{indices}]", f"rating = '{rating}'")


@pytest.mark.usefixtures("annual")
@pytest.mark.parametrize(("quoting", "is_noted"), [("as-coupons", False), ("semiannual", False), ("annual", True)])
def test_an_issue_yield_compounds_as_its_bond_pays_whatever_the_quoting(quoting, is_noted):
    heading, _, long, *_ = TERMS.splitlines()
    write("terms.csv", f"{heading},Issue yield\n{long},5\n")
    premium = "[debt_premium]\nembedded_share = '60%'\nembedded_cost = 'bonds'"
    result = run(WACC, premium, BONDS, CURVE, f"quoting = '{quoting}'")
    assert result.figures["embedded_cost"] == pytest.approx(0.050625)
    assert any(finding.code == "issue-yield" for finding in result.findings) == is_noted


@pytest.mark.usefixtures("annual")
def test_a_blend_with_embedded_debt_and_fees():
    premium = "[debt_premium]\nrate = '100bp'\nfees = '10bp'\nembedded_share = '60%'\nembedded_cost = 'bonds'"
    result = run(WACC, "low.debt_premium = '0bp'", premium, BONDS, CURVE, "weight = '80%'")
    new, embedded = (
        0.03 + 0.8 * 0.0175 + 0.2 * 0.01,
        (500 * 0.02 + 1500 * (1.02**2 - 1) + 400 * 0.03 + 600 * 0.05) / 3000,
    )
    names = "new_debt_cost", "embedded_cost", "cost_of_debt"
    assert [result.figures[name] for name in names] == pytest.approx(
        [new, embedded, 0.4 * new + 0.6 * embedded + 0.001]
    )
    low = result.tables["wacc_cases"].query("case == 'low' and figure == 'cost_of_debt'")["value"].item()
    assert low == pytest.approx(0.4 * 0.03 + 0.6 * embedded + 0.001)


def test_neras_cost_of_debt_is_the_bonds_yield_plus_fees(annual):
    result = run("method = 'nera-2009'", "inflation.rate = '2%'", WACC, BONDS, "currency = 'EUR'")
    assert result.figures["cost_of_debt"] == pytest.approx(annual.mean() @ [0.25, 0.75] + 0.0012)
    assert result.manifest["overrides"] == []


@pytest.mark.usefixtures("annual")
@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.toml", ", currency = 'EUR'", "", "in EUR, USD, whose yields cannot be mixed"),
        ("study.toml", "terms =", "currency = 'USD'\nterms =", "but the curve is in EUR"),
        (
            "study.toml",
            "terms =",
            "min_term = '30y'\nterms =",
            r"(?s)no bond passes the filters.*Long: Has 11.67 years",
        ),
        ("study.toml", "terms =", "exclude = ['Lonk']\nterms =", "Did you mean 'Long'"),
        ("study.toml", "terms =", "features = ['callable']\nterms =", "Bond Called: yields.csv has no quotes"),
        ("study.toml", "[5, 10, 20]", "[5, 10]", "Bond Long: its remaining life .* goes beyond the curve's 5 to 10"),
        ("study.toml", "terms =", "weight = '50%'\nterms =", "blends the bonds' premium with the generic one"),
        ("study.toml", CURVE, "", "needs a government curve"),
        ("terms.csv", "Gone", "short", "lists 'short' twice"),
        ("terms.csv", "2,1,EUR", "2,,EUR", "Bond Short: its yield depends on how often it pays"),
        ("terms.csv", "Coupon,", "Rate of interest,", "headings bond, issued, matures, coupon"),
        ("yields.csv", "2023-05-10,", "2023-05-10,1", "set check = false"),
    ],
)
def test_evidence_that_does_not_fit(file, old, new, message):
    study = write("study.toml", "\n".join([BONDS, CURVE]))
    edit(write(file, study.with_name(file).read_text()), old, new)
    with pytest.raises(InputError, match=message):
        run(study.read_text())


@pytest.mark.usefixtures("annual")
def test_a_bond_with_too_few_quotes_is_not_dropped_in_silence():
    table = pd.read_csv("yields.csv", index_col=0)
    table.assign(Long=table["Long"][:"2023-06-30"]).to_csv("yields.csv")
    with pytest.raises(EvidenceError, match=r"Bond Long: the window .* holds 130 of 260"):
        run(BONDS, CURVE)


def test_each_fault_in_the_terms_is_named():
    text = (
        TERMS.replace("2029-03-15", "2009-03-15")
        .replace("make-whole", "maybe")
        .replace("2014-06-01", "soon")
        .replace("2033-06-01", "2033")
    )
    with pytest.raises(ValidationError) as invalid:
        read(text.replace("400,yes", "400,yes,x"), "bond_terms")
    assert {fault.place.split(" (")[0].split(":")[0] for fault in invalid.value.faults} == {
        "row 2",
        "row 3",
        "row 4",
        "row 6",
    }


@pytest.mark.parametrize("name", ["BP 2029", "BP"])
def test_a_bonds_name_is_no_unit(annual, name):
    before = run(BONDS, CURVE).figures["debt_premium"]
    for file in ("terms.csv", "yields.csv"):
        edit(Path(file), "Short", name)
    assert run(BONDS, CURVE).figures["debt_premium"] == pytest.approx(before)


def test_a_column_of_its_own_marks_a_convertible(annual):
    terms = pd.read_csv("terms.csv")
    terms.assign(Convertible=np.where(terms["Bond"] == "Long", "yes", "no")).to_csv("terms.csv", index=False)
    assert run(BONDS, CURVE).figures["debt_premium"] == pytest.approx(SPREADS["Short"])


@pytest.mark.parametrize(("step", "warned"), [("W-FRI", False), ("MS", True)])
def test_weekly_and_monthly_quotes_meet_the_curve_of_their_day(annual, step, warned):
    daily = pd.read_csv("yields.csv", index_col=0, parse_dates=True)
    daily.reindex(pd.date_range("2022-12-01", "2023-12-31", freq=step, name="Date"), method="ffill").to_csv(
        "yields.csv"
    )
    result = run(BONDS, CURVE)
    assert result.figures["debt_premium"] == pytest.approx(0.25 * 0.01 + 0.75 * 0.02, abs=1e-5)
    assert warnings(result) & {"monthly-quotes", "gap"} == ({"monthly-quotes"} if warned else set())


@pytest.mark.parametrize(
    ("heading", "noise", "message"), [("Price (dirty)", 0.01, 'Set price = "dirty"'), ("Clean price", 0, "looks stale")]
)
def test_prices_that_are_frozen_or_of_the_other_kind_are_refused(annual, heading, noise, message):
    prices = 95 + noise * (np.arange(len(annual)) % 2)
    pd.DataFrame({"Bond": "Short", heading: prices}, annual.index).to_csv("prices.csv")
    with pytest.raises(EvidenceError, match=message):
        run(BONDS.replace("yields", "prices"), CURVE, "exclude = ['Long']")


def test_a_country_changes_one_key_of_the_bonds(annual):
    countries = "[[countries]]\nname = 'N'\n[[countries]]\nname = 'S'\ndebt_premium.bonds.exclude = ['Long']"
    premia = [one["debt_premium"] for one in run(BONDS, CURVE, countries).countries.values()]
    assert premia == pytest.approx([0.0175, 0.01])
