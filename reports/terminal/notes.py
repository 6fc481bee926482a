"""Findings as a terminal lists them."""

from collections.abc import Iterable
from dataclasses import replace

from ...data.errors import count, listing
from ...data.findings import NOT_MEASURED, ON_BETA, Finding, ranked
from ..merged_warnings import MergedWarning, merged_warnings
from .fitting import ALL, Passage, fit

_KINDS_NAMED = 4


def finding_line(finding: Finding, effect: str = "") -> str:
    return f"{finding.level.capitalize()}: {finding.subject}: {finding.message}" + (f" [{effect}]" if effect else "")


def finding_lines(findings: Iterable[Finding]) -> list[str]:
    """Each warning by itself, ranked by its own effect, and then the notes."""
    findings = ranked(findings)
    warnings = [finding for finding in findings if finding.level == "warning"]
    otherwise = NOT_MEASURED if any(warning.own_effect for warning in warnings) else ""
    lines = [finding_line(warning, warning.own_effect or otherwise) for warning in warnings]
    return [*lines, *map(finding_line, findings[len(warnings) :])]


def merged_lines(findings: Iterable[Finding], height: int) -> list[str]:
    """The warnings, each kind once, and then the notes. If those exceed the height, the longest are only counted."""
    findings = list(findings)
    warnings = merged_warnings(findings)
    notes = [finding for finding in findings if finding.level == "note"]
    by_length = sorted(notes, key=lambda note: len(note.message))

    def draw(size: int) -> list[str]:
        shown = set(by_length[:size])
        lines = [f"Warning: {warning.line}" for warning in warnings]
        lines += [finding_line(note) for note in notes if note in shown]
        if rest := by_length[size:]:
            lines.append(f"Not shown: {count(len(rest), 'note')} ({kinds(rest)}). Add --details for all.")
        if any(len(warning.findings) > 1 for warning in warnings):
            lines.append("Warnings of one kind are merged. Add --details for each by itself.")
        return lines

    passage = Passage(draw, len(notes))
    fit([(passage, ALL)], height)
    return draw(passage.size)


def kinds(findings: Iterable[Finding | MergedWarning]) -> str:
    return listing(dict.fromkeys(finding.code.replace("-", " ") for finding in findings), _KINDS_NAMED)


def with_notes_merged(findings: Iterable[Finding]) -> list[Finding]:
    """The findings, with one note for all that differ only in their subject. Each warning keeps its line."""
    alike: dict[Finding, list[str]] = {}
    for finding in findings:
        alike.setdefault(replace(finding, subject="") if finding.level == "note" else finding, []).append(
            finding.subject
        )
    return [replace(finding, subject=listing(dict.fromkeys(subjects))) for finding, subjects in alike.items()]


def notes_for_terminal(notes: Iterable[Finding], is_stored: bool) -> list[Finding]:
    """A stored run keeps its notes, so only those are printed without which a table would mislead."""
    return [note for note in notes if note.code == "option-left-out" or not is_stored]


def noted_days(findings: Iterable[Finding]) -> str:
    """One line for the notes on days that move a beta, largest effect first, or nothing."""
    effects = [
        (finding.subject, finding.effect)
        for finding in findings
        if (finding.level, finding.code, finding.effect_on) == ("note", "influential-days", ON_BETA)
        and finding.effect is not None
    ]
    effects.sort(key=lambda noted: -abs(noted[1]))
    shown = ", ".join(f"{peer} {effect:+z.3f}" for peer, effect in effects)
    return shown and f"The notes name ordinary-looking days that move a beta. Without them it changes by: {shown}."
