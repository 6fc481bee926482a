"""How far each warning, and all of them together, could move a study's headline."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from ...data.columns import RATE
from ...data.errors import FairreturnError, count
from ...data.findings import TRIVIAL_RATE, Finding, once, ranked
from ...estimators.formulas.graph import Graph
from ..evidence.evidence import Evidence
from ..record.record import BareRecord, Record
from ..record.tables import TOGETHER, WARNING_EFFECTS
from ..study.figures import FIGURES, HEADLINE, built_in_figures
from ..study.loading import Study
from ..study.topics import TOPICS
from ..topics.beta.doubts import DoubtedPeers
from ..topics.beta.topic import BETA
from ..topics.own_figures.settings import UNROUNDED
from ..topics.own_figures.step import own_figures_step
from ..topics.topic import Context, Topic
from ..topics.wacc.topic import WACC
from .alternatives import Alternative, ChangedEvidence, alternative_to
from .stale import is_of_revenue, topic_of

# Of a headline that is no rate. It is about what a basis point is of a WACC.
_TRIVIAL_SHARE = 0.001


def effects_step(study: Study, contexts: Mapping[str | None, Context], evidence: Evidence, record: Record) -> None:
    """Give the warnings of a finished estimate their effects, and rank them. `contexts` has each country's."""
    findings = once(record.findings)
    # What was found on reading a file is not found again in a run's rows, so `verify` could not confirm its effect.
    on_reading = {finding for read in evidence.read.values() for finding in read.findings}
    doubts = [finding for finding in findings if finding.level == "warning" and finding not in on_reading]
    name = study.settings.headline or HEADLINE
    graphs = {country: graph for country in contexts if name in (graph := record.figures_of(country))}
    if not doubts or not graphs:
        record.findings = ranked(findings)
        return
    shared = _Shared(study, next(iter(contexts.values())))
    largest: dict[Finding, Finding] = {}
    for country, graph in graphs.items():
        headline, rows = _Headline(name, graph, country, contexts[country], shared), []
        measured = list(headline.effects(_bearing_on(country, doubts, contexts)))
        for doubt, alternative, effect in measured:
            rows.append(_row(doubt.code, doubt.subject, doubt.message, alternative.wording, effect))
            if doubt not in largest or abs(effect) > abs(largest[doubt].headline_effect or 0):
                largest[doubt] = replace(doubt, headline_effect=effect, alternative=alternative.wording)
        rows += headline.together([alternative for _, alternative, _ in measured])
        if rows:
            record.add(WARNING_EFFECTS, [row | {"figure": name} for row in rows], country)
    graph = next(iter(graphs.values()))
    trivial = TRIVIAL_RATE if graph.figures[name].unit == RATE else abs(graph[name]) * _TRIVIAL_SHARE
    record.findings = ranked([largest.get(finding, finding) for finding in findings], trivial)


def _row(code: str, subject: str, message: str, alternative: str, effect: float) -> dict[str, Any]:
    return {"code": code, "subject": subject, "message": message, "alternative": alternative, "effect": effect}


def _bearing_on(country: str | None, doubts: list[Finding], countries: Collection[str | None]) -> list[Finding]:
    others = tuple(f"{other}: " for other in countries if other != country)
    return [doubt for doubt in doubts if not doubt.subject.startswith(others)]


class _Shared:
    """What all countries have in common: the study, and the peers' figures under each alternative."""

    def __init__(self, study: Study, context: Context) -> None:
        self.study, measured = study, context.outcomes.get(BETA.name)
        self.peers = measured and DoubtedPeers(measured, study.settings.of_group())
        self._betas: dict[Any, dict[str, float]] = {}

    def betas(self, alternative: Alternative) -> dict[str, float]:
        assert self.peers
        if alternative.peers not in self._betas:
            self._betas[alternative.peers] = self.peers.figures(alternative.peers)
        return self._betas[alternative.peers]


