"""What a figure of a finished run rests on: settings, other figures, series and a window."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

from ...data.errors import InputError
from ...estimators.formulas.graph import BUILT_IN, Graph
from ...transforms.window_rules import BUSINESS_DAYS, parse_window
from ...transforms.windows import Window
from ..fields.keys import at
from ..runs.run import Run
from ..runs.stored_graph import graph_from
from ..study.topics import TOPIC_OF
from ..topics.own_figures.settings import UNROUNDED

_DATASETS_OF_STEP = {
    "risk_free": ("yields", "spreads"),
    "inflation": ("inflation_forecasts", "inflation", "breakevens", "yields"),
    "beta": ("prices", "fx", "balance_sheets", "lease_commitments"),
    "erp": ("annual_returns",),
}


def incumbent_gearing_window(run: Run) -> Window | None:
    """The window of the incumbent's gearing. None for one of business days, whose first day a run does not state."""
    written = run.manifest["settings"]["beta"]["incumbent_gearing_window"]
    if parse_window(written).unit == BUSINESS_DAYS:
        return None
    return Window.ending(date.fromisoformat(run.manifest["as_of"]), written)


@dataclass(frozen=True, eq=False)
class Origins:
    run: Run
    country: str | None = None
    # By a name that only another run has, the figure of this run that it stands for.
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def results(self) -> dict[str, dict[Any, Any]]:
        rows = self.run.results_of(self.country)
        for alias, name in self.aliases.items():
            rows[alias] = rows[name] | {"figure": alias}
            rows[name] = rows[name] | {"kind": "derived", "formula": alias, "inputs": [alias]}
        return rows

    @cached_property
    def graph(self) -> Graph:
        return graph_from(self.results, self.run.own_figures(self.country))

    def named_like(self, other: "Origins") -> "Origins":
        """Where only the other run rounds or adjusts a figure, give it the name that it has there before that.

        Otherwise a change in the figure itself would be booked to the change of formula.
        """
        aliases = {}
        for name in self.results.keys() & other.results.keys():
            alias = (UNROUNDED if self.graph.is_own(name) else BUILT_IN) + name
            if alias in other.graph.under([name]) and alias not in self.results:
                aliases[alias] = name
        return replace(self, aliases=aliases) if aliases else self

    @cached_property
    def _written(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.run.study_text)
        except (ValueError, RecursionError):
            raise InputError("The run's study is not valid TOML. Ask its sender for the run again.") from None

    def built_in(self, figure: str) -> str:
        """The name under which fairreturn declares the figure. It is empty for a study's own."""
        return "" if self.graph.is_own(figure) else figure.removeprefix(BUILT_IN)

    def step(self, figure: str) -> str:
        topic = TOPIC_OF.get(self.built_in(figure))
        return topic.name if topic else ""

    def figures_under(self, figure: str) -> list[str]:
        """Its edges in the graph, in the order of the results."""
        edges = set(self.graph.figures[figure].inputs) - {figure}
        return [name for name in self.results if name in edges]

    def series_under(self, figure: str) -> list[dict[str, Any]]:
        """Their entries in the manifest. One file can hold series of several datasets under one label."""
        labels, datasets = set(self.graph.figures[figure].rests_on), _DATASETS_OF_STEP.get(self.step(figure))
        named = [about for about in self.run.manifest["inputs"] if about["series"] in labels]
        return [about for about in named if datasets is None or about["dataset"] in datasets]

    def window(self, figure: str) -> Window | None:
        name, step = self.built_in(figure), self.step(figure)
        if name.startswith("bond_") or step == "debt_index":
            days = self.run.rows_of("debt_index" if step == "debt_index" else "bond_spreads", self.country)["date"]
            return Window(days.min().date(), days.max().date()) if len(days) else None
        if name == "incumbent_gearing":
            return incumbent_gearing_window(self.run)
        if step == "beta":
            rows = self.run.rows_of("betas")
        else:
            rows = self.run.rows_of("averages", self.country)
            rows = rows[rows["figure"] == self.aliases.get(figure, figure)]
        if rows.empty:
            return None
        if step == "beta":
            return Window(rows["window_start"].min().date(), rows["window_end"].max().date())
        return Window(*(rows[column].iloc[-1].date() for column in ("window_start", "window_end")))

    def setting(self, figure: str) -> str | None:
        """The key that gives or declares a figure."""
        return self.results[figure]["setting"] or None

    def who_set(self, figure: str) -> str | None:
        """Whether the study or its method gives a figure, with the study's reason."""
        if not (setting := self.setting(figure)):
            return None
        manifest, places = self.run.manifest, [("", self._written)]
        for number, tables in enumerate(self._written.get("countries", []), 1):
            if tables.get("name") == self.country:
                places.insert(0, (f"countries.{number}.", tables))
        reasons = {override["setting"]: override["reason"] for override in manifest["overrides"]}
        cited = self.run.rows_of("citations").dropna(subset="source").to_dict("records")
        sources = {row["setting"]: f"{row['source']} ({row['dated']})" for row in cited}
        for prefix, tables in places:
            if at(tables, setting) is not None:
                reason = reasons.get(prefix + setting)
                said = f"Set by the study: {reason}" if reason else "Set by the study"
                source = sources.get(prefix + setting)
                return f"{said.removesuffix('.')}. Source: {source}" if source else said
        return f"Set by the preset {manifest['settings']['method']}"
