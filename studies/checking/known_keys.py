"""What the schema that ships says of the key at a place."""

import json
from collections.abc import Iterator
from functools import cache
from typing import Any

from ..fields.mistakes import Place
from ..library import SCHEMA

Form = dict[str, Any]


def meaning_at(place: Place) -> str | None:
    return next((form["description"] for form in _forms_at(place) if "description" in form), None)


def choices_at(place: Place) -> list[Any]:
    return list(dict.fromkeys(choice for form in _forms_at(place) for choice in form.get("enum", ())))


@cache
def _schema() -> Form:
    return json.loads(SCHEMA.read_text(encoding="utf-8"))


def _forms_at(place: Place) -> list[Form]:
    forms = [_schema()]
    for key in (part for part in place if isinstance(part, str)):
        of_key = (form.get("properties", {}).get(key) or form.get("additionalProperties") for form in forms)
        forms = [inner for form in of_key if isinstance(form, dict) for inner in _opened(form)]
    return forms


def _opened(form: Form) -> Iterator[Form]:
    """The form, and all that it refers to, chooses among or lists."""
    yield form
    if "$ref" in form:
        yield from _opened(_schema()["definitions"][form["$ref"].rpartition("/")[2]])
    if "items" in form:
        yield from _opened(form["items"])
    for inner in (*form.get("anyOf", ()), *form.get("allOf", ())):
        yield from _opened(inner)
