"""Why a figure moved, for a terminal and as JSON."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from ...data.columns import RATE
from ...data.errors import printable
from ...studies.audit.diff import Comparison, Move
from ...studies.runs.run import Run
from ..grids import bold, table
from ..sections import run_title
from .amounts import DECIMALS, exactly, size

_CAUSES_SHOWN = 6


def comparison_view(before: Run, after: Run, comparisons: Sequence[Comparison]) -> Group:
    titles = [bold(f"A: {run_title(before.manifest)}"), bold(f"B: {run_title(after.manifest)}")]
    return Group(*titles, *(part for comparison in comparisons for part in _parts(comparison)))


def _parts(comparison: Comparison) -> Iterator[RenderableType]:
    unit, effects = comparison.unit, rounded_effects(comparison.unit, comparison.moves)
    place = f"{comparison.country}: " if comparison.country else ""
    ends = f"{exactly(unit, comparison.before)} to {exactly(unit, comparison.after)}"
    yield Text()
    yield bold(f"{place}{comparison.label}: {ends}, {size(unit, math.fsum(effects))}")
    rows = []
    for move, effect in zip(comparison.moves, effects, strict=True):
        # A derived figure's values also move with its terms, which have lines of their own.
        values = ("", "") if move.kind == "formula" else (exactly(move.unit, end) for end in (move.before, move.after))
        kinds = ", ".join(dict.fromkeys(cause.kind for cause in move.causes))
        rows.append((move_label(move), *values, size(unit, effect).removesuffix("bp"), kinds))
    headings = ("Parameter", "A", "B", "bp" if unit == RATE else "Effect", "Cause")
    yield table(headings, rows) if rows else Text("No parameter differs.")
    for move in comparison.moves:
        lines = [f"  {cause.kind}: {cause.subject}: {cause.detail}" for cause in move.causes]
        if len(lines) > _CAUSES_SHOWN:
            lines[_CAUSES_SHOWN:] = [f"  --json lists {len(lines) - _CAUSES_SHOWN} more"]
        yield Text(printable("\n".join([move_label(move), *lines])))
    yield from (Text(printable(f"Note: {note}")) for note in comparison.notes)


def move_label(move: Move) -> str:
    return f"{move.label}: its formula" if move.kind == "formula" else move.label


def rounded_effects(unit: str, moves: Sequence[Move]) -> list[float]:
    scale = 10.0 ** (DECIMALS[unit] - 2)
    return [effect / scale for effect in rounded_to_sum([scale * move.effect for move in moves])]


def comparison_document(comparisons: Sequence[Comparison]) -> dict[str, Any]:
    """One comparison stands at the top level; those of several countries stand under `countries`."""
    documents = []
    for comparison in comparisons:
        unit, change = comparison.unit, comparison.after - comparison.before
        changes = {"change": change, "change_bp": _in_bp(unit, change), "moves": moves_document(unit, comparison.moves)}
        documents.append(asdict(comparison) | changes)
    return documents[0] if len(documents) == 1 else {"countries": documents}


def moves_document(unit: str, moves: Sequence[Move]) -> list[dict[str, Any]]:
    return [asdict(move) | {"effect_bp": _in_bp(unit, move.effect)} for move in moves]


def _in_bp(unit: str, change: float) -> float | None:
    return 1e4 * change if unit == RATE else None


def rounded_to_sum(values: Sequence[float]) -> list[float]:
    """To hundredths, by largest remainder, so that what is shown adds up to the rounded total."""
    floors = [math.floor(100 * value) for value in values]
    by_remainder = sorted(range(len(values)), key=lambda number: floors[number] - 100 * values[number])
    raised = by_remainder[: round(100 * math.fsum(values)) - sum(floors)]
    return [(floor + (number in raised)) / 100 for number, floor in enumerate(floors)]
