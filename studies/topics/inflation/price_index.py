"""Label the figures that are on the study's price index, and look for any that rests on a series on another."""

from typing import Any

from ....data.errors import InputError
from ....estimators.formulas.figures import Figure
from ...evidence.indices import indices_of
from ...record.record import Record
from ..topic import Context
from .labels import ON_THE_INDEX, plain_name, with_index


def price_index_step(settings: Any, context: Context) -> None:
    graph, study_index = context.record.figures, settings.price_index
    tables = {key: vars(table) for key in ("risk_free", "trailing_debt", "wacc") if (table := getattr(settings, key))}
    tables |= {"price_index": study_index, "headline": settings.headline}
    indices = indices_of(settings.references(), context.evidence)
    for name, figure in graph.figures.items():
        others = [label for label in figure.rests_on if indices.get(label) not in (None, study_index)]
        if not others:
            graph.figures[name] = with_index(figure, tables)
        for label in others:
            cause = f"{label} is on {indices[label]}, and the study's price_index is {study_index}."
            _record_other_index(figure, cause, context.record)
    if settings.wacc and settings.wacc.market_return == "history":
        message = (
            f"The annual returns state no price index, and are taken to be on {study_index}. To confirm that, or "
            'to add a wedge, give it under [figures] instead, as in real_market_return = "historical_market_return".'
        )
        context.record.warn("unstated-index", "wacc.market_return", message)
    trailing = settings.trailing_debt
    if trailing and trailing.basis == "real" and None in indices_of(trailing.references(), context.evidence).values():
        message = f"Its real yields state no price index, and are taken to be on {study_index}."
        context.record.note("unstated-index", "trailing_debt", message)


def _record_other_index(figure: Figure, cause: str, record: Record) -> None:
    """The risk-free rate's and inflation's own steps have held their series against the index already."""
    name = plain_name(figure.name)
    if name == "trailing_yield" and not figure.is_own:
        if figure.name == name:
            raise InputError(
                f"[trailing_debt]: {cause} Name other yields, or add the wedge under [figures], as in "
                'trailing_yield = "(1 + built_in_trailing_yield) * (1 + 0.9%) - 1".'
            )
        record.note("other-index", "figures.trailing_yield", f"{cause} Its formula must allow for that.")
    if figure.is_own and name in (*ON_THE_INDEX, "risk_free"):
        raise InputError(f"figures.{name}: {cause} Average it under a name of its own, and add the wedge in a formula.")
    if figure.is_own:
        record.note("other-index", f"figures.{name}", f"{cause} The formulas that use it must allow for that.")
