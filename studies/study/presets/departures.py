"""List where a study departs from its method preset."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

from pydantic import TypeAdapter

from ....data.errors import InputError
from ....transforms.window_rules import window_key
from ...fields.keys import at
from ...fields.rules import broken_rule, rules_of_country, separate_rule
from ...fields.values import Section
from ...topics.beta.samples import PLAIN_KEYS
from ..figures import built_in_figures
from ..methods import Method, Table
from ..settings import BY_COUNTRY, TOPIC_TABLES, Settings
from .filling import method_table, plain_keys, with_defaults
from .tailoring import Tailored

_COUNTRY = re.compile(r"^countries\.\d+\.")


@dataclass(frozen=True)
class Override:
    """A setting that departs from the method's value, or for which the study gives a reason."""

    setting: str
    value: Any
    method_value: Any
    reason: str | None


def overrides(
    settings: Settings, fits: Sequence[Tailored], written: Table, reasons: Mapping[str, tuple[Any, str]]
) -> list[Override]:
    """Where the study departs from its preset, or gives a reason.

    Values are compared once parsed, so that "0.4%" does not depart from "40bp", and shown as written.
    """
    preset = fits[0].preset
    found = list(_departures(settings, preset, written, tuple(plain_keys(preset)), ""))
    # Top-level tables are parsed only as part of a country, so they are parsed again here, key by key.
    places = [("", written, settings.determinations)]
    for number, country in enumerate(settings.countries, 1):
        places.append((f"countries.{number}.", written["countries"][number - 1], [country]))
    for place, tables, holders in places:
        windows = {"risk_free": written.get("risk_free", {})} | dict(tables)
        for name in (name for name in TOPIC_TABLES if name in tables):
            section = getattr(holders[0] if name in BY_COUNTRY else settings, name)
            method = method_table(preset, name, with_defaults(written, tables) if place else windows)
            found += _departures(section, method, tables[name], tuple(tables[name]), f"{place}{name}.")
            usual = preset["measures"].get(name)
            for measure in (key for key in section.ALTERNATIVES[0] if key in tables[name]) if usual else ():
                if measure not in (*usual, "rate"):
                    found.append((f"{place}{name}", measure, " or ".join(usual)))
    found += _other_samples(settings, preset, written)
    if settings.debt_betas != preset["debt_betas"]:
        found.append(("debt_betas", settings.debt_betas, preset["debt_betas"]))
    for number, peer in enumerate(settings.peers, 1):
        found += _own_debt_beta(settings, peer.debt_beta, f"peers.{number}.debt_beta")
    for place, tables, _ in places:
        found += _own_debt_beta(settings, tables.get("wacc", {}).get("debt_beta"), f"{place}wacc.debt_beta")
    found += _replaced_figures(settings, preset, written)
    for number, fit in enumerate(fits, 1):
        # The preset's figure is the method's value of such a key, and not the default that all methods share.
        rivals = {rival for rival in fit.displaced.values() if rival.startswith("debt_premium.")}
        found = [row for row in found if _COUNTRY.sub("", row[0]) not in rivals]
        found += _displaced(fit, f"countries.{number}." if settings.countries else "")
    left = _left_to_the_study(fits[0].method)
    found = [row for row in found if _COUNTRY.sub("", row[0]) not in left]
    _require_used(settings, written)
    listed = {setting for setting, _, _ in found}
    found += [(place, value, None) for place, (value, _) in reasons.items() if place not in listed]
    return [
        Override(setting, _plain(value), usual, reasons.get(setting, (None, None))[1])
        for setting, value, usual in found
    ]


def _departures(
    section: Section, method: Table, written: Table, keys: tuple[str, ...], place: str
) -> Iterator[tuple[str, Any, Any]]:
    for key in keys:
        if key in method and key in written and written[key] != method[key]:
            parse = TypeAdapter(type(section).model_fields[key].rebuild_annotation()).validate_python
            with suppress(ValueError):  # A default that every country replaces has not been validated.
                if _comparable(parse(written[key])) != _comparable(parse(method[key])):
                    yield f"{place}{key}", written[key], method[key]


