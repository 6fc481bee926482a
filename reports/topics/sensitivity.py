"""The tornado and the contested choices."""

from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from ...data.columns import RATE
from ...data.errors import InputError
from ...studies.audit.naming import figure_in
from ...studies.runs.run import Run
from ...studies.study.figures import HEADLINE, WACCS, figure_named
from ...studies.sweeps.sensitivity_tables import CHOICES
from ...studies.sweeps.tornado import moved_figure
from ..charts import AMBER, NAVY, TEAL, Axes, Chart
from ..grids import table
from ..sections import Place, Report, Section, Table, in_country


def swept_named(run: Run, name: str) -> str:
    """The figure that a user means by a name or a label, among those whose sensitivity the run has."""
    held = _swept_figures(Report(run))
    with suppress(InputError):
        name = figure_in([run], name)
    return figure_named(name, held)


def _swept_figures(report: Report) -> list[str]:
    """The figures whose sensitivity the run has, in at least one country."""
    rows = report.run.tables["combinations"]
    own = [name for country in report.countries for name in report.own_figures(country)]
    names = dict.fromkeys([*WACCS, *own, report.headline or HEADLINE])
    return [name for name in names if name in rows and name not in CHOICES and rows[name].notna().any()]


def _swept(report: Report) -> Iterator[tuple[str, str | None]]:
    """The figure asked for, or else the headline, with each country that has it."""
    if (rows := report.run.tables.get("combinations")) is None:
        return
    held = _swept_figures(report)
    figure = next(name for name in (report.swept, report.headline, *held) if name and name in held)
    for country in rows.loc[rows[figure].notna(), "country"].unique():
        yield figure, None if pd.isna(country) else country


def _of_figure(run: Run, table: str, figure: str, country: str | None) -> pd.DataFrame:
    rows = run.rows_of(table, country)
    return rows[rows["figure"] == figure]


def _bars(report: Report, figure: str, country: str | None) -> pd.DataFrame:
    """A figure's rows of the tornado, each under the name of the figure that is moved."""
    bars = _of_figure(report.run, "tornado", figure, country)
    return bars.assign(parameter=[moved_figure(name, report.graphs[country]) for name in bars["parameter"]])


def spreads(report: Report) -> list[dict[str, object]]:
    return [
        {"country": country, "figure": figure, **_spread(report.run, figure, country)}
        for figure, country in _swept(report)
    ]


def _spread(run: Run, figure: str, country: str | None) -> dict[str, float]:
    """Where the study's own answer lies among the combinations. A tie counts as half below."""
    rows = run.rows_of("combinations", country)
    values, own = rows[figure], float(rows.loc[rows["is_the_studys"], figure].iloc[0])
    noise = 1e-12 * max(1, abs(own))
    below = ((values < own - noise).mean() + (values <= own + noise).mean()) / 2
    ends = {"minimum": float(values.min()), "median": float(values.median()), "maximum": float(values.max())}
    return {"combinations": len(values), "own": own, "share_below": float(below), **ends}


def _tables(report: Report) -> Iterator[Table]:
    for figure, country in _swept(report):
        yield from _tables_of(report, figure, country)


def _tables_of(report: Report, figure: str, country: str | None) -> Iterator[Table]:
    def shown(value: float, name: str = figure) -> str:
        return report.shown(name, value, country)

    def distance(value: float) -> str:
        return f"{1e4 * value:.0f}bp" if report.unit(figure, country) == RATE else shown(value)

    subject, bars, effects = in_country(report.label(figure, country), country), [], []
    for bar in _bars(report, figure, country).to_dict("records"):
        name = bar["parameter"]
        moved = (report.label(name, country), shown(bar["low"], name), shown(bar["high"], name), bar["basis"])
        bars.append((*moved, shown(bar["at_low"]), shown(bar["at_high"]), distance(bar["swing"])))
    if bars:
        grid = table(("Parameter", "Low", "High", "Basis", "At low", "At high", "Swing"), bars)
        yield Table(f"One parameter at a time: {subject}", grid, Place.SWEEP)
    for effect in _of_figure(report.run, "choice_effects", figure, country).to_dict("records"):
        ends = (f"{effect['lowest']}: {shown(effect['low'])}", f"{effect['highest']}: {shown(effect['high'])}")
        effects.append((CHOICES[effect["choice"]], effect["own"], *ends, distance(effect["mean_range"])))
    if effects:
        grid = table(("Choice", "Own", "Lowest with", "Highest with", "Mean range"), effects)
        yield Table(f"Contested choices: {subject}", grid, Place.SWEEP)


def _summary(report: Report) -> Iterator[str]:
    for figure, country in _swept(report):
        spread = _spread(report.run, figure, country)
        least, most, median, own = (
            report.shown(figure, spread[key], country) for key in ("minimum", "maximum", "median", "own")
        )
        subject = in_country(report.label(figure, country), country)
        if spread["minimum"] == spread["maximum"]:
            yield f"{subject}: no contested choice moves it from {own}."
            continue
        line = (
            f"{subject}: {spread['combinations']:,} combinations give {least} to {most}, with a median of {median}. "
            f"The study's {own} lies above {spread['share_below']:.0%} of them."
        )
        if len(effects := _of_figure(report.run, "choice_effects", figure, country)):
            line += f" The choice that matters most: {CHOICES[effects['choice'].iloc[0]]}."
        sizes = report.run.rows_of("combinations", country)["peers"]
        if sizes.nunique() > 1:
            line += f" They rest on {sizes.min():.0f} to {sizes.max():.0f} peers."
        yield line


def _charts(report: Report) -> Iterator[Chart]:
    for figure, country in _swept(report):
        yield from _charts_of(report, figure, country)


def _charts_of(report: Report, figure: str, country: str | None) -> Iterator[Chart]:
    run, label, unit = report.run, report.label(figure, country), report.unit(figure, country)
    own = run.figures_of(country)[figure]
    bars, values = _bars(report, figure, country), run.rows_of("combinations", country)[figure]

    def mark_own(axes: Axes) -> None:
        axes.axvline(own, color=AMBER, linewidth=1.8, label=f"The study, {report.shown(figure, own, country)}")

    def tornado(axes: Axes) -> None:
        for end, colour in (("low", TEAL), ("high", NAVY)):
            axes.barh(range(len(bars)), bars[f"at_{end}"] - own, 0.62, own, color=colour, label=f"Parameter {end}")
        mark_own(axes)

    def spread(axes: Axes) -> None:
        margin = 1e-4 * max(1, abs(own))
        axes.hist(values, 40, range=(values.min() - margin, values.max() + margin), color=TEAL, rwidth=0.9)
        axes.set_ylabel("Combinations")
        mark_own(axes)

    if len(bars):
        rows = [report.label(name, country) for name in bars["parameter"]]
        yield Chart(in_country(f"{label}, one parameter at a time", country), tornado, unit, rows=rows)
    if values.nunique() > 1:
        note = "Each combination counts once. This is not a distribution of probability."
        yield Chart(in_country(f"{label}, under every combination of choices", country), spread, unit, note=note)


SECTIONS = [Section("Sensitivity", tables=_tables, charts=_charts, summary=_summary)]
