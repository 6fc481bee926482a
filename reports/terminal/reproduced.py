"""Published figures beside the recomputed ones, for a terminal and as JSON."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from typing import Any

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.text import Text

from ...data.errors import count
from ...studies.reproducing.decision_checks import CheckedDecision
from ...studies.reproducing.input_rounding import MORE_DECIMALS
from ...studies.reproducing.reproduce import Reproduced, Reproduction, how_to_run
from ...studies.study.figures import LABELS
from ..grids import bold, table
from .fitting import first_that_fits
from .reproduced_summary import IN_ROUNDING, summary, worst_outcome

_OUTCOMES = {"agrees": "agrees", "explained": "differs", "unexplained": "UNEXPLAINED"}
_DECISION_OUTCOMES = {
    "agrees": "agrees",
    "within-rounding": "in rounding",
    "differs": "UNEXPLAINED",
    "not-run": "not run",
}
_ACRONYMS = {"npv": "NPV", "irr": "IRR"}
_DECISION_LINE = " {:<31}{:>9}{:>12}  {:<16}{}"
_CASE_LINE = " {:<35} {:<21}  {}"


def reproduced_document(found: Reproduction) -> dict[str, Any]:
    figures = found.figures
    counts = Counter(figure.outcome for figure in figures)
    return {
        "figures": [asdict(figure) for figure in figures],
        **{outcome: counts[outcome] for outcome in _OUTCOMES},
        "decisions": [_decision_document(checked) for checked in found.decisions],
    }


def _decision_document(checked: CheckedDecision) -> dict[str, Any]:
    decision = checked.decision
    about = (
        "name",
        "title",
        "year",
        "method",
        "hand",
        "sources",
        "headline",
        "published",
        "printed",
        "doubt",
        "remark",
    )
    return {
        "regulator": decision.regulator.name,
        **{key: getattr(decision, key) for key in about},
        "recomputed": checked.values,
        "outcome": checked.outcome,
        "cause": checked.cause,
        "unrounded": checked.unrounded,
        "warnings": [warning.document for warning in checked.warnings],
    }


def reproduced_screen(found: Reproduction) -> Group:
    """A line for each case and decision if they fit one screen, and otherwise a summary."""
    return first_that_fits([reproduced_view(found, in_detail=False), Group(*_totals(found), *summary(found))])


def reproduced_view(found: Reproduction, in_detail: bool) -> Group:
    """A line for each of the reports' cases and each decision, or else every figure."""
    parts: list[RenderableType] = []
    for report, cases in groupby(found.cases, key=lambda case: case[0].report):
        parts += [bold(report), *(_cases_in_detail if in_detail else _case_lines)(list(cases)), Text()]
    for regulator, own in groupby(found.decisions, key=lambda checked: checked.decision.regulator):
        if in_detail:
            parts += [part for checked in own for part in (*_decision_in_detail(checked), Text())]
        else:
            parts += [bold(f"{regulator.name}: {regulator.about}"), *_decision_lines(list(own)), Text()]
    if not in_detail and any(checked.unrounded for checked in found.decisions):
        parts.append(Text(IN_ROUNDING))
    if not in_detail:
        parts += [Text("For every figure, its inputs and its source, add --details or name one decision."), Text()]
    if waiting := found.not_run:
        parts += [Text(f"{count(len(waiting), 'decision')} not run. {how_to_run(waiting[0].decision)}"), Text()]
    return Group(*parts, *_totals(found))


def _totals(found: Reproduction) -> Iterator[Text]:
    if found.decisions:
        counts = Counter(checked.outcome for checked in found.decisions)
        as_printed, in_rounding, differ, not_run = (counts[outcome] for outcome in _DECISION_OUTCOMES)
        yield bold(f"Decisions: {as_printed} agree, {in_rounding} in rounding, {differ} differ, {not_run} not run")
    counts = Counter(figure.outcome for figure in found.figures)
    agree, explained, unexplained = (counts[outcome] for outcome in _OUTCOMES)
    yield bold(f"Figures: {agree} agree, {explained} differ for a known cause, {unexplained} unexplained")


def _decision_lines(decisions: Sequence[CheckedDecision]) -> Iterator[Text]:
    """Each decision's headline, and under them the doubts and differences."""
    notes = dict[str, int]()
    yield Text(_DECISION_LINE.format("Decision", "Published", "Recomputed", "Outcome", "Hand"), "dim")
    for checked in decisions:
        decision = checked.decision
        cause = "" if checked.unrounded else checked.cause
        marks = _marks(notes, cause, decision.doubt, *(warning.message for warning in checked.warnings))
        recomputed = _like_printed(checked.figures[-1]) if checked.values else ""
        outcome = f"{_DECISION_OUTCOMES[checked.outcome]} {marks}"
        hand = decision.hand.removesuffix("-hand")
        yield Text(
            _DECISION_LINE.format(decision.name, decision.published[decision.headline], recomputed, outcome, hand)
        )
    yield from _footnotes(notes)


