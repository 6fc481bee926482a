"""Each fault is put into clean prices. A repair must give the clean beta; otherwise the estimate must stop."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fairreturn.data import EvidenceError
from fairreturn.data.datasets import PRICES
from fairreturn.studies.topics.beta.plain_betas import checked_betas, share_betas
from fairreturn.transforms import Window
from fairreturn.transforms.as_at import as_at
from fairreturn.transforms.currencies import ExchangeRates
from fairreturn.transforms.halts import without_impossible_adjusted
from fairreturn.transforms.price_cleaning import traded_prices
from fairreturn.transforms.returns import paired_returns
from helpers import DAYS, codes, market_caps, walks

YEAR = Window(date(2023, 1, 1), date(2023, 12, 31))
CLEAN = walks({"share": 0.8})[:"2023-12-31"]
SHARE, MARKET = CLEAN["share"], CLEAN["market"]
DAY = "2023-05-02"
VOLUME = pd.Series(np.random.default_rng(1).integers(900, 1100, len(CLEAN)) + np.arange(len(CLEAN)) / 1e3, CLEAN.index)


def rows(close, **columns):
    return PRICES.conform(pd.DataFrame({"close": close, **columns}).rename_axis("date").reset_index())


def pair(close=SHARE, market=MARKET, frequency="daily", column="adjusted", **columns):
    share = traded_prices(rows(close, **columns), "share", column)
    index = traded_prices(rows(market), "market")
    paired = paired_returns(share, index, YEAR, frequency)
    if frequency == "monthly":  # A year has too few months for a beta.
        return paired
    return replace(paired, findings=(*paired.findings, *checked_betas(share, index, paired, frequency, "ols")[1]))


def doubted(paired):
    """The text of the warning on outlying days."""
    found = [finding for finding in paired.findings if (finding.level, finding.code) == ("warning", "influential-days")]
    return "".join(finding.message for finding in found)


def times(values, factor, start=None, end=None):
    values = values.copy()
    values[start:end] *= factor
    return values


def assert_returns(paired, table, code):
    np.testing.assert_allclose(paired.returns, table.pct_change()["2023":][["share", "market"]], atol=1e-12)
    assert code in codes(paired.findings)


def market_value(prices, shares=10.0, **sheet):
    sheet = {"date": pd.Timestamp("2022-12-31"), "net_debt": 1.0, "shares": shares, "market_cap": np.nan, **sheet}
    sheets = pd.DataFrame([sheet]).assign(debt=np.nan, leases=np.nan, cash=np.nan, currency=prices.currency or "EUR")
    return market_caps(sheets, prices, YEAR, None)


STRETCHES = [(DAY, DAY), (DAY, "2023-08-01"), ("2022-03-01", "2023-02-01"), (None, "2021-06-01"), ("2023-12-29", None)]


@pytest.mark.parametrize("stretch", STRETCHES)
@pytest.mark.parametrize("factor", [0.01, 100])
@pytest.mark.parametrize("flipped", [("close",), ("adjusted_close",), ("close", "adjusted_close")])
def test_a_flip_leaves_returns_and_market_value_as_they_were(stretch, factor, flipped):
    columns = {"close": SHARE, "adjusted_close": SHARE * 0.9}
    columns |= {name: times(columns[name], factor, *stretch) for name in flipped}
    paired = pair(**columns)
    np.testing.assert_allclose(paired.returns["share"], SHARE.pct_change()["2023":], atol=1e-12)
    assert ("unit-flip" in codes(paired.findings)) == (stretch[0] is not None)
    np.testing.assert_allclose(market_value(traded_prices(rows(**columns), "share")), 10 * SHARE["2023":])


def test_a_flip_in_the_index():
    assert_returns(pair(market=times(MARKET, 100, DAY)), CLEAN, "unit-flip")


@pytest.mark.parametrize("start", [DAY, "2022-01-03"])
def test_a_lasting_flip_gives_market_value_only_with_evidence_of_the_unit(start):
    flipped = times(SHARE, 0.01, start)
    assert_returns(pair(flipped, currency="GBp"), CLEAN, "unit-flip")
    anchored = traded_prices(rows(flipped, adjusted_close=SHARE), "share")
    np.testing.assert_allclose(market_value(anchored), 10 * SHARE["2023":])
    pence = traded_prices(rows(flipped, currency="GBp"), "share")
    np.testing.assert_allclose(market_value(pence, market_cap=10 * SHARE.iloc[-1]), 10 * SHARE["2023":])
    with pytest.raises(EvidenceError, match="nothing shows which of them is in"):
        market_value(pence if start < DAY else traded_prices(rows(flipped, currency="EUR"), "share"))


@pytest.mark.parametrize(("ratio", "text"), [(2, "2:1"), (1.5, "3:2"), (3, "3:1"), (10, "10:1"), (0.2, "1:5")])
@pytest.mark.parametrize("frequency", ["daily", "monthly"])
def test_a_split_stops_unless_it_is_recorded_or_the_adjusted_close_shows_it(ratio, text, frequency):
    split = times(SHARE, 1 / ratio, DAY)
    for volume in (np.nan, times(VOLUME, ratio, DAY)):
        with pytest.raises(EvidenceError, match=f"on {DAY}, which looks like an unadjusted {text} split.*use a study"):
            pair(split, frequency=frequency, volume=volume)
    recorded = pd.Series({pd.Timestamp("2023-05-03"): ratio})
    assert_returns(pair(split, split=recorded), CLEAN, "unadjusted-split")
    assert_returns(pair(split, adjusted_close=split, split=recorded), CLEAN, "unadjusted-split")
    assert_returns(pair(split, adjusted_close=SHARE, column="close"), CLEAN, "unadjusted-split")
    assert "unadjusted-split" not in codes(pair(SHARE, split=recorded).findings)


def test_a_split_in_the_close_does_not_halve_market_value():
    split, recorded = times(SHARE, 0.5, DAY), pd.Series({pd.Timestamp(DAY): 2})
    np.testing.assert_allclose(market_value(traded_prices(rows(split, split=recorded), "share")), 10 * SHARE["2023":])
    with pytest.raises(EvidenceError, match=f"jumps on {DAY} as in a 2:1 split"):
        market_value(traded_prices(rows(split, adjusted_close=SHARE), "share"))
    for published in (split, SHARE / 2):
        earlier = as_at(rows(published, split=recorded), date(2023, 4, 28))
        np.testing.assert_allclose(earlier["close"], SHARE[:"2023-04-28"])


@pytest.mark.parametrize(("factor", "surge"), [(0.5, 12), (0.66, 8), (2, 20), (0.2, 30), (1.5, 1), (0.6, 1), (1.3, 1)])
def test_a_crash_or_takeover_jump_stays(factor, surge):
    moved = times(SHARE, factor, DAY)
    assert_returns(pair(moved, volume=times(VOLUME, surge, DAY, DAY)), CLEAN.assign(share=moved), "influential-days")


def test_a_fall_with_the_market_stays_and_a_new_base_for_the_index_stops():
    crash = CLEAN.assign(share=times(SHARE, 0.667, DAY), market=times(MARKET, 0.8, DAY))
    assert_returns(pair(crash["share"], crash["market"]), crash, "influential-days")
    with pytest.raises(EvidenceError, match="change of the index's base"):
        pair(market=times(MARKET, 0.37, DAY))


@pytest.mark.parametrize("factor", [2, 0.5, 10])
@pytest.mark.parametrize("day", [DAY, "2022-12-30"])
def test_a_large_spike_is_dropped_from_the_share_or_the_index(factor, day):
    assert_returns(pair(times(SHARE, factor, day, day)), CLEAN.drop(day), "spike")
    assert_returns(pair(market=times(MARKET, factor, day, day)), CLEAN.drop(day), "spike")


def test_a_spike_in_one_price_column():
    spiked = times(SHARE, 1.1, DAY, DAY)
    assert_returns(pair(adjusted_close=spiked), CLEAN.drop(DAY), "spike")
    assert_returns(pair(spiked, adjusted_close=SHARE), CLEAN, "spike")
    value = market_value(traded_prices(rows(spiked, adjusted_close=SHARE), "share"))
    np.testing.assert_allclose(value, 10 * SHARE["2023":].drop(DAY))


def test_smaller_spikes_stop_or_warn_only_where_a_return_reads_them():
    for fault in ({"close": times(SHARE, 1.3, DAY, DAY)}, {"market": times(MARKET, 1.1, DAY, DAY)}):
        assert DAY in doubted(pair(**fault))
        weekly = pair(**fault, frequency="weekly")
        pd.testing.assert_frame_equal(weekly.returns, pair(frequency="weekly").returns)
        assert not doubted(weekly)
    assert "2023-05-05" in doubted(pair(times(SHARE, 1.3, "2023-05-05", "2023-05-05"), frequency="weekly"))
    with pytest.raises(EvidenceError, match=f"bad ticks from {DAY} to 2023-05-04"):
        pair(times(SHARE, 1.7, DAY, "2023-05-04"))
    assert DAY in doubted(pair(times(SHARE, 1.12, DAY, DAY)))
    rumour = pair(times(SHARE, 1.3, DAY, DAY), volume=times(VOLUME, 9, DAY, DAY))
    assert DAY in doubted(rumour)


def test_impossible_adjusted_closes_are_blanked_only_beside_a_sound_close():
    days = pd.bdate_range("2024-01-01", periods=4)
    table = rows(pd.Series([5, 5, 0, 5], days), adjusted_close=[0, -1, 0, 4])
    screened, (finding,) = without_impossible_adjusted(table, "share")
    np.testing.assert_array_equal(screened["adjusted_close"], [np.nan, np.nan, 0, 4])
    assert "2024-01-01, 2024-01-02" in finding.message


def test_a_repeated_last_row_is_dropped():
    repeated = SHARE.mask(SHARE.index == "2023-12-29").ffill()
    for volume in (np.nan, VOLUME[:-1]):
        assert_returns(pair(repeated, volume=volume), CLEAN[:-1], "repeated-last-row")


@pytest.mark.parametrize("volume", [np.nan, VOLUME])
def test_no_return_or_dimson_lag_spans_a_stale_run(volume):
    is_stale = (SHARE.index >= DAY) & (SHARE.index <= "2023-06-15")
    paired = pair(SHARE.mask(is_stale).ffill(), volume=volume)
    returns = CLEAN.mask(pd.Series(is_stale, CLEAN.index), axis=0).pct_change()["2023":]
    np.testing.assert_allclose(paired.returns, returns.dropna()[["share", "market"]])
    assert {"stale-price", "broken-returns"} <= codes(paired.findings)
    assert "gap" not in codes(paired.findings)
    lags = returns.assign(lag=returns["market"].shift(), lead=returns["market"].shift(-1), one=1).dropna()
    slopes = np.linalg.lstsq(lags[["market", "lag", "lead", "one"]], lags["share"])[0]
    assert share_betas(paired, "daily")["dimson"] == pytest.approx(slopes[:3].sum())


def redated(values, days, start=None, end=None):
    is_moved = values.index.isin(values[start:end].index)
    return values.set_axis(values.index + pd.to_timedelta(days * is_moved, unit="D"))


@pytest.mark.parametrize("stretch", [(None, None), ("2023-03-27", "2023-10-27")])
@pytest.mark.parametrize(("days", "weeks"), [(-1, "Sunday rows and no Friday"), (1, "Saturday rows and no Monday")])
def test_a_calendar_moved_by_a_time_zone_stops(stretch, days, weeks):
    with pytest.raises(EvidenceError, match=f"share seems to be dated a day .*{weeks}"):
        pair(redated(SHARE, days, *stretch))
    with pytest.raises(EvidenceError, match=f"market seems to be dated a day .*{weeks}"):
        pair(market=redated(MARKET, days, *stretch), frequency="weekly")
    assert "day-shift" in codes(pair(redated(SHARE, days, *stretch), frequency="monthly").findings)


@pytest.mark.parametrize("stretch", [slice(None), slice("2023-04-03", "2023-08-31")])
@pytest.mark.parametrize(("lag", "way"), [(1, "late"), (-1, "early")])
def test_prices_a_row_out_stop(stretch, lag, way):
    shifted = SHARE.copy()
    shifted[stretch] = SHARE.shift(lag)[stretch]
    with pytest.raises(EvidenceError, match=f"dated a day {way} against market.*its correlation"):
        pair(shifted.dropna())


def test_other_trading_hours_and_weeks_do_not_stop():
    sydney = pair(SHARE.shift().dropna(), currency="AUD")
    assert "day-shift" in codes(sydney.findings)
    tel_aviv = SHARE.set_axis(SHARE.index + pd.to_timedelta(2 * (SHARE.index.day_of_week == 4), unit="D"))
    assert "day-shift" in codes(pair(tel_aviv).findings)
    assert len(pair(redated(SHARE, -1), redated(MARKET, -1)).returns) == 260


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rates: times(rates, 1.1, DAY, DAY), "a bad rate"),
        (lambda rates: times(rates, 100, DAY, "2023-06-01"), "a change of unit"),
        (lambda rates: rates.where(rates.index < DAY, 1 / rates), "an inverted rate"),
    ],
)
def test_faults_in_exchange_rates_stop_but_a_devaluation_stays(change, message):
    pounds = 0.85 * (MARKET / 100) ** 0.1

    def in_euros(rates, amounts=SHARE):
        fx = rates.rename("per_euro").rename_axis("date").reset_index().assign(currency="GBP")
        return ExchangeRates(fx).convert(amounts.to_numpy(), amounts.index.to_numpy("datetime64[D]"), "GBP", "EUR")

    with pytest.raises(EvidenceError, match=f"GBP exchange rate .* on {DAY}, .*{message}"):
        in_euros(change(pounds))
    np.testing.assert_allclose(in_euros(change(pounds), SHARE[:"2023-04"]), (SHARE / pounds)[:"2023-04"])
    np.testing.assert_allclose(in_euros(devalued := times(pounds, 1.7, DAY)), SHARE / devalued)


def fat_tailed(seed):
    """Student's t with four degrees of freedom, and volatility that comes in waves."""
    random, days = np.random.default_rng(seed), DAYS[DAYS <= "2023-12-31"]
    waves = np.exp(0.5 * np.sin(np.arange(len(days)) / 40 + random.uniform(0, 7)))
    market, own = random.standard_t(4, (2, len(days))) * waves * [[0.007], [0.009]]
    returns = pd.DataFrame({"share": random.uniform(0.6, 1.4) * market + own, "market": market}, days)
    return 100 * np.exp(returns.cumsum())


