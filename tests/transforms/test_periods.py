"""However a weekly or monthly series is dated, its returns are those of pandas' resampling of the daily prices."""

import dataclasses
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from fairreturn.data import EvidenceError, Finding
from fairreturn.data.datasets import PRICES
from fairreturn.studies.topics.beta.plain_betas import share_betas
from fairreturn.transforms import Window
from fairreturn.transforms.dating import redated
from fairreturn.transforms.moves import Repair
from fairreturn.transforms.periods import last_day_in_common
from fairreturn.transforms.price_cleaning import traded_prices
from fairreturn.transforms.returns import common_prices, paired_returns
from helpers import codes, walks

DAYS = pd.bdate_range("2018-12-03", "2023-12-29")
HOLIDAYS = pd.to_datetime(["2020-04-10", "2020-04-13", "2020-12-31", "2021-04-02", "2021-05-31", "2022-06-15"])
DAILY = walks({"share": 0.8}, DAYS.difference(HOLIDAYS).difference(DAYS[DAYS.day_of_year == 1]))
WINDOW = Window(date(2019, 2, 1), date(2023, 12, 31))
RULES = {"weekly": "W-FRI", "monthly": "ME"}
DATINGS = {
    "weekly": ["last trade", "end", "saturday", "sunday after", "first trade", "start", "sunday before"],
    "monthly": ["last trade", "end", "first trade", "start"],
}
EACH_DATING = [(frequency, dating) for frequency, datings in DATINGS.items() for dating in datings]


def slow(daily, frequency, dating):
    """Each period's last close."""
    periods = daily.index.to_period("W" if frequency == "weekly" else "M")
    closes, days = daily.groupby(periods).last(), daily.index.to_series().groupby(periods)
    if "trade" in dating:
        return closes.set_axis(pd.DatetimeIndex(days.last() if dating == "last trade" else days.first()))
    if frequency == "monthly":
        return closes.to_timestamp(how=dating).rename(pd.Timestamp.normalize)
    after_monday = {"start": 0, "end": 4, "saturday": 5, "sunday after": 6, "sunday before": -1}[dating]
    return closes.set_axis(closes.index.start_time + pd.Timedelta(days=after_monday))


def prices(closes, name, currency="EUR"):
    rows = closes.rename("close").rename_axis("date").reset_index().assign(currency=currency)
    return traded_prices(PRICES.conform(rows), name)


def pair(share, market, frequency, window=WINDOW, fx=None):
    return paired_returns(
        prices(share, "share", "EUR" if fx is None else "GBP"), prices(market, "index"), window, frequency, fx
    )


def resampled(frequency, table=DAILY):
    return table.resample(RULES[frequency]).last().pct_change()[str(WINDOW.start) :]


def assert_returns(paired, expected):
    np.testing.assert_allclose(paired.returns, expected[["share", "market"]], atol=1e-12)


def said(paired, code):
    return " ".join(finding.message for finding in paired.findings if finding.code == code)


@pytest.mark.parametrize(("frequency", "dating"), EACH_DATING)
def test_a_slow_series_meets_a_daily_one_by_period(frequency, dating):
    bars = slow(DAILY, frequency, dating)
    for share, market in ((bars, DAILY), (DAILY, bars)):
        paired = pair(share["share"], market["market"], frequency)
        assert_returns(paired, resampled(frequency))
        assert {finding.level for finding in paired.findings} == {"note"}
        assert paired.coverage == 1
        tracked = common_prices(prices(share["share"], "A"), prices(market["market"], "B"), WINDOW, [frequency], None)
        assert_returns(tracked.returns(WINDOW, frequency), resampled(frequency))


@pytest.mark.parametrize(("frequency", "dating"), EACH_DATING)
def test_two_slow_series_meet_however_each_is_dated(frequency, dating):
    for other in set(DATINGS[frequency]) - {dating}:
        share, market = slow(DAILY["share"], frequency, dating), slow(DAILY["market"], frequency, other)
        if {dating, other} == {"sunday before", "sunday after"}:
            with pytest.raises(EvidenceError, match="dated a week"):
                pair(share, market, frequency)
        else:
            assert_returns(pair(share, market, frequency), resampled(frequency))