def _decision_in_detail(checked: CheckedDecision) -> Iterator[RenderableType]:
    decision = checked.decision
    yield bold(f"{decision.regulator.name}: {decision.title} ({decision.name})")
    if figures := checked.figures:
        rows = [(*_cells([figure]), _figure_outcome(figure)) for figure in figures]
        yield table(("Figure", "Published", "Recomputed", "Outcome"), rows)
    printed = [f"{key} = {value}" for key, value in decision.printed.items()]
    exact = [f"{key} = {_bare(value)}" for key, value in decision.exact.items()]
    unrounded = [
        f"{key} = {_with_decimals(value, decision.printed[key], MORE_DECIMALS)}"
        for key, value in checked.unrounded.items()
    ]
    facts = {
        "Outcome": checked.cause,
        "Such a set": "; ".join(unrounded),
        "Doubt": decision.doubt,
        "Warnings": " ".join(f"{warning.subject}: {warning.message}" for warning in checked.warnings),
        "Rounded inputs": "; ".join(printed),
        "Exact settings": "; ".join(exact),
        "Remark": decision.remark,
        f"Seen {decision.hand}": "\n".join(["", *decision.sources]),
    }
    yield from (Padding.indent(Text(f"{heading}: {text}"), 1) for heading, text in facts.items() if text)


def _figure_outcome(figure: Reproduced) -> str:
    return _DECISION_OUTCOMES["within-rounding"] if figure.outcome == "explained" else _OUTCOMES[figure.outcome]


def _bare(setting: Any) -> Any:
    """A setting without its reason or label."""
    return setting.get("value", setting.get("formula", setting)) if isinstance(setting, dict) else setting


def _case_lines(cases: Sequence[Sequence[Reproduced]]) -> Iterator[Text]:
    for figures in cases:
        worst = worst_outcome(figures)
        outcome = "differs, explained" if worst == "explained" else _OUTCOMES[worst]
        place = figures[0].table.partition(" and the text")[0]
        yield Text(_CASE_LINE.format(figures[0].case, place, outcome))


def _cases_in_detail(cases: Sequence[Sequence[Reproduced]]) -> Iterator[RenderableType]:
    notes = dict[str, int]()
    for figures in cases:
        rows = [
            (*_cells(years), f"{_OUTCOMES[years[0].outcome]} {_marks(notes, years[0].cause, years[0].remark)}".strip())
            for years in _in_rows(figures)
        ]
        yield Text(f" {figures[0].case} ({figures[0].table})")
        yield table(("Figure", "Published", "Recomputed", "Outcome"), rows)
    yield from _footnotes(notes)


def _marks(notes: dict[str, int], *texts: str) -> str:
    """The numbers of these footnotes. New ones are added to `notes`."""
    numbers = [notes.setdefault(text, len(notes) + 1) for text in texts if text]
    return str(numbers) if numbers else ""


def _footnotes(notes: dict[str, int]) -> Iterator[Text]:
    return (Text(f"[{number}] {text}") for text, number in notes.items())


def _cells(years: Sequence[Reproduced]) -> tuple[str, str, str]:
    """A row's label, its published value and the recomputed one."""
    first, last = years[0], years[-1]
    label = LABELS.get(first.figure) or _ACRONYMS.get(first.figure) or first.figure.replace("_", " ").capitalize()
    if len(years) == 1:
        return first.at.capitalize() or label, first.printed, _like_printed(first)
    return f"{label}, by year", f"{first.printed} to {last.printed}", f"{_like_printed(first)} to {_like_printed(last)}"


def _in_rows(figures: Iterable[Reproduced]) -> Iterator[list[Reproduced]]:
    """The figures by row. Years that all agree share one."""

    def row_of(figure: Reproduced) -> object:
        return (figure.case, figure.figure) if figure.at.startswith("year") and figure.outcome == "agrees" else figure

    return (list(row) for _, row in groupby(figures, row_of))


def _like_printed(figure: Reproduced) -> str:
    """The recomputed value, with one more decimal than the report has."""
    return "" if figure.recomputed is None else _with_decimals(figure.recomputed, figure.printed, 1)


def _with_decimals(value: float, printed: str, more: int) -> str:
    decimals = len(printed.rstrip("%").partition(".")[2]) + more
    return f"{value:,.{decimals}{'%' if '%' in printed else 'f'}}"
