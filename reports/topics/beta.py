"""The peers' betas and gearing, the group's screens, and the variants of the estimate."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ...data.columns import RATE
from ...estimators.formulas.expressions import Name
from ...estimators.leverage import unlevered_beta
from ...studies.runs.run import Run
from ...studies.topics.beta.method import debt_in_words
from ...studies.topics.beta.samples import weights_in_words
from ...transforms.units import percent
from ..charts import AMBER, DATES, GREY, NAVY, PALE, TEAL, Axes, Chart, short
from ..formulas import in_words
from ..grids import VERDICTS, formatted, joined, table
from ..peers import peers_grid, used_heading
from ..sections import Place, Report, Section, Table

_VARIANTS = {
    "Variant": "{variant}",
    "Peers": "{peers:.0f}",
    "Equity": "{equity_beta:.3f}",
    "Asset": "{asset_beta:.3f}",
    "Interval": "{low:.3f} to {high:.3f}",
    "Incumbent": "{own:.3f} ({own_low:.3f} to {own_high:.3f})",
}
_KINDS = {"grid": "Betas by window", "reference-day": "Betas by reference day", "index": "Betas by index"}
_ROLLING_ROWS = 5
_UNLEVERING = {"constant-gearing": "", "miller": ", by Miller's formula", "hamada": ", by Hamada's formula"}


def _tables(report: Report) -> Iterator[Table]:
    run, tables = report.run, report.run.tables
    if "betas" in tables:
        peers, title = tables["betas"].rename(columns={"peer": "name"}), "Each peer's betas"
        if "sample_betas" in tables:
            peers, title = peers.drop(columns="observations"), "Each peer's weighed betas"
        note = f"The method takes the equity betas in the column {used_heading(peers)}."
        if _basis(peers) == "asset":
            note += " The column Asset has them unlevered at each peer's own gearing"
            note += ", sample by sample." if "sample_betas" in tables else "."
        yield Table(title, peers_grid(peers, report.truth), note=note)
    if "sample_betas" in tables:
        yield from _samples(run)
    if "intervals" in tables:
        yield _intervals(report)
    if "screens" in tables:
        yield _screens(tables["screens"])
        yield _peer_group(report)
    if "beta_variants" in tables:
        yield from _variants(run)
    if "incumbent_test" in tables:
        yield Table("Test for using the incumbent's own beta", formatted(tables["incumbent_test"], VERDICTS))
    if "decomposition" in tables:
        formats = {"Segment": "{segment}", "Weight": "{weight:.1%}", "Asset": "{asset_beta:.3f}"}
        yield Table("Decomposition", formatted(tables["decomposition"], formats))


def _samples(run: Run) -> Iterator[Table]:
    rows, method = run.tables["sample_betas"], run.manifest["settings"]["beta"]
    betas = {"Equity": "{equity_beta:.3f}", "Gearing": "{gearing:.1%}", "Asset": "{asset_beta:.3f}"}
    of_members = rows[rows["in_group"]].groupby("sample")
    group = rows.groupby("sample")[["window_start", "window_end"]].first().reindex(list(method["weights"]))
    group = group.join(of_members[["equity_beta", "gearing", "asset_beta"]].agg(method["statistic"]))
    group = group.assign(weight=pd.Series(method["weights"]), peers=of_members.size()).reset_index()
    formats = {"Sample": "{sample}", "Weight": "{weight:.1%}"}
    dates = {"From": "{window_start:%Y-%m-%d}", "To": "{window_end:%Y-%m-%d}", "Peers": "{peers:.0f}"}
    title = f"Windows and frequencies weighed, with the group's {method['statistic']} in each"
    yield Table(title, formatted(group, formats | dates | betas))
    formats = {"Peer": "{peer}", **formats, "Returns": "{observations}", **betas}
    formats["Equity"] += " ({equity_se:.3f})"
    yield Table("Each peer's betas in each of them, with standard errors", formatted(rows, formats))


def _intervals(report: Report) -> Table:
    intervals = report.run.tables["intervals"]
    measured = intervals["figure"].map(report.measured_name)
    intervals = intervals.assign(label=measured.map(report.label), value=measured.map(report.run.figures))
    formats = {"Figure": "{label}", "Method": "{method}", "Value": "{value:.3f}", "Low": "{low:.3f}"}
    formats |= {"High": "{high:.3f}", "Confidence": "{confidence:.1%}"}
    return Table("Intervals", formatted(intervals, formats))


def _screens(screens: pd.DataFrame) -> Table:
    marks = screens.assign(outcome=screens["outcome"].replace({"not tested": "–", "failed": "FAILED"}))  # noqa: RUF001
    marks = marks.pivot(index="peer", columns="test", values="outcome")[list(screens["test"].unique())]
    headings = [name.replace("-", " ").capitalize() for name in marks.columns]
    grid = table(("Peer", *headings), marks.reset_index().to_numpy().tolist())
    return Table("Screens; a dash is a screen without evidence", grid, Place.DETAIL)


def _peer_group(report: Report) -> Table:
    screens = report.run.tables["screens"]

    def tests_with(*outcomes: str) -> pd.Series:
        return screens["test"].where(screens["outcome"].isin(outcomes)).groupby(screens["peer"]).agg(joined)

    peers = pd.DataFrame({"failed": tests_with("failed", "waived"), "untested": tests_with("not tested")}).reset_index()
    note = ""
    if (effects := report.run.tables.get("peer_effects")) is not None and len(effects):
        peers = peers.merge(effects, on="peer", how="left")
        peers["member"] = peers["in_group"].eq(True).map({True: "in", False: "out"})
        figure = report.label(report.measured_name(effects["figure"].iloc[0]))
        note = (
            "z is a peer's distance from the group's centre, in standard deviations. If switched is how far the "
            f"figure {figure} would move without this member, or with this non-member."
        )
    formats = {"Peer": "{peer}", "Group": "{member}", "z": "{z_score:+.2f}", "If switched": "{change:+.3f}"}
    formats |= {"Failed": "{failed}", "Not tested": "{untested}"}
    return Table("Peer group", formatted(peers, formats), note=note)


def _variants(run: Run) -> Iterator[Table]:
    peers, keys = run.tables["beta_variants"], ["kind", "variant"]
    basis = _basis(peers)
    own = peers[peers["peer"] == run.manifest["settings"]["beta"]["incumbent"]]
    own = own.rename(columns={f"{basis}_beta": "own", f"{basis}_low": "own_low", f"{basis}_high": "own_high"})
    rows = peers[keys].drop_duplicates().merge(own[[*keys, "own", "own_low", "own_high"]], how="left")
    if "group_variants" in run.tables:
        rows = rows.merge(run.tables["group_variants"], on=keys, how="left")
    for kind, variants in rows.groupby("kind", sort=False):
        title = _KINDS.get(str(kind), f"Rolling betas, from {len(variants)} dates")
        if kind not in _KINDS:
            last = len(variants) - 1
            variants = variants.iloc[sorted({last * step // (_ROLLING_ROWS - 1) for step in range(_ROLLING_ROWS)})]
        yield Table(title, formatted(variants, _VARIANTS))


def _basis(peers: pd.DataFrame) -> str:
    return "asset" if peers["asset_beta"].notna().any() else "equity"


def _charts(report: Report) -> Iterator[Chart]:
    run = report.run
    if "betas" not in run.tables:
        return
    basis = _basis(run.tables["betas"])
    yield _betas_chart(report, basis)
    if (rolling := run.rows_of("beta_variants").query("kind == 'rolling'"))["variant"].nunique() > 1:
        yield _rolling_chart(run, rolling, basis)
    if run.tables["betas"]["gearing"].notna().any():
        yield _gearing_chart(report)


def _betas_chart(report: Report, basis: str) -> Chart:
    run, column, figure = report.run, f"{basis}_beta", f"peer_{basis}_beta"
    method = run.manifest["settings"]["beta"]
    peers = run.tables["betas"].dropna(subset=column).sort_values(column, ascending=False, ignore_index=True)
    intervals = run.rows_of("intervals").query("method == 'bootstrap'").set_index("figure").to_dict("index")

    def draw(axes: Axes) -> None:
        if interval := intervals.get(figure):
            label = f"Its {percent(interval['confidence'])} bootstrap interval"
            axes.axvspan(interval["low"], interval["high"], color=PALE, linewidth=0, label=label)
        if (centre := run.figures.get(report.measured_name(figure))) is not None:
            axes.axvline(centre, color=AMBER, linewidth=1.8, label=f"{method['statistic'].capitalize()}, {centre:.3f}")
        for in_group, rows in peers.groupby("in_group"):
            colour, label = (NAVY, None) if in_group else (GREY, "Not in the group")
            axes.hlines(rows.index, rows[f"{basis}_low"], rows[f"{basis}_high"], color=colour, linewidth=1.1)
            axes.plot(rows[column], rows.index, "o", color=colour, markersize=4.5, label=label)

    note = f"Each line is the peer's own {percent(method['confidence'])} interval."
    return Chart(f"Peers' {basis} betas", draw, rows=list(peers["peer"]), note=note)


def _rolling_chart(run: Run, peers: pd.DataFrame, basis: str) -> Chart:
    column, method = f"{basis}_beta", run.manifest["settings"]["beta"]
    group = run.rows_of("group_variants").query("kind == 'rolling'")

    def draw(axes: Axes) -> None:
        days = group["window_end"]
        if group["low"].notna().any():
            axes.fill_between(days, group["low"], group["high"], color=PALE, linewidth=0, label="Bootstrap interval")
        others = "Each peer"
        for name, rows in peers.groupby("peer"):
            if name == method["incumbent"]:
                axes.plot(rows["window_end"], rows[column], color=TEAL, linewidth=1.6, label=short(str(name)))
            else:
                axes.plot(rows["window_end"], rows[column], color=GREY, linewidth=0.6, label=others)
                others = None
        axes.plot(days, group[column], color=AMBER, linewidth=2, label=method["statistic"].capitalize())

    over = f"weighs {weights_in_words(method['weights'])}" if method.get("weights") else f"is over {method['window']}"
    return Chart(f"Rolling {basis} betas", draw, DATES, note=f"Each {over}, as that stood on its date.")


def _gearing_chart(report: Report) -> Chart:
    run = report.run
    peers = run.tables["betas"].dropna(subset="gearing").sort_values("gearing", ascending=False, ignore_index=True)
    daily = run.rows_of("gearing").groupby("peer")["gearing"].agg(["min", "max"]).reindex(peers["peer"])
    lines = ((report.measured_name("peer_gearing"), AMBER, "-", "Peers"), ("gearing", NAVY, "--", "In the WACC"))

    def draw(axes: Axes) -> None:
        for in_group, rows in peers.groupby("in_group"):
            colour, label = (TEAL, None) if in_group else (GREY, "Not in the group")
            axes.barh(rows.index, rows["gearing"], 0.6, color=colour, label=label)
        if daily["min"].notna().any():
            axes.hlines(peers.index, daily["min"], daily["max"], color=NAVY, linewidth=1.1, label="Range in the window")
        for name, colour, stroke, label in lines:
            if (value := run.figures.get(name)) is not None:
                axes.axvline(value, color=colour, linestyle=stroke, label=f"{label}, {value:.1%}")

    debt = debt_in_words(run.manifest["settings"]["beta"])
    note = f"{debt.capitalize()} over {debt} plus market value."
    return Chart("Peers' gearing", draw, RATE, rows=list(peers["peer"]), note=note)


def _method(report: Report) -> Iterator[str]:
    run, settings = report.run, report.run.manifest["settings"]
    if "betas" not in run.tables:
        return
    yield " ".join(_regression_sentences(settings["beta"], run.manifest["seed"]))
    if _basis(run.tables["betas"]) == "asset":
        unlevering = settings["unlevering"]
        symbols: Any = {name: Name(name) for name in ("equity_beta", "gearing", "debt_beta", "tax")}
        if unlevering != "hamada":
            symbols["tax"] = 0.0
        if unlevering != "constant-gearing" and not run.tables["betas"]["debt_beta"].any():
            symbols["debt_beta"] = 0.0
        formula: Any = unlevered_beta(**symbols)
        words = in_words(formula, lambda name: name.replace("_", " "))
        yield f"Each peer is unlevered at its own gearing{_UNLEVERING[unlevering]}: asset beta = {words}."
        if unlevering == "hamada":
            taxes = ", ".join(f"{peer['name']} {percent(peer['tax'])}" for peer in settings["peers"])
            yield f"The tax is each peer's own: {taxes}."


def _regression_sentences(method: Mapping[str, Any], seed: int) -> Iterator[str]:
    index = "its local index, where it has one" if method["against"] == "local" else "the market's"
    if weights := method.get("weights"):
        yield f"Each share's returns are regressed on {index}, in each of these samples: {', '.join(weights)}."
        yield (
            f"Each sample's beta is adjusted and unlevered by itself, and each peer's are weighed as "
            f"{weights_in_words(weights)}, before the {method['statistic']} is taken."
        )
    else:
        yield f"Each share's {method['frequency']} returns over {method['window']} are regressed on {index}."
    if method["estimator"] == "dimson":
        where = "" if method["dimson_applies"] == "always" else ", where those are significant"
        yield f"Dimson's beta adds the slopes on {method['lags']} earlier and {method['leads']} later returns{where}."
    adjustment = "blume" if method["estimator"] == "blume" else method["adjustment"]
    if adjustment != "none":
        yield f"Betas are adjusted by {adjustment.capitalize()}'s rule."
    yield f"Standard errors are {method['errors']}."
    yield (
        f"With three or more peers, the {method['statistic']} has a {percent(method['confidence'])} "
        f"{method['bootstrap']} interval from {method['draws']:,} bootstrap draws, with seed {seed}."
    )


SECTIONS = [Section("Beta and gearing", ["beta", "decomposition"], _tables, _charts, method=_method)]