@pytest.mark.parametrize("frequency", RULES)
def test_two_series_with_the_same_dates_keep_them(frequency):
    bars = slow(DAILY, frequency, "start")
    paired = pair(bars["share"], bars["market"], frequency, Window(date(2019, 2, 1), date(2023, 5, 3)))
    assert_returns(paired, bars.pct_change()["2019-02-01":"2023-05-03"])
    assert "after the window's end" in said(paired, "periods")


@pytest.mark.parametrize(
    ("frequency", "rule", "days"),
    [
        ("weekly", "W-WED", 0),
        ("weekly", "W-MON", 0),
        ("monthly", "MS", 14),
        ("monthly", "MS", 0),
        ("monthly", "BMS", 0),
    ],
)
def test_a_sample_on_another_day_meets_that_days_close(frequency, rule, days):
    sample = DAILY.asof(pd.date_range("2018-12-10", DAYS[-1], freq=rule) + pd.Timedelta(days=days))
    paired = pair(sample["share"], DAILY["market"], frequency)
    assert_returns(paired, sample.pct_change()["2019-02":])
    assert {finding.level for finding in paired.findings} == {"note"}


@pytest.mark.parametrize(("frequency", "days"), [("monthly", 14), ("weekly", 2)])
def test_last_closes_that_are_dated_in_mid_period_are_doubted(frequency, days):
    bars = slow(DAILY, frequency, "start").shift(days, freq="D")
    for share, market in ((bars, DAILY), (DAILY, bars)):
        (finding,) = (one for one in pair(share["share"], market["market"], frequency).findings if one.level != "note")
        fit = resampled(frequency, DAILY).corr().iloc[0, 1]
        assert float(re.search(r"would then be (\S+)", finding.message)[1]) == pytest.approx(fit, abs=0.011)


def test_quarterly_prices_are_not_told_to_choose_a_lower_frequency():
    with pytest.raises(EvidenceError, match="Give at least monthly prices"):
        pair(DAILY["share"].resample("BQE").last(), DAILY["market"], "monthly")


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W-WED"), ("weekly", "W-MON"), ("monthly", "WOM-2FRI")])
def test_slow_series_that_close_on_different_days_stop(frequency, rule):
    share = DAILY["share"].asof(pd.date_range("2019", DAYS[-1], freq=rule))
    with pytest.raises(EvidenceError, match=r"close on different days.*Give daily prices for one"):
        pair(share, slow(DAILY["market"], frequency, "end"), frequency)


@pytest.mark.parametrize("dating", ["end", "start"])
def test_months_meet_the_last_week_in_them_with_a_warning(dating):
    months, weeks = slow(DAILY["share"], "monthly", dating), slow(DAILY["market"], "weekly", "end")
    paired = pair(months, weeks, "monthly")
    assert_returns(paired, resampled("monthly", pd.DataFrame({"share": DAILY["share"], "market": weeks})))
    assert any(finding.level == "warning" and "different spans" in finding.message for finding in paired.findings)


def test_weekly_prices_give_monthly_returns_over_the_same_weeks():
    paired = pair(slow(DAILY["share"], "weekly", "start"), DAILY["market"], "monthly")
    assert_returns(paired, resampled("monthly", slow(DAILY, "weekly", "last trade")))
    with pytest.raises(EvidenceError, match="days apart, too far for weekly"):
        pair(slow(DAILY["share"], "monthly", "start"), DAILY["market"], "weekly")


@pytest.mark.parametrize(("frequency", "dating"), [("weekly", "start"), ("monthly", "start"), ("monthly", "end")])
def test_an_unfinished_period_is_left_out_unless_its_row_has_its_own_date(frequency, dating):
    so_far = DAILY[:"2023-12-13"]
    bars, expected = slow(so_far["share"], frequency, dating), resampled(frequency, so_far)
    paired = pair(bars, so_far["market"], frequency)
    assert_returns(paired, expected[:-1])
    assert f"Left out {bars.index[-1].date()}" in said(paired, "periods")
    with_quote = pd.concat([bars[:"2023-12-12"], so_far["share"][-1:]])
    if dating == "start":
        # The quote only repeats the bar, and is dropped for that.
        assert_returns(pair(with_quote, DAILY["market"], frequency), expected[:-1])
        with_quote.iloc[-2] = so_far["share"].iloc[-2]
    assert_returns(pair(with_quote, DAILY["market"], frequency), expected)


