"""The WACC and a study's own figures under every combination of the contested choices.

The averaging window and the trailing average's length bear only on the rates, and the other measured choices only on
the beta. So each regression is made once, and the combinations cost little more than the WACC's formula.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...data.columns import RATE
from ...data.errors import EvidenceError, InputError, concerning, listing, suggestion
from ...data.findings import Finding
from ...data.progress import counted
from ...estimators.formulas.graph import Graph
from ..evidence.evidence import Evidence
from ..record.parallel_jobs import Spread, in_parts
from ..record.record import BareRecord, Record
from ..study.figures import FIGURES, WACCS, built_in_figures
from ..study.loading import Study
from ..study.sensitivity_settings import Sensitivity
from ..study.settings import Determination
from ..study.topics import TOPICS
from ..topics.beta.topic import BETA
from ..topics.own_figures.figures import declared
from ..topics.topic import Context
from ..topics.wacc.model import UPLIFTS, WaccModel
from ..topics.wacc.step import WaccStep
from ..topics.wacc.topic import WACC
from .beta_choices import BetaChoices, Figures, group_findings
from .choices import NO_CHOICE, Options, averaged_over, options_of, trailing_over
from .sensitivity_tables import CHOICE_EFFECTS, CHOICES, COMBINATIONS, TORNADO
from .stale import topic_of, without_revenue, without_stale
from .tornado import Tornado

MOST_COMBINATIONS = 1_000_000
_OF_BETA = ("beta_window", "frequency", "estimator", "statistic", "debt_beta")
_REPEATED = [topic for topic in TOPICS if topic.is_swept and topic.scope != "shared"]

Labels = tuple[str | None, ...]


def sensitivity_step(study: Study, evidence: Evidence, record: Record, spread: Spread = map) -> None:
    """Add the tornado, the combinations and the choices' effects to the record of a finished estimate."""
    settings = study.settings
    countries = [country for country in settings.determinations if country.wacc or settings.of(country).figures]
    if not countries:
        raise InputError(f"{study.label}: has no [wacc] or [figures], so there is nothing to vary. Add one of them.")
    sweep = _Sweep(study, _asked(study), evidence, record, spread)
    sweep.check_steps()
    with record.step("sensitivity"):
        for country in countries:
            with record.in_country(country.name) if settings.countries else nullcontext():
                sweep.apply(country)
        record.findings += sweep.findings()


@dataclass(frozen=True)
class _Averaged:
    """A country's figures with one averaging window and trailing length, and the other choices as in the study."""

    graph: Graph
    wacc: WaccModel | None


@dataclass(frozen=True)
class _Variants:
    """The combinations of all choices but those two lengths, and by figure its value in each.

    `unmeasured` are the peers' figures that some of them lack.
    """

    labels: pd.DataFrame
    values: dict[str, np.ndarray]
    unmeasured: list[str]

    def applied_to(self, graph: Graph) -> Graph:
        values = {name: array for name, array in self.values.items() if name in graph}
        return without_stale(graph, [*values, *self.unmeasured]).without(self.unmeasured).with_values(values)


def _asked(study: Study) -> Sensitivity:
    """The study's options. The default uplifts are Brattle's, so they are none under a method that does not cite it."""
    asked = study.settings.sensitivity or Sensitivity()
    if study.method.keeps_citations:
        return asked
    return asked.model_copy(update={name: [] for name in UPLIFTS if name not in asked.model_fields_set})


