"""Many recomputed publications on one screen: a count for each publisher, and all that does not plainly agree."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from rich.console import RenderableType
from rich.text import Text

from ...studies.reproducing.reproduce import Reproduced, Reproduction
from ..grids import Grid
from .wrapping import wrapped

IN_ROUNDING = (
    '"In rounding" means that the printed inputs miss a published figure, but one set that rounds to them gives all '
    "the decision's figures."
)
_HEADINGS = {
    "agrees": "Agree",
    "within-rounding": "In rounding",
    "explained": "Known cause",
    "unexplained": "Unexplained",
    "not-run": "Not run",
}
# What comes before the names of those with each outcome, or with a doubt. The gravest is first.
_OPENINGS = {
    "unexplained": "UNEXPLAINED",
    "explained": "Differ for a known cause",
    "within-rounding": "In rounding",
    "doubted": "With a doubt or a warning",
    "not-run": "Not run, for want of market data",
}


def worst_outcome(figures: Sequence[Reproduced]) -> str:
    return max((figure.outcome for figure in figures), key=list(_HEADINGS).index)


def summary(found: Reproduction) -> Iterator[RenderableType]:
    counts, names = defaultdict[str, Counter[str]](Counter), defaultdict[str, list[str]](list)
    for publisher, name, outcome in _outcomes(found):
        counts[publisher][outcome] += 1
        names[outcome].append(name)
    names["doubted"] = [each.decision.name for each in found.decisions if each.decision.doubt or each.warnings]
    rows = [[publisher, *(str(own[outcome] or "") for outcome in _HEADINGS)] for publisher, own in counts.items()]
    yield Grid(["Published by", *_HEADINGS.values()], rows, wordy=["Published by"])
    lines = [f"{opening}: {'; '.join(names[key])}." for key, opening in _OPENINGS.items() if names[key]]
    if waiting := found.not_run:
        lines.append(f"To see how to run those: 'fairreturn reproduce {waiting[0].decision.regulator.key}'.")
    lines += [IN_ROUNDING] if names["within-rounding"] else []
    lines.append("Name a publisher for its causes and doubts, or add --details for every figure.")
    yield Text("\n".join(wrapped("\n".join(lines))))


def _outcomes(found: Reproduction) -> Iterator[tuple[str, str, str]]:
    """Each case and decision, as its publisher, its name and its outcome."""
    for figures in found.cases:
        first = figures[0]
        yield first.report, f"{first.case} ({first.report.split()[0]})", worst_outcome(figures)
    for checked in found.decisions:
        outcome = "unexplained" if checked.outcome == "differs" else checked.outcome
        yield checked.decision.regulator.name, checked.decision.name, outcome
