from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairreturn.data import EvidenceError, InputError
from fairreturn.data.datasets import BALANCE_SHEETS, PRICES
from fairreturn.studies.topics.beta.plain_betas import checked_betas
from fairreturn.transforms import Window
from fairreturn.transforms.currencies import ExchangeRates
from fairreturn.transforms.price_cleaning import traded_prices
from fairreturn.transforms.rates import to_annual, to_nominal, to_real
from fairreturn.transforms.ratings import parse_rating
from fairreturn.transforms.returns import paired_returns
from fairreturn.transforms.share_counts import as_reported
from fairreturn.transforms.units import parse_day, parse_moment, parse_rate
from helpers import codes, market_caps, walks

YEAR = Window(date(2023, 1, 1), date(2023, 12, 31))


def prices(close, name="share", **columns):
    close = pd.Series(close)
    rows = pd.DataFrame({"date": pd.to_datetime(close.index), "close": close.to_numpy(), **columns})
    return traded_prices(PRICES.conform(rows), name)


@pytest.mark.parametrize(
    ("text", "rate"), [("4.34%", 0.0434), ("40bp", 0.004), ("-0,5 %", -0.005), ("−25 bps", -0.0025), (0, 0)]
)
def test_rates_with_units(text, rate):
    assert parse_rate(text) == rate


@pytest.mark.parametrize("text", ["4.34", 0.0434, 48, "nan%", "", True, "1,000bp", "4%%"])
def test_rates_without_a_clear_unit_are_refused(text):
    with pytest.raises(InputError, match="Write"):
        parse_rate(text)


def test_days_and_moments():
    assert (parse_day("2024-02", "start"), parse_day("2024-02", "end")) == (date(2024, 2, 1), date(2024, 2, 29))
    assert parse_moment("2024-03-01T12:00+02:00") == datetime(2024, 3, 1, 10, tzinfo=UTC)
    assert parse_moment("2024-03-01") == datetime(2024, 3, 1, 23, 59, 59, 999999, tzinfo=UTC)
    for text in ("01/02/2024", "2024-13-01", "2023-02-29"):
        with pytest.raises(InputError, match="not a date"):
            parse_day(text, "end")


@pytest.mark.parametrize(
    ("end", "length", "frequency", "expected"),
    [
        ("2015-10-20", "12m", "daily", "2014-10-21 to 2015-10-20"),
        ("2024-06-30", "6m", "daily", "2024-01-01 to 2024-06-30"),
        ("2024-02-29", "1y", "daily", "2023-03-01 to 2024-02-29"),
        ("2015-10-20", "12m", "monthly", "2014-10-01 to 2015-09-30"),
        ("2015-10-31", "12m", "monthly", "2014-11-01 to 2015-10-31"),
    ],
)
def test_windows(end, length, frequency, expected):
    assert str(Window.ending(date.fromisoformat(end), length, frequency)) == expected


def test_compounding():
    rates = pd.Series([0.05])
    assert to_annual(rates, "continuous")[0] == pytest.approx(0.051271096)
    assert to_annual(rates, "semiannual")[0] == pytest.approx(0.050625)


@given(st.floats(-0.05, 0.3), st.floats(-0.05, 0.3))
def test_fisher_round_trips(rate, inflation):
    assert to_nominal(to_real(rate, inflation), inflation) == pytest.approx(rate, abs=1e-14)


def test_ratings_follow_the_usual_equivalence():
    assert [parse_rating(text) for text in ("Baa1", "A3", "bbb-", "Aaa")] == ["BBB+", "A-", "BBB-", "AAA"]


def test_conversion_uses_the_latest_earlier_rate_and_knows_pence():
    dates = pd.to_datetime(["2024-01-02", "2024-01-04", "2024-01-02"])
    fx = pd.DataFrame({"currency": ["GBP", "GBP", "SEK"], "date": dates, "per_euro": [0.8, 0.5, 10.0]})
    rates, pence, days = ExchangeRates(fx), np.full(2, 400.0), np.array(["2024-01-03", "2024-01-04"], "datetime64[D]")
    assert rates.convert(pence, days, "GBp", "EUR").tolist() == [5, 8]
    assert rates.convert(pence, days, "GBp", "SEK").tolist() == [50, 80]
    assert ExchangeRates().convert(pence, days, "GBp", "GBP").tolist() == [4, 4]
    assert rates.convert(pence, days + 7, "GBp", "EUR").tolist() == [8, 8]
    for day in ("2024-01-01", "2024-01-12"):
        with pytest.raises(EvidenceError, match=f"no GBP exchange rate in the 7 days to {day}"):
            rates.convert(np.ones(1), np.array([day], "datetime64[D]"), "GBP", "EUR")


def test_rates_that_served_a_later_window_judge_an_earlier_one_as_it_stood():
    days = np.arange("2024-01-01", "2024-03-01", dtype="datetime64[D]")
    per_euro = np.where(np.arange(len(days)) == 40, 1.1, 0.8)
    rates = ExchangeRates(pd.DataFrame({"currency": "GBP", "date": days, "per_euro": per_euro}))
    with pytest.raises(EvidenceError, match=r"on 2024-02-10, .* it reverses at once"):
        rates.convert(per_euro, days, "GBP", "EUR")
    assert rates.convert(per_euro[:41], days[:41], "GBP", "EUR").tolist() == [1] * 41


