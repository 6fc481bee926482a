"""The tree from a figure down to the series and settings that it rests on."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from ...data.errors import InputError, listing
from ...transforms.windows import Window
from ..fields.references import Reference
from ..record.record import GIVEN
from ..runs.run import Run
from ..study.figures import FIGURES
from ..topics.beta.method import debt_in_words
from ..topics.beta.samples import frequency_of, weights_in_words
from .naming import figure_in, main_figure
from .origins import Origins

# By figure, the column of betas that it summarises.
_OF_PEERS = {
    "peer_equity_beta": "equity_beta",
    "peer_asset_beta": "asset_beta",
    "peer_gearing": "gearing",
    "pure_play_asset_beta": "asset_beta",
}
_OF_INCUMBENT = {"incumbent_equity_beta": "equity_beta", "incumbent_asset_beta": "asset_beta"}
# Readers of JSON refuse much deeper nesting.
_DEEPEST = 50


@dataclass(frozen=True)
class Explanation:
    """A figure, a peer's part in one, or a series. A figure that comes elsewhere `is_repeat`, with no inputs.

    The root's `continued` has the trees of figures that lie too deep to be nested.
    """

    kind: Literal["figure", "peer", "series"]
    name: str
    label: str
    value: float | None = None
    method: str = ""
    details: dict[str, Any] = field(default_factory=dict)
    inputs: tuple["Explanation", ...] = ()
    is_repeat: bool = False
    formula: str = ""
    continued: tuple["Explanation", ...] = ()


def explain(run: Run, figure: str | None = None, *, country: str | None = None) -> Explanation:
    """`figure` is a figure's name or label, or a peer's name. Without one, it is the study's headline."""
    tree = _Tree(Origins(run, run.country_named(country)))
    if figure and figure in tree.peers and figure not in tree.origins.results:
        return tree.peer(figure, "asset_beta" if pd.notna(tree.peers[figure]["asset_beta"]) else "equity_beta")
    name = figure_in([run], figure or main_figure(run, "a figure's name"))
    having = [own for own, figures in run.countries.items() if name in figures]
    if having and (country is None or name not in tree.origins.results):
        raise InputError(
            f"{name} differs by country. Add --country with one of: {listing(having, 40)}. "
            f'For example: fairreturn explain RUN {name} --country "{having[0]}"'
        )
    return tree.whole(name)


def _standings(origins: Origins) -> dict[str, dict[str, str | None]]:
    """In a run with a control, how each figure stands in the year that is shown."""
    rows = origins.run.rows_of("allowance_figures", origins.country)
    return {
        row["figure"]: {key: row[key] for key in ("update", "status", "rests_on")}
        | {"cut_off": None if pd.isna(row["cut_off"]) else f"{row['cut_off']:%Y-%m-%d}"}
        for row in rows[rows["control_year"] == origins.run.manifest.get("control_year")].to_dict("records")
    }