class _Sweep:
    def __init__(self, study: Study, asked: Sensitivity, evidence: Evidence, record: Record, spread: Spread) -> None:
        self.study, self.settings, self.as_of, self.spread = study, study.settings, study.as_of, spread
        self.asked, self.evidence, self.record = asked, evidence, record
        self._unsupported: dict[str, str] = {}
        self._doubts: list[Finding] = []
        self._choices: BetaChoices | None = None

    def check_steps(self) -> None:
        """Refuse a step for a figure that the study does not declare, or in another unit than the figure's."""
        own = [pair for holder in (self.settings, *self.settings.countries) for pair in holder.figures.items()]
        built_in = built_in_figures(self.settings)
        units = {name: declared(name, figure, built_in.get(name))[-1].unit for name, figure in own}
        for name, step in self.asked.steps.figures.items():
            place = f"{self.study.label}: sensitivity.steps.figures.{name}"
            if name not in units:
                raise InputError(f"{place}: [figures] has no '{name}'. {suggestion(name, units)}")
            if (units[name] == RATE) != isinstance(step, str):
                example = '"25bp"' if units[name] == RATE else "0.05"
                raise InputError(f"{place}: is not in the figure's unit. Write it like {example}.")

    def apply(self, country: Determination) -> None:
        """Record the three tables for the country in hand."""
        named = self._named()
        options = self._options(country, named)
        windows = dict(self._windows(country, options))
        combinations = _combinations(windows, self._variants(options), named)
        figures = self._reported(combinations, named)
        self.record.add(COMBINATIONS, combinations)
        self.record.add(CHOICE_EFFECTS, _effects(combinations, figures))

        own = next(iter(windows.values()))
        tornado = Tornado(own.graph, figures, self._cases(country, own.wacc), self.asked.steps)
        self.record.add(TORNADO, tornado.rows())
        self.record.findings += tornado.findings

    def findings(self) -> list[Finding]:
        """The doubts about the options, and those left out, which warn only if the study asked for options."""
        level = "warning" if self.settings.sensitivity else "note"
        left_out = [f"The combinations leave out {option}. {cause}" for option, cause in self._unsupported.items()]
        findings = [Finding(level, "option-left-out", "sensitivity", message) for message in left_out]
        return [*findings, *sorted((doubt for doubt in self._doubts if doubt.level == "warning"), key=repr)]

    def _named(self) -> list[str]:
        """The headline, and each figure of the country in hand that any [figures] table names."""
        own = [name for holder in (self.settings, *self.settings.countries) for name in holder.figures]
        return [name for name in dict.fromkeys([*own, self.settings.headline]) if name and name in self.record.figures]

    def _options(self, country: Determination, named: Sequence[str]) -> dict[str, Options]:
        graph = self.record.figures
        used = graph.under(named)
        uses_betas = any(topic_of(graph, name) is BETA for name in used)
        options = options_of(self.settings, country, self.asked, uses_betas=uses_betas)
        for name in UPLIFTS:
            if graph.built_in_name(name) not in used and (graph.is_own(name) or not country.wacc):
                options[name] = NO_CHOICE
        if graph.built_in_name("trailing_yield") not in graph.under([*named, *filter(graph.__contains__, WACCS)]):
            options["trailing_years"] = NO_CHOICE
        if (number := math.prod(map(len, options.values()))) > MOST_COMBINATIONS:
            raise EvidenceError(
                f"[sensitivity] gives {number:,} combinations, and the limit is {MOST_COMBINATIONS:,}. Shorten a list."
            )
        return options

    def _reported(self, combinations: pd.DataFrame, named: Sequence[str]) -> list[str]:
        """The figures that get a tornado and effects: the WACCs, the study's derived figures and its headline."""
        graph, headline = self.record.figures, self.settings.headline
        wanted = [name for name in dict.fromkeys([*WACCS, *named]) if name in graph and name not in CHOICES]
        held = [name for name in wanted if name in combinations]
        if left_out := [name for name in wanted if name not in held]:
            message = (
                f"Leaves out {listing(left_out)}, for want of a figure that it cannot compute anew, such as one of "
                "revenue. Estimate the study with each choice instead."
            )
            if not held:
                raise EvidenceError(f"[sensitivity]: {message}")
            self.record.findings.append(Finding("warning", "figure-left-out", "sensitivity", message))
        if not held:
            raise InputError(f"{self.study.label}: has only figures that are choices. Add [wacc] or a formula.")
        return [name for name in held if name in (*WACCS, headline) or graph.figures[name].kind == "derived"]

    def _cases(self, country: Determination, point: WaccModel | None) -> list[WaccModel]:
        if not (point and country.wacc):
            return []
        return list(WaccStep(self.settings.of(country), country.wacc, self.record).cases(point).values())

    @contextmanager
    def _trying(self, option: str, *, is_own: bool) -> Iterator[None]:
        try:
            yield
        except EvidenceError as error:
            if is_own:
                raise
            self._unsupported.setdefault(option, str(error).split("\n")[0])

    def _windows(self, country: Determination, options: Mapping[str, Options]) -> Iterator[tuple[Labels, _Averaged]]:
        """Repeat a country's topics with each averaging window and trailing length that the data supports."""
        graph = self.record.figures
        repeated = [name for name in graph.figures if topic_of(graph, name) in _REPEATED]
        kept = without_stale(without_revenue(graph), repeated).without(repeated)
        place = f" in {country.name}" if self.settings.countries else ""
        lengths, trailing = options["averaging"], options["trailing_years"]
        for number, ((label, length), (span, years)) in enumerate(product(lengths.items(), trailing.items())):
            of_trailing = f"a trailing average of {span}{place}"
            if of_trailing in self._unsupported:
                continue
            # The study's own window comes first, so what fails with it is the trailing length.
            option = of_trailing if number < len(trailing) else f"averaging over {label}{place}"
            with self._trying(option, is_own=not number):
                settings = self.settings.of(trailing_over(averaged_over(country, length) if length else country, years))
                context = Context(self.as_of, self.evidence, BareRecord(FIGURES, kept))
                doubts = []
                for topic in _REPEATED:
                    context.record.findings = []
                    topic.apply(settings, context)
                    # The WACC's are about the judgements, and the estimate has them already.
                    if number and topic is not WACC:
                        doubts += context.record.findings
                self._doubts += doubts
                yield (label, span), _Averaged(context.record.figures, context.outcomes.get(WACC.name))

    def _variants(self, options: Mapping[str, Options]) -> _Variants:
        graph, measured = self.record.figures, list(self._betas(options))
        betas = {labels: figures for labels, figures, _ in measured}
        uplifts = list(product(*(options[name] for name in UPLIFTS)))
        labels = [(*of_beta, *of_uplifts) for of_beta in betas for of_uplifts in uplifts]
        values = {}
        for name in next(iter(betas.values())):
            if all(name in found for found in betas.values()):
                values[graph.built_in_name(name)] = np.repeat([found[name] for found in betas.values()], len(uplifts))
        for position, choice in enumerate((*_OF_BETA, *UPLIFTS)):
            if choice in FIGURES and (name := graph.built_in_name(choice)) in graph:
                chosen = (options[choice][row[position]] for row in labels)
                values[name] = np.array([graph[name] if value is None else value for value in chosen])
        of_peers = [name for name in graph.figures if topic_of(graph, name) is BETA and name not in values]
        unmeasured = [name for name in of_peers if graph.figures[name].kind == "measured"]
        frame = pd.DataFrame(labels, columns=[*_OF_BETA, *UPLIFTS])
        frame["peers"] = np.repeat(np.array([peers for _, _, peers in measured], float), len(uplifts))
        return _Variants(frame, values, [] if options["beta_window"] is NO_CHOICE else unmeasured)

    def _betas(self, options: Mapping[str, Options]) -> Iterator[tuple[Labels, Figures, int | None]]:
        """Each combination of the beta's choices that the data supports, with its figures and its number of peers."""
        every = list(product(*(options[name] for name in _OF_BETA)))
        if options["beta_window"] is NO_CHOICE:
            yield from ((labels, {}, None) for labels in every)
            return
        of_beta = self.evidence.of(BETA.name)
        self._choices = self._choices or BetaChoices(replace(self.study, as_of=of_beta.as_of), of_beta)
        chosen = [tuple(options[name][label] for name, label in zip(_OF_BETA, labels, strict=True)) for labels in every]
        jobs = in_parts(chosen, len(options["beta_window"]))
        parts = counted(self.spread(self._choices, jobs), "Measuring betas", len(jobs))
        found, by_sample = [betas for part in parts for betas in part], {}
        for number, (labels, betas) in enumerate(zip(every, found, strict=True)):
            with self._trying(f"{labels[0]} {labels[1]} betas", is_own=not number):
                if isinstance(betas, EvidenceError):
                    raise betas
                by_sample[labels[:2]] = betas
                yield labels, betas.figures, len(betas.members)
        self._doubts += group_findings(by_sample, self.record.findings)


