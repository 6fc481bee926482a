"""A study's own figures as declarations, and what can be checked of them before any data is read."""

from collections.abc import Mapping
from dataclasses import replace

from ....data.columns import RATE
from ....data.errors import InputError, did_you_mean
from ....estimators.formulas.expressions import Name
from ....estimators.formulas.figures import Figure
from ....estimators.formulas.graph import BUILT_IN, Graph
from ....estimators.formulas.parsing import parse_formula
from ....estimators.formulas.printing import formula_text
from ...fields.rules import separate_rule, wrong_key
from ...record.record import GIVEN
from .settings import UNROUNDED, OwnFigure

OWN_FORMULA = "The study's own formula"


def declared(name: str, own: OwnFigure, built_in: Figure | None) -> list[Figure]:
    """The figure, and before it its unrounded value if that is given or averaged."""
    label = own.label or (built_in.label if built_in else name.replace("_", " ").capitalize())
    method = own.reason or (OWN_FORMULA if own.value is None else GIVEN)
    figure = Figure(name, label, _unit(name, own, built_in), method, own.follows or "", setting=f"figures.{name}")
    figure = replace(figure, is_own=True, is_extra=built_in is None)
    if own.formula is not None:
        return [replace(figure, formula=own.rounded(parse_formula(own.formula)))]
    if own.round is None:
        return [figure]
    if not own.typed_values and not own.average:
        return [replace(figure, formula=own.rounded(Name(BUILT_IN + name)), method=own.reason or "Rounded")]
    unrounded = replace(figure, name=UNROUNDED + name, label=f"{label}, unrounded")
    return [unrounded, replace(figure, formula=own.rounded(Name(unrounded.name)), method="Rounded")]


def require_sound(figures: Mapping[str, OwnFigure], built_in: Mapping[str, Figure]) -> None:
    """Refuse a name that no figure has, a circle among the study's formulas, and a unit that contradicts its value."""
    graph = Graph()
    for figure in built_in.values():
        graph.add(Figure(figure.name, figure.label), 0.0)
    for name, own in figures.items():
        _require_fitting(name, own, built_in.get(name))
        for figure in declared(name, own, built_in.get(name)):
            _require_storable(figure)
            graph.add(figure, 0.0)
    for name in figures:
        if unknown := next((term for term in graph.figures[name].terms if term not in graph), None):
            others = [other for other in graph.figures if other != name]
            hint = did_you_mean(unknown, others) or "Declare it under [figures], or correct the name."
            raise wrong_key(("figures", name), f"there is no figure '{unknown}'. {hint}", ("figures", unknown))
    with separate_rule("figures"):
        graph.under(figures)


def _require_storable(figure: Figure) -> None:
    """A run holds the formula as printed, with its rounding, and that must be within the limits too."""
    try:
        if figure.formula is not None:
            parse_formula(formula_text(figure.formula))
    except InputError as error:
        raise wrong_key(("figures", figure.name), str(error)) from None


def _unit(name: str, own: OwnFigure, built_in: Figure | None) -> str:
    if own.unit:
        return RATE if own.unit == "rate" else own.unit
    if built_in:
        return built_in.unit
    value = next(iter(own.typed_values), None)
    if name.endswith("beta") and not isinstance(value, str):
        return "beta"
    return "number" if isinstance(value, int | float) else RATE


def _require_fitting(name: str, own: OwnFigure, built_in: Figure | None) -> None:
    unit, place = _unit(name, own, built_in), ("figures", name)
    if len({isinstance(value, str) for value in own.typed_values if value}) > 1:
        raise wrong_key(place, 'has both rates and bare numbers. Write each rate like "3.04%".')
    if built_in and unit != built_in.unit:
        raise wrong_key(place, "replaces a built-in figure, and keeps its unit. Leave unit out.")
    if not built_in and not own.is_defined and not own.is_by_year:
        raise wrong_key(place, "is no built-in figure, so there is nothing to round. Add a value or a formula.")
    for key, written in (*(("value", value) for value in own.typed_values), ("round", own.round)):
        if unit == RATE and isinstance(written, int | float) and written:
            raise wrong_key(
                place,
                f'is a rate, so its {key} needs a unit. Write it like "0.01%" or "40bp", or, if it is no '
                'rate, add unit = "beta", "number" or "money".',
            )
