"""Label the figures that are on the study's price index, and look for any that rests on a series on another."""

from collections.abc import Mapping
from typing import Any

from ....data.errors import InputError, listing
from ....estimators.formulas.expressions import Name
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
    real_yield = ["risk_free"] if settings.risk_free and settings.risk_free.basis == "real" else []
    for name in (*ON_THE_INDEX, *real_yield):
        if graph.has_built_in(name) and graph.is_ready(name):
            _warn_of_missing_wedge(name, indices, study_index, context.record)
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


def _warn_of_missing_wedge(name: str, indices: Mapping[str, str | None], study_index: str, record: Record) -> None:
    """Warn if the figure is another by a second name, and that one is measured from a series on another index."""
    graph, source = record.figures, name
    while isinstance(formula := graph.figures[source].formula, Name):
        source = formula.name
    if source == name or graph.figures[source].formula is not None:
        return
    if others := sorted({index for label in graph.behind([source]) if (index := indices.get(label))} - {study_index}):
        example = f"(1 + {source}) {'/' if name in ('inflation', 'deflator') else '*'} (1 + 0.9%) - 1"
        message = (
            f"Is on {study_index}, but takes {source} as it is, which is on {listing(others)}. Add the wedge under "
            f'[figures], as in {name} = "{example}".'
        )
        record.warn("missing-wedge", name, message)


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
    if figure.is_own or name == "debt_index":
        subject = f"figures.{name}" if figure.is_own else name
        record.note("other-index", subject, f"{cause} The formulas that use it must allow for that.")