def _combinations(windows: Mapping[Labels, _Averaged], variants: _Variants, named: Sequence[str]) -> pd.DataFrame:
    """A row for each combination, the study's own first, with the figures that have a value in all."""
    names = [name for name in dict.fromkeys(["risk_free", "equity_beta", *WACCS, *named]) if name not in CHOICES]
    parts = []
    for (length, span), averaged in windows.items():
        graph = variants.applied_to(averaged.graph)
        with concerning("[sensitivity], in at least one combination"):
            values = {name: graph[name] for name in names if name in graph and graph.is_ready(name)}
            if wacc := averaged.wacc:
                parameters = replace(wacc, inputs=variants.applied_to(wacc.inputs)).parameters
                values = {"asset_beta": parameters.get("asset_beta")} | values
        labels = variants.labels.assign(averaging=length, trailing_years=span)
        parts.append(pd.concat([labels, pd.DataFrame(values, labels.index, dtype=float)], axis=1))
    combinations = pd.concat(parts, join="inner", ignore_index=True)
    return combinations.assign(is_the_studys=combinations.index == 0)


def _effects(combinations: pd.DataFrame, figures: list[str]) -> list[dict[str, Any]]:
    """How far each choice moves each figure: alone, and on average over the other choices."""
    labels, rows = combinations[list(CHOICES)].fillna(""), []
    for choice in (name for name in CHOICES if figures and labels[name].nunique() > 1):
        others = labels.drop(columns=choice)
        alike = combinations[figures].groupby([others[name] for name in others])
        mean_range = (alike.max() - alike.min())[alike.size() > 1].mean()
        alone = combinations[(others == others.iloc[0]).all(axis=1)].set_index(choice)
        for figure in figures:
            values = alone[figure]
            row = {"figure": figure, "choice": choice, "own": values.index[0], "mean_range": mean_range[figure]}
            rows.append(
                row | {"lowest": values.idxmin(), "highest": values.idxmax(), "low": values.min(), "high": values.max()}
            )
    return sorted(rows, key=lambda row: (figures.index(row["figure"]), -round(row["mean_range"], 12)))
