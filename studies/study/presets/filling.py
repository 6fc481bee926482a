"""Fill a study's tables in from its method preset."""

from collections.abc import Collection, Sequence
from typing import Any

from ...fields.keys import at, countries_in, table_at
from ...fields.rules import rules_of_country, separate_rule
from ...fields.values import Section
from ...topics.beta.samples import beta_defaults
from ...topics.debt.settings import DebtPremium, OwnBonds
from ...topics.wacc.settings import Case
from ..methods import Method, Table, over
from ..settings import BY_COUNTRY, TOPIC_TABLES, Settings
from .inherited_rates import require_presets_meaning, require_studys_index
from .tailoring import Tailored

# A preset gives these even to a study that leaves them out.
ALWAYS = [key for key, field in Settings.model_fields.items() if field.is_required()]
# A window that the preset does not fix is that of the rate beside which its result is used.
_FOLLOWS = (("debt_premium", "window", "risk_free"), ("inflation", "window", "risk_free"))
# A key that goes wherever a country replaces the other.
_PARTNERS = {"corporate": "government", "swaps": "bank_cds", "real_yields": "nominal_yields"}
_CUT_OFFS = ("indexed", "fixed")
_NESTED: dict[str, type[Section]] = {"low": Case, "high": Case, "bonds": OwnBonds}


def tailored(method: Method, written: Table) -> list[Tailored]:
    """The method as it holds for each of the study's countries, or for the study itself."""
    preset = method.preset(written.get("variant"))
    places = [
        {**written, **with_defaults(written, country)}
        | {"figures": over(written.get("figures", {}), country.get("figures", {}))}
        for country in countries_in(written)
    ]
    fits = [Tailored(method, preset, tables) for tables in places or [written]]
    for number, (fit, country) in enumerate(zip(fits, countries_in(written) or [{}], strict=True)):
        with rules_of_country(number if places else None, fit.tables["name"]):
            fit.check()
            with separate_rule():
                require_presets_meaning(fit)
            with separate_rule():
                require_studys_index(written, country, fit.tables)
    return fits


def filled_in(fits: Sequence[Tailored], written: Table) -> dict[str, Any]:
    """The study as written, over its preset.

    The preset fills in only the tables that the study has, and [wacc] once the study gives its inputs. With countries,
    the top level's tables are their defaults.
    """
    preset = fits[0].preset
    study = {key: preset[key] for key in plain_keys(preset)} | dict(written)
    study |= {key: over(preset[key], written.get(key, preset[key])) for key in ALWAYS if key in preset}
    if "headline" in preset and all(fit.is_whole for fit in fits):
        study.setdefault("headline", preset["headline"])
    if "screens" not in written and preset["screens"]["failing"] == "exclude":
        # Who is in the group changes only if the study asks for screening.
        study["screens"]["failing"] = "warn"
    if "control" in preset and isinstance(written.get("control"), dict):
        study["control"] = _control(preset["control"], written["control"], fits)
    if not (countries := countries_in(written)):
        return _determination(fits[0], study)
    study = {key: value for key, value in study.items() if key not in BY_COUNTRY}
    study["countries"] = [
        _determination(fit, with_defaults(written, country)) for fit, country in zip(fits, countries, strict=True)
    ]
    return _with_preset(preset, study, table_at(study, "figures"))


def plain_keys(preset: Table) -> list[str]:
    """The preset's settings that stand in no table. Its headline is no part of how figures are reached."""
    return [key for key, value in preset.items() if not isinstance(value, dict) and key != "headline"]


def _control(usual: Table, own: Table, fits: Sequence[Tailored]) -> dict[str, Any]:
    """The study's [control] over the preset's, whose cut-offs hold for what the study has and does not name itself."""
    control = {**usual, **own}
    names = {name for fit in fits for name in fit.measurable}
    names -= {name for name in names for key in _CUT_OFFS if at(own, f"{key}.{name}")}
    for key in _CUT_OFFS:
        control[key] = over({name: day for name, day in usual.get(key, {}).items() if name in names}, own.get(key, {}))
    return control


def _determination(fit: Tailored, tables: dict[str, Any]) -> dict[str, Any]:
    if fit.is_whole:
        tables = {"wacc": {}} | tables
    if fit.standard_errors:
        tables["wacc"] = tables["wacc"] | {"standard_errors": fit.standard_errors}
    if fit.figures:
        tables = tables | {"figures": over(fit.figures, tables.get("figures", {}))}
    return _with_preset(fit.settings, tables, table_at(fit.tables, "figures") | fit.figures)


def with_defaults(study: Table, country: Table) -> dict[str, Any]:
    merged = dict(country)
    for name, section in BY_COUNTRY.items():
        if name in study:
            merged[name] = _completed(country.get(name, {}), study[name], section)
    return merged


def _completed(own: Any, defaults: Any, section: type[Section]) -> Any:
    """A country's table over the study's.

    A country's measure replaces the study's, as its own yields replace a given rate. Inner tables merge too.
    """
    if not isinstance(defaults, dict) or not isinstance(own, dict):
        return own if isinstance(defaults, dict) or section is OwnBonds else defaults
    defaults = section.inherited(defaults, own)
    replaced = {key for keys in section.ALTERNATIVES if own.keys() & keys for key in keys} - own.keys()
    replaced |= {_PARTNERS[key] for key in replaced & _PARTNERS.keys()}
    replaced |= {"rating", "debt_beta"} if "equity_beta" in own else set()
    replaced |= {"rating"} if section is DebtPremium and replaced else set()
    cases = {
        key: _completed(own[key], defaults[key], _NESTED[key]) for key in own.keys() & defaults.keys() & _NESTED.keys()
    }
    return {key: value for key, value in defaults.items() if key not in replaced} | own | cases


def method_table(preset: Table, name: str, tables: Table) -> dict[str, Any]:
    method = dict(preset.get(name, {}))
    if name == "beta":
        return beta_defaults(method, tables.get(name))
    for table, key, leader in _FOLLOWS:
        if table == name:
            method.setdefault(key, (preset[leader] | table_at(tables, leader))["window"])
    return method


def _with_preset(preset: Table, tables: Table, figures: Collection[str]) -> dict[str, Any]:
    """The tables over the method's values. A key that one of the study's own `figures` gives counts as filled in."""
    filled = dict(tables)
    if "wacc" in tables and "risk_free" in figures:
        # The uplifts and the basis are the method's, whatever gives the rate.
        filled.setdefault("risk_free", {})
    for name in filled.keys() & TOPIC_TABLES.keys():
        spared = {key: None for key, figure in TOPIC_TABLES[name].FIGURE_OF.items() if figure in figures}
        usual = TOPIC_TABLES[name].inherited(method_table(preset, name, tables), filled[name])
        filled[name] = over(spared | usual, filled[name])
    return filled
