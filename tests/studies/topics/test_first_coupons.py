"""Bonds whose first coupon period is short or long."""

from datetime import date
from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from fairreturn.data import EvidenceError, InputError, ValidationError
from fairreturn.estimators.bonds import Bond, yields_from_prices
from helpers import read, write
from studies_of_files import run, warnings

LONG = Bond(date(2023, 1, 16), date(2033, 3, 15), 0.05, 1, first_coupon=date(2024, 3, 15))
TERMS = "Bond,Issued,Matures,Coupon,Coupons a year,Currency,Amount,Callable\nNew,2023-01-16,2033-03-15,5,1,EUR,500,no\n"
STUDY = """[debt_premium]
window = '1m'
new_debt = 'bond-yields'
[debt_premium.bonds]
terms = 'terms.csv'
prices = 'prices.csv'
settlement_days = 0"""


def regular_dates(bond):
    last, step = pd.Timestamp(bond.matures), 12 // bond.coupons_a_year
    days = [last - pd.DateOffset(months=step * number) for number in range(60, -1, -1)]
    return [(day + pd.offsets.MonthEnd(0) if last.is_month_end else day).date() for day in days]


def by_hand(bond, settles, rate):
    """The dirty price and the accrued interest under ICMA's act/act, at an annually compounded yield."""
    regular, coupon = regular_dates(bond), 100 * bond.coupon / bond.coupons_a_year

    def periods(start, end):
        return sum(max((min(b, end) - max(a, start)).days, 0) / (b - a).days for a, b in pairwise(regular))

    paid = [bond.issued, *(day for day in regular if day >= bond.first_coupon)]
    flows = {end: coupon * periods(start, end) + 100 * (end == bond.matures) for start, end in pairwise(paid)}
    years = {day: periods(settles, day) / bond.coupons_a_year for day in flows if day > settles}
    accrued = coupon * periods(max(day for day in paid if day <= settles), settles)
    return sum(flows[day] / (1 + rate) ** years[day] for day in years), accrued


def yield_at(bond, day, price, *, is_dirty=False):
    prices = pd.Series(price, pd.to_datetime([day]))
    return yields_from_prices(bond, prices, settlement_days=0, is_dirty=is_dirty).iloc[0]


@given(
    issued=st.dates(date(2019, 1, 1), date(2021, 12, 31)),
    matures=st.dates(date(2026, 1, 1), date(2032, 12, 31)) | st.sampled_from([date(2030, 6, 30), date(2030, 8, 31)]),
    per_year=st.sampled_from([1, 2, 4]),
    is_long=st.booleans(),
    wait=st.integers(0, 500),
)
def test_odd_first_periods_equal_the_calculation_by_hand(issued, matures, per_year, is_long, wait):
    regular = regular_dates(Bond(issued, matures, 0.05, per_year))
    is_cut_short = matures.day in (29, 30) and any(day.month == 2 for day in regular)
    # QuantLib is slightly off for these, as the next test measures.
    assume(not is_cut_short or pd.Timestamp(matures).is_month_end)
    first = [day for day in regular if day > issued][is_long]
    bond = Bond(issued, matures, 0.05, per_year, first_coupon=first)
    settles = (pd.Timestamp(issued) + pd.offsets.BDay(wait)).date()
    dirty, accrued = by_hand(bond, settles, 0.04)
    assert yield_at(bond, settles, dirty, is_dirty=True) == pytest.approx(0.04, abs=1e-9)
    assert yield_at(bond, settles, dirty - accrued) == pytest.approx(0.04, abs=1e-9)


@pytest.mark.parametrize(("matures", "error_bp"), [(date(2025, 8, 30), 0.5), (date(2034, 8, 30), 0.1)])
def test_coupons_on_the_30th_and_in_february_are_slightly_off_until_the_first_is_paid(matures, error_bp):
    bond = Bond(date(2023, 1, 20), matures, 0.05, 4, first_coupon=date(2023, 5, 30))

    def error_on(day):
        return 1e4 * abs(yield_at(bond, day, by_hand(bond, day, 0.04)[0], is_dirty=True) - 0.04)

    assert error_on(date(2023, 3, 3)) == pytest.approx(error_bp, abs=0.05)
    assert error_on(date(2023, 6, 1)) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    ("dates", "coupon", "settles", "clean", "accrued", "quoted", "part"),
    [
        (("1990-03-01", "1990-11-15", "1995-05-15"), 0.085, "1990-03-01", 99.805118, 0, 0.0853, 75 / 181),
        (("1985-07-02", "1986-02-15", "2005-08-15"), 0.1075, "1985-11-04", 102.214586, 3.672798, 0.1047, 103 / 184),
    ],
)
def test_the_us_treasurys_long_first_coupons(dates, coupon, settles, clean, accrued, quoted, part):
    """31 CFR 356, Appendix B, II.C and II.E. They discount the `part` of a period at simple interest."""
    issued, first, matures = map(date.fromisoformat, dates)
    bond, half = Bond(issued, matures, coupon, 2, first_coupon=first), 1 + quoted / 2
    dirty = (clean + accrued) * (1 + part * quoted / 2) / half**part
    assert yield_at(bond, settles, dirty, is_dirty=True) == pytest.approx(half**2 - 1, abs=1e-8)
    assert yield_at(bond, settles, dirty - accrued) == pytest.approx(half**2 - 1, abs=1e-8)


