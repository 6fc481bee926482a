"""Regulators' published decisions, each as the settings of a study and the figures that it should give."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ...data.errors import did_you_mean, listing
from ..library import DECISIONS, read_toml, toml_files

# What a decision never takes from the one that it is `like`.
_ITS_OWN = ("name", "title", "year", "printed", "published")


@dataclass(frozen=True)
class Regulator:
    """`key` is its file's name, and `about` says where and what it regulates."""

    key: str
    name: str
    about: str
    also_called: Sequence[str] = ()


@dataclass(frozen=True)
class Update:
    """How a decision follows the market: the `settings` that name free series, in place of those that it `replaces`."""

    remark: str
    replaces: Sequence[str] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Decision:
    """Settings go by their keys in a study, such as wacc.erp. The last of the `published` figures is the headline.

    An `exact` setting holds by rule. A `printed` one is rounded, and stands for all that round to it.
    """

    regulator: Regulator
    name: str
    title: str
    year: int
    hand: Literal["first-hand", "second-hand"]
    sources: Sequence[str]
    exact: Mapping[str, Any]
    printed: Mapping[str, str]
    published: Mapping[str, str]
    update: Update | None = None
    remark: str = ""
    doubt: str = ""
    likely_cause: str = ""

    @property
    def method(self) -> str | None:
        return self.exact.get("method")

    @property
    def headline(self) -> str:
        return list(self.published)[-1]

    @property
    def names(self) -> list[str]:
        """The names that select it: its own, its regulator's and its preset's."""
        regulator = self.regulator
        return [self.name, regulator.key, regulator.name, *regulator.also_called, *filter(None, [self.method])]


def decisions() -> list[Decision]:
    """All that ship with fairreturn, by regulator."""
    files = toml_files(DECISIONS).items()
    return [found for key, path in files for found in _in_file(key, read_toml(path))]


def is_among(name: str, names: Iterable[str]) -> bool:
    """Whether a name is one of these, whatever its case and whatever stands between its words."""
    words = re.findall(r"[^\W_]+", name.casefold())
    return any(words == re.findall(r"[^\W_]+", other.casefold()) for other in names)


def nearest_name(name: str, names: Sequence[str]) -> str:
    """A question that offers the names which hold this one, or else the nearest. It is empty if none is near."""
    if holding := [other for other in dict.fromkeys(names) if len(name) > 2 and name.casefold() in other.casefold()]:
        return f"Did you mean {listing(holding, 6)}? "
    hint = did_you_mean(name, names)
    return f"{hint} " if hint else ""


def _in_file(key: str, written: dict[str, Any]) -> Iterator[Decision]:
    entries = written.pop("decisions")
    regulator = Regulator(key, **written)
    shared_by: dict[str, dict[str, Any]] = {}
    for entry in entries:
        earlier = shared_by[entry.pop("like")] if "like" in entry else {}
        entry["exact"] = earlier.get("exact", {}) | _by_key(entry.get("exact", {}))
        entry["printed"] = _by_key(entry.get("printed", {}))
        if update := entry.get("update"):
            entry["update"] = Update(**update | {"settings": _by_key(update.get("settings", {}))})
        whole = earlier | entry
        shared_by[entry["name"]] = {part: value for part, value in whole.items() if part not in _ITS_OWN}
        yield Decision(regulator, **whole)


def _by_key(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with each table's under keys such as wacc.erp."""
    flat = {}
    for name, value in settings.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{key}": setting for key, setting in value.items()}
        else:
            flat[name] = value
    return flat
