"""What stands around a run, on one screen or in full: its heading, the order of its warnings, and where it is."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...data.errors import count, listing
from ...studies.runs.run import Run
from ..effects import Effects
from ..merged_warnings import ALWAYS_SHOWN
from ..sections import Report, Section, run_title
from ..topics import sections


def asked_sections(report: Report) -> list[Section]:
    """The section of the command that made the run, if it has one of its own."""
    return [section for section in sections() if section.part and section.part == report.run.manifest.get("part")]


def run_heading(report: Report) -> str:
    manifest = report.run.manifest
    title = run_title(manifest)
    return title if asked_sections(report) else f"{title}, method {manifest['settings']['method']}"


def ranking_line(report: Report, effects: Effects) -> str:
    """What the order of the warnings means, if anything needs saying."""
    is_doubted = any(found.level == "warning" and found.code not in ALWAYS_SHOWN for found in report.run.findings)
    if "history" in report.run.tables and is_doubted:
        return (
            "A history does not rank its warnings by their effect on the answer. "
            "For that, use estimate with --as-of one of its dates."
        )
    return effects.summary


def whereabouts(run: Run, folder: Path, written: Mapping[str, Any], details: bool) -> list[str]:
    """Where the run is, and how to repeat it. `written` has the paths of its documents, as its JSON does."""
    manifest = run.manifest
    lines = [f"Results, evidence and {count(len(run.findings), 'finding')} are in {folder}"]
    openings = {"report": "The report is", "word": "The Word file is", "charts": "The charts are in"}
    lines += [f"{opening} {written[key]}" for key, opening in openings.items() if written[key]]
    if unstored := [series["series"] for series in manifest["inputs"] if not series["stored_as"]]:
        cause = f"It read {len(unstored)} series from files."
        if details:
            cause = f"The store lacks this version of {listing(unstored, 3)}."
        lines.append(f"{cause} Keep the folder or a bundle to repeat the result.")
    elif manifest["inputs"]:
        flag = "--to" if "history" in manifest else "--as-of"
        lines.append(f"To repeat it later: {flag} {manifest['as_of']} --known-at {manifest['known_at']}")
    return lines