def test_the_short_first_coupon_of_excels_oddfprice_example():
    bond = Bond(date(2008, 10, 15), date(2021, 3, 1), 0.0785, 2, first_coupon=date(2009, 3, 1))
    assert yield_at(bond, "2008-11-11", 113.597717) == pytest.approx(1.03125**2 - 1, abs=1e-8)


def test_a_long_first_coupon_under_30_360():
    bond = Bond(date(2023, 1, 15), date(2025, 3, 15), 0.06, 1, "30/360", date(2024, 3, 15))
    dirty = 7 / 1.04**0.5 + 106 / 1.04**1.5
    assert yield_at(bond, "2023-09-15", dirty - 4) == pytest.approx(0.04, abs=1e-9)


def test_a_first_coupon_shows_that_a_bond_does_not_pay_at_month_ends():
    bond = Bond(date(2024, 2, 28), date(2027, 2, 28), 0.06, 2, first_coupon=date(2024, 8, 28))
    assert yield_at(bond, "2025-08-28", 100, is_dirty=True) == pytest.approx(1.03**2 - 1, abs=1e-9)


def write_prices(month, *, is_dirty=True):
    days = pd.bdate_range(month, pd.Timestamp(month) + pd.offsets.MonthEnd(0), name="Date")
    prices = [dirty - accrued * (not is_dirty) for dirty, accrued in (by_hand(LONG, day, 0.04) for day in days.date)]
    pd.DataFrame({"New": prices}, days).to_csv("prices.csv")
    write("terms.csv", TERMS)


def test_a_study_gives_the_first_coupon_or_is_told_what_hangs_on_it():
    write_prices("2023-12")
    given = run(STUDY, "price = 'dirty'", "first_coupons = { New = 2024-03-15 }")
    assert (given.figures["bond_yield"], warnings(given)) == (pytest.approx(0.04, abs=1e-9), set())

    assumed = run(STUDY, "price = 'dirty'")
    gap = round(1e4 * (0.04 - assumed.figures["bond_yield"]))
    (doubt,) = (finding for finding in assumed.findings if finding.code == "first-coupon")
    assert (doubt.level, doubt.subject, gap > 5) == ("warning", "New", True)
    assert f"short one on 2023-03-15. With a long one on 2024-03-15, its mean yield is {gap}bp higher" in doubt.message


@pytest.mark.parametrize(("month", "price"), [("2023-12", "clean"), ("2024-05", "dirty")])
def test_no_warning_where_the_first_coupon_makes_no_difference(month, price):
    write_prices(month, is_dirty=price == "dirty")
    result = run(STUDY, f"price = '{price}'", as_of=f"{month}-31")
    assert (result.figures["bond_yield"], warnings(result)) == (pytest.approx(0.04, abs=5e-5), set())


@pytest.mark.parametrize(
    ("written", "error", "phrase"),
    [
        ("New = 2024-03-16", EvidenceError, "Bond New: its first coupon .* falls on 2023-03-15 or 2024-03-15"),
        ("New = 2022-03-15", EvidenceError, "cannot be on 2022-03-15"),
        ("Neww = 2024-03-15", EvidenceError, "first_coupons: terms.csv has no bond 'Neww'"),
        ("New = 2024", InputError, "first_coupons.New: should be a valid date"),
    ],
)
def test_wrong_first_coupons(written, error, phrase):
    write_prices("2023-12")
    with pytest.raises(error, match=phrase):
        run(STUDY, f"first_coupons = {{ {written} }}")


def terms_with(heading, cell):
    return TERMS.replace("Callable", f"Callable,{heading}").replace(",no", f",no,{cell}")


@pytest.mark.parametrize(("heading", "cell"), [("First coupon", "2024-03-15"), ("FIRST_CPN_DT", "15/03/2024")])
def test_the_file_of_terms_gives_the_first_coupon(heading, cell):
    write_prices("2023-12")
    write("terms.csv", terms_with(heading, cell) + "Old,2010-01-16,2020-01-16,5,1,EUR,500,no,\n")
    result = run(STUDY, "price = 'dirty'")
    assert (result.figures["bond_yield"], warnings(result)) == (pytest.approx(0.04, abs=1e-9), set())
    with pytest.raises(EvidenceError, match=r"on 2024-03-15 in terms\.csv, and on 2023-03-15 under first_coupons"):
        run(STUDY, "first_coupons = { New = 2023-03-15 }")


@pytest.mark.parametrize("cell", ["long", "2024-03", "5.8"])
def test_a_first_coupon_that_is_no_date_is_refused(cell):
    with pytest.raises(ValidationError, match="A first coupon is not a full date"):
        read(terms_with("First coupon", cell), "bond_terms")
