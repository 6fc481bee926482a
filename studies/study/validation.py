"""Validate a study's tables, and put pydantic's errors into a user's words."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

import pydantic

from ...data.errors import suggestion
from ..fields.keys import countries_in
from ..fields.mistakes import MARK, Mistake, Place, StudyError, dotted, once_for_all, values_in
from ..fields.values import GivenKeysError, Section, UnknownKeysError, cause_of
from .figures import COSTS_OF_CAPITAL
from .settings import Settings

_Table = TypeVar("_Table", bound=Section)


def require_filled_in(written: dict[str, Any]) -> None:
    marks = [
        Mistake("left-open", place, ": ".join(filter(None, ("is still to be filled in", found[1].rstrip(".")))) + ".")
        for place, value in values_in(written)
        if isinstance(value, str) and (found := re.fullmatch(rf"{MARK}(?::\s*|$)(.*)", value, re.DOTALL))
    ]
    if marks:
        raise _error(marks, written)


def validated(model: type[_Table], table: Any, study: dict[str, Any], place: Place = ()) -> _Table:
    """The table at that place of the study, as its model reads it."""
    try:
        return model.model_validate(table)
    except pydantic.ValidationError as invalid:
        mistakes = [mistake for error in invalid.errors() for mistake in _mistakes_of(error, place)]
    raise _error(mistakes, study)


def _mistakes_of(error: Mapping[str, Any], table: Place) -> Iterator[Mistake]:
    place = (*table, *(part for part in error["loc"] if part != "[key]"))
    if error["type"] == "missing":
        yield Mistake("missing", place, "is missing. Add it.")
    elif error["type"] in ("model_type", "dict_type", "list_type"):
        is_single = error["type"] == "list_type" and isinstance(error["input"], dict)
        yield Mistake(
            "value",
            place,
            "has the wrong form. Sections are written [name], each peer [[peers]], each correction [[corrections]], "
            "a list in [brackets] and a series as quoted text.",
            instead=[error["input"]] if is_single else None,
        )
    elif isinstance(cause := error.get("ctx", {}).get("error"), UnknownKeysError):
        yield from (unknown_key(place, key, list(cause.known)) for key in cause.unknown)
    else:
        keys = cause.keys if isinstance(cause, GivenKeysError) else ()
        yield Mistake("value", place, cause_of(error), rests_on=tuple((key,) for key in keys))


def unknown_key(table: Place, key: str, known: list[str]) -> Mistake:
    """In TOML a key belongs to the table above it, so one of the top level is easily put in the wrong place."""
    tables = {*Settings.tables(), "peers", "countries", "corrections"} - {"peers_from"}
    is_plain = key in Settings.model_fields.keys() - tables
    if is_plain and 0 < sum(isinstance(part, str) for part in table) < 3:
        remedy, instead = "It is a key of the whole study. Move its line above the first [table].", (key,)
    elif table[-1:] == ("wacc",) and key in COSTS_OF_CAPITAL:
        # The nearest key is another figure, such as the nominal cost of debt for the real one.
        remedy, instead = "It is a figure. To type it, put its line under the heading [figures].", None
    else:
        near = get_close_matches(key.casefold(), known, n=1)
        remedy, instead = suggestion(key, known), (*table, near[0]) if near else None
    return Mistake("unknown-key", (*table, key), f"unknown key '{key}'. {remedy}", instead=instead)


def _error(mistakes: list[Mistake], study: dict[str, Any]) -> StudyError:
    """A mistake in a top-level table shows in every country that it is a default for, and is told once."""
    problems = [_problem(mistake, study) for mistake in once_for_all(mistakes, len(countries_in(study)))]
    if len(problems) == 1:
        return StudyError(problems[0], mistakes)
    return StudyError(f"{len(problems)} settings need attention.\n  " + "\n  ".join(problems), mistakes)


def _problem(mistake: Mistake, study: dict[str, Any]) -> str:
    place = mistake.place[:-1] if mistake.kind == "unknown-key" else mistake.place
    return f"{with_name(place, study)}: {mistake.message}" if place else mistake.message


def with_name(place: Place, study: dict[str, Any]) -> str:
    """The place as messages write it, with the name of the peer or country that it lies in."""
    parts = [dotted((part,)) for part in place]
    if len(place) > 1 and place[0] in ("peers", "countries"):
        entry = study[parts[0]][place[1]]
        if isinstance(entry, dict) and "name" in entry:
            parts[1] += f" ({entry['name']})"
    return ".".join(parts)