def test_no_bar_that_closes_after_the_window_is_read():
    paired = pair(
        slow(DAILY["share"], "monthly", "start"), DAILY["market"], "monthly", Window(WINDOW.start, date(2023, 6, 29))
    )
    assert_returns(paired, resampled("monthly")[:"2023-05"])


@pytest.mark.parametrize("frequency", RULES)
@pytest.mark.parametrize("lacking", ["share", "daily index", "slow index"])
def test_no_return_spans_a_missing_period(frequency, lacking):
    ends = slow(DAILY, frequency, "end")
    missing = ends[:"2021-09-30"].index[-1]
    share, market = ends["share"], DAILY["market"] if lacking != "slow index" else ends["market"].drop(missing)
    if lacking == "share":
        share = share.drop(missing)
    elif lacking == "daily index":
        market = market.drop(pd.bdate_range(end=missing, periods=4))
    paired = pair(share, market, frequency)
    assert_returns(paired, ends.drop(missing).reindex(ends.index).pct_change()["2019-02":].dropna())
    assert paired.resumes.sum() == 1
    assert "Left out 1 return across a" in said(paired, "gap")
    assert "broken-returns" not in codes(paired.findings)


def test_daily_series_keep_their_return_across_a_missing_week_and_say_so():
    table = DAILY.drop(pd.bdate_range("2021-09-06", "2021-09-10"))
    paired = pair(table["share"], DAILY["market"], "weekly")
    assert_returns(paired, table.resample("W-FRI").last().dropna().pct_change()["2019-02":])
    assert said(paired, "gap").endswith(
        "Kept 1 return across a week without a price of both: 2021-09-03 to 2021-09-17."
    )


def test_a_gap_names_only_days_without_a_common_price():
    share = DAILY["share"].drop(pd.bdate_range("2021-09-08", "2021-11-09"))
    assert "from 2021-09-08 to 2021-11-09." in said(pair(share, DAILY["market"], "monthly"), "gap")


POUNDS = (0.85 * walks({}, DAYS, seed=5)["market"].pow(0.5) / 10).rename("per_euro")
FX = POUNDS.rename_axis("date").reset_index().assign(currency="GBP")


@pytest.mark.parametrize(("frequency", "dating"), [("weekly", "start"), ("monthly", "start"), ("monthly", "end")])
def test_a_close_is_converted_at_the_rate_of_its_own_day(frequency, dating):
    table = walks({"share": 0.8}, DAYS)
    share = slow(table["share"] * POUNDS, frequency, dating)
    bars = slow(table["market"], frequency, "end" if frequency == "weekly" else "start")
    for market in (table["market"], bars):
        assert_returns(pair(share, market, frequency, fx=FX), resampled(frequency, table))


def test_a_conversion_that_depends_on_unclear_dates_stops():
    table = walks({"share": 0.8}, DAYS)
    pounds = 0.85 * (table["market"] / 100) ** 0.3
    fx = pounds.rename("per_euro").rename_axis("date").reset_index().assign(currency="GBP")
    bars = slow(table.assign(share=table["share"] * pounds), "weekly", "start")
    with pytest.raises(
        EvidenceError, match=r"at the exchange rates of each week's end.*date each row at the week's last"
    ):
        pair(bars["share"], bars["market"], "weekly", fx=fx)
    mended = bars["share"].shift(4, "D")
    assert_returns(pair(mended, bars["market"], "weekly", fx=fx), resampled("weekly", table))


def test_the_correlations_that_decide_a_reading_can_be_recomputed():
    bars = slow(DAILY["share"], "monthly", "start")
    message = said(pair(bars, DAILY["market"], "monthly"), "periods")
    quoted = re.findall(r"(-?\d\.\d\d) if each row is [^(]+\(rows (\S+) to (\S+)\)", message)
    for (correlation, first, last), to_close in zip(quoted, (pd.offsets.MonthEnd(), pd.Timedelta(0)), strict=True):
        share = bars[first:last]
        market = DAILY["market"].asof(share.index + to_close).set_axis(share.index)
        assert f"{share.pct_change().corr(market.pct_change()):.2f}" == correlation


