import json
import socket
from datetime import date

import pandas as pd
import pytest

from fairreturn.data import InputError, ProviderError
from fairreturn.sources import http
from fairreturn.sources.providers import PROVIDERS
from helpers import BUND, CURVE, SPF, by_day, chart, codes, read, sdmx

CLOSE = pd.Series([10.0, 11.0, 12.0], pd.bdate_range("2024-03-12", periods=3))
GOOD = sdmx(BUND, {"2024-01": -0.25, "2024-02": ""})


def fetch(name, key):
    provider = PROVIDERS[name]
    with http.Client(provider.title, provider.base_url()) as client:
        return provider.fetch(client, key, date(2020, 1, 1), date(2024, 3, 14))


@pytest.mark.parametrize(
    ("key", "period", "start", "column", "expected"),
    [
        (BUND, "2024-02", "2020-01", "rate", {"2024-02-29": 0.015}),
        (CURVE, "2024-02-01", "2020-01-01", "rate", {"2024-02-01": 0.015}),
        (SPF, "2024-Q3", "2020-Q1", "rate", {"2024-08-31": 0.015}),
        ("HICP.M.U2.N.000000.4D0.ANR", "2024-02", "2020-01", "rate", {"2024-02-29": 0.015}),
        ("EXR.D.CHF.EUR.SP00.A", "2024-02-01", "2020-01-01", "per_euro", {"2024-02-01": 1.5}),
    ],
)
def test_ecb_series(providers, key, period, start, column, expected):
    providers.serve(key, sdmx(key, {period: 1.5}))
    assert by_day(fetch("ecb", key).rows, column) == expected
    path = "/service/data/" + key.replace(".", "/", 1)
    assert providers.requests == [(path, {"format": "csvdata", "startPeriod": start})]


def test_yahoo_request_and_rows(providers):
    providers.serve("^IDX", chart("^IDX", CLOSE, adjustment=0.5))
    batch = fetch("yahoo", "^IDX")
    assert by_day(batch.rows, "adjusted_close") == {"2024-03-12": 5, "2024-03-13": 5.5, "2024-03-14": 6}
    ((path, query),) = providers.requests
    assert (path, query["period1"], query["interval"]) == ("/v8/finance/chart/%5EIDX", "1577836800", "1d")
    assert int(query["period2"]) > pd.Timestamp("2024-03-15", tz="UTC").timestamp()


@pytest.mark.parametrize(("hours_after_open", "days"), [(3, 2), (9, 3)])
def test_a_session_still_trading_is_no_close(providers, hours_after_open, days):
    start = int(pd.Timestamp("2024-03-14 09:00", tz="Europe/Paris").timestamp())
    session = {"regular": {"start": start, "end": start + 8 * 3600}}
    meta = {"currentTradingPeriod": session, "regularMarketTime": start + hours_after_open * 3600}
    providers.serve("A", chart("A", CLOSE, **meta))
    assert len(fetch("yahoo", "A").rows) == days


