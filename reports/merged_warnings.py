"""Warnings as people read them: one statement for each kind. The stored findings stay one row each."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from ..data.errors import count, listing
from ..data.findings import NOT_MEASURED, Finding, ranked

# These say what the whole result rests on, so they come first and no summary leaves them out.
ALWAYS_SHOWN = (
    *("simulated", "caveat", "refresh-failed", "missing-sheet"),
    *("stand-in", "recalled", "unsourced", "series-caveat"),
)
# Each of these tells of a matter of its own, for which another of its kind cannot speak.
_KEPT_APART = ("caveat", "stand-in", "series-caveat")
# In characters: enough for a dozen peers, or two or three paths.
_LONGEST_LIST = 130


@dataclass(frozen=True)
class MergedWarning:
    """The warnings of one code, in their ranking. The first gives the text, and `effect` is the largest, in words."""

    findings: Sequence[Finding]
    effect: str

    @property
    def code(self) -> str:
        return self.findings[0].code

    @property
    def text(self) -> str:
        return self.findings[0].message

    @property
    def subject(self) -> str:
        """Those of which the text holds as it stands, and in brackets those that have words or numbers of their own."""
        alike = [finding.subject for finding in self.findings if finding.message == self.text]
        others = [finding.subject for finding in self.findings if finding.message != self.text]
        if not others:
            return _listed(alike)
        rest = (
            f"and {len(others)} more of this kind"
            if {*others} <= {*alike}
            else f"others of this kind: {_listed(others)}"
        )
        return f"{_listed(alike)} ({rest})"

    @property
    def line(self) -> str:
        return f"{self.subject}: {self.text}" + (f" [{self.effect}]" if self.effect else "")


def merged_warnings(
    findings: Iterable[Finding],
    effect_of: Callable[[Finding], str] = lambda finding: finding.own_effect,
    kept_apart: Collection[str] = _KEPT_APART,
) -> list[MergedWarning]:
    """The warnings, merged by code, or in `kept_apart` only if their texts agree. A kind ranks where its first does."""
    warnings = [finding for finding in dict.fromkeys(findings) if finding.level == "warning"]
    # A run that measured their effects on its headline has ranked them by those.
    is_ranked = any(warning.headline_effect is not None for warning in warnings)
    kinds: dict[str, dict[str, list[Finding]]] = {code: {} for code in ALWAYS_SHOWN}
    for warning in warnings if is_ranked else ranked(warnings):
        text = warning.message if warning.code in kept_apart else ""
        kinds.setdefault(warning.code, {}).setdefault(text, []).append(warning)
    return [MergedWarning(alike, _effect(alike, effect_of)) for texts in kinds.values() for alike in texts.values()]


def _listed(subjects: Iterable[str]) -> str:
    names = list(dict.fromkeys(subjects))
    fitting = sum(length <= _LONGEST_LIST for length in accumulate(len(name) + 2 for name in names))
    return listing(names, max(fitting, 1))


def _effect(findings: Sequence[Finding], effect_of: Callable[[Finding], str]) -> str:
    """The largest effect. It must not seem to bound those that are not measured, so they are counted."""
    effects = [effect_of(finding) for finding in findings]
    measured = [pair for pair in zip(findings, effects, strict=True) if pair[1] not in ("", NOT_MEASURED)]
    if not measured:
        return "" if findings[0].code in ALWAYS_SHOWN else effects[0]
    finding, effect = measured[0]
    if len(findings) == 1:
        return effect
    unmeasured = len(findings) - len(measured)
    rest = f"; {count(unmeasured, 'other')} not measured" if unmeasured else ""
    return f"largest: {finding.subject}, {effect}{rest}"
