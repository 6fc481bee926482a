"""Read a method preset: its settings, the inputs that it asks of a study, and its rules with their sources.

`fairreturn methods` imports this, so it stays clear of pandas and pydantic.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...data.errors import suggestion
from ..fields.mistakes import Mistake, StudyError
from ..fields.rules import wrong_key
from ..library import PRESETS, read_toml

# How well a rule is sourced, from best to worst.
MARKS = {
    "first-hand": "seen in the regulator's own text or code, a statute or a ruling",
    "second-hand": "seen in a third party's account",
    "inferred": "not seen, but the published figures follow only with it",
    "recalled-and-reproduces": "recalled and not confirmed, but it gives the published figures",
    "recalled": "recalled and not confirmed",
    "assumed": "fairreturn's own choice, where no source was seen",
}
SOURCED = ("first-hand", "second-hand")
# A variant's keys that are no settings. `since` is the first as-of date that it serves.
_OF_VARIANT = ("title", "since")

Table = Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    title: str
    address: str = ""


@dataclass(frozen=True)
class Rule:
    """`source` is a key of the preset's sources, and `figures` are those that cite the rule.

    It bears on a study that has one of the tables or keys in `bears_on`, unless the study writes one of those in
    `unless`. Without `bears_on`, the preset only reports the rule.
    """

    name: str
    rule: str
    mark: str
    source: str = ""
    figures: Sequence[str] = ()
    bears_on: Sequence[str] = ()
    unless: Sequence[str] = ()

    @property
    def subject(self) -> str:
        """Its name, as it starts a sentence."""
        return self.name[0].upper() + self.name[1:]


@dataclass(frozen=True)
class Input:
    """A figure that the method leaves to the study. A figure of its name gives it, or one of the `keys`."""

    what: str
    example: str
    keys: Sequence[str] = ()
    optional: bool = False
    label: str = ""


@dataclass(frozen=True)
class Method:
    """`settings` are the preset's own, and `variants` those that the study's `variant` lays over them.

    `place` is the country whose bonds it takes, if it serves only one.
    `unused` has, for a figure of the preset, the keys of a study that its formula leaves without effect.
    `edition` is a hash of all that the file says. With `keeps_citations`, the WACC's figures cite the report that their
    formulas come from; without it, they cite only the method's rules.
    """

    name: str
    edition: str
    settings: Table
    title: str = ""
    regulator: str = ""
    sector: str = ""
    place: str = ""
    headline: str = ""
    keeps_citations: bool = False
    sources: Mapping[str, Source] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    inputs: Mapping[str, Input] = field(default_factory=dict)
    variants: Mapping[str, Table] = field(default_factory=dict)
    unused: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def marks(self) -> list[str]:
        """Those that its rules have, the best first."""
        return [mark for mark in MARKS if any(rule.mark == mark for rule in self.rules)]

    def number_of(self, source: str) -> str:
        """A source's place in their list, or nothing for a rule without one."""
        return str(list(self.sources).index(source) + 1) if source else ""

    def citation_of(self, rule: Rule) -> str:
        return f"{self.name}, {rule.name} ({rule.mark})"

    def preset(self, variant: object = None) -> dict[str, Any]:
        """All its settings: what the methods share, its own, and the variant's."""
        if variant is not None and str(variant) not in self.variants:
            remedy = suggestion(str(variant), self.variants) if self.variants else "Leave it out."
            raise wrong_key("variant", f"{self.name} has no variant {variant!r}. {remedy}")
        changes = {key: value for key, value in self.variants.get(str(variant), {}).items() if key not in _OF_VARIANT}
        preset = read_toml(PRESETS / "_shared.toml")
        for layer in (self.settings, changes):
            preset |= {key: over(preset.get(key), value) for key, value in layer.items()}
        return preset


def over(defaults: Any, own: Any) -> Any:
    """A table's own keys over the defaults. Anything but a table replaces them."""
    return {**defaults, **own} if isinstance(defaults, dict) and isinstance(own, dict) else own


def method_names() -> list[str]:
    return sorted(path.stem for path in PRESETS.glob("[!_]*.toml"))


def read_method(name: object, edition: object = None) -> Method:
    """A preset by name: the `edition` that a run used, where one since corrected is kept, and otherwise today's."""
    if name not in (names := method_names()):
        cause = f"there is no method '{name}'. {suggestion(str(name), names)}"
        raise StudyError(cause, [Mistake("value", ("method",), cause)])
    kept = (_method_in(path, str(name)) for path in PRESETS.glob(f"_{name}.*.toml") if edition)
    earlier = next((method for method in kept if method.edition == edition), None)
    return earlier or _method_in(PRESETS / f"{name}.toml", str(name))


def _method_in(path: Path, name: str) -> Method:
    settings = read_toml(path)
    edition = hashlib.sha256(json.dumps(settings, default=str).encode()).hexdigest()[:12]
    about = settings.pop("about", {})
    about["sources"] = {key: Source(**source) for key, source in about.get("sources", {}).items()}
    about["rules"] = [Rule(**rule) for rule in about.get("rules", [])]
    inputs = {key: Input(**table) for key, table in settings.pop("inputs", {}).items()}
    variants, unused = settings.pop("variants", {}), settings.pop("unused", {})
    return Method(name, edition, settings, inputs=inputs, variants=variants, unused=unused, **about)
