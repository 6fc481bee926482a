"""Reference values on real market files. They were computed independently of this code."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fairreturn.data import EvidenceError
from fairreturn.studies import average_file, betas_from_files, estimate
from helpers import codes, read, write
from studies_of_files import run

TENTH_OF_A_BP = 1e-5


@pytest.fixture
def market(shared):
    return shared / "market"


@pytest.mark.parametrize(
    ("file", "window", "options", "returns", "expected"),
    [
        ("ORA.PA_yahoo", ("2013-10-20", "2015-10-20"), [], 497, (1.2378, 0.0601, 1.1446, 0.1030)),
        ("NOS.LS_yahoo", ("2013-10-20", "2015-10-20"), [], 497, (0.8361, 0.0669, 0.8787, 0.1145)),
        ("vendor/KPN_NA", ("2022-01-01", "2023-12-31"), [], 505, (0.2119, 0.0383, 0.2652, 0.0663)),
        ("vendor/BT_A_LN", ("2022", "2023"), ["--currency", "GBP"], 496, (0.7559, 0.0800, 0.9015, 0.1375)),
        ("vendor/BT_A_LN", ("2022", "2023"), ["--currency", "GBp"], 496, (0.7559, 0.0800, 0.9015, 0.1375)),
        ("vendor/KPN_NA", ("2019", "2023"), ["--frequency", "weekly"], 261, (0.5434, 0.0719)),
    ],
)
@pytest.mark.slow
def test_beta_table(cli, market, file, window, options, returns, expected):
    fx = ["--fx", market / "fx/eurofxref-hist.zip"] if "--currency" in options else []
    files = [market / f"shares/{file}.csv", "--market", market / "indices/STOXX600_yahoo.csv"]
    (peer,) = cli("beta", *files, "--from", window[0], "--to", window[1], *options, *fx, "--json").json["peers"]
    assert peer["observations"] == returns
    found = [peer[key] for key in ("ols", "ols_se", "dimson", "dimson_se")]
    assert found[: len(expected)] == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_nera_table_5_2(market):
    file, index = market / "shares/qrmdata_eurostoxx_telcos.csv", market / "indices/STOXX600_yahoo.csv"
    blume = betas_from_files(file, market=index, start="2006", end="2006").peers.set_index("name")["blume"]
    assert blume[["ORA.PA", "TEF.MC"]].round(2).tolist() == [0.91, 0.89]
    # NERA prints 0.77 for Deutsche Telekom; the cause of the difference is not known.
    assert blume[["ORA.PA", "TEF.MC", "DTE.DE"]].tolist() == pytest.approx([0.908, 0.885, 0.820], abs=1e-3)


@pytest.mark.parametrize(
    ("file", "options", "start", "end", "value", "observations"),
    [
        ("yields/estat_irt_lt_mcby_m.tsv", {"series": "ES"}, "2013-07-01", "2013-12-31", 0.043400, 6),
        ("yields/estat_irt_lt_mcby_m.tsv", {"series": "FR"}, "2003-01", "2012-12", 0.036598, 120),
        ("yields/Germany_10y_daily_investing.csv", {}, "2014-10-21", "2015-10-20", 0.005757, 255),
        (
            "gilts/GLC_Real_daily_2000_2004.xlsx",
            {"series": "20", "sheet": "4. real spot curve"},
            "2003",
            "2003",
            0.021067,
            253,
        ),
    ],
)
@pytest.mark.slow
def test_yield_table(market, file, options, start, end, value, observations):
    average = average_file(market / file, start=start, end=end, **options)
    assert average.value == pytest.approx(value, abs=TENTH_OF_A_BP / 10)
    assert average.observations == observations


@pytest.mark.slow
def test_the_spanish_yield_of_2018_to_2023_depends_on_the_vendor_and_hardly_on_averaging_by_month(market):
    file = market / "yields/Spain_10y_daily_investing.csv"
    quotes = pd.read_csv(file, index_col=0, parse_dates=True, date_format="%m/%d/%Y").sort_index()["2018":"2023"]
    by_month = quotes["Price"][quotes.index.day_of_week < 5].resample("ME").mean().mean() / 100
    by_day = average_file(file, start="2018", end="2023").value
    eurostat = average_file(market / "yields/estat_irt_lt_mcby_m.tsv", series="ES", start="2018", end="2023").value
    assert (f"{by_day:.3%}", f"{eurostat:.3%}") == ("1.432%", "1.411%")
    assert by_day == pytest.approx(by_month, abs=TENTH_OF_A_BP)


@pytest.mark.slow
def test_debt_premium(market):
    credit = (market / "credit").as_posix()
    study = f"as_of = 2015-12-31\n[debt_premium]\ncorporate = '{credit}/DBAA.csv'\ngovernment = '{credit}/DGS10.csv'"
    run = estimate(write("study.toml", study))
    assert run.figures == {"debt_premium": pytest.approx(0.028625, abs=TENTH_OF_A_BP / 10)}
    assert run.tables["averages"]["observations"].tolist() == [251]


@pytest.mark.slow
def test_composite_index(market):
    def leg(first, second):
        folder = (market / "credit").as_posix()
        return f"[{{file='{folder}/{first}.csv', weight='2/3'}}, {{file='{folder}/{second}.csv', weight='1/3'}}]"

    study = f"""as_of = 2012-12-31
        [debt_index]
        window = "8y"
        real_yields = {leg("DFII20", "DFII10")}
        spreads = {leg("BAMLC0A3CA", "BAMLC0A4CBBB")}"""
    monthly = estimate(write("study.toml", study)).tables["debt_index_monthly"].set_index("date")["real_cost_of_debt"]
    assert len(monthly) == 96
    found = [monthly[month] for month in ("2005-01-31", "2008-11-30", "2012-12-31")]
    assert found == pytest.approx([0.027352, 0.093994, 0.012712], abs=TENTH_OF_A_BP / 10)


PEERS = {"BT_A_LN": "GBp", "DTE_GR": "EUR", "ELISA_FH": "EUR", "KPN_NA": "EUR", "ORA_FP": "EUR", "SCMN_SW": "CHF"}
PEERS |= {"TEF_SM": "EUR", "TEL_NO": "NOK", "TELIA_SS": "SEK"}


def plain_dimson(market, name, currency):
    """The same beta by another route: pandas and numpy alone."""

    def load(path):
        return pd.read_csv(market / path, index_col=0, parse_dates=True).sort_index()

    share = load(f"shares/vendor/{name}.csv")
    share = share["Close"][(share != share.shift()).any(axis=1)]
    if currency != "EUR":
        share /= load("fx/eurofxref-hist.zip")[currency.upper()].asof(share.index)
    both = pd.concat([share, load("indices/STOXX600_yahoo.csv")["Close"]], axis=1, join="inner")
    y, x = both.pct_change().loc["2022":"2023"].to_numpy().T
    return np.linalg.lstsq(np.column_stack([x[:-2], x[1:-1], x[2:], np.ones(len(x) - 2)]), y[1:-1])[0][:3].sum()


@pytest.mark.slow
def test_whole_study_on_real_data_with_made_up_gearing(cli, market):
    root = market.as_posix()
    study = f"""as_of = 2023-12-31
        caveat = "Gearing, ratings and the debt premium are made up."
        risk_free.yields = {{ file = '{root}/yields/estat_irt_lt_mcby_m.tsv', series = "ES" }}
        inflation.forecasts = '{root}/inflation/ecb_spf_longterm_derived.csv'
        debt_premium.rate = "130bp"
        wacc = {{ erp = "5.5%", tax = "25%", gearing = "45%", rating = "BBB" }}
        beta.market = {{ file = '{root}/indices/STOXX600_yahoo.csv', currency = "EUR" }}
        beta.fx = '{root}/fx/eurofxref-hist.zip'
    """
    for name, currency in PEERS.items():
        prices = f"{{ file = '{root}/shares/vendor/{name}.csv', currency = '{currency}', adjusted = true }}"
        study += f"[[peers]]\nname = '{name}'\nprices = {prices}\ngearing = '40%'\nrating = 'BBB'\n"
    result = cli("estimate", write("study.toml", study), "--json").json

    asset_betas = [0.6 * plain_dimson(market, *peer) + 0.04 for peer in PEERS.items()]
    table = pd.read_csv(market / "yields/estat_irt_lt_mcby_m.tsv", sep="\t", index_col=0)
    risk_free = table.loc["M,MCBY,ES", "2023-01 ":"2023-12 "].astype(float).mean() / 100
    forecasts = pd.read_csv(market / "inflation/ecb_spf_longterm_derived.csv", index_col=0).iloc[:, 0]
    equity = risk_free + 0.004 + (np.median(asset_betas) - 0.045) / 0.55 * 0.055
    pre_tax = equity * 0.55 / 0.75 + (risk_free + 0.013) * 0.45
    real = (1 + pre_tax) / (1 + forecasts[:"2023-12-31"].iloc[-1] / 100) - 1
    assert result["figures"]["nominal_pre_tax"] == pytest.approx(pre_tax, abs=1e-12)
    assert result["figures"]["real_pre_tax"] == pytest.approx(real, abs=1e-12)
    binomial = result["intervals"][-1]
    expected = stats.quantile_test(asset_betas).confidence_interval()
    assert (binomial["low"], binomial["high"]) == pytest.approx(tuple(expected))
    assert "made up" in result["findings"][0]["message"]


@pytest.mark.slow
def test_corrupt_adjusted_close_stops_and_the_close_works(market):
    options = {"market": market / "indices/STOXX600_yahoo.csv", "start": "2022", "end": "2023"}
    with pytest.raises(EvidenceError, match=r"adjusted close .* is corrupt: on 2022-04-07"):
        betas_from_files(market / "shares/TELIA1.HE_yahoo.xlsx", **options)
    assert "unadjusted-close" in codes(
        betas_from_files(market / "shares/TELIA1.HE_yahoo.xlsx", price="close", **options).findings
    )


@pytest.mark.slow
def test_bad_tick_is_dropped_and_a_takeover_jump_stays(market):
    index = market / "indices/STOXX600_yahoo.csv"
    file = market / "shares/qrmdata_ftse_telcos_utilities.csv"
    result = betas_from_files(file, market=index, start="2004", end="2005", series=["UU.L"])
    assert any(finding.code == "spike" and "2004-09-24" in finding.message for finding in result.findings)
    share, level = (pd.read_csv(path, index_col=0, parse_dates=True) for path in (file, index))
    level = level[(level[["Close", "Volume"]].diff() != 0).any(axis=1)]
    both = pd.concat([level["Close"], share["UU.L"].drop("2004-09-24")], axis=1, join="inner").dropna()
    fit = stats.linregress(*both.pct_change().dropna().loc[:"2005"].to_numpy().T)
    assert result.peers["ols"][0] == pytest.approx(fit.slope)
    bid = betas_from_files(market / "shares/vendor/TIT_IM.csv", market=index, start="2021", end="2022")
    assert any(finding.code == "influential-days" and "2021-11-22" in finding.message for finding in bid.findings)


@pytest.mark.slow
def test_real_yields_through_zero_and_through_crises_are_averaged_as_published(market):
    germany = market / "yields/Germany_10y_daily_investing.csv"
    table = pd.read_csv(germany, index_col=0, parse_dates=True, date_format="%m/%d/%Y").sort_index()["2014":"2022"]
    expected = table["Price"][table.index.day_of_week < 5].mean() / 100
    assert average_file(germany, start="2014", end="2022").value == pytest.approx(expected)
    greece = average_file(market / "yields/estat_irt_lt_mcby_m.tsv", series="EL", start="2010", end="2014")
    assert greece.observations == 60
    assert "large-move" in codes(greece.findings)


@pytest.mark.slow
def test_ons_file_gives_its_monthly_index(market):
    rows = read(market / "inflation/ons_rpi_CHAW.csv", "inflation", unit="index").rows
    assert (len(rows), rows["price_index"].iloc[0], rows["price_index"].iloc[-1]) == (442, 100, 377.8)


@pytest.mark.slow
def test_the_long_run_premium_of_the_usa_and_the_uk(shared):
    file = (shared / "market/long_run/JSTdatasetR6.xlsx").as_posix()
    lines = f"returns = {{ file = '{file}', unit = 'decimal' }}", "first_year = 1900", "last_year = 2014"
    means = run("[erp]", *lines, "countries = ['USA', 'UK']").tables["erp_means"].iloc[:2]
    assert dict(zip(means["market"], means["arithmetic"].round(4), strict=True)) == {"USA": 0.0637, "UK": 0.0516}
    with pytest.raises(EvidenceError, match=r"\(Germany\): a return above 300% in 1922, 1923"):
        run("[erp]", *lines)


@pytest.mark.slow
def test_longer_averages_of_real_yields_are_steadier_and_further_from_spot(shared):
    file = (shared / "market/yields/ecb_spot_curve_daily.csv").as_posix()
    lines = f"yields = {{ file = '{file}', series = '10yr', compounding = 'continuous' }}", "tradeoff = '70m'"
    table = run("[risk_free]", *lines, as_of="2015-10-31").tables["averaging_tradeoff"]
    assert table["volatility"].is_monotonic_decreasing
    assert table["distance"].is_monotonic_increasing


def moves_of(monthly, base, band=0.0025, periods=6):
    """The excess mechanism, written apart from the product's."""
    moves, recent = {}, []
    for month, value in monthly.items():
        recent = [*recent, value - base][-periods:]
        if len(recent) == periods and (min(recent) > band or max(recent) < -band):
            base += np.mean(recent) - np.sign(recent[0]) * band
            moves[f"{month + pd.Timedelta(days=1):%Y-%m}"], recent = base, []
    return moves


