"""Where the next allowance is heading, as lines of plain text."""

from ...data.errors import count
from ...studies.audit.outlook import FinalChange, Outlook
from ...studies.control.tables import FINAL, FORECAST
from ..sections import in_country
from ..terminal.amounts import exactly, size
from ..topics.control import known_percent


def outlook_lines(outlook: Outlook, since: str = "the last run") -> list[str]:
    """The allowance with its moves, and under it how settled it is."""
    name, value, unit = _name(outlook), outlook.value, outlook.unit
    if value is None:
        return [f"{name} has no estimate: {outlook.rests_on}"]
    parts = [f"{name} is {'heading for' if outlook.status == FORECAST else 'final at'} {exactly(unit, value)}"]
    if outlook.before is not None:
        parts.append(f"{size(unit, value - outlook.before)} since {since}")
    if outlook.previous is not None:
        parts.append(f"{size(unit, value - outlook.previous)} against {outlook.previous_year}")
    if outlook.status != FORECAST:
        return [f"{', '.join(parts)}."]
    standing = f"{known_percent(outlook.known_share or 0)} is locked in"
    if (days := outlook.days_to_cut_off) is not None:
        when = f"is in {count(days, 'day')}" if days > 0 else f"was {count(-days, 'day')} ago" if days else "is today"
        standing += f", and the cut-off, {outlook.cut_off}, {when}"
    return [f"{', '.join(parts)}.", f"  {standing}. {outlook.rests_on}"]


def final_line(change: FinalChange) -> str:
    name, after = _name(change), exactly(change.unit, change.value)
    if change.before is None:
        return f"{name} is now final, at {after}."
    before = exactly(change.unit, change.before)
    if change.status != FINAL or change.value is None:
        return (
            f"{name} was final at {before}, and is so no longer: {' of '.join(filter(None, (change.status, after)))}."
        )
    move = size(change.unit, change.value - change.before)
    return f"{name} was final at {before}, but revised data or settings now give {after}, {move}."


def _name(about: Outlook | FinalChange) -> str:
    return in_country(f"The allowance for {about.year}", about.country) + ("," if about.country else "")