class _Headline:
    """One country's headline, as it would be under an alternative."""

    def __init__(self, name: str, graph: Graph, country: str | None, context: Context, shared: _Shared) -> None:
        self._name, self._graph, self._country, self._context, self._shared = name, graph, country, context, shared

    def effects(self, doubts: list[Finding]) -> Iterator[tuple[Finding, Alternative, float]]:
        for doubt in doubts:
            bare = replace(doubt, subject=doubt.subject.removeprefix(f"{self._country}: "))
            alternative = alternative_to(bare, self._graph, self._context.evidence, self._shared.peers)
            if alternative and (effect := self._effect(alternative)) is not None:
                yield doubt, alternative, effect

    def together(self, alternatives: list[Alternative]) -> list[dict[str, Any]]:
        """The row of all doubts at once. If that leaves too few peers, those that would leave stay."""
        keeping = [alternative for alternative in alternatives if not alternative.drops_peers]
        for chosen, opening in (
            (alternatives, "The"),
            (keeping, "Without all peers in doubt there is no result. The other"),
        ):
            if len(chosen) > 1 and (effect := self._effect(Alternative.together(chosen))) is not None:
                message = f"{opening} {count(len(chosen), 'measured warning')}, together."
                return [_row(TOGETHER, self._shared.study.settings.name, message, "if borne out", effect)]
        return []

    def _effect(self, alternative: Alternative) -> float | None:
        """How far the headline would move. None if the study would have no headline."""
        with suppress(FairreturnError):
            effect = float(self._changed(alternative)[self._name] - self._graph[self._name])
            return effect if math.isfinite(effect) else None
        return None

    def _changed(self, alternative: Alternative) -> Graph:
        """The figures under an alternative. A step is taken again only if it measures from something that changes."""
        graph, study = self._graph, self._shared.study
        typed = {name: graph[name] + amount for name, amount in alternative.figures}
        values, lost = dict(typed), []
        if alternative.peers:
            betas = {graph.built_in_name(name): value for name, value in self._shared.betas(alternative).items()}
            lost = [name for name in graph.figures if topic_of(graph, name) is BETA and name not in betas]
            values = {name: value for name, value in betas.items() if name in graph} | typed
        labels = {change.label for change in alternative.series}
        evidence = ChangedEvidence(study, self._context.evidence, alternative.series)
        for topic in (None, *(topic for topic in TOPICS if topic is not BETA)):
            moved = labels | values.keys()
            measured = self._measured_by(topic)
            if names := [name for name in measured if is_of_revenue(topic) or moved & self._graph.behind([name])]:
                record = BareRecord(FIGURES, graph.with_values(values).without([*lost, *names]))
                self._apply(topic, names, values, replace(self._context, evidence=evidence, record=record))
                values |= {name: record.figures[name] for name in names if name not in typed}
        return graph.with_values(values).without(lost)

    def _apply(self, topic: Topic | None, names: list[str], values: dict[str, float], context: Context) -> None:
        """Take a topic's step again, or without a topic the study's own averages."""
        settings = self._shared.study.settings
        country = next((country for country in settings.countries if country.name == self._country), None)
        if not topic:
            own = settings.figures | (country.figures if country else {})
            averaged = {name: figure for name, figure in own.items() if name in names or UNROUNDED + name in names}
            own_figures_step(averaged, built_in_figures(settings), context.evidence, context.record)
            return
        outcomes = dict(context.outcomes)
        if wacc := outcomes.get(WACC.name):
            inputs = {name: value for name, value in values.items() if name in wacc.inputs}
            outcomes[WACC.name] = wacc.with_values(inputs)
        tables = settings.of(country) if country and topic.scope != "shared" else settings
        topic.apply(tables, replace(context, outcomes=outcomes))

    def _measured_by(self, topic: Topic | None) -> list[str]:
        return [name for name in self._measured if topic_of(self._graph, name) is topic]

    @cached_property
    def _measured(self) -> list[str]:
        """The figures without a formula on which the headline may rest."""
        graph, needed = self._graph, {self._name, *self._graph.behind([self._name])}
        if any(is_of_revenue(topic_of(graph, name)) for name in needed if name in graph):
            needed |= {name for name in graph.figures if not is_of_revenue(topic_of(graph, name))}
        return [name for name in graph.figures if name in needed and graph.figures[name].kind == "measured"]
