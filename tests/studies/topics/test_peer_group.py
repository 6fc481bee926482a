"""A study's beta settings, screens and evidence on the group, on simulated shares."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from fairreturn.data import EvidenceError, InputError
from fairreturn.reports import read_run, write_run
from helpers import codes, walks, write
from studies_of_files import DAYS, outcomes, run, warnings

BETAS = {"A": 0.6, "B": 0.7, "C": 0.8, "D": 0.9, "E": 1.0, "F": 0.75, "G": 0.85, "Own": 1.6}
MARKET = '[beta]\nmarket = { file = "market.csv", currency = "EUR" }'
WACC = "risk_free.rate = '3%'\n[wacc]\nerp = '5%'\ntax = '25%'\ncost_of_debt = '4%'\nrating = 'A'"


def save(name, close, volume=None):
    volume = 1000 + close.index.day_of_year if volume is None else volume
    pd.DataFrame({"Close": close, "Volume": volume}).to_csv(f"{name}.csv")


@pytest.fixture
def prices():
    table = walks(BETAS, DAYS)
    for name in table:
        save(name, table[name])
    return table


def peer(name, *lines, gearing="gearing = '40%'", rating="A"):
    prices = f'prices = {{ file = "{name}.csv", currency = "EUR", adjusted = false }}'
    return "\n".join(["[[peers]]", f'name = "{name}"', prices, gearing, f'rating = "{rating}"', *lines])


def peers(names="ABCDE"):
    return "\n".join(map(peer, names))


def fitted(prices, name, start, **options):
    returns = prices.pct_change().loc[start:]
    return sm.OLS(returns[name], sm.add_constant(returns["market"])).fit(use_t=True, **options)


def betas(result):
    return result.tables["betas"].set_index("peer")


def test_neras_method_takes_the_upper_bound_of_the_incumbents_blume_beta(prices):
    wacc = WACC.replace("rating = 'A'", "gearing = 'incumbent'")
    result = run(
        "method = 'nera-2009'", "inflation.rate = '2%'", wacc, MARKET, "incumbent = 'Own'", peers([*"ABC", "Own"])
    )
    weekly = prices.resample("W-FRI").last()
    upper = (0.67 * fitted(weekly, "Own", "2019").conf_int().loc["market", 1] + 0.33) * 0.6
    mean = np.mean([0.67 * fitted(weekly, name, "2019").params["market"] + 0.33 for name in "ABC"]) * 0.6
    assert (result.figures["asset_beta"], result.figures["peer_asset_beta"]) == pytest.approx((upper, mean))
    assert result.figures["real_cost_of_equity"] == pytest.approx(1.03 / 1.02 - 1 + upper / 0.6 * 0.05)
    assert result.manifest["overrides"] == []

    grid = result.tables["beta_variants"].set_index(["variant", "peer"])
    assert list(result.tables["group_variants"]["variant"]) == ["6m daily", "1y daily", "2y weekly", "5y weekly"]
    interval = 0.67 * fitted(prices, "Own", "2023-07").conf_int().loc["market"] + 0.33
    assert grid.loc[("6m daily", "Own"), ["equity_low", "equity_high"]].tolist() == pytest.approx(interval.tolist())
    assert grid.loc[("5y weekly", "Own"), "asset_high"] == pytest.approx(upper)


@pytest.mark.usefixtures("prices")
def test_the_incumbent_alone_is_enough_for_nera():
    result = run("method = 'nera-2009'", MARKET, "incumbent = 'Own'", peer("Own"))
    assert "incumbent_upper_asset_beta" in result.figures
    assert "peer_asset_beta" not in result.figures
    with pytest.raises(EvidenceError, match="Add peers beside the incumbent"):
        run(
            "method = 'nera-2009'",
            "inflation.rate = '2%'",
            WACC,
            "gearing = 'peers'",
            MARKET,
            "incumbent = 'Own'",
            peer("Own"),
        )


def test_the_notice_takes_the_mean_of_weekly_betas_with_one_debt_beta(prices):
    result = run("method = 'ec-notice-2019'", MARKET, peers("ABC"))
    mean = np.mean([fitted(prices.resample("W-FRI").last(), name, "2019").params["market"] for name in "ABC"])
    assert result.figures["peer_asset_beta"] == pytest.approx(0.6 * mean + 0.4 * 0.1)
    own = run("method = 'ec-notice-2019'", MARKET, peer("A", "debt_beta = 0.2"))
    assert [(one["setting"], one["method_value"]) for one in own.manifest["overrides"]] == [("peers.1.debt_beta", 0.1)]


def test_robust_errors_and_vasicek(prices):
    result = run(
        MARKET, "estimator = 'ols'", "adjustment = 'vasicek'", "errors = 'newey-west'", "newey_west_lags = 2", peers()
    )
    options = {"cov_type": "HAC", "cov_kwds": {"maxlags": 2, "use_correction": True}}
    fits = [fitted(prices, name, "2022", **options) for name in "ABCDE"]
    raw, errors = (np.array([getattr(fit, part)["market"] for fit in fits]) for part in ("params", "bse"))
    weights = raw.var(ddof=1) / (raw.var(ddof=1) + errors**2)
    assert betas(result)["equity_beta"].tolist() == pytest.approx(weights * raw + (1 - weights) * raw.mean())
    assert result.tables["beta_diagnostics"]["newey_west_se"].tolist() == pytest.approx(errors)
    with pytest.raises(EvidenceError, match="give prior_mean and prior_deviation"):
        run(MARKET, "adjustment = 'vasicek'", peers("AB"))
    alone = betas(run(MARKET, "adjustment = 'vasicek'", "prior_mean = 1", "prior_deviation = 0.001", peer("A")))
    assert alone["equity_beta"]["A"] == pytest.approx(1, abs=0.001)


def test_dimson_applies_only_where_it_is_significant(prices):
    returns = prices.pct_change().fillna(0)
    save("Late", 100 * (1 + returns["A"] + 0.2 * returns["market"].shift(2, fill_value=0)).cumprod())
    result = run(MARKET, "dimson_applies = 'if-significant'", "lags = 2", peers(["C", "Late"]))
    table = betas(result)
    assert table["equity_beta"].tolist() == [table["ols"]["C"], table["dimson"]["Late"]]
    assert table["dimson"]["Late"] == pytest.approx(0.8, abs=0.1)
    assert list(result.tables["beta_diagnostics"]["regression"]) == ["ols", "dimson"]


@pytest.mark.parametrize(
    ("settings", "variant", "sampled"),
    [
        ("frequency = 'weekly'\nweek_ends = 'wednesday'", "wednesday", lambda days: days.day_of_week == 2),
        ("frequency = 'monthly'\nmonth_ends = 15", "15", lambda days: (days.day <= 15) & (np.roll(days.day, -1) > 15)),
    ],
)
def test_the_reference_day(prices, settings, variant, sampled):
    result = run(MARKET, settings, "window = '5y'", "estimator = 'ols'", "reference_days = true", peers("AB"))
    closes = prices[sampled(prices.index) | (prices.index == prices.index[-1])]
    expected = fitted(closes, "A", "2019").params["market"]
    by_day = result.tables["beta_variants"].query("peer == 'A'").set_index("variant")["equity_beta"]
    assert (betas(result)["equity_beta"]["A"], by_day[variant]) == pytest.approx((expected, expected))
    assert len(by_day) == (5 if "weekly" in settings else 29)
    assert by_day.nunique() == len(by_day)


def test_weekly_prices_give_no_daily_or_other_day_variants(prices):
    for name in ("market", "A"):
        save(name, prices[name].resample("W-FRI").last())
    result = run("method = 'nera-2009'", MARKET, "reference_days = true", peer("A"))
    assert list(result.tables["group_variants"]["variant"]) == ["2y weekly", "5y weekly"]
    assert "variant-gap" in warnings(result)
    assert outcomes(result.tables["screens"])["trading-days"] == "not tested"
    with pytest.raises(EvidenceError, match="another reference day needs daily prices"):
        run("method = 'nera-2009'", MARKET, "week_ends = 'wednesday'", peer("A"))


def test_local_against_european_index(prices):
    local = "local_market = { file = 'B.csv', currency = 'EUR' }"
    result = run(MARKET, "estimator = 'ols'", "against = 'local'", peer("A", local), peer("C"))
    returns = prices.pct_change().loc["2022":]
    expected = {"market": stats.linregress(returns["market"], returns["A"]).slope}
    expected["local"] = stats.linregress(returns["B"], returns["A"]).slope
    variants = result.tables["beta_variants"].pivot(index="peer", columns="variant", values="equity_beta")
    assert variants.loc["A"].to_dict() == pytest.approx(expected)
    assert variants.loc["C", "local"] == variants.loc["C", "market"]
    assert betas(result)["equity_beta"]["A"] == pytest.approx(expected["local"])


SHEETS = "date,currency,debt,leases,cash,market cap\n" + "".join(
    f"{year}-12-31,EUR,{(year - 2015) * 100},200,100,1000\n" for year in range(2016, 2024)
)


@pytest.mark.parametrize("settings", ["", "frequency = 'weekly'\nestimator = 'ols'\nadjustment = 'vasicek'"])
def test_each_rolling_beta_equals_an_estimate_as_of_its_date(prices, settings):
    write("sheets.csv", SHEETS)
    lines = MARKET, settings, peer("A", gearing="balance_sheets = 'sheets.csv'"), peers("BCD")
    result = run(*lines[:2], "rolling = '1y'", *lines[2:], as_of="2023-12-13")
    group = result.tables["group_variants"].set_index("variant")
    assert len(group) == 13
    for day in ("2023-05-31", "2023-12-13"):
        then = run(*lines, as_of=day)
        rolled = result.tables["beta_variants"].query("variant == @day").set_index("peer")
        columns = ["observations", "equity_beta", "equity_se", "gearing", "asset_beta"]
        pd.testing.assert_frame_equal(rolled[columns], betas(then)[columns])
        interval = then.tables["intervals"].query("figure == 'peer_asset_beta'").iloc[0]
        assert group.loc[day, ["asset_beta", "low"]].tolist() == pytest.approx(
            [then.figures["peer_asset_beta"], interval["low"]]
        )


def test_a_fault_that_only_a_variant_reads_still_stops(prices):
    save("A", prices["A"].mask(prices.index < "2021-06-01", prices["A"] * 2))
    assert "peer_asset_beta" in run(MARKET, peers()).figures
    with pytest.raises(EvidenceError, match=r"Peer A: .*2021-06-01"):
        run(MARKET, "rolling = '1y'", peers())


def test_a_late_listing_leaves_early_rolling_dates_with_a_warning(prices):
    save("A", prices["A"]["2021-09":])
    result = run(MARKET, "rolling = '2y'", peers())
    assert set(result.tables["group_variants"]["peers"]) == {4, 5}
    assert "variant-gap" in warnings(result)


@pytest.mark.usefixtures("prices")
@pytest.mark.parametrize(
    ("settings", "own", "net_debt"),
    [
        ("", "", 700 + 200 - 100),
        ("net_of_cash = false", "", 700 + 200),
        ("include_leases = false", "", 700 - 100),
        ("", "lease_commitments = 'leases.csv'\nlease_rate = '10%'", 700 + 300 - 100),
        ("include_leases = false", "lease_commitments = 'leases.csv'\nlease_rate = '10%'", 700 - 100),
    ],
)
def test_what_counts_as_debt(settings, own, net_debt):
    write("sheets.csv", SHEETS)
    write("leases.csv", "date,due,payment,currency\n2022-12-31,1,110,EUR\n2022-12-31,2,242,EUR\n2021-12-31,1,999,EUR\n")
    result = run(MARKET, "window = '1y'", settings, peer("A", own, gearing="balance_sheets = 'sheets.csv'"))
    assert result.figures["peer_gearing"] == pytest.approx(net_debt / (net_debt + 1000))
    assert ("idle-leases" in warnings(result)) == bool(settings and own)


@pytest.mark.usefixtures("prices")
@pytest.mark.parametrize(
    ("leases", "sheets", "message"),
    [
        ("2020-12-31,1,110,EUR", SHEETS, "no commitments in EUR .* of 2022-12-31"),
        ("2022-12-31,1,110,GBP", SHEETS, "no commitments in EUR"),
        ("2022-12-31,1,0.0001,EUR", SHEETS, "implausible"),
        ("2022-12-31,1,0.3,EUR", SHEETS, "state it here too"),
        ("2022-12-31,1,110,EUR", "date,currency,net debt,market cap\n2022-12-31,EUR,500,1000", "gives net debt only"),
    ],
)
def test_lease_commitments_that_do_not_fit(leases, sheets, message):
    write("sheets.csv", sheets)
    write("leases.csv", f"date,due,payment,currency\n{leases}\n")
    own = "lease_commitments = 'leases.csv'\nlease_rate = '5%'"
    with pytest.raises(EvidenceError, match=f"Peer A: .*{message}"):
        run(MARKET, "window = '1y'", peer("A", own, gearing="balance_sheets = 'sheets.csv'"))


@pytest.mark.usefixtures("prices")
def test_hamada_unlevers_at_each_peers_tax_and_relevers_at_the_studys():
    result = run("unlevering = 'hamada'", WACC, "gearing = '50%'", MARKET, peer("A", "tax = '40%'"))
    asset = betas(result)["dimson"]["A"] / (1 + 0.6 * 40 / 60)
    assert (result.figures["asset_beta"], result.figures["equity_beta"]) == pytest.approx((asset, asset * 1.75))
    with pytest.raises(InputError, match=r"needs each peer's tax. Add it for A"):
        run("unlevering = 'hamada'", MARKET, peer("A"))


def idle(close, every):
    """No trade on each n-th day: the row repeats the last price, with a volume of zero."""
    is_idle = np.arange(len(close)) % every == every - 1
    return close.mask(is_idle).ffill(), np.where(is_idle, 0, 1000 + close.index.day_of_year)


def test_the_seven_screens(prices):
    save("B", *idle(prices["B"], 8))
    save("C", prices["C"], 1 + prices.index.day_of_year % 2)
    save("G", prices["G"][:"2023-11-30"])
    save("H", prices["A"] * 1.5)
    facts = (
        "index_weight = '10%'",
        "owns_network = true",
        "deals = [{ date = 2021-12-31, size = '90%' }, { date = 2023-01-05, size = '30%' }]",
    )
    group = [
        peer("A", *facts, rating="Baa3"),
        peers("BC"),
        peer("D", "index_weight = '10.1%'"),
        peer("E", rating="Ba1"),
        peer("F", "deals = [{ date = 2021-06-01, completed = 2022-02-01, size = '31%' }]"),
        peer("G"),
        peer("H", "delisted = 2023-12-01"),
        peer("Own", "owns_network = false"),
    ]
    result = run("[screens]", "min_turnover = 10000", MARKET, *group)
    screens = result.tables["screens"]
    assert outcomes(screens.query("peer == 'A'")) == dict.fromkeys(screens["test"], "passed")
    failed = screens.query("outcome == 'failed'")
    assert list(zip(failed["peer"], failed["test"], strict=True)) == [
        *[("B", "trading-days"), ("C", "turnover"), ("D", "index-weight"), ("E", "rating"), ("F", "deals")],
        *[("G", "listed"), ("H", "listed"), ("Own", "owns-network")],
    ]
    assert failed["value"].iloc[0] == pytest.approx(7 / 8, abs=0.002)
    assert failed["value"].iloc[1] == pytest.approx((prices["C"] * (1 + prices.index.day_of_year % 2))["2022":].mean())
    assert screens["evidence"].str.len().min() > 10
    assert result.figures["peer_asset_beta"] == betas(result)["asset_beta"]["A"]
    assert {"peer-excluded", "few-peers"} <= warnings(result)
    assert "intervals" not in result.tables
    with pytest.raises(
        EvidenceError, match=r"(?s)no peer is left after screening.*E: Fails the rating screen: Is rated BB\+"
    ):
        run("[screens]", "min_turnover = 10000", MARKET, *group[1:])


@pytest.mark.usefixtures("prices")
def test_a_failing_peer_stays_without_screens_or_with_a_waiver():
    junk = peer("E", "debt_beta = 0.2", rating="BB")
    kept, waived = run(MARKET, peers("ABC"), junk), run("[screens]", MARKET, peers("ABC"), junk, "waive = ['rating']")
    screened = run("[screens]", MARKET, peers("ABC"), junk)
    assert kept.figures == waived.figures != screened.figures == run(MARKET, peers("ABC")).figures
    assert ("screen-failed" in warnings(kept), "screen-waived" in warnings(waived)) == (True, True)
    assert "low-rating" in warnings(run("[screens]", "min_rating = 'BB'", MARKET, junk))
    effect = screened.tables["peer_effects"].set_index("peer").loc["E"]
    assert (effect["in_group"], effect["if_switched"]) == (False, kept.figures["peer_asset_beta"])


def test_a_peer_that_is_screened_out_needs_no_beta(prices):
    save("E", prices["E"][:"2022-03"])
    result = run("[screens]", MARKET, peers())
    assert list(betas(result).index) == [*"ABCD"]
    assert "not-measured" in codes(result.findings)


def test_without_volumes_unchanged_prices_decide_nothing(prices):
    idle(prices["A"], 5)[0].rename("Close").to_csv("A.csv")
    screens = outcomes(run("[screens]", "min_turnover = 1", MARKET, peer("A")).tables["screens"])
    assert (screens["trading-days"], screens["turnover"]) == ("not tested", "not tested")


def test_turnover_as_a_part_of_the_shares(prices):
    save("A", prices["A"], 1000 + prices.index.day_of_year % 2)
    write("sheets.csv", "date,currency,net debt,shares\n2022-12-31,EUR,5e7,1e6\n")
    lines = MARKET, "window = '1y'", peer("A", gearing="balance_sheets = 'sheets.csv'")
    found = run("[screens]", "min_turnover_share = '0.2%'", "failing = 'warn'", *lines).tables["screens"].iloc[1]
    assert (found["outcome"], found["value"]) == ("failed", pytest.approx(0.001, rel=0.001))


@pytest.mark.usefixtures("prices")
def test_leave_one_out_and_outliers():
    result = run("[screens]", "z_limit = 2.2", MARKET, peers(BETAS))
    effects, asset = result.tables["peer_effects"].set_index("peer"), betas(result)["asset_beta"]
    assert effects["z_score"].tolist() == pytest.approx(stats.zscore(asset, ddof=1))
    assert effects["change"].tolist() == pytest.approx(
        [asset.drop(name).median() - asset.median() for name in asset.index]
    )
    assert list(effects.index[effects["is_outlier"]]) == ["Own"]
    assert "outlier" in warnings(result)


@pytest.mark.usefixtures("prices")
@pytest.mark.parametrize(("incumbent", "share", "expected"), [("Own", 60, "passed"), ("C", 10, "failed")])
def test_the_test_for_the_incumbents_own_beta(incumbent, share, expected):
    group = [peer(name, f"revenue_share = '{share if name == incumbent else 30 + n}%'") for n, name in enumerate(BETAS)]
    lines = WACC, "gearing = '40%'", "beta_from = 'incumbent'", MARKET, f"incumbent = '{incumbent}'", "draws = 500"
    result = run(*lines, "rolling = '2y'", *group)
    assert list(outcomes(result.tables["incumbent_test"]).values()) == [expected] * 3 + ["not tested"]
    assert ("own-beta" in warnings(result)) is (expected == "failed")
    assert result.figures["asset_beta"] == betas(result)["asset_beta"][incumbent]
    assert "own-beta" in warnings(run(*lines, *group))


@pytest.mark.usefixtures("prices")
def test_both_decompositions_can_give_the_wacc_its_beta():
    shares = {"A": 80, "B": 60, "C": 45, "D": 30, "E": 10}
    group = [peer(name, f"revenue_share = '{share}%'") for name, share in shares.items()]
    split = "[decomposition]\ngroup = 'peers'\n"
    split += "segments = [{ name = 'x', weight = '1/4', asset_beta = 0.3 }, { name = 'y', weight = '3/4' }]"
    line, rest = (
        run(WACC, "gearing = '40%'", f"beta_from = '{source}'", split, MARKET, *group)
        for source in ("pure-play", "decomposition")
    )
    fit = stats.linregress(list(shares.values()), betas(line)["asset_beta"])
    assert line.figures["asset_beta"] == pytest.approx(fit.intercept + 100 * fit.slope)
    assert rest.figures["asset_beta"] == pytest.approx((rest.figures["peer_asset_beta"] - 0.075) / 0.75)
    assert read_run(write_run(line, "out")).tables.keys() == line.tables.keys()
    with pytest.raises(EvidenceError, match="at least 4 peers"):
        run(WACC, "gearing = '40%'", "beta_from = 'pure-play'", MARKET, *group[:3])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("incumbent = 'a'", "no peer 'a'. Did you mean 'A'"),
        ("grid = ['2y']", "not a window and a frequency"),
        ("month_ends = 31", "not a day that every month has"),
        ("estimator = 'blume'\nadjustment = 'vasicek'", "adjusted already"),
        ("lags = 0\nleads = 0", "needs a lag or a lead"),
        ("prior_mean = 1", "applies only to"),
        ("against = 'local'", "Add a local_market"),
        ("[screens]\nmin_turnover = '1m'", "screens.min_turnover"),
        ("[decomposition]\ngroup = 0.7\nsegments = [{ name = 'x', weight = 0.5 }]", "sum to 0.5"),
        (
            "[decomposition]\ngroup = 'incumbent'\nsegments = [{ name = 'x', weight = 1 }]",
            "Name that peer as incumbent",
        ),
        (
            "[decomposition]\ngroup = 'all'\nsegments = [{ name = 'x', weight = 1 }]",
            'can also be "incumbent" or "peers"',
        ),
    ],
)
def test_mistakes_in_the_tables(lines, message):
    with pytest.raises(InputError, match=message):
        run(MARKET, lines, peer("A"))
