"""Find a series that is split over several files, as where a provider caps its downloads."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import PurePosixPath

from ...sources.files.survey.found import Found

# Files that overlap by more are parts only if they are named alike, in one folder. Others are vendors' copies.
_LONGEST_OVERLAP = timedelta(days=40)
_SAME_RETURN = 0.001
_YEARS_OR_COPY = re.compile(r"(?<!\d)(19|20)\d\d(\D?\d\d){0,2}(?!\d)|\(\d+\)|[\W_]")


@dataclass(frozen=True)
class Split:
    """A series' parts, the earliest first, and the one that the study is to read."""

    parts: list[Found]
    kept: Found

    @property
    def left_out(self) -> dict[Found, str]:
        return {part: f"another part of {self.kept.file}" for part in self.parts if part is not self.kept}

    @property
    def advice(self) -> str:
        seen = ", ".join(f"{part.file} ({part.first} to {part.last})" for part in self.parts)
        remedy = "paste the other rows into it, without their headings"
        if self.kept.has_adjusted:
            remedy = "download it again as one file, since the adjusted closes of two downloads do not fit together"
        return (
            f"These look like parts of one series: {seen}. A study reads one file, so only {self.kept.file} counts. "
            f"If you need more than its dates, {remedy}."
        )


def splits(series: Sequence[Found], day: date | None) -> list[Split]:
    """The part that is kept is the last to begin by the study's `day`."""
    chains: dict[object, list[list[Found]]] = {}
    for found in sorted(series, key=lambda found: found.last or date.min):
        alike = chains.setdefault(found.listing or _naming(found), [])
        if chain := next((chain for chain in alike if _precedes(chain[-1], found)), None):
            chain.append(found)
        else:
            alike.append([found])
    return [Split(parts, _for_day(parts, day)) for alike in chains.values() for parts in alike if len(parts) > 1]


def _naming(found: Found) -> object:
    """What parts have in common: all but the years and the number of a copy in their files' names."""
    stem, stated = (
        _YEARS_OR_COPY.sub("", name).casefold() for name in (PurePosixPath(found.file).stem, found.stated_name)
    )
    return found.kind, stem or found.file, found.sheet, found.series, stated


def _precedes(earlier: Found, later: Found) -> bool:
    if not (earlier.first and earlier.last and later.first and later.last):
        return False
    if earlier.first >= later.first or earlier.last >= later.last or _disagree(earlier, later):
        return False
    is_beside = PurePosixPath(earlier.file).parent == PurePosixPath(later.file).parent
    return earlier.last <= later.first + _LONGEST_OVERLAP or (is_beside and _naming(earlier) == _naming(later))


def _disagree(earlier: Found, later: Found) -> bool:
    """Whether the days that both have show other prices' returns, as in two files that are both named download."""
    if earlier.closes is None or later.closes is None:
        return False
    gaps = (earlier.closes.pct_change() - later.closes.pct_change()).abs().dropna()
    return len(gaps) > 0 and gaps.median() > _SAME_RETURN


def _for_day(parts: Sequence[Found], day: date | None) -> Found:
    begun = [part for part in parts if not day or (part.first and part.first <= day)]
    return begun[-1] if begun else parts[0]
