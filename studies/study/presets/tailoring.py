"""Fit a method to one determination: ask for the inputs that it lacks, and leave out what it has no use for."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ....data.errors import InputError
from ....estimators.formulas.expressions import names_in
from ....estimators.formulas.graph import BUILT_IN
from ....estimators.formulas.parsing import parse_formula
from ...fields.keys import at, first_of, table_at
from ...fields.mistakes import Mistake, StudyError
from ...fields.rules import separate_rule, wrong_key
from ...topics.own_figures.settings import UNROUNDED, OwnFigure
from ..figures import WACCS
from ..methods import Input, Method, Table, over
from ..settings import TOPIC_TABLES
from ..topics import TOPIC_OF

# A value of the preset, and the keys by which a study gives that parameter in another way.
_GIVES_WAY_TO = {
    "asset_beta": ("wacc.equity_beta", "wacc.beta_from", "peers"),
    "equity_beta": ("wacc.asset_beta", "wacc.beta_from", "peers"),
    "erp": ("wacc.market_return",),
    "market_return": ("wacc.erp",),
}
# These keys of [wacc] need the whole WACC.
_OF_THE_WHOLE = ("standard_errors", "percentile", "midpoint")
_WHOLE_DEBT = ("wacc.cost_of_debt", "trailing_debt", "figures.cost_of_debt", "figures.real_cost_of_debt")
# The keys that give a built-in figure, or its real twin, where these do not bear its name.
_GIVEN_BY = {
    "cost_of_debt": (*_WHOLE_DEBT, "debt_premium"),
    "new_debt_cost": (*_WHOLE_DEBT, *(f"debt_premium.{key}" for key in ("rate", "spreads", "corporate", "bonds"))),
    "embedded_cost": (*_WHOLE_DEBT, "debt_premium.embedded_cost"),
    "embedded_share": (*_WHOLE_DEBT, "debt_premium.embedded_share"),
    "debt_fees": (*_WHOLE_DEBT, "debt_premium.fees"),
}


@dataclass(frozen=True)
class Tailored:
    """A method's `preset`, as it holds for the `tables` that a study writes for one determination."""

    method: Method
    preset: Table
    tables: Table

    @cached_property
    def displaced(self) -> dict[str, str]:
        """The preset's values and formulas that the study gives in another way, each with the key that does so."""
        rivals = {f"figures.{name}": _rivals_of(name, self._of_preset) for name in self._of_preset}
        for name in self.preset["wacc"].keys() & _GIVES_WAY_TO.keys():
            if at(self.tables, f"wacc.{name}") is None:
                rivals[f"wacc.{name}"] = _GIVES_WAY_TO[name]
        found = {key: first_of(self.tables, rivals[key]) for key in sorted(rivals) if at(self.tables, key) is None}
        return {key: rival for key, rival in found.items() if rival}

    @cached_property
    def missing(self) -> list[str]:
        """The inputs that the headline needs and the study lacks. One that only a displaced formula uses is none."""
        return [
            name
            for name, asked in self.method.inputs.items()
            if not (asked.optional or name in self._spared or first_of(self.tables, (f"figures.{name}", *asked.keys)))
        ]

    @cached_property
    def is_whole(self) -> bool:
        """Whether the study asks for a cost of capital, and not only for a part such as the risk-free rate."""
        if not self.method.inputs:
            return "wacc" in self.tables
        gives_figures = self._of_study.keys() & self.method.inputs.keys() - TOPIC_OF.keys()
        gives_nothing = not self.tables.keys() & {*TOPIC_TABLES, "figures", "collect"}
        is_asked = "wacc" in self.tables or "control" in self.tables or self._headline_needs_wacc
        return bool(is_asked or gives_figures or gives_nothing or not self.missing)

    @property
    def gives_only_a_part(self) -> bool:
        """Whether the study stops short of the method's headline, and names no other."""
        return bool(self.missing) and not self.is_whole and "headline" not in self.tables

    @property
    def added_figures(self) -> dict[str, Any]:
        """The study's own figures that replace none of the preset's."""
        return {name: figure for name, figure in self._of_study.items() if name not in self._of_preset}

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Those of the preset's figures that the study can give a value, and that serve it."""
        usable = {name: figure for name, figure in self._standing.items() if self._is_available(name)}
        parts = _terms_of_all(self._of_preset)
        kept = {
            name for name, figure in usable.items() if _terms(name, figure) or (self.is_whole and name not in parts)
        }
        kept |= usable.keys() & {*_terms_of_all(self._of_study), str(self.tables.get("headline"))}
        kept |= usable.keys() & _terms_of_all({name: usable[name] for name in kept})
        return {name: figure for name, figure in usable.items() if name in kept}

    @property
    def adjusted(self) -> dict[str, str]:
        """The figures that the study types and the preset then rounds or adjusts, each with its key."""
        names = [name for name, figure in self.figures.items() if BUILT_IN + name in _terms(name, figure)]
        return {name: key for name in names if (key := first_of(self.tables, (f"wacc.{name}", f"{name}.rate")))}

    @property
    def measurable(self) -> set[str]:
        """The study's tables, and those of its own figures that are no formulas."""
        figures = {name for name, figure in self._of_study.items() if not _terms(name, figure)}
        return figures | self.tables.keys() & TOPIC_TABLES.keys()

    @property
    def settings(self) -> dict[str, Any]:
        """The preset without what the study displaces."""
        wacc = {key: value for key, value in self.preset["wacc"].items() if f"wacc.{key}" not in self.displaced}
        if self.missing:
            wacc = {key: value for key, value in wacc.items() if key not in _OF_THE_WHOLE}
        return {**self.preset, "wacc": wacc}

    @property
    def standard_errors(self) -> Any:
        """The study's over the preset's, which lose that of the asset beta to one of the equity beta."""
        usual, own = dict(at(self.preset, "wacc.standard_errors") or {}), at(self.tables, "wacc.standard_errors")
        if at(own, "equity_beta") is not None:
            usual.pop("asset_beta", None)
        return over(usual, own)

    def check(self) -> None:
        """Refuse a study that lacks an input of its headline, or has a key that the method would pass over."""
        for name, keys in self.method.unused.items():
            is_standing = name not in self._of_study and self.displaced.get(f"figures.{name}") in (None, *keys)
            if is_standing and (key := first_of(self.tables, keys)):
                with separate_rule():
                    raise wrong_key(
                        key,
                        f"does not apply, as {self.method.name} has {name} = "
                        f"{_formula(self._of_preset[name])}. Leave it out, or give your own {name} under [figures].",
                    )
        headline = self.tables.get("headline", self.preset.get("headline"))
        for idle in sorted(self._spared & self._of_study.keys() - {str(headline), *TOPIC_OF}):
            with separate_rule():
                raise wrong_key(
                    ("figures", idle),
                    f"has no effect, as the study replaces the formula of {self.method.name} that uses it. "
                    "Leave it out.",
                    "figures",
                    "headline",
                )
        is_lost = str(headline) in self._standing.keys() - self.figures.keys()
        if self.is_whole and self.missing and (is_lost or headline == self.preset.get("headline")):
            inputs = [self.method.inputs[name] for name in self.missing]
            lines = "".join(f"\n  {asked.what}, as in: {asked.example}" for asked in inputs)
            with separate_rule():
                raise StudyError(
                    f"{self.method.name} needs more for its {headline}. Add what follows above the first [table], or "
                    f"name another figure as headline.{lines}",
                    [self._lack_of(asked) for asked in inputs],
                )

    def _lack_of(self, asked: Input) -> Mistake:
        key, _, example = asked.example.partition(" = ")
        table, _, name = key.rpartition(".")
        where = f"under [{table}]" if table else "above the first [table]"
        message = f"is missing, and {self.method.name} needs it. {asked.what}. Add it {where}, like {name} = {example}"
        givers = tuple(tuple(giver.partition("=")[0].split(".")) for giver in (*asked.keys, "headline"))
        return Mistake("input", tuple(key.split(".")), message, instead=asked.example, rests_on=givers)

    @property
    def _of_preset(self) -> Table:
        return self.preset.get("figures", {})

    @property
    def _of_study(self) -> dict[str, Any]:
        return table_at(self.tables, "figures")

    @cached_property
    def _spared(self) -> set[str]:
        """The figures that are used only by formulas which the study displaces or replaces."""
        return _terms_of_all(self._of_preset) - _terms_of_all(self._standing | self._of_study)

    @property
    def _headline_needs_wacc(self) -> bool:
        name = str(self.tables.get("headline"))
        return name in TOPIC_OF and TOPIC_OF[name].name == "wacc" and name not in self._of_study

    @cached_property
    def _standing(self) -> dict[str, Any]:
        """The preset's figures that the study leaves in place. A displaced formula leaves its rounding."""
        standing = {}
        for name, figure in self._of_preset.items():
            if name in self._of_study:
                continue
            if f"figures.{name}" not in self.displaced:
                standing[name] = figure
            elif isinstance(figure, dict) and "round" in figure:
                standing[name] = {"round": figure["round"]}
        return standing

    def _is_available(self, name: str) -> bool:
        if name in self._of_study:
            return True
        if name not in self._standing:
            return self._is_built_in(name.removeprefix(BUILT_IN))
        is_idle = name in TOPIC_OF and TOPIC_OF[name].name == "wacc" and not self.is_whole
        return not is_idle and all(map(self._is_available, _terms(name, self._standing[name])))

    def _is_built_in(self, name: str) -> bool:
        """Whether one of the study's steps gives the figure."""
        if not (topic := TOPIC_OF.get(name)):
            return False
        if topic.name == "wacc":
            return self.is_whole and not (self.missing and name in WACCS)
        table = topic.table_name
        return table in self.tables or (table == "risk_free" and self.is_whole)


def _rivals_of(name: str, figures: Table) -> list[str]:
    """The keys by which a study gives a built-in figure. A formula that only adjusts the figure has none."""
    terms = _terms_of_all(figures)
    if name not in TOPIC_OF or BUILT_IN + name in terms:
        return []
    if keys := _GIVEN_BY.get(name.removeprefix("real_")):
        return [key for key in keys if key not in terms]
    if name in TOPIC_TABLES:
        return [f"{name}.{key}" for key in TOPIC_TABLES[name].ALTERNATIVES[0]]
    return [f"wacc.{name}"]


def _formula(figure: Any) -> Any:
    return OwnFigure.expand(figure).get("formula")


def _terms(name: str, figure: Any) -> set[str]:
    """The figures that an own figure, as written, rests on. Validation tells what is wrong with a faulty one."""
    table = OwnFigure.expand(figure)
    if not table.keys() & {"value", "formula", "average", "by_year", "forecasts"}:
        return {BUILT_IN + name}
    with suppress(InputError):
        return {term.removeprefix(UNROUNDED) for term in names_in(parse_formula(str(table.get("formula", 0))))}
    return set()


def _terms_of_all(figures: Table) -> set[str]:
    return {term for name, figure in figures.items() for term in _terms(name, figure)}
