"""The robust beta and the leave-out figures against statsmodels, and the days that are named."""

import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from fairreturn.data.datasets import PRICES
from fairreturn.estimators.regressions import MarketRegression
from fairreturn.estimators.robust import resistant_line, robust_beta
from fairreturn.studies.topics.beta.influential_days import rolling_influence
from fairreturn.studies.topics.beta.plain_betas import checked_betas
from fairreturn.transforms import Window
from fairreturn.transforms.price_cleaning import traded_prices
from fairreturn.transforms.returns import paired_returns
from helpers import walks

DAYS = pd.bdate_range("2018-12-31", "2023-12-29")
CLEAN = walks({"share": 0.8}, DAYS)
RETURNS = CLEAN.pct_change().loc["2022":]
WILDEST = RETURNS["market"].idxmin()


def paired_from(table, frequency="daily", start="2022"):
    frames = {name: table[name].rename("close").rename_axis("date").reset_index() for name in ("share", "market")}
    share, index = (traded_prices(PRICES.conform(frame), name) for name, frame in frames.items())
    window = Window(pd.Timestamp(start).date(), DAYS[-1].date())
    return share, index, paired_returns(share, index, window, frequency)


def findings_of(table, frequency="daily", estimator="ols", start="2022"):
    return checked_betas(*paired_from(table, frequency, start), frequency, estimator)[1]


def warning_of(*arguments, **options):
    (warning,) = (finding for finding in findings_of(*arguments, **options) if finding.level == "warning")
    return warning


def spoilt(name, factor, start, end=None, table=CLEAN):
    table = table.copy()
    table.loc[start:end, name] *= factor
    return table


def fitted(returns, estimator="ols"):
    """Rows that are NaN drop out, and so do those that lack a lag or a lead."""
    shifts = (0,) if estimator == "ols" else (-1, 0, 1)
    design = sm.add_constant(pd.concat({shift: returns["market"].shift(shift) for shift in shifts}, axis=1))
    return sm.OLS(returns["share"], design, missing="drop").fit().params.iloc[1:].sum()


@pytest.mark.parametrize("seed", range(5))
def test_the_robust_beta_is_statsmodels_bisquare_fit_from_the_same_start(seed):
    market, own = np.random.default_rng(seed).standard_t(3, (2, 300)) / 100
    share = 0.001 + 0.7 * market + own
    line = resistant_line(share, market)
    model = sm.RLM(share, sm.add_constant(market), M=sm.robust.norms.TukeyBiweight())
    fit = model.fit(
        start_params=[0, line.slope], start_scale=line.deviation, update_scale=False, conv="coefs", tol=1e-12
    )
    assert robust_beta(market, line) == pytest.approx(fit.params[1], abs=1e-6)


@pytest.mark.parametrize("column", [0, 1])
def test_the_robust_beta_resists_bad_values_of_the_share_or_the_index(column):
    returns = RETURNS[["share", "market"]].to_numpy().copy()
    returns[::20, column] = 0.3 * np.sign(returns[::20, 1])
    assert abs(MarketRegression(*returns.T).beta().value - 0.8) > 0.5
    assert robust_beta(returns[:, 1], resistant_line(*returns.T)) == pytest.approx(fitted(RETURNS), abs=0.03)


def test_the_robust_beta_of_an_exact_fit_is_its_slope():
    market = RETURNS["market"].to_numpy()
    assert robust_beta(market, resistant_line(1.3 * market, market)) == pytest.approx(1.3)


def test_each_change_equals_a_refit_without_that_row():
    returns = RETURNS[:40]
    changes = MarketRegression(returns["share"].to_numpy(), returns["market"].to_numpy()).changes_without_each()
    assert changes == pytest.approx([fitted(returns.drop(day)) - fitted(returns) for day in returns.index])


@pytest.mark.parametrize("estimator", ["ols", "dimson"])
@pytest.mark.parametrize(("name", "factor"), [("share", 0.8), ("market", 0.85)])
def test_a_lasting_fall_is_named_with_the_beta_without_it(estimator, name, factor):
    table = spoilt(name, factor, WILDEST)
    returns, warning = table.pct_change().loc["2022":], warning_of(table, estimator=estimator)
    without = fitted(returns.drop(WILDEST).reindex(returns.index), estimator)
    assert warning.subject == name
    assert warning.effect == pytest.approx(without - fitted(returns, estimator))
    assert f"beta is {without:.3f}" in warning.message
    assert f"{WILDEST.date()} ({returns['share'][WILDEST]:+.1%}, {returns['market'][WILDEST]:+.1%})" in warning.message


@pytest.mark.parametrize(("frequency", "periods"), [("weekly", "W-FRI"), ("monthly", "ME")])
def test_a_week_or_month_is_compounded_without_the_day(frequency, periods):
    def beta(daily):
        return fitted((1 + daily).resample(periods).prod().loc["2020":"2023"] - 1)

    day = CLEAN["market"].resample(periods).last().pct_change()["2020":].idxmin() - pd.offsets.BDay(2)
    table = spoilt("share", 0.8, day)
    daily = table.pct_change()[1:]
    warning = warning_of(table, frequency, start="2020")
    assert str(day.date()) in warning.message
    assert warning.effect == pytest.approx(beta(daily.drop(day)) - beta(daily))