@given(st.integers(0, 10**6))
def test_clean_fat_tailed_walks_are_left_alone(seed):
    table = fat_tailed(seed)
    fit = stats.linregress(*table.pct_change()["2023":][["market", "share"]].to_numpy().T)
    assert share_betas(pair(table["share"], table["market"]), "daily")["ols"] == pytest.approx(fit.slope)


@given(st.integers(0, 10**6), st.integers(2, 250), st.sampled_from([0.01, 100, 0.5, 1 / 3, 0.1, 5]), st.booleans())
def test_an_injected_fault_never_reaches_the_returns(seed, from_end, factor, lasts):
    table = fat_tailed(seed)
    day = table.index[-from_end]
    try:
        outcome = pair(times(table["share"], factor, day, None if lasts else day), table["market"])
    except EvidenceError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert f"{day:%Y-%m-%d}" in outcome
    elif factor in (0.01, 100):
        assert_returns(outcome, table, "unit-flip")
    else:
        assert_returns(outcome, table.drop(day), "spike")


@pytest.mark.parametrize(
    ("stretch", "factor"), [((DAY, "2023-05-04"), 1.12), (("2023-12-29", None), 1.2), ((DAY, None), 0.8)]
)
def test_bad_index_ticks_are_named_though_they_do_not_reverse_at_once(stretch, factor):
    assert stretch[0] in doubted(pair(market=times(MARKET, factor, *stretch)))


