"""What moved and why, as lines of plain text and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ...data.errors import count, printable
from ...studies.audit.causes import Cause
from ...studies.audit.changes import FigureChange
from ...studies.audit.triggers import NearTrigger, TriggerChange
from ..terminal.amounts import exactly, size
from ..terminal.comparison import move_label, moves_document, rounded_effects
from .news import News
from .outlook_views import final_line, outlook_lines

_CAUSES_SHOWN = 3


def news_view(news: News) -> str:
    """For a terminal or a cron job's log. An indented line explains the one above."""
    return printable("\n".join(["", since_line(news), *_move_lines(news), *_event_lines(news)]))


def brief_news(news: News) -> list[str]:
    """The same lines with the events first, for a screen that may have room for only some."""
    return [printable(line) for line in (*_event_lines(news), since_line(news), *_move_lines(news))]


def _move_lines(news: News) -> list[str]:
    watched = [change for change in news.figures if change.threshold is not None]
    return [f"  {line}" for change in watched for line in (change_line(change), *why_lines(change))]


def _event_lines(news: News) -> list[str]:
    notes = (f"Note: {note}" for note in news.notes)
    return [*drift_lines(news), *trigger_lines(news), *allowance_lines(news), *notes]


def since_line(news: News) -> str:
    if not news.last_run:
        return "No earlier run was compared."
    moved = f"{count(len(news.figures), 'figure')} moved" if news.figures else "no figure moved"
    edited = " The study was edited in between." if news.is_study_edited else ""
    return f"Since the last run, as of {news.last_run['as_of']}, {moved}.{edited}"


def drift_lines(news: News) -> list[str]:
    return [f"Alert: {alert_line(change)}" for change in news.unannounced.figures]


def trigger_lines(news: News) -> list[str]:
    changes = dict.fromkeys([*news.triggers, *news.unannounced.triggers])
    return [*map(trigger_line, changes), *([near_line(news.near)] if news.near else [])]


def allowance_lines(news: News) -> list[str]:
    changes = dict.fromkeys([*news.finals, *news.unannounced.finals])
    return [*map(final_line, changes), *(line for outlook in news.outlooks for line in outlook_lines(outlook))]


def change_line(change: FigureChange) -> str:
    before, after = (exactly(change.unit, value) for value in (change.before, change.after))
    return f"{change.label}: {before} to {after}, {size(change.unit, change.change)}"


def alert_line(change: FigureChange) -> str:
    threshold = size(change.unit, change.threshold or 0, sign="")
    return f"{change_line(change)} since {change.since}, beyond the threshold of {threshold}"


def why_lines(change: FigureChange) -> list[str]:
    if not change.moves:
        return [f"  {_causes(change.causes) or 'The earlier run holds too little to show why.'}"]
    effects = rounded_effects(change.unit, change.moves)
    return [
        f"  {move_label(move)} {size(change.unit, effect)} ({_causes(move.causes)})"
        for move, effect in zip(change.moves, effects, strict=True)
    ]


def trigger_line(change: TriggerChange) -> str:
    month = change.effective[:7]
    if change.allowed is None:
        move = f"the move to {change.allowed_before:.2%} from {month}"
        return f"Debt trigger withdrawn: revised data or settings undo {move}."
    rate = f"the allowed real cost of debt is {change.allowed:.2%} from {month}"
    if change.allowed_before is not None:
        return f"Debt trigger revised: {rate}, not {change.allowed_before:.2%}. {change.reason}"
    return f"{'Debt index reviewed' if change.side == 'review' else 'Debt trigger fired'}: {rate}. {change.reason}"


def near_line(near: NearTrigger) -> str:
    return (
        f"Debt trigger one {near.period} away: {near.count} of {count(near.needed, near.period)} lay {near.side} the "
        f"band. If the next averages {near.side} {near.edge:.2%}, the allowed {near.allowed:.2%} moves."
    )


def news_document(news: News) -> dict[str, Any]:
    return {
        "last_run": news.last_run,
        "is_study_edited": news.is_study_edited,
        "figures": [change_document(change) for change in news.figures],
        "triggers": [asdict(change) for change in news.triggers],
        "near_trigger": asdict(news.near) if news.near else None,
        "next_allowances": [asdict(outlook) for outlook in news.outlooks],
        "final_allowances": [asdict(change) for change in news.finals],
        "notes": list(news.notes),
    }


def change_document(change: FigureChange) -> dict[str, Any]:
    return asdict(change) | {"change": change.change, "moves": moves_document(change.unit, change.moves)}


def _causes(causes: Sequence[Cause]) -> str:
    """The first few causes on one line. Every night has new data, so whatever else changed comes first."""
    ordered = sorted(causes, key=lambda cause: cause.kind == "new data")
    texts = [f"{cause.kind}: {cause.subject}: {cause.detail}" for cause in ordered]
    more = [f"{len(texts) - _CAUSES_SHOWN} more"] if len(texts) > _CAUSES_SHOWN else []
    return "; ".join([*texts[:_CAUSES_SHOWN], *more])
