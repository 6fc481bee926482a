"""Recompute a run from the study and the rows that it holds, and name whatever comes out differently."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...data.errors import listing
from ...data.findings import Finding
from ..evidence.inputs import HeldInputs
from ..record.tables import WARNING_EFFECTS
from ..runs.estimating import run_of
from ..runs.run import Run, with_findings
from ..runs.tables import TABLES
from ..study.loading import StrPath
from ..study.methods import read_method
from .contents import Contents, contents_of
from .differences import (
    FIGURE_TABLES,
    ROWS_NAMED,
    Difference,
    TableCheck,
    as_worded_today,
    in_effects,
    in_inputs,
    in_manifest,
    in_order,
    in_table,
    unsaid_findings,
)
from .own_copies import supply
from .recheck import Recheck, study_of
from .releases import FURTHER_CHECKS, Corrections, LaterChange, changes_since, files_as_published, further_checks
from .stated_betas import StatedBetas

log = logging.getLogger("fairreturn")


@dataclass(frozen=True)
class LaterDifference(Difference):
    release: str
    cause: str


@dataclass(frozen=True)
class Verification:
    """`as_stated` are the figures that rest directly on a `missing` series; those built on them are recomputed.

    `unchecked` names the tables with rows that could not be. `run` is the recomputed run, if all is confirmed.
    `new_warnings` and `corrected` come from releases after the run's, and are not among the `differences`. A corrected
    value is not confirmed, since nothing here computes it as the earlier release did. Nor is one of a step on which
    such a release `stops`: it is among `as_stated`.
    """

    confirmed: tuple[str, ...]
    differences: tuple[Difference, ...]
    as_stated: tuple[str, ...] = ()
    missing: tuple[dict[str, Any], ...] = ()
    unchecked: tuple[str, ...] = ()
    rows: int = 0
    run: Run | None = field(default=None, repr=False)
    new_warnings: tuple[LaterDifference, ...] = ()
    corrected: tuple[LaterDifference, ...] = ()
    stops: tuple[LaterDifference, ...] = ()


def verify(run: Run, *, store: StrPath | None = None, files: StrPath | None = None) -> Verification:
    """Recompute a run. A series left out is sought in `store` and the folder `files`, and must match its hash."""
    manifest, study, held = run.manifest, study_of(run), HeldInputs.of(run)
    if study.method.edition != read_method(study.method.name).edition:
        log.warning("%s has been corrected since this run, which is checked as it then stood.", study.method.name)
    left_out = {key for key, about in held.about.items() if about.get("left_out")}
    release = manifest["versions"].get("fairreturn", "")
    earlier, changes = contents_of(release), changes_since(release)
    if earlier and any(change.ranks == manifest.get("part") for change in changes):
        earlier = earlier.unranked()
    found = _Found(list(in_inputs(held)))
    notes = supply(held, study, left_out, store, files, changes) if store or files else {}
    record = Recheck(run, left_out, is_earlier=bool(earlier) and FURTHER_CHECKS in changes)
    again = run_of(study, held, manifest.get("part"), record, history=manifest.get("history"))

    if earlier and WARNING_EFFECTS.name in earlier.columns:
        run = as_worded_today(run, again)
    corrections = Corrections(changes, again, run)
    # The release is its sender's word, and must not excuse what it could not have written.
    if earlier and (unknown := earlier.unknown_in(run.study_text)):
        found.differences.append(Difference("release", release, f"a later one, as the study has {listing(unknown)}"))
    found.differences += in_manifest(run, again, earlier, is_whole=record.is_whole)
    found.add_tables(run, again, earlier, record, corrections)
    unsaid = [*unsaid_findings(run, again, earlier), *files_as_published(changes, held)]
    if record.is_whole:
        found.differences += in_effects(run, again, earlier)
        if not earlier:
            found.differences += in_order(run, again)
    due = None
    if "betas" in run.tables and ((corrections.of_peers and found.corrected) or record.stops):
        followed = StatedBetas(run, study, held, left_out, changes)
        found.add_followed(followed, earlier, len(record.stops))
        due = {(finding.code, finding.subject) for finding in unsaid_findings(run, followed.again, earlier)}
    for finding in unsaid:
        change = _cause_of(finding, run, changes, earlier)
        if found.corrected and not change and _follows_a_correction(finding, run, due):
            change = corrections.of_peers or corrections.changes[0]
        found.add_finding(finding, change)

    missing = tuple(held.about[key] | {"note": notes.get(key)} for key in sorted(left_out - held.rows.keys()))
    stops = tuple(_later(Difference("stop", None, error), FURTHER_CHECKS) for error in dict.fromkeys(record.stops))
    figures = {name for country in (None, *again.countries) for name in again.figures_of(country)}
    found.differences.sort(
        key=lambda difference: (difference.subject.rpartition(" ")[2] not in figures, difference.subject)
    )
    return Verification(
        confirmed=tuple(sorted(found.confirmed)),
        differences=tuple(found.differences),
        as_stated=tuple(record.as_stated),
        missing=missing,
        unchecked=tuple(found.unchecked),
        rows=found.rows,
        run=None if found.differences or missing or found.corrected or stops else _with_senders_findings(again, run),
        new_warnings=tuple(found.new_warnings),
        corrected=tuple(found.corrected),
        stops=stops,
    )


@dataclass
class _Found:
    """What the comparison has found so far, sorted by whether a later release is its cause."""

    differences: list[Difference]
    confirmed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    corrected: list[LaterDifference] = field(default_factory=list)
    new_warnings: list[LaterDifference] = field(default_factory=list)
    rows: int = 0

    def add_tables(
        self, run: Run, again: Run, earlier: Contents | None, record: Recheck, corrections: Corrections
    ) -> None:
        for table in sorted(TABLES.keys() - {"findings", *run.manifest.get("tables_left_out", ())}):
            if table in run.tables or table in again.tables:
                self._add_table(table, in_table(TABLES[table], run, again, earlier), record, corrections)

    def add_followed(self, followed: StatedBetas, earlier: Contents | None, stops: int) -> None:
        """What does not follow from the stated returns either is no correction, nor is more than today's `stops`."""
        unexplained = _Found(followed.differences)
        record = followed.record
        unexplained.differences += [Difference("returns", "an estimate", error) for error in record.stops[stops:]]
        unexplained.add_tables(
            followed.stated, followed.again, earlier, record, Corrections((), followed.again, followed.stated)
        )
        known = {difference.subject for difference in self.differences}
        self.differences += [found for found in unexplained.differences if found.subject not in known]
        wrong = {difference.subject for difference in self.differences}
        self.corrected = [found for found in self.corrected if found.subject not in wrong]

    def _add_table(self, table: str, check: TableCheck, record: Recheck, corrections: Corrections) -> None:
        is_of_figures = table in FIGURE_TABLES
        agreed, differences = check.agreed, check.differences
        if is_of_figures:
            agreed = [key for key in agreed if not record.took_as_stated(key)]
            self.confirmed += agreed
            differences += [Difference(key, "present", "absent") for key in check.unmatched]
        elif record.is_whole:
            differences += [Difference(f"{table}: {key}", "present", "absent") for key in check.unmatched[:ROWS_NAMED]]
        elif check.unmatched:
            self.unchecked.append(table)
        self.rows += len(agreed)
        for difference in differences:
            if change := corrections.of_figure(difference.subject) if is_of_figures else corrections.of(table):
                self.corrected.append(_later(difference, change))
            else:
                self.differences.append(difference)

    def add_finding(self, unsaid: Finding, change: LaterChange | None) -> None:
        difference = Difference(f"{unsaid.level} on {unsaid.subject}", None, unsaid.message)
        if change:
            self.new_warnings.append(_later(difference, change))
        else:
            self.differences.append(difference)


