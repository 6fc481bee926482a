"""Make the JSON Schema of a study as it is written, from the classes of its settings.

It gives each key's form and meaning. What depends on the preset or on other keys is left to `check`.
"""

import hashlib
import inspect
import json
from collections.abc import Iterator, Sequence
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, BeforeValidator, PlainValidator
from pydantic.fields import FieldInfo

from ...data.datasets import DATASETS
from ..fields.corrections import Correction
from ..fields.references import Component, Reference
from ..fields.values import OrWord, Section
from ..library import KEYS, read_toml
from ..study.citations import Provenance
from ..study.control_settings import Control
from ..study.figures import WACCS
from ..study.methods import method_names, read_method
from ..study.settings import TOPIC_TABLES, Settings
from ..study.sheet_settings import PeersFrom
from ..topics.debt.settings import OwnBonds
from ..topics.debt_index.settings import DebtIndexMethod
from ..topics.own_figures.settings import OwnFigure

Schema = dict[str, Any]


def _any_of(*forms: Schema) -> Schema:
    flat = [choice for form in forms for choice in (form["anyOf"] if form.keys() == {"anyOf"} else [form])]
    return flat[0] if len(flat) == 1 else {"anyOf": flat}


def _words(*words: Any) -> Schema:
    return {"type": "string" if isinstance(words[0], str) else "integer", "enum": list(words)}


def _text(pattern: str, *examples: str) -> Schema:
    return {"type": "string", "pattern": rf"^\s*({pattern})\s*$", "examples": list(examples)}


def _table(properties: Schema, required: Sequence[str] = ()) -> Schema:
    table = {"type": "object", "properties": properties, "additionalProperties": False}
    return table | ({"required": list(required)} if required else {})


_TEXT, _NUMBER, _INTEGER = {"type": "string"}, {"type": "number"}, {"type": "integer"}
# An editor quotes the pattern that a value misses, so the advice is a branch of it that matches nothing.
_RATE_TEXT = _text("[-+\N{MINUS SIGN}]?[0-9.,]+ *(%|[bB][pP][sS]?)|[0.]+", "4.34%", "40bp")
_RATE_TEXT["pattern"] += '|$. Write a rate like "4.34%" or "40bp"'
# Only zero needs no unit.
_ZERO = {"type": "number", "minimum": 0, "maximum": 0}
_RATE = _any_of(_RATE_TEXT, _ZERO)
# The same rule, by which Tombi asks for text where it would say that 5.25 must be 0. It heeds it only on a key.
_TEXT_UNLESS_ZERO = {"if": _NUMBER | {"not": _ZERO}, "then": _TEXT}
_DATE = {"type": "string", "format": "date", "pattern": "^[0-9]{4}-"}
_DAY = _any_of(_DATE, _text("[0-9]{4}(-[0-9]{2}){0,2}"), {"type": "integer", "minimum": 1000, "maximum": 9999})
_TENOR = _any_of(_text("[0-9.]+[ -]?([yYmM][a-zA-Z]*)?", "10y"), _NUMBER)
_WINDOW = _any_of(
    _TEXT | {"examples": ["12m", "20 business days", "5y to 31 March", "2012 to 2017"]},
    _INTEGER,
    _table({"from": _any_of(_DAY, _TEXT), "length": _TEXT, "to": _any_of(_DAY, _TEXT)}, ["to"]),
)
_RATE_OR_NUMBER = _any_of(_RATE, _NUMBER)
# What users write, by the name of the function that reads it. Any other reader takes the type that it gives.
_FORMS: dict[str, Schema] = {
    "rate_between": _RATE,
    "_day": _DAY,
    "_period": _DAY,
    "_day_or_today": _any_of(_DAY, _words("today")),
    "_cut_off": _any_of(_DATE, _TEXT),
    "_length": _text("[1-9][0-9]{0,2} ?[dwmyDWMY]", "12m", "2y"),
    "window_text": _WINDOW,
    "parse_tenor": _TENOR,
    "_tenor_or_day": _any_of(_TENOR, _DATE),
    "parse_weight": _any_of(_text("[-+0-9.,/ eE]+%?", "2/3", "50%"), _NUMBER),
    "parse_rating": _TEXT | {"examples": ["A-", "BBB+", "Baa1"]},
    "parse_currency": _TEXT | {"examples": ["EUR", "GBP", "GBp", "USD"]},
    "_month_end": _any_of(_INTEGER | {"minimum": 1, "maximum": 28}, _words("last")),
    "_number_or_rate": _RATE_OR_NUMBER,
    "_step": _RATE_OR_NUMBER,
    "_percentile": _RATE_OR_NUMBER,
    "_standard_error": _any_of(_RATE_OR_NUMBER, _words("peers")),
    "_number_or_text": _any_of(_NUMBER, _TEXT),
    "_ends": {"type": "array", "items": _RATE_OR_NUMBER, "minItems": 2, "maxItems": 2},
    "_ratio": _text("[0-9. ]+:[0-9. ]+", "2:1"),
    "_label": _any_of(_TEXT, {"type": "object", "additionalProperties": True}),
    "_future": _any_of(
        _RATE,
        _text("latest|mean of .*", "latest", "mean of 3 years"),
        {"type": "object", "additionalProperties": _RATE},
    ),
}
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}
# A preset, or for a country the top level, may give any key of these.
_FILLED_IN = (*TOPIC_TABLES.values(), Control, OwnBonds)