class _Tree:
    """Each figure is expanded once, so the tree is no larger than the graph."""

    def __init__(self, origins: Origins) -> None:
        self.origins, self.run = origins, origins.run
        self._settings = self.run.manifest["settings"]
        self._stated_peers = {peer["name"]: peer for peer in self._settings["peers"]}
        betas = self.run.rows_of("betas").to_dict("records")
        self.peers = {row["peer"]: row for row in betas if row["peer"] in self._stated_peers}
        self._samples = self.run.rows_of("sample_betas").to_dict("records")
        self._standings = _standings(origins)
        self._expanded: set[str] = set()
        self._too_deep: list[str] = []

    def whole(self, name: str) -> Explanation:
        root, continued = self._figure(name, 0), []
        while self._too_deep:
            if (waiting := self._too_deep.pop(0)) not in self._expanded:
                continued.append(self._figure(waiting, 0))
        return replace(root, continued=tuple(continued))

    def _figure(self, name: str, depth: int) -> Explanation:
        origins, row = self.origins, self.origins.results[name]
        details = {"unit": row["unit"], "kind": row["kind"], "follows": row["follows"]}
        details |= self._standings.get(name, {})
        node = Explanation("figure", name, row["label"], row["value"], row["method"], details, formula=row["formula"])
        under = origins.figures_under(name)
        if (under or row["inputs"]) and (name in self._expanded or depth > _DEEPEST):
            self._too_deep.append(name)
            return replace(node, is_repeat=True)
        self._expanded.add(name)
        inputs = [self._figure(term, depth + 1) for term in under]
        built_in = origins.built_in(name)
        if built_in in _OF_PEERS:
            members = self._members(is_pure_play=built_in == "pure_play_asset_beta")
            inputs += [self.peer(peer, _OF_PEERS[built_in]) for peer in members]
            details["left_out"] = sorted(self._stated_peers.keys() - set(members))
        elif built_in in _OF_INCUMBENT and self.peers and self._settings["beta"]["incumbent"] in self.peers:
            inputs.append(self.peer(self._settings["beta"]["incumbent"], _OF_INCUMBENT[built_in]))
        else:
            inputs += [self._series(about, origins.window(name)) for about in origins.series_under(name)]
        if who := origins.who_set(name):
            details |= {"set_by": who, "setting": origins.setting(name)}
        return replace(node, inputs=tuple(inputs))

    def _members(self, *, is_pure_play: bool) -> list[str]:
        members = [name for name, row in self.peers.items() if row["in_group"]]
        return [name for name in members if not is_pure_play or self._stated_peers[name]["revenue_share"] is not None]

    def peer(self, name: str, column: str) -> Explanation:
        row, samples = self.peers[name], [row for row in self._samples if row["peer"] == name]
        if not samples or (column == "gearing" and not self._stated_peers[name]["balance_sheets"]):
            return self._in_row(row, column)
        method = f"Weighed: {weights_in_words({own['sample']: own['weight'] for own in samples})}"
        return self._peer_node(row, column, method, [self._in_row(own, column) for own in samples])

    def _in_row(self, row: dict[Any, Any], column: str) -> Explanation:
        """A column of a peer's row of betas, or of one of its samples."""
        describe = {"asset_beta": self._asset_beta, "equity_beta": self._equity_beta, "gearing": self._gearing}[column]
        return self._peer_node(row, column, *describe(self._stated_peers[row["peer"]], row))

    def _peer_node(self, row: dict[Any, Any], column: str, method: str, inputs: list[Explanation]) -> Explanation:
        name, declared = row["peer"], FIGURES[column]
        details = {"figure": column, "unit": declared.unit, "in_group": bool(row["in_group"])}
        label = f"{name}'s {declared.label.lower()}"
        if "sample" in row:
            details |= {"sample": row["sample"], "weight": row["weight"]}
            label += f", {row['sample']}"
            method += f"; {row['window_start']:%Y-%m-%d} to {row['window_end']:%Y-%m-%d}"
        return Explanation("peer", name, label, row[column], method, details, tuple(inputs))

    def _asset_beta(self, peer: dict[str, Any], row: dict[Any, Any]) -> tuple[str, list[Explanation]]:
        unlevering = self._settings["unlevering"]
        method = f"Unlevered ({unlevering}), debt beta {row['debt_beta']:g}"
        if unlevering == "hamada":
            method += f", tax {peer['tax']:.2%}"
        if peer["revenue_share"] is not None:
            method += f"; revenue share {peer['revenue_share']:.1%}"
        return method, [self._in_row(row, "equity_beta"), self._in_row(row, "gearing")]

    def _equity_beta(self, peer: dict[str, Any], row: dict[Any, Any]) -> tuple[str, list[Explanation]]:
        beta = self._settings["beta"]
        frequency = frequency_of(row["sample"]) if "sample" in row else beta["frequency"]
        method = f"{row['observations']} {frequency} returns; estimator {beta['estimator']}"
        if beta["estimator"] == "dimson" and beta["dimson_applies"] != "always":
            method += " if significant"
        if beta["adjustment"] != "none":
            method += f", adjustment {beta['adjustment']}"
        if pd.notna(row["equity_se"]):
            method += f"; standard error {row['equity_se']:.4f}"
        index = (beta["against"] == "local" and peer["local_market"]) or beta["market"]
        return method, self._of_peer([("prices", peer["prices"]), ("prices", index)], row)

    def _gearing(self, peer: dict[str, Any], row: dict[Any, Any]) -> tuple[str, list[Explanation]]:
        if not peer["balance_sheets"]:
            return GIVEN, []
        beta = self._settings["beta"]
        debt = debt_in_words(beta)
        method = f"Mean of {debt} / ({debt} + market value) on each day"
        if beta["investments_as_cash"]:
            method += "; short-term investments count as cash"
        if lag := beta["reporting_lag"]:
            method += f"; a balance sheet counts from its publication, or else {lag} after its date"
        accounts = [(key, peer[key]) for key in ("balance_sheets", "lease_commitments")]
        return method, self._of_peer([*accounts, ("prices", peer["prices"])], row)

    def _of_peer(self, references: list[tuple[str, Any]], row: dict[Any, Any]) -> list[Explanation]:
        """These series, by dataset, and the exchange rates, over the row's window."""
        references = [*references, *(("fx", reference) for reference in self._settings["beta"]["fx"])]
        keys = [(dataset, Reference.label_of(reference)) for dataset, reference in references if reference]
        described = {(about["dataset"], about["series"]): about for about in self.run.manifest["inputs"]}
        window = Window(row["window_start"].date(), row["window_end"].date())
        return [self._series(described[key], window) for key in keys if key in described]

    def _series(self, about: dict[str, Any], window: Window | None) -> Explanation:
        details = about | {"window_start": window and str(window.start), "window_end": window and str(window.end)}
        prices = {name: Reference.label_of(peer["prices"]) for name, peer in self._stated_peers.items()}
        subjects = [about["series"], *(name for name in prices if prices[name] == about["series"])]
        findings = self.run.tables["findings"]
        details["findings"] = list(pd.unique(findings.loc[findings["subject"].isin(subjects), "message"]))
        label = about.get("name") or about["dataset"].replace("_", " ")
        return Explanation("series", about["series"], label, details=details)
