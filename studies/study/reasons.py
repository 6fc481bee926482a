"""Take off a study's settings what only explains them: the reasons and the citations."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..fields.mistakes import Place, StudyError, dotted
from .citations import OWN_FIGURES, Citation, Provenance, citation_of, provenance_keys
from .presets.departures import definition_of
from .settings import TOPIC_TABLES
from .validation import unknown_key, validated, with_name

# By setting, its value and the reason for it.
Reasons = dict[str, tuple[Any, str]]
_Change = Callable[[dict[str, Any], Place], Any]

_OWN_FIGURE = re.compile(rf"{OWN_FIGURES.pattern}\.[^.]+")


def bare_settings(tables: dict[str, Any]) -> tuple[dict[str, Any], Reasons, list[Citation]]:
    """The tables as validation takes them, and what was taken off."""
    citations: list[Citation] = []
    reasons: Reasons = {}
    uncited = _without_citations(tables, (), citations=citations, study=tables)
    return _without_reasons(uncited, (), reasons=reasons), reasons, citations


def _each_table(node: Any, place: Place, change: _Change) -> Any:
    """Change a table, or each in a list. Corrections have a value and a reason of their own, and stay as written."""
    if place == ("corrections",):
        return node
    if isinstance(node, list):
        return [_each_table(item, (*place, number), change) for number, item in enumerate(node)]
    return change(node, place) if isinstance(node, dict) else node


def _within(table: Mapping[str, Any], place: Place, change: _Change) -> dict[str, Any]:
    return {key: _each_table(item, (*place, key), change) for key, item in table.items()}


def _without_citations(
    node: dict[str, Any], place: Place, *, citations: list[Citation], study: dict[str, Any]
) -> dict[str, Any]:
    """Take the provenance off each judgement and series, and note it."""
    setting = with_name(place, study) if place[:1] == ("peers",) else dotted(place)
    keys = provenance_keys(node, setting) if place and setting not in TOPIC_TABLES else []
    rest = {key: item for key, item in node.items() if key not in keys}
    table = _within(rest, place, partial(_without_citations, citations=citations, study=study))
    if keys:
        provenance = validated(Provenance, {key: node[key] for key in keys}, study, place)
        citations.append(citation_of(table, setting, provenance))
    return table


def _without_reasons(node: dict[str, Any], place: Place, *, reasons: Reasons) -> Any:
    """Unwrap each { value = ..., reason = "..." }, and note its reason.

    An own figure keeps its value and reason among its other keys, and may itself be named "value".
    """
    setting, deeper = dotted(place), partial(_without_reasons, reasons=reasons)
    if _OWN_FIGURE.fullmatch(setting):
        figure = _within(node, place, deeper)
        if "reason" in node:
            reasons[setting] = definition_of(node), str(node["reason"])
        return figure
    if OWN_FIGURES.fullmatch(setting):
        return _within(node, place, deeper)
    if place and _is_wrapped(node, setting):
        if unknown := sorted(set(node) - {"value", "reason"}):
            raise _unknown_key(place, unknown[0])
        if "reason" in node and not setting.startswith("alerts."):
            reasons[setting] = node["value"], str(node["reason"])
        return node["value"]
    table = _within(node, place, deeper)
    return _with_compounding_reason(table, f"{setting}.compounding", reasons) if "compounding" in table else table


def _unknown_key(place: Place, key: str) -> StudyError:
    mistake = unknown_key(place, key, ["reason", *Provenance.model_fields])
    return StudyError(f"{dotted(place)}: {mistake.message}", [mistake])


def _is_wrapped(node: dict[str, Any], key: str) -> bool:
    """Whether this is { value, reason }. In a topic's table, `value` is a key like any other."""
    if key in TOPIC_TABLES:
        return isinstance(node.get("value"), dict) and node.keys() <= {"value", "reason"}
    return "value" in node


def _with_compounding_reason(series: dict[str, Any], place: str, reasons: Reasons) -> dict[str, Any]:
    """The series, with the reason for its compounding noted.

    Beside the compounding or wrapped around it, the reason reaches both the series and the run's list.
    """
    if "reason" in series:
        reasons[place] = series["compounding"], str(series["reason"])
    # A series that is described by its unit keeps a wrapped compounding in its id.
    elif place in reasons and "source" in series and "unit" not in series:
        return series | {"reason": reasons[place][1]}
    return series