def _cause_of(
    unsaid: Finding, run: Run, changes: Sequence[LaterChange], earlier: Contents | None
) -> LaterChange | None:
    """The change that added or reworded a finding which the run lacks."""
    for change in changes:
        is_reworded = unsaid.code in change.rewords and _has_the_like(run, unsaid)
        if unsaid.code in change.warnings or is_reworded or change.remakes(run):
            return change
    return further_checks(unsaid.code) if earlier and unsaid.code not in earlier.warnings else None


def _follows_a_correction(unsaid: Finding, run: Run, due: set[tuple[str, str]] | None) -> bool:
    """Whether it quotes a corrected figure, or is not among those `due` with the stated returns."""
    return _has_the_like(run, unsaid) or (due is not None and (unsaid.code, unsaid.subject) not in due)


def _has_the_like(run: Run, finding: Finding) -> bool:
    return any((stated.code, stated.subject) == (finding.code, finding.subject) for stated in run.findings)


def _later(difference: Difference, change: LaterChange) -> LaterDifference:
    return LaterDifference(difference.subject, difference.stated, difference.recomputed, change.release, change.cause)


def _with_senders_findings(again: Run, stated: Run) -> Run:
    """Add what was found on reading the original files, which cannot be found again in their rows."""
    ours = {(finding.code, finding.subject) for finding in again.findings}
    theirs = [
        Finding(finding.level, finding.code, finding.subject, f"As the sender states: {finding.message}")
        for finding in stated.findings
        if (finding.code, finding.subject) not in ours
    ]
    inputs = [{key: value for key, value in about.items() if key != "left_out"} for about in again.manifest["inputs"]]
    return with_findings(replace(again, manifest=again.manifest | {"inputs": inputs}), theirs)
