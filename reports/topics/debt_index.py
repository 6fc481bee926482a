"""The debt index, its triggers and what they cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...data.columns import RATE
from ...studies.runs.run import Run
from ..charts import AMBER, DATES, NAVY, PALE, Axes, Chart
from ..grids import formatted
from ..sections import Place, Report, Section, Table

_AMOUNTS = {"Existing debt": "{on_existing_debt:,.2f}", "New debt": "{on_new_debt:,.2f}"}
# By table, its title and its columns.
_TABLES = {
    "triggers": (
        "Moves of the allowed cost of debt",
        {"From": "{effective:%Y-%m}", "Move": "{change:+.2%}", "Allowed": "{allowed:.2%}", "Reason": "{reason}"},
    ),
    "headroom": (
        "Headroom",
        {"Case": "{case}", "Allowed": "{allowed:.2%}", "Existing cost": "{existing_cost:.2%}"}
        | _AMOUNTS
        | {"Total": "{total:,.2f}"},
    ),
    "customer_saving": (
        "Customers' saving",
        {"Against": "{counterfactual:.2%}", **_AMOUNTS, "Adjustments": "{from_adjustments:,.2f}"}
        | {"Total": "{total:,.2f}", "Of WACC": "{of_wacc:.3%}"},
    ),
    "rollover": (
        "The next control's opening debt",
        {"From": "{start:%Y-%m}", "Option": "{option}", "Existing": "{existing_debt:,.1f} at {existing_rate:.2%}"}
        | {"Indexed": "{indexed_debt:,.1f}"},
    ),
    "backtest": (
        "Back-test",
        {"Design": "{design}", "Triggers": "{triggers}", "Mean allowed": "{mean_allowed:.2%}"}
        | {"Tracking error": "{tracking_error:.3%}", "Cost above market": "{cost:,.2f}"},
    ),
}


def _tables(report: Report) -> Iterator[Table]:
    """The index's components, moves and costs. Beside a WACC's parameters, the terminal has only the moves."""
    run = report.run
    is_alone = not run.figures.keys() & {"risk_free", "peer_equity_beta"} and not run.countries
    detail = Place.EVIDENCE if is_alone else Place.DETAIL
    if (parts := run.tables.get("debt_index_components")) is not None:
        last = run.tables["debt_index_monthly"]["date"].iloc[-1]
        rows = parts[(parts["period"] == "month") & (parts["date"] == last)]
        formats = {"Series": "{series}", "Role": "{role}", "Weight": "{weight:.1%}", "Value": "{value:.2%}"}
        formats |= {"Since base": "{contribution:+.2%}"}
        yield Table(f"Components in {last:%Y-%m}", formatted(rows, formats), detail)
    for name, (title, formats) in _TABLES.items():
        if len(run.tables.get(name, ())):
            yield Table(title, formatted(run.tables[name], formats), Place.RESULT if name == "triggers" else detail)


def state_line(run: Run) -> str | None:
    if "indexation_state" not in run.tables:
        return None
    state = run.tables["indexation_state"].iloc[0]
    band = f"{state['reference'] - state['band']:.2%} to {state['reference'] + state['band']:.2%}"
    return (
        f"Allowed real cost of debt for {state['effective']:%Y-%m}: {state['allowed']:.2%}; {state['state']} ({band})"
    )


def _summary(report: Report) -> Iterator[str]:
    if state := state_line(report.run):
        yield f"{state}."


def _charts(report: Report) -> Iterator[Chart]:
    run = report.run
    if "debt_index_monthly" not in run.tables:
        return
    index = run.tables["debt_index_monthly"].set_index("date")["real_cost_of_debt"]
    index = index.reindex(pd.date_range(index.index[0], index.index[-1], freq="ME"))
    path, triggers = run.rows_of("allowed_path"), run.rows_of("triggers").query("side != 'review'")

    def draw(axes: Axes) -> None:
        if len(path):
            # Each month's rate holds from the end of the month before.
            ends, band = pd.DatetimeIndex(path["date"]), run.tables["indexation_state"]["band"].iloc[0]
            edges = ends.insert(0, ends[0] - pd.offsets.MonthEnd())
            centre, allowed = (np.append(path[name].iloc[0], path[name]) for name in ("reference", "allowed"))
            axes.fill_between(edges, centre - band, centre + band, step="pre", color=PALE, linewidth=0, label="Band")
            axes.step(edges, allowed, where="pre", color=AMBER, linewidth=1.8, label="Allowed")
        axes.plot(index.index, index, color=NAVY, marker="." if len(index) < 60 else None, label="Index, monthly mean")
        if len(triggers):
            days, rates = triggers["effective"], triggers["allowed"]
            axes.plot(days, rates, "D", color=AMBER, markeredgecolor="white", markersize=7, label="Trigger")

    yield Chart("Real cost-of-debt index", draw, DATES, RATE)


SECTIONS = [Section("Cost-of-debt index", ["debt_index"], _tables, _charts, _summary)]