def triggers_of(result):
    triggers = result.tables["triggers"]
    return dict(zip(triggers["effective"].dt.strftime("%Y-%m"), triggers["allowed"], strict=True))


@pytest.mark.slow
def test_the_us_stand_in_through_2005_to_2012(market):
    parts = {"zero_coupon": "DFII20", "index_linked": "DFII10", "a_spread": "BAMLC0A3CA", "bbb_spread": "BAMLC0A4CBBB"}
    files = {part: (market / "credit" / f"{name}.csv").as_posix() for part, name in parts.items()}
    index = ["[debt_index]", "composite = 'cepa-2007'", *(f"series.{part} = '{file}'" for part, file in files.items())]
    mechanism = (
        "[indexation]\nstart = '2005-01'\nbase_window = '3m'\nband = '25bp'\nperiods = 6\n[backtest]\ntrailing = []"
    )
    result = run(*index, mechanism, as_of="2012-12-31")
    table = pd.concat(
        [pd.read_csv(file, index_col=0, parse_dates=True, na_values=".") for file in files.values()], axis=1, sort=True
    ).dropna()
    monthly = (table[table.index.day_of_week < 5] @ [2 / 3, 1 / 3, 2 / 3, 1 / 3]).resample("ME").mean() / 100
    path = result.tables["allowed_path"].set_index("date")["benchmark"]
    assert path.tolist() == pytest.approx(monthly["2005":"2012"].tolist())
    assert path[["2005-01-31", "2008-11-30", "2012-12-31"]].tolist() == pytest.approx(
        [0.027352, 0.093994, 0.012712], abs=1e-6
    )
    expected = moves_of(monthly["2005":"2012"], monthly["2004-10":"2004-12"].mean())
    assert len(expected) > 5
    assert triggers_of(result) == pytest.approx(expected)
    errors = result.tables["backtest"].set_index("design")["tracking_error"]
    assert errors["10bp, 3 months"] < errors["fixed"]


@pytest.mark.slow
def test_the_uk_real_yield_leg_through_1999_to_2004(market):
    books = [market / f"gilts/GLC_Real_daily_{years}.xlsx" for years in ("1995_1999", "2000_2004")]
    curve = pd.concat(
        pd.read_excel(book, "4.  real spot curve", header=3, index_col=0, engine="calamine") for book in books
    )
    real = curve[20].dropna().rename(pd.Timestamp).astype(float)
    real.rename_axis("Date").rename("Real").to_csv("real.csv")
    for book in books:
        rows = read(book, series="20").rows
        assert (100 * rows["rate"]).tolist() == pytest.approx(real[rows["date"]].tolist())
    index = "[debt_index]\nmeasure = 'real-yields'\nreal_yields = { file = 'real.csv', compounding = 'continuous' }"
    result = run(index, "[indexation]\nstart = '1999-01'\nband = '25bp'\nperiods = 6", as_of="2004-12-31")
    monthly = np.expm1(real / 100).resample("ME").mean()
    assert result.tables["allowed_path"]["benchmark"].tolist() == pytest.approx(monthly["1999":].tolist())
    expected = moves_of(monthly["1999":], monthly["1998"].mean())
    assert expected
    assert triggers_of(result) == pytest.approx(expected)