def study_schema() -> Schema:
    maker = _Maker()
    top = maker.table(Settings) | {"required": ["as_of"]}
    about = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A fairreturn study"}
    return about | top | {"definitions": dict(sorted(maker.definitions.items()))}


def meanings() -> dict[str, dict[str, str]]:
    """By class of settings and key, what the key means."""
    return read_toml(KEYS)


class _Maker:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._meanings = meanings()
        notes = {"reason": _TEXT} | {key: self._of_field(field) for key, field in Provenance.model_fields.items()}
        self._notes = {key: self._named(key, self._described(Provenance, key, form)) for key, form in notes.items()}

    def table(self, section: type[Section], **more: Schema) -> Schema:
        forms = {field.alias or name: self._of_field(field) for name, field in section.model_fields.items()}
        forms |= self._short_keys(section) | more
        wrap = (lambda form: form) if section is Correction else self._setting
        properties = {key: self._described(section, key, wrap(form)) for key, form in forms.items()}
        if issubclass(section, Reference):
            properties |= {key: self._notes[key] for key in ("stands_in_for", "swap")}
        if section is OwnFigure:
            properties = self._notes | properties
        required = [name for name, field in section.model_fields.items() if field.is_required()]
        return _table(properties, () if section in _FILLED_IN else required)

    def _short_keys(self, section: type[Section]) -> dict[str, Schema]:
        """The keys that are taken off before validation, or whose choices the library has."""
        if section is Settings:
            variants = sorted({variant for name in method_names() for variant in read_method(name).variants})
            series = _any_of(self._form(Reference), {"type": "array", "items": self._form(Reference)})
            return {
                "method": _words(*method_names()),
                "variant": _words(*variants),
                "headline": _TEXT | {"examples": list(WACCS)},
                "collect": _table(dict.fromkeys(DATASETS, series)),
            }
        if section is DebtIndexMethod:
            by_name = {"series": self._form(Reference), "maturities": _FORMS["parse_weight"]}
            return {key: {"type": "object", "additionalProperties": self._setting(by_name[key])} for key in by_name}
        return {"rating": _FORMS["parse_rating"]} if section is Component else {}

    def _described(self, section: type[Section], key: str, form: Schema) -> Schema:
        tables = [self._meanings.get(kind.__name__, {}) for kind in section.__mro__]
        meaning = next((table[name] for name in (key, "*") for table in tables if name in table), None)
        if not meaning:
            raise KeyError(f"Say what {key} means under [{section.__name__}] in {KEYS.name}.")
        # Beside a $ref, other keywords do not count.
        return {"description": meaning} | ({"allOf": [form]} if "$ref" in form else form)

    def _named(self, name: str, form: Schema) -> Schema:
        self.definitions[name] = form
        return {"$ref": f"#/definitions/{name}"}

    def _setting(self, form: Schema) -> Schema:
        """The form, or { value, reason } around it. A table of settings has its reasons key by key."""
        if "$ref" in form or "$ref" in form.get("items", {}):
            return form
        name = hashlib.sha256(json.dumps(form).encode()).hexdigest()[:6]
        plain = self._named(f"value-{name}", form)
        wrapped = _table({"value": self._described(Provenance, "value", plain), **self._notes}, ["value"])
        with_reason, choices = self._named(f"with-reason-{name}", wrapped), form.get("anyOf", [])
        if _ZERO not in choices or _NUMBER in choices:
            return {"anyOf": [plain, with_reason]}
        bare = self._named(f"bare-{name}", _any_of(*(_NUMBER if choice == _ZERO else choice for choice in choices)))
        return {"anyOf": [bare, with_reason]} | _TEXT_UNLESS_ZERO

    def _of_field(self, field: FieldInfo) -> Schema:
        return self._form(field.annotation, field.metadata)

    def _form(self, kind: Any, marks: Sequence[Any] = ()) -> Schema:
        if get_origin(kind) is Annotated:
            inner, *own = get_args(kind)
            nested = (mark.metadata if isinstance(mark, FieldInfo) else [mark] for mark in own)
            return self._form(inner, [*(mark for each in nested for mark in each), *marks])
        if choice := next((mark for mark in marks if isinstance(mark, OrWord)), None):
            return _any_of(self._form(choice.kind), _words(*choice.words))
        readers = list(_readers(marks))
        if known := next((name for name in readers if name in _FORMS), None):
            return _FORMS[known]
        form = self._of_type(kind)
        if form in (_NUMBER, _INTEGER):
            return form | {_BOUNDS[key]: getattr(mark, key) for mark in marks for key in _BOUNDS if hasattr(mark, key)}
        return _any_of(*self._short_forms(kind, form, readers), form)

    def _short_forms(self, kind: Any, form: Schema, readers: Sequence[str]) -> Iterator[Schema]:
        if "as_list" in readers:
            yield form["items"]
        if "_points" in readers:
            tenors = _any_of(_TENOR, {"type": "array", "items": _TENOR})
            yield self._named("Curve", self.table(Reference, tenors=tenors) | {"required": ["tenors"]})
        if "_as_blend" in readers:
            yield self._form(get_args(kind)[0])
        if "_by_tenor" in readers:
            yield {"type": "array", "items": _RATE}

    def _of_type(self, kind: Any) -> Schema:
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            return _any_of(*(self._form(part) for part in parts if part is not NoneType))
        if origin is Literal:
            return _words(*parts)
        if origin is list:
            return {"type": "array", "items": self._form(parts[0])}
        if origin is dict:
            return {"type": "object", "additionalProperties": self._setting(self._form(parts[1]))}
        if isinstance(kind, type) and issubclass(kind, Section):
            if kind.__name__ not in self.definitions:
                self._named(kind.__name__, self.table(kind))
            table = {"$ref": f"#/definitions/{kind.__name__}"}
            if kind is OwnFigure:
                return _any_of(_TEXT, _NUMBER, table)
            # The short form of a series or a sheet is text.
            return _any_of(_TEXT, table) if issubclass(kind, Reference | PeersFrom) else table
        # A name such as a series' heading may be typed as a number.
        plain = {str: {"type": ["string", "number"]}, float: _NUMBER, int: _INTEGER, bool: {"type": "boolean"}}
        return (plain | {date: _DATE, Any: {}})[kind]


def _readers(marks: Sequence[Any]) -> Iterator[str]:
    """The names of the functions that read a value, or of those that made them."""
    for mark in marks:
        if isinstance(mark, BeforeValidator | PlainValidator | AfterValidator):
            function = inspect.getclosurevars(mark.func).nonlocals.get("parse", mark.func)
            yield function.__qualname__.partition(".")[0]