def test_dates_that_the_returns_cannot_explain_stop():
    unrelated = walks({"share": 0}, DAYS, seed=3)["share"]
    with pytest.raises(
        EvidenceError, match="share has one price a month, dated at the month's start, and nothing shows"
    ):
        pair(slow(unrelated, "monthly", "first trade"), DAILY["market"], "monthly")
    assert pair(slow(unrelated, "monthly", "end"), DAILY["market"], "monthly").coverage == 1


def test_months_dated_at_weekends_are_bars_with_a_warning_if_the_returns_only_lean_that_way():
    table = DAILY.assign(share=walks({"share": 0}, DAYS, seed=3)["share"] * DAILY["market"] ** 0.08)
    paired = pair(slow(table["share"], "monthly", "start"), table["market"], "monthly")
    assert_returns(paired, resampled("monthly", table))
    assert any(finding.level == "warning" and "at weekends" in finding.message for finding in paired.findings)


@pytest.mark.parametrize(("frequency", "period"), [("weekly", "week"), ("monthly", "month")])
def test_a_series_that_is_a_whole_period_out_stops(frequency, period):
    """A time zone moves the bar of 1 March to the last day of February."""
    share = slow(DAILY["share"], frequency, "end").shift(-1).dropna()
    with pytest.raises(EvidenceError, match=f"dated a {period} early"):
        pair(share, DAILY["market"], frequency)


def test_a_slow_row_covers_its_whole_period():
    index = prices(DAILY["market"][:"2022-12-30"], "index")
    for dating in ("start", "end"):
        share = prices(slow(DAILY["share"][:"2022"], "monthly", dating), "share")
        assert last_day_in_common(share, index) >= date(2022, 12, 30)
    assert last_day_in_common(prices(DAILY["share"][:"2022-12-28"], "share"), index) == date(2022, 12, 28)


@pytest.mark.parametrize(("frequency", "dating"), [("weekly", "start"), ("monthly", "start"), ("monthly", "end")])
def test_real_histories_give_the_betas_of_statsmodels(shared, frequency, dating):
    files = {"share": "shares/vendor/VOD_LN.csv", "market": "indices/FTSE100_yahoo.csv"}
    closes = {
        name: pd.read_csv(shared / "market" / file, index_col=0, parse_dates=True)["Close"]
        for name, file in files.items()
    }
    table = pd.DataFrame(closes).dropna()["2018-12":"2023"]
    found = share_betas(pair(slow(table["share"], frequency, dating), table["market"], frequency), frequency)
    returns = resampled(frequency, table)
    around = pd.concat({shift: returns["market"].shift(shift) for shift in (-1, 0, 1)}, axis=1)
    dimson = sm.OLS(returns["share"], sm.add_constant(around), missing="drop").fit().params.drop("const").sum()
    ols = sm.OLS(returns["share"], sm.add_constant(returns["market"])).fit().params["market"]
    assert (found["observations"], found["ols"], found["dimson"]) == pytest.approx((len(returns), ols, dimson))


def days_in(part):
    """Every array or index of days in a part of a series' prices."""
    if dataclasses.is_dataclass(part):
        part = tuple(getattr(part, field.name) for field in dataclasses.fields(part) if field.init)
    if isinstance(part, tuple):
        return [days for each in part for days in days_in(each)]
    days = part.index if isinstance(part, pd.Series | pd.DataFrame) else part
    return [np.asarray(days, "datetime64[D]")] if getattr(days, "dtype", np.dtype(int)).kind == "M" else []


def test_redating_moves_every_day_that_prices_hold():
    dates = pd.date_range("2023-01-02", periods=9, freq="7D")
    rows = pd.DataFrame({"date": dates, "close": np.arange(10.0, 19), "declare_as": "", "is_excluded": False})
    prices, days = traded_prices(rows.assign(is_real=False), "share"), dates.to_numpy("datetime64[D]")
    dated = [field.name for field in dataclasses.fields(prices) if field.name != "quotes"]
    filled = {
        name: pd.Series(1.0, dates) if isinstance(getattr(prices, name), pd.Series) else days
        for name in dated
        if days_in(getattr(prices, name))
    }
    prices = dataclasses.replace(prices, **filled, repairs=(Repair(dates, Finding("note", "", "", "")),))
    found = days_in(redated(prices, days, days + 4))
    assert len(found) == len(filled) + 3
    assert all(np.array_equal(own, days + 4) for own in found)
