"""Seeded simulations of the beta estimators under thin trading, and of the median intervals' real coverage."""

import numpy as np
import pandas as pd

from fairreturn.estimators import binomial_interval, bootstrap_interval, dimson_beta, ols_beta

TRUE_BETA, TRUE_MEDIAN = 0.8, 0.55
DAYS, STEPS_A_DAY = 504, 10
IDLE_DAYS = 0.2


def thin_trading(runs: int, seed: int = 1) -> pd.DataFrame:
    """The mean and standard deviation of each estimator, for a share whose recorded price lags its value."""
    random, rows = np.random.default_rng(seed), []
    closes = np.arange(1, DAYS + 2) * STEPS_A_DAY - 1
    for _ in range(runs):
        market, own = random.normal(0, 0.01 / np.sqrt(STEPS_A_DAY), (2, closes[-1] + 1)).cumsum(axis=1)
        value = TRUE_BETA * market + own
        trades = random.random(len(closes)) > IDLE_DAYS
        last_trades = {
            "Trades at the close": closes,
            "Last trade up to half a day early": closes - random.integers(0, STEPS_A_DAY // 2 + 1, len(closes)),
            "No trade on a fifth of days": np.maximum.accumulate(np.where(trades, closes, closes[0])),
        }
        index = pd.Series(np.expm1(np.diff(market[closes])))
        for trading, moments in last_trades.items():
            share = pd.Series(np.expm1(np.diff(value[moments])))
            betas = ols_beta(share, index), dimson_beta(share, index), dimson_beta(share, index, lags=3)
            rows.append([trading, *(beta.value for beta in betas)])
    table = pd.DataFrame(rows, columns=["trading", "OLS", "Dimson", "Dimson, 3 lags"])
    return table.groupby("trading", sort=False).agg(["mean", "std"])


def median_coverage(runs: int, draws: int, seed: int = 1) -> pd.DataFrame:
    """How often each 95% interval holds the true median of normally distributed asset betas."""
    random, rows = np.random.default_rng(seed), []
    for peers in (5, 12, 19):
        for run in range(runs):
            betas = random.normal(TRUE_MEDIAN, 0.14, peers)
            intervals = {
                "percentile": bootstrap_interval(betas, seed=run, draws=draws),
                "normal": bootstrap_interval(betas, seed=run, draws=draws, method="normal"),
                "binomial": binomial_interval(betas),
            }
            holds = {name: interval.low <= TRUE_MEDIAN <= interval.high for name, interval in intervals.items()}
            rows.append({"peers": peers, **holds, "binomial, exact": intervals["binomial"].confidence})
    return pd.DataFrame(rows).groupby("peers").mean()


if __name__ == "__main__":
    print(f"SIMULATED: true beta {TRUE_BETA}, {DAYS} daily returns, 1,000 runs")
    print(thin_trading(1000).round(3).to_string())
    print("\nSIMULATED: coverage of 95% intervals for the median, 5,000 runs of 10,000 draws")
    print(median_coverage(5000, 10_000).map("{:.1%}".format).to_string())