@pytest.mark.parametrize("estimator", ["ols", "dimson"])
def test_ticks_that_matter_only_together_are_all_named_with_the_beta_without_their_prices(estimator):
    days = RETURNS.index[RETURNS["market"].diff(-1).between(0.002, 0.004)][::2]
    table = CLEAN.copy()
    table.loc[days, "share"] *= 1.08
    warning = warning_of(table, estimator=estimator)
    assert len(days) >= 10
    assert all(f"{day.date()} (" in warning.message for day in days)
    without = fitted(table.drop(days).pct_change().loc["2022":], estimator)
    assert warning.effect == pytest.approx(without - fitted(table.pct_change().loc["2022":], estimator))


def test_a_small_fault_on_a_wild_day_gets_a_note():
    (note,) = findings_of(spoilt("share", 0.955, WILDEST, table=spoilt("market", 0.98, WILDEST)), start="2023")
    assert (note.level, str(WILDEST.date()) in note.message) == ("note", True)


@pytest.mark.parametrize("frequency", ["daily", "weekly", "monthly"])
def test_ordinary_returns_seldom_get_a_warning_however_few(frequency):
    tables = [walks({"share": 0.8}, DAYS, seed) for seed in range(20)]
    if frequency == "monthly":
        tables = [table.resample("ME").last()[:-1] for table in tables]
    levels = [finding.level for table in tables for finding in findings_of(table, frequency, start="2021")]
    assert levels.count("warning") <= 1


@given(st.sampled_from(["share", "market"]), st.integers(2, 500), st.floats(0.08, 0.22), st.integers(0, 12))
def test_no_fault_that_moves_a_beta_passes_in_silence(name, from_end, fall, rows):
    day = DAYS[-from_end]
    table = spoilt(name, 1 - fall, day, day + pd.offsets.BDay(rows - 1) if rows else None)
    returns = table.pct_change().loc["2022":]
    if (moved := max(abs(fitted(returns, way) - fitted(RETURNS, way)) for way in ("ols", "dimson"))) >= 0.05:
        days = {day.date(), (day + pd.offsets.BDay(rows)).date()}
        levels = [finding.level for finding in findings_of(table) if days & set(finding.named)]
        assert "warning" in levels if moved >= 0.15 else levels


def test_a_note_on_ordinary_days_gives_the_beta_without_the_strongest_alone():
    (note,) = findings_of(CLEAN.resample("ME").last()[:-1], "monthly", start="2019")
    returns = CLEAN.resample("ME").last()[:-1].pct_change()[1:]
    day = re.findall(r"Without (\S+) alone", note.message)[0][:7]
    assert len(note.named) > 1
    assert note.effect == pytest.approx(fitted(returns.drop(returns.loc[day].index)) - fitted(returns))


def test_a_crash_that_the_share_followed_is_no_warning_but_one_that_it_contradicts_is():
    day, crashed = "2023-03-15", spoilt("market", 0.88, "2023-03-15")
    (note,) = findings_of(spoilt("share", 0.88, day, table=crashed))
    assert (note.level, day in note.message) == ("note", True)
    assert warning_of(crashed).subject == "market"


@pytest.mark.parametrize("seed", range(8))
def test_among_fat_tails_a_warning_always_changes_a_beta_or_its_error(seed):
    market, own = np.random.default_rng(seed).standard_t(2.5, (2, len(DAYS))).clip(-20, 20) / 150
    table = (1 + pd.DataFrame({"share": 0.8 * market + own, "market": market}, DAYS)).cumprod()
    for warning in (finding for finding in findings_of(table, start="2023") if finding.level == "warning"):
        figures = np.array(re.findall(r"is (\S+) \(se (\S+)\), not (\S+) \(se (\S+)\)", warning.message), float)
        assert any(abs(then - now) >= 0.049 or error > 1.3 * least for then, least, now, error in figures)


def test_days_that_pull_in_opposite_directions_do_not_hide_one_another():
    first, second = RETURNS["market"].nsmallest(2).index
    warning = warning_of(spoilt("share", 1.21, second, table=spoilt("share", 0.81, first)))
    assert abs(warning.effect) < 0.05
    assert re.search(f"Without ({first.date()}|{second.date()}) alone, the OLS beta", warning.message)


def test_rolling_windows_name_a_day_that_the_whole_history_would_hide():
    table = spoilt("share", 0.95, WILDEST)
    assert not findings_of(table, start="2019")
    begins = np.arange(len(DAYS) - 130)
    assert not rolling_influence(*paired_from(CLEAN, start="2019"), "daily", begins, begins + 129)
    (warning,) = rolling_influence(*paired_from(table, start="2019"), "daily", begins, begins + 129)
    window = table.pct_change().loc[: warning.message.partition("ends on ")[2][:10]][-130:]
    assert str(WILDEST.date()) in warning.message
    assert warning.effect == pytest.approx(fitted(window.drop(WILDEST)) - fitted(window))
