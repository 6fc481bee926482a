"""The thresholds that [alerts] gives to named figures, which may be a study's own."""

import math
from typing import Any

from ...data.columns import RATE
from ...data.errors import InputError
from ...estimators.formulas.graph import BUILT_IN
from ...transforms.units import parse_rate
from ..fields.rules import broken_rule, separate_rule
from ..topics.own_figures.figures import declared
from .figures import built_in_figures, figure_named
from .settings import Settings


def named_thresholds(settings: Settings) -> dict[str, float]:
    """By figure, how far it may move, in its unit."""
    built_in = built_in_figures(settings)
    figures = dict(built_in)
    for holder in (settings, *settings.countries):
        for name, own in holder.figures.items():
            figures |= {figure.name: figure for figure in declared(name, own, built_in.get(name))}
            if name in built_in:
                figures[BUILT_IN + name] = built_in[name]
    sizes = {}
    for written, size in settings.alerts.figures.items():
        with separate_rule():
            try:
                name = written if written in figures else figure_named(written, figures)
                sizes[name] = _threshold(name, figures[name].unit, size)
            except InputError as error:
                place = "alerts", "figures", written
                raise broken_rule(place, str(error), ("figures", written), subject="alerts.figures") from None
    return sizes


def _threshold(figure: str, unit: str, written: Any) -> float:
    if unit == RATE:
        size = parse_rate(written)
    elif isinstance(written, int | float) and not isinstance(written, bool) and math.isfinite(written):
        size = written
    else:
        raise InputError(f"{figure} is not a rate. Give its threshold as a finite, plain number, like 0.05.")
    if size < 0:
        raise InputError(f"the threshold of {figure} is negative. It counts both ways, so leave the sign out.")
    return size