def test_filler_is_dropped_but_a_traded_unchanged_price_stays():
    close = dict(zip(pd.bdate_range("2024-01-01", periods=5), [10, 10, 10, 10, 11], strict=True))
    assert list(prices(close, volume=[5, 5, 7, 0, 7]).values.index.day) == [1, 3, 5]
    assert len(prices(close).values) == 5


def test_returns_are_taken_after_matching_dates_and_start_before_the_window():
    share = prices({"2022-12-30": 100, "2023-01-02": 110, "2023-01-03": 115, "2023-01-04": 121})
    market = prices({"2022-12-30": 50, "2023-01-02": 51, "2023-01-04": 54.06, "2024-01-02": 1})
    returns = paired_returns(share, market, YEAR, "daily").returns
    assert returns.to_numpy().ravel().tolist() == pytest.approx([0.1, 0.02, 0.1, 0.06])


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W-FRI"), ("monthly", "ME")])
def test_lower_frequencies_use_the_last_common_date_up_to_the_windows_end(frequency, rule):
    table = walks({"share": 1}).drop(pd.to_datetime(["2023-03-31", "2023-04-07"]))
    window = Window(date(2023, 1, 1), date(2023, 11, 15))
    returns = paired_returns(prices(table["share"]), prices(table["market"]), window, frequency).returns
    expected = table[:"2023-11-15"].resample(rule).last().pct_change()["2023":]
    np.testing.assert_allclose(returns, expected[["share", "market"]])
    assert returns.index[-1] == pd.Timestamp("2023-11-15")


@pytest.mark.parametrize(
    ("days", "factor", "code"),
    [(slice("2023-05-02", "2023-06-02"), 0.01, "unit-flip"), (slice("2023-05-02", "2023-05-02"), 2, "spike")],
)
def test_impossible_moves_are_repaired(days, factor, code):
    table = walks({"share": 1})
    clean = table.resample("ME").last().pct_change()["2023":"2023"]
    table.loc[days, "share"] *= factor
    paired = paired_returns(prices(table["share"]), prices(table["market"]), YEAR, "monthly")
    np.testing.assert_allclose(paired.returns, clean[["share", "market"]])
    assert any(finding.code == code and "2023-05-02" in finding.message for finding in paired.findings)


def test_a_crash_stays_with_a_warning_and_an_adjustment_may_not_add_a_jump():
    table = walks({"share": 1})
    crashed = table["share"].where(table.index < "2023-05-02", table["share"] * 0.6)
    market = prices(table["market"])
    paired = paired_returns(prices(crashed), market, YEAR, "daily")
    assert paired.returns["share"].min() < -0.35
    assert "2023-05-02" in checked_betas(prices(crashed), market, paired, "daily", "ols")[1][0].message
    special_dividend = prices(crashed, adjusted_close=table["share"].to_numpy())
    assert not paired_returns(special_dividend, market, YEAR, "daily").findings[1:]
    with pytest.raises(EvidenceError, match="is corrupt: on 2023-05-02"):
        paired_returns(prices(table["share"], adjusted_close=crashed.to_numpy()), market, YEAR, "daily")


def test_gaps_stale_runs_and_sparse_prices_are_reported():
    table = walks({"share": 1})
    share, market = table["share"].copy(), prices(table["market"])
    share["2023-08-01":"2023-08-15"] = share["2023-08-01"]
    share = share.drop(share["2023-03-01":"2023-03-20"].index)
    assert {"gap", "stale-price"} <= codes(paired_returns(prices(share), market, YEAR, "daily").findings)
    with pytest.raises(EvidenceError, match="7 days apart, too far for daily"):
        paired_returns(prices(table["share"][3::5]), market, YEAR, "daily")


def test_a_count_that_no_later_sheet_confirms_is_doubted():
    days = pd.to_datetime(["2022-12-31", "2023-12-31"])
    splits = pd.Series([2.0], pd.to_datetime(["2024-03-01"]))
    for retrieved, counts, doubts in (("2024-02-01", [20, 22], 0), ("2024-04-01", [10, 11], 1)):
        sheets = pd.DataFrame({"date": days, "shares": [20, 22], "retrieved_at": pd.Timestamp(retrieved, tz="UTC")})
        reported, findings = as_reported(sheets, splits, "A")
        assert (reported.tolist(), len(findings)) == (counts, doubts)


def test_each_balance_sheet_meets_the_price_in_its_own_currency():
    days = pd.to_datetime(["2022-12-30", "2023-01-02"])
    prices = traded_prices(PRICES.conform(pd.DataFrame({"date": days, "close": [10, 11], "currency": "EUR"})), "A")
    sheets = BALANCE_SHEETS.conform(
        pd.DataFrame({"date": days, "currency": ["HRK", "EUR"], "net_debt": 1, "shares": 2})
    )
    fx = pd.DataFrame({"date": days[:1], "currency": "HRK", "per_euro": 7.5})
    assert market_caps(sheets, prices, Window(*days.date), fx).tolist() == [150, 22]
    assert market_caps(sheets, prices, Window(days.date[1], days.date[1]), None).tolist() == [22]
