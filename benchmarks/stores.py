"""A SIMULATED store of 20 peers over 20 years: fresh, and as nightly refreshes leave it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fairreturn.data.columns import Dataset
from fairreturn.data.datasets import BALANCE_SHEETS, INFLATION_FORECASTS, PRICES, YIELDS, as_history
from fairreturn.data.disk import sha256
from fairreturn.data.store import StoreWriter
from fairreturn.data.vintages import Batch

PEERS, NIGHTS, DIVIDEND_EVERY = 20, 1000, 130
DAYS = pd.bdate_range(end="2025-12-31", periods=5220 + NIGHTS).as_unit("us")
CURVE, FORECASTS = "ecb:YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y", "ecb:SPF.Q.U2.HICP.POINT.LT.Q.AVG"
STUDY = f"""name = "benchmark"
as_of = 2025-12-31
simulated = true
risk_free.yields = "{CURVE}"
inflation.forecasts = "{FORECASTS}"
debt_premium.rate = "130bp"
wacc = {{ erp = "5%", tax = "25%", gearing = "peers", rating = "BBB" }}
beta.market = "yahoo:^SIM"
""" + "".join(
    f'[[peers]]\nname = "S{n}"\nprices = "yahoo:S{n}"\nbalance_sheets = "yahoo:S{n}"\nrating = "BBB"\n'
    for n in range(PEERS)
)


def _market() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Total returns of the index and the peers, their volumes, and a yield."""
    random = np.random.default_rng(0)
    index = random.normal(0.0002, 0.01, (len(DAYS), 1))
    returns = np.hstack([index, index * np.linspace(0.6, 1.1, PEERS) + random.normal(0, 0.008, (len(DAYS), PEERS))])
    rates = 0.03 + random.normal(0, 0.0001, len(DAYS)).cumsum()
    return (
        50 * (1 + returns).cumprod(axis=0),
        random.integers(10**5, 10**7, returns.shape).astype(float),
        rates.round(8),
    )


_GROWN, _VOLUMES, _RATES = _market()


def _pays(share: int, day: int | np.ndarray) -> np.ndarray:
    return (np.asarray(day) % DIVIDEND_EVERY == 6 * share) & (share > 0)


def _prices(share: int, last: int) -> pd.DataFrame:
    """In single precision, as Yahoo sends them. Each dividend rewrites every earlier adjusted close."""
    paid = 0.98 ** _pays(share, np.arange(last + 1)).cumsum()
    grown = _GROWN[: last + 1, share]
    closes = {"close": (grown * paid).round(2), "adjusted_close": (grown * paid).round(2) * paid[-1] / paid}
    single = {name: values.astype("float32") for name, values in closes.items()}
    return pd.DataFrame({"date": DAYS[: last + 1], **single, "volume": _VOLUMES[: last + 1, share], "currency": "EUR"})


def _batch(dataset: Dataset, series: str, rows: pd.DataFrame, night: int) -> Batch:
    origin = f"https://simulated.invalid/{series}?until={night}"
    return Batch(dataset, series, dataset.conform(rows.assign(series=series)), origin.encode(), origin)


def _daily(last: int) -> Iterator[Batch]:
    for share in range(PEERS + 1):
        yield _batch(PRICES, f"yahoo:S{share - 1}" if share else "yahoo:^SIM", _prices(share, last), last)
    traits = {
        "frequency": "daily",
        "compounding": "continuous",
        "basis": "nominal",
        "tenor_years": 10,
        "currency": "EUR",
    }
    yield _batch(YIELDS, CURVE, pd.DataFrame({"date": DAYS[: last + 1], "rate": _RATES[: last + 1], **traits}), last)


def _seldom() -> Iterator[Batch]:
    quarters = pd.date_range(DAYS[0], DAYS[-1], freq="QE").as_unit("us")
    yield _batch(
        INFLATION_FORECASTS, FORECASTS, pd.DataFrame({"date": quarters, "horizon": "long-term", "rate": 0.02}), 0
    )
    for share in range(1, PEERS + 1):
        debt = 0.6e6 * _prices(share, len(DAYS) - 1).set_index("date")["close"].asof(quarters).to_numpy(float)
        sheets = {"date": quarters, "currency": "EUR", "debt": debt.round(), "leases": 0, "cash": 0, "shares": 1e6}
        yield _batch(BALANCE_SHEETS, f"yahoo:S{share - 1}", pd.DataFrame(sheets), 0)


def write_fresh(folder: Path, nights_ago: int = 0) -> None:
    StoreWriter(folder).add([*_daily(len(DAYS) - 1 - nights_ago), *_seldom()])


def refresh_really(folder: Path, nights: int) -> None:
    write_fresh(folder, NIGHTS)
    for night in range(len(DAYS) - NIGHTS, len(DAYS) - NIGHTS + nights):
        StoreWriter(folder).add(list(_daily(night)))


def write_aged(folder: Path, nights: int = NIGHTS) -> None:
    """What `refresh_really` leaves, without its raw files, written at once."""
    write_fresh(folder, NIGHTS)
    store, first = StoreWriter(folder), len(DAYS) - NIGHTS
    start = pd.Timestamp(store.last_change())
    added: dict[str, list[pd.DataFrame]] = {dataset.name: [store.history(dataset.name)] for dataset in (PRICES, YIELDS)}
    for share, whole in enumerate(_daily(first + nights - 1)):
        days = np.arange(first, first + nights)
        is_restated = _pays(share, days) & (whole.dataset is PRICES)
        latest = whole.rows.iloc[days[~is_restated]].assign(night=days[~is_restated])
        if whole.dataset is PRICES:
            latest["adjusted_close"] = latest["close"]
        restated = [
            PRICES.conform(_prices(share, day).assign(series=whole.series)).assign(night=day)
            for day in days[is_restated]
        ]
        rows = pd.concat([latest, *restated])
        origins = {day: f"{whole.origin.partition('?')[0]}?until={day}" for day in days}
        added[whole.dataset.name].append(
            rows.assign(
                retrieved_at=start + pd.to_timedelta(rows["night"] - first + 1, "us"),
                origin=rows["night"].map(origins),
                raw_sha256=rows["night"].map({day: sha256(origin.encode()) for day, origin in origins.items()}),
                withdrawn=False,
            )
        )
    for dataset in (PRICES, YIELDS):
        history = pd.concat(map(as_history(dataset).conform, added[dataset.name]))
        store._write("history", as_history(dataset), history, history["retrieved_at"].max().to_pydatetime())
        store._publish(dataset)
