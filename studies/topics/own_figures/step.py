"""Put a study's own figures into the graph, and check at the end that each has a value."""

from collections.abc import Mapping

from ....data.columns import RATE
from ....data.errors import EvidenceError, concerning
from ....estimators.formulas.figures import Figure
from ...evidence.averages import RateSum, record_average
from ...evidence.evidence import Evidence
from ...record.record import Record
from .figures import declared
from .settings import OwnFigure

# With a figure's name, the step that averages it. An own figure may bear the name of a topic.
OWN_STEP = "figures."


def own_figures_step(
    figures: Mapping[str, OwnFigure], built_in: Mapping[str, Figure], evidence: Evidence, record: Record
) -> None:
    """It comes first, so that each later step meets the figures that the study replaces."""
    for name, own in figures.items():
        first, *rounded = declared(name, own, built_in.get(name))
        for figure in rounded:
            record.figures.add(figure)
        if own.average:
            with record.step(OWN_STEP + first.name), concerning(f"figures.{name}"):
                _record_average(first, own, evidence.of(name), record)
        else:
            record.figures.add(first, None if own.value is None else own.number)


def conclude_own_figures(record: Record) -> None:
    graph = record.figures
    for figure in (figure for figure in graph.figures.values() if figure.is_own):
        value = graph[figure.name]
        if figure.unit == RATE and abs(value) > 1:
            message = f'Is {value:.0%}. Check that each rate in it has % or bp; if it is no rate, add unit = "number".'
            record.warn("implausible-figure", f"figures.{figure.name}", message)


def _record_average(figure: Figure, own: OwnFigure, evidence: Evidence, record: Record) -> None:
    assert own.average
    as_of = evidence.as_of
    last = own.end or as_of
    if max(last, own.start or last) > as_of:
        raise EvidenceError(f"its average reaches beyond the as-of date, {as_of}. Choose an earlier from or to.")
    rates = RateSum.of(evidence.rates(own.averaged_dataset, own.average))
    window = rates.window(last, own.window or f"{own.start} to {last}")
    average = rates.average(window, own.min_coverage, record)
    record_average(figure, average, f"{rates.frequency} value", rates.series, record)