def test_an_index_move_warns_unless_the_share_follows():
    assert DAY in doubted(pair(market=times(MARKET, 0.88, DAY)))
    assert not doubted(pair(times(SHARE, 0.936, DAY), times(MARKET, 0.92, DAY)))


@pytest.mark.parametrize("factor", [0.5, 0.66, 0.2])
def test_a_fall_between_weekly_prices_is_no_split_but_a_new_unit_still_stops(factor):
    share, market = SHARE[3::5], MARKET[3::5]
    assert "2023-05-05" in doubted(pair(times(share, factor, DAY), market, "weekly"))
    with pytest.raises(EvidenceError, match="a change of unit"):
        pair(times(share, factor / 1000, DAY), market, "weekly")


def test_a_stop_names_the_split_that_is_recorded_nearby():
    with pytest.raises(EvidenceError, match="the 3:1 split recorded on 2023-04-20 does not account for it"):
        pair(times(SHARE, 0.5, DAY), split=pd.Series({pd.Timestamp("2023-04-20"): 3}))


def test_share_ticks_that_last_two_days_warn():
    assert f"{DAY} to 2023-05-03" in doubted(pair(times(SHARE, 1.15, DAY, "2023-05-03")))


def test_small_faults_in_an_adjusted_close_are_seen_and_rounding_is_not():
    with pytest.raises(EvidenceError, match="as when dividends are subtracted"):
        pair(adjusted_close=SHARE - SHARE.min() / 3)
    assert "doubtful-adjustment" in codes(pair(adjusted_close=times(SHARE, 1.1, DAY, "2023-07-03")).findings)
    paid = pair(times(SHARE, 0.95, DAY), adjusted_close=(SHARE / 50).round(2))
    assert "doubtful-adjustment" not in codes(paid.findings)