def _other_samples(settings: Settings, preset: Table, written: Table) -> Iterator[tuple[str, Any, Any]]:
    """Weights where the method has one window and frequency, or the other way round, and a peer's own weights."""
    if not (beta := settings.beta):
        return
    method = preset["beta"]
    if beta.weights and "weights" not in method:
        yield "beta.weights", written["beta"]["weights"], f"{method['window']} {method['frequency']}"
    if not beta.weights and "weights" in method:
        yield from (
            (f"beta.{key}", written["beta"][key], method["weights"])
            for key in sorted(PLAIN_KEYS & written["beta"].keys())
        )
    for number, peer in enumerate(settings.peers, 1):
        if peer.weights and peer.weights != beta.weights:
            yield f"peers.{number}.weights", written["peers"][number - 1]["weights"], "those of [beta]"


def _replaced_figures(settings: Settings, preset: Table, written: Table) -> Iterator[tuple[str, Any, Any]]:
    """Each own figure that takes the place of a built-in one, or of the preset's."""
    of_preset = preset.get("figures", {})
    places = [("", written.get("figures", {}), of_preset)]
    for number in range(1, len(settings.countries) + 1):
        places.append((f"countries.{number}.", written["countries"][number - 1].get("figures", {}), of_preset))
    for place, figures, usual in places:
        for name, figure in figures.items():
            if name in usual and definition_of(figure) != definition_of(usual[name]):
                yield f"{place}figures.{name}", definition_of(figure), definition_of(usual[name])
            elif name in built_in_figures(settings) and name not in usual:
                yield f"{place}figures.{name}", definition_of(figure), "its built-in figure"


def _left_to_the_study(method: Method) -> set[str]:
    """The keys that give the method's inputs, and so are no departures from it."""
    keys = {key for asked in method.inputs.values() for key in asked.keys if key.partition(".")[0] != "figures"}
    return {f"figures.{name}" for name in method.inputs} | keys - TOPIC_TABLES.keys()


def _displaced(fit: Tailored, place: str) -> Iterator[tuple[str, Any, Any]]:
    """Each value or formula of the preset that the study gives in another way."""
    for key, rival in fit.displaced.items():
        value = at(fit.tables, rival)
        instead = f"taken from {rival}" if isinstance(value, dict | list) else f"replaced by {rival} = {value}"
        yield place + key, instead, definition_of(at(fit.preset, key))


def definition_of(figure: Any) -> Any:
    """An own figure as written, without what only describes it."""
    if not isinstance(figure, dict):
        return figure
    parts = {key: value for key, value in figure.items() if key not in ("label", "unit", "reason", "follows")}
    return next(iter(parts.values())) if parts.keys() in ({"formula"}, {"value"}) else parts


def _require_used(settings: Settings, written: Table) -> None:
    """Refuse a setting that another overrules. It would be listed as a departure, and change nothing."""
    if settings.unlevering != "constant-gearing" and written.get("debt_beta", 0) != 0:
        with separate_rule():
            cause = f'debt_beta does not apply to "{settings.unlevering}". Leave it out, or change unlevering.'
            raise broken_rule("debt_beta", cause, "unlevering")
    if "debt_betas" in written and (settings.debt_beta != "by-rating" or settings.unlevering != "constant-gearing"):
        with separate_rule():
            raise broken_rule(
                "debt_betas",
                '[debt_betas] needs debt_beta = "by-rating" and unlevering = "constant-gearing". Set them, or leave it '
                "out.",
                "debt_beta",
                "unlevering",
            )
    for number, tables in ((None, written), *enumerate(written.get("countries", []))):
        if "beta_from" in (wacc := tables.get("wacc", {})) and wacc.keys() & {"asset_beta", "equity_beta"}:
            with rules_of_country(number), separate_rule():
                raise broken_rule("wacc", "has beta_from and a beta of its own. Keep only one of them.", subject="wacc")


def _own_debt_beta(settings: Settings, own: float | None, setting: str) -> list[tuple[str, Any, Any]]:
    """The departure that a debt beta of one's own is, if any.

    A method that goes by rating allows an estimate in its place; one with a single debt beta does not.
    """
    single = settings.debt_beta if settings.unlevering == "constant-gearing" else 0.0
    return [] if single == "by-rating" or own in (None, single) else [(setting, own, single)]


def _comparable(value: Any) -> Any:
    with suppress(InputError):
        return window_key(value) if isinstance(value, str) else value
    return value


def _plain(value: Any) -> Any:
    """The value without TOML's dates, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, date) else value
