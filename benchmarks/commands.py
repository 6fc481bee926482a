"""Whole commands on a store of 20 peers and 20 years, each in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd
import stores
from timing import Row, medians

from fairreturn.data import Store
from fairreturn.estimators.income_risk import Demand, Income, simulate
from fairreturn.studies import estimate, history

BARE = ("--no-report", "--no-workbook")
NIGHTS_CHECKED = 12


def _size(store: Path) -> float:
    return sum(path.stat().st_size for path in store.rglob("*") if path.is_file() and path.parent.name != "raw") / 1e6


def _check(folder: Path, study: Path) -> None:
    stores.refresh_really(folder / "real", NIGHTS_CHECKED)
    stores.write_aged(folder / "built", NIGHTS_CHECKED)
    for dataset in ("prices", "yields"):
        real, built = (Store(folder / name).history(dataset).drop(columns="retrieved_at") for name in ("real", "built"))
        pd.testing.assert_frame_equal(real, built)
    fresh, aged = (estimate(study, store=folder / name).tables["results"] for name in ("store", "aged"))
    pd.testing.assert_frame_equal(fresh, aged, rtol=1e-9)
    rows = history(study, start="2011").tables["history"].set_index("date")
    for day in rows.index[::59]:
        figures = pd.Series(estimate(study, as_of=day).figures)
        pd.testing.assert_series_equal(
            rows.loc[day, figures.index].astype(float), figures, rtol=1e-12, check_names=False
        )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (study := folder / "study.toml").write_text(stores.STUDY)
        stores.write_fresh(folder / "store")
        stores.write_fresh(folder / "first", stores.NIGHTS)
        stores.write_aged(folder / "aged")
        _check(folder, study)

        def python(*arguments: str) -> Callable[[], object]:
            return lambda: subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)

        def command(name: str, *flags: str) -> Callable[[], object]:
            return python("-m", "fairreturn.cli", name, "study.toml", "--out", "out", *flags)

        imports, bare, whole, aged, past, swept, pandas, helped = medians(
            5,
            python("-c", "import pandas, pyarrow.parquet, statsmodels.api"),
            command("estimate", *BARE),
            command("estimate"),
            command("estimate", "--store", "aged", *BARE),
            command("history", "--from", "2011", "--no-report"),
            command("sensitivity", *BARE),
            python("-c", "import pandas"),
            python("-m", "fairreturn.cli", "--help"),
        )
        combinations = len(pd.read_parquet(folder / "out" / "combinations.parquet"))
        yield Row(
            "`estimate` without HTML and Excel, against importing pandas, pyarrow and statsmodels", bare, imports, 1.5
        )
        yield Row("The same with both", whole, imports, 3)
        yield Row("The first after 1,000 nights, against a fresh store", aged, bare, 1.2)
        yield Row(
            "That store without raw files, against its first size",
            _size(folder / "aged"),
            _size(folder / "first"),
            3,
            unit="MB",
        )
        yield Row("`history`, monthly over 15 years, against the first", past, bare, 5)
        yield Row(f"`sensitivity`, {combinations:,} combinations, against the first", swept, bare, 5)
        yield Row("`--help`, against importing pandas", helped, pandas, 1)
    (seconds,) = medians(5, lambda: simulate(Income(0.02), [Demand(1, 0.1), Demand(1.3, 0.2)], 40, 100_000, 1))
    yield Row("Fibre Monte Carlo, 100,000 draws over 40 years, against a second", seconds, 1, 1)