def test_yahoo_dates_follow_the_exchanges_zone_and_a_repeated_last_day_counts_once(providers):
    body = json.loads(chart("A", CLOSE, exchangeTimezoneName="Pacific/Auckland"))
    stamps = ["2024-03-12 21:00", "2024-03-13 21:00", "2024-03-14 03:45"]
    body["chart"]["result"][0]["timestamp"] = [int(pd.Timestamp(stamp, tz="UTC").timestamp()) for stamp in stamps]
    providers.serve("A", json.dumps(body))
    batch = fetch("yahoo", "A")
    assert by_day(batch.rows, "close") == {"2024-03-13": 10, "2024-03-14": 11}
    assert codes(batch.findings) == {"repeated-rows"}


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((404, "{}"), "no such series"),
        ((429, "Too Many Requests"), "limiting requests"),
        ((403, ""), "refuses this client"),
        ((503, ""), "is down"),
        ((500, ""), "HTTP 500"),
        ("", "no observations"),
        ("<!DOCTYPE html><p>Maintenance", "web page"),
        ((200, GOOD, {"Content-Length": 9999}), "broke off"),
        (GOOD.replace("OBS_VALUE", "VALUE"), "lacks the columns"),
        (GOOD.replace(".DE.", ".FR."), "no single series"),
        (GOOD.replace('",0', '",2'), "changes its scale"),
        (GOOD.replace("-0.25", "250"), "outside the plausible"),
        (GOOD.replace("-0.25", ""), "no values"),
    ],
)
def test_bad_answers(providers, answer, message):
    providers.serve(BUND, answer)
    with pytest.raises(ProviderError, match=message):
        fetch("ecb", BUND)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (chart("A", CLOSE)[:-9], "cut off"),
        (chart("B", CLOSE), "holds B"),
        (chart("A", CLOSE, dataGranularity="1mo"), "not the daily"),
        (chart("A", CLOSE[:0]), "no prices"),
        (chart("A", CLOSE).replace("1710230400", "1710230400000"), "not in seconds"),
        (chart("A", -CLOSE), "above zero"),
        ('{"chart": {"result": null, "error": {"description": "Gone"}}}', "Yahoo says 'Gone'"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_charts(providers, body, message):
    providers.serve("A", body)
    with pytest.raises(ProviderError, match=message):
        fetch("yahoo", "A")


def test_passing_faults_are_retried(providers):
    providers.serve(BUND, (503, ""), (429, "", {"Retry-After": 0}), GOOD)
    assert by_day(fetch("ecb", BUND).rows, "rate") == {"2024-01-31": -0.0025}
    assert len(providers.requests) == 3


def test_an_oversized_answer_is_refused(providers, monkeypatch):
    monkeypatch.setattr(http, "MAX_RESPONSE_BYTES", 10)
    providers.serve(BUND, GOOD)
    with pytest.raises(ProviderError, match="exceeds"):
        fetch("ecb", BUND)


def test_a_password_in_the_base_url_is_neither_stored_nor_shown(providers, monkeypatch, dead_url):
    providers.serve(BUND, GOOD)
    monkeypatch.setenv("FAIRRETURN_ECB_URL", providers.url.replace("//", "//user:secret@"))
    assert fetch("ecb", BUND).origin.startswith(f"{providers.url}/service")
    monkeypatch.setenv("FAIRRETURN_ECB_URL", dead_url.replace("//", "//user:secret@"))
    with pytest.raises(ProviderError, match=f"cannot be reached at {dead_url} "):
        fetch("ecb", BUND)
    monkeypatch.setenv("FAIRRETURN_ECB_URL", "user:secret")
    with pytest.raises(InputError, match=r"^FAIRRETURN_ECB_URL is not a base URL"):
        fetch("ecb", BUND)


@pytest.mark.parametrize(
    ("file", "key", "rows", "day", "rate"),
    [
        ("irs_DE_10y_last12_trimmed.csv", BUND, 12, "2025-09-30", 0.02693),
        ("yc_aaa_spot_10y_trimmed.csv", CURVE, 4, "2026-10-06", 0.035187645217),
        ("hicp_U2_anr_2026.csv", "HICP.M.U2.N.000000.4D0.ANR", 4, "2026-05-31", 0.032),
    ],
)
def test_recorded_ecb_responses(shared, providers, file, key, rows, day, rate):
    providers.serve(key, (shared / "providers/ecb" / file).read_bytes())
    found = by_day(fetch("ecb", key).rows, "rate")
    assert (len(found), found[day]) == (rows, rate)


def test_recorded_ecb_exchange_rates_and_error(shared, providers):
    rows = read(shared / "providers/ecb/exr_daily_2026-02_COLUMNS_CUT.csv", "fx").rows
    assert by_day(rows[rows["currency"] == "AUD"], "per_euro")["2026-02-18"] == 1.6748
    providers.serve(BUND, (404, (shared / "providers/ecb/error_404_unknown_series.json").read_bytes()))
    with pytest.raises(ProviderError, match="no such series"):
        fetch("ecb", BUND)


@pytest.mark.parametrize(
    ("file", "symbol", "currency", "first", "last"),
    [
        ("OCDO.L_GBp_2020-01", "OCDO.L", "GBp", "2020-01-02", "2020-01-02"),
        ("AZT.OL_2020-01", "AZT.OL", "NOK", "2020-01-02", "2020-01-02"),
        ("ORSTED.CO_2020-01", "ORSTED.CO", "DKK", "2020-01-02", "2020-01-02"),
        ("GS2C.DE_5d_2025-10", "GS2C.DE", "EUR", "2025-10-23", "2025-10-29"),
        ("WSU.DE_2023-08", "WSU.DE", "EUR", "2023-08-04", "2023-08-08"),
        ("INRX_with_nulls", "INR=X", "INR", "2017-07-10", "2017-07-13"),
        ("MSFT_dividends_2021", "MSFT", "USD", "2021-02-01", "2022-01-28"),
        ("NVDA_split_2021", "NVDA", "USD", "2021-02-01", "2022-01-28"),
    ],
)
def test_recorded_yahoo_responses(shared, providers, file, symbol, currency, first, last):
    body = (shared / f"providers/yahoo/chart_{file}.json").read_bytes()
    providers.serve(symbol, body)
    rows = fetch("yahoo", symbol).rows
    adjusted = json.loads(body)["chart"]["result"][0]["indicators"]["adjclose"][0]["adjclose"]
    days = list(by_day(rows, "close"))
    assert (days[0], days[-1], set(rows["currency"])) == (first, last, {currency})
    assert rows["adjusted_close"].tolist() == [value for value in adjusted if value is not None]


def test_recorded_delisted_share(shared, providers):
    providers.serve("CAPIO.ST", (shared / "providers/yahoo/chart_CAPIO.ST_no_data.json").read_bytes())
    with pytest.raises(ProviderError, match="still listed"):
        fetch("yahoo", "CAPIO.ST")


def test_recorded_split(shared):
    rows = read(shared / "providers/yahoo/chart_NVDA_split_2021.json", "prices").rows
    assert by_day(rows.dropna(subset="split"), "split") == {"2021-07-20": 4}


def test_a_stalled_provider_is_given_up_on(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("FAIRRETURN_ECB_URL", f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.setenv("FAIRRETURN_TIMEOUT", "0.1")
        with pytest.raises(ProviderError, match=r"no answer in 0\.1 seconds"):
            fetch("ecb", BUND)
