"""The group's betas under each choice of window, frequency, estimator, statistic and debt beta."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...data.errors import EvidenceError, count
from ...data.findings import Finding
from ...transforms.returns import ReturnFrequency
from ...transforms.windows import years_in
from ..evidence.evidence import Evidence
from ..evidence.inputs import HeldInputs
from ..record.record import BareRecord
from ..study.figures import FIGURES
from ..study.loading import Study
from ..topics.beta.samples import resampled
from ..topics.beta.settings import GroupSettings
from ..topics.beta.shares import Market, Share
from ..topics.beta.step import MeasuredPeers, measure_peers, record_betas
from .choices import WEIGHED, estimated_by

Figures = Mapping[str, float]
Choice = tuple[str | None, ReturnFrequency | None, str, str, float | None]
# These warnings would be taken for the study's own if they did not name their window.
_OF_A_WINDOW = (
    "peer-excluded",
    "screen-failed",
    "screen-waived",
    "gearing-outlier",
    "low-gearing",
    "gap",
    "influential-days",
)


@dataclass(frozen=True)
class ChosenBetas:
    """The beta step's figures under one choice, the peers that they rest on, and the warnings on their data."""

    figures: Figures
    members: Sequence[str]
    warnings: Sequence[Finding]


class BetaChoices:
    """Takes the beta step for each choice, and makes each regression once."""

    def __init__(self, study: Study, evidence: Evidence | HeldInputs) -> None:
        self._study, self._settings = study, study.settings.of_group()
        self._evidence = evidence if isinstance(evidence, Evidence) else Evidence(study, evidence)
        self._held = evidence.held() if isinstance(evidence, Evidence) else evidence
        self._measured: dict[tuple[str, ...], tuple[MeasuredPeers, list[Finding]] | EvidenceError] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._study, self._held)

    def __call__(self, choices: Sequence[Choice]) -> list[ChosenBetas | EvidenceError]:
        """Each choice's betas or the error that stops them."""
        found: list[ChosenBetas | EvidenceError] = []
        for choice in choices:
            try:
                found.append(self._betas(self._settings_for(*choice)))
            except EvidenceError as error:
                found.append(error)
        return found

    @cached_property
    def _shares(self) -> list[Share]:
        return Market(self._settings.method, self._evidence).shares(self._settings.peers)

    def _settings_for(
        self,
        window: str | None,
        frequency: ReturnFrequency | None,
        estimator: str,
        statistic: str,
        debt_beta: float | None,
    ) -> GroupSettings:
        """The settings of a choice: its window or frequency for every sample, and its debt beta for every peer."""
        own, method = self._settings, estimated_by(self._settings.method, estimator)
        chosen: dict[str, Any] = {"window": window, "frequency": frequency}
        if method.weights:
            chosen = {"weights": resampled(method.weights, window, frequency)}
        return replace(
            own,
            method=method.model_copy(update=chosen | {"statistic": statistic}),
            weights={name: resampled(weights, window, frequency) for name, weights in own.weights.items()},
            debt_betas=own.debt_betas if debt_beta is None else dict.fromkeys(own.debt_betas, debt_beta),
        )

    def _betas(self, settings: GroupSettings) -> ChosenBetas:
        method = settings.method
        if (key := (*method.samples, method.estimator)) not in self._measured:
            self._measured[key] = self._measure(settings)
        if isinstance(made := self._measured[key], EvidenceError):
            raise made
        measured, warnings = made
        record = BareRecord(FIGURES)
        record_betas(measured, settings, record, variants=False)
        return ChosenBetas(record.figures.ready_values(), measured.members, warnings)

    def _measure(self, settings: GroupSettings) -> tuple[MeasuredPeers, list[Finding]] | EvidenceError:
        record = BareRecord(FIGURES)
        try:
            measured = measure_peers(self._shares, settings, self._study.as_of, record)
        except EvidenceError as error:
            return error
        return measured, [finding for finding in record.findings if finding.level == "warning"]


def group_findings(by_sample: Mapping[tuple[str, str], ChosenBetas], known: Collection[Finding]) -> list[Finding]:
    """What the other windows and frequencies add to the `known` findings. The study's own come first in `by_sample`.

    Each changed group is named. A doubt about a peer is given once, as it stands for the longest window.
    """
    own = next(iter(by_sample.values())).members
    samples_of: dict[tuple[str, ...], list[str]] = {}
    for (window, frequency), betas in by_sample.items():
        if betas.members != own:
            samples_of.setdefault(tuple(betas.members), []).append(f"{window} {frequency}")
    findings = []
    for members, samples in samples_of.items():
        changes = []
        if left := [name for name in own if name not in members]:
            changes.append(f"without {', '.join(left)}")
        if joined := [name for name in members if name not in own]:
            changes.append(f"with {', '.join(joined)}")
        message = (
            f"The {', '.join(samples)} betas rest on {count(len(members), 'peer')}, where the study has {len(own)}: "
            f"{' and '.join(changes)}. Those combinations differ in the group as well."
        )
        findings.append(Finding("warning", "group-changed", "sensitivity", message))
    reported = set()
    for window, frequency in sorted(
        by_sample, key=lambda sample: -math.inf if sample[0] == WEIGHED else -years_in(sample[0])
    ):
        warnings = by_sample[window, frequency].warnings
        for doubt in warnings:
            if doubt not in known and doubt.code != "own-weights" and (doubt.code, doubt.subject) not in reported:
                sample = f"For {window} {frequency} betas: " if doubt.code in _OF_A_WINDOW else ""
                findings.append(Finding(doubt.level, doubt.code, doubt.subject, sample + doubt.message))
        reported |= {(doubt.code, doubt.subject) for doubt in warnings}
    return findings
