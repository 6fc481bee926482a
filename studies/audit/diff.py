"""Why a figure of one run differs from another's."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...data.columns import RATE
from ...data.errors import EvidenceError, InputError, listing
from ...estimators.attribution import sampled_shares, shapley_shares
from ..runs.run import Run
from ..study.figures import COSTS_OF_CAPITAL, HEADLINE
from .causes import Cause, Causes
from .mixtures import Mixtures, NoMixtureError
from .naming import figure_in, main_figure
from .origins import Origins

# The WACC's parameters are one line each, however a study chooses or blends them.
_PARAMETERS = ("risk_free", "inflation", "erp", "gearing", "asset_beta", "debt_premium", "bond_yield")
# Unless they follow from one of these.
_PARTS = ("market_return", "real_market_return", "risk_free_as_quoted", "inflation_as_quoted")
# Where the first is given, it is another way to state the second, and shares its line.
_STATES = {"deflator": "risk_free", "real_cost_of_debt": "cost_of_debt", "real_embedded_cost": "embedded_cost"}
_MOST_MIXTURES = 2**16
_MOST_OPERATIONS = 200_000_000
_MOST_ATTEMPTS = 10
_SEED = 2016


class _Unnamed(str):
    """The figure when none is asked for: the study's headline, or without one this."""

    __slots__ = ()


STUDYS_OWN = _Unnamed(HEADLINE)


@dataclass(frozen=True)
class Move:
    """`effect` is the line's part of the change, in the compared figure's unit; `before` and `after` are in `unit`."""

    parameter: str
    label: str
    before: float | None
    after: float | None
    effect: float
    causes: tuple[Cause, ...]
    kind: Literal["value", "formula"] = "value"
    unit: str = RATE


@dataclass(frozen=True)
class Comparison:
    """`notes` say where the effects are sampled, or a figure is not split among its terms."""

    figure: str
    country: str | None
    before: float
    after: float
    moves: tuple[Move, ...]
    label: str = ""
    unit: str = RATE
    notes: tuple[str, ...] = ()


def compare(before: Run, after: Run, *, figure: str = STUDYS_OWN, country: str | None = None) -> list[Comparison]:
    """One comparison, or one for each country that both runs have. The figure is the study's headline unless named.

    Each changed value or formula gets its Shapley share, so the effects sum to the change and no order is preferred.
    """
    if figure is STUDYS_OWN:
        figure = after.headline or before.headline or main_figure(after, "--figure")
    if figure not in COSTS_OF_CAPITAL:
        figure = figure_in([after, before], figure)
    comparisons = []
    for name in _countries(before, after, figure, country):
        first, second = (Origins(run, name if run.countries else None) for run in (before, after))
        comparisons.append(compare_in(first, second, figure))
    return comparisons


def _countries(before: Run, after: Run, figure: str, country: str | None) -> list[str | None]:
    runs = before, after
    if country is not None:
        for run in [run for run in runs if run.countries] or runs:
            run.country_named(country)
        return [country]
    if not any(figure in figures for run in runs for figures in run.countries.values()):
        return [None]
    if not (before.countries and after.countries):
        names = listing(before.countries or after.countries, 40)
        raise InputError(f"Only one of the runs has countries. Add --country with one of: {names}.")
    shared = [name for name in before.countries if name in after.countries]
    if not (names := [name for name in shared if all(figure in run.figures_of(name) for run in runs)]):
        raise InputError(f"The runs have no country with {figure} in common. Compare runs of the same study.")
    return list(names)


def compare_in(before: Origins, after: Origins, figure: str) -> Comparison:
    """The comparison for one country, or for what a study's countries share."""
    _require_sound(before, figure, "first")
    _require_sound(after, figure, "second")
    before, after = before.named_like(after), after.named_like(before)
    parameters = {name for name in _PARAMETERS if name != figure and not _has_own_parts(name, before, after)}
    unsplit: dict[str, str] = {}
    while True:
        mixtures = Mixtures(before.graph, after.graph, figure, parameters | unsplit.keys())
        lines = _lines(mixtures, before, after)
        try:
            effects, notes = _effects(mixtures, lines)
            break
        except NoMixtureError as error:
            name = error.figure if len(unsplit) < _MOST_ATTEMPTS else figure
            unsplit[name] = (
                f"{name} is not split among its terms: with some from each run, {error.figure} {error.reason}."
            )

    idle = {name: [name] for name in _idle_parameters(before, after, figure, parameters) if name not in mixtures.names}
    causes, moves = Causes(before, after), []
    for name, nodes in (lines | idle).items():
        of_formulas = [node for node in nodes if node in mixtures.differing and mixtures.has_other_formula(node)]
        found = [cause for node in of_formulas for cause in causes.of_formula(node, mixtures.in_one_run)]
        if of_values := tuple(node for node in nodes if node not in of_formulas):
            found += causes.of(of_values)
        row = after.results[name] if name in after.results and name not in after.aliases else before.results[name]
        kind = "formula" if name in of_formulas else "value"
        old, new = (side.results.get(name, {}).get("value") for side in (before, after))
        effect = effects.get(name, 0.0)
        moves.append(Move(name, row["label"], old, new, effect, tuple(dict.fromkeys(found)), kind, row["unit"]))
    moves.sort(key=lambda move: -abs(move.effect))
    old, new = before.results[figure], after.results[figure]
    place, notes = before.country or after.country, (*unsplit.values(), *notes, *_other_index(before, after))
    return Comparison(figure, place, old["value"], new["value"], tuple(moves), new["label"], new["unit"], notes)


def _require_sound(side: Origins, figure: str, which: str) -> None:
    if figure not in side.results:
        raise InputError(f"The {which} run has no {figure}. Choose a --figure that both runs have.")
    try:
        unsound = [
            name
            for name, row in side.results.items()
            if not math.isclose(side.graph[name], row["value"], rel_tol=1e-10, abs_tol=1e-12)
        ]
    except EvidenceError as error:
        raise InputError(f"In the {which} run, {error}") from None
    if unsound := [name for name in side.graph.under([figure]) if name in unsound]:
        raise InputError(f"The {which} run's {unsound[0]} does not follow from its formula. Estimate its study again.")


def _has_own_parts(name: str, *sides: Origins) -> bool:
    """Whether a parameter rests on figures that are lines of their own."""
    graphs = [side.graph for side in sides if name in side.graph]
    return any(graph.is_own(under) or under in _PARTS for graph in graphs for under in graph.under([name]))


def _other_index(before: Origins, after: Origins) -> Iterator[str]:
    first, second = (side.run.tables_of(side.country).get("price_index") for side in (before, after))
    if first and second and first != second:
        yield f"The first run's real figures are on {first} and the second's on {second}. The change holds the wedge."


def _lines(mixtures: Mixtures, *sides: Origins) -> dict[str, list[str]]:
    """By line of the comparison, the nodes that change together."""
    lines: dict[str, list[str]] = {}
    for name in mixtures.differing:
        is_given = all(side.results[name]["kind"] == "given" for side in sides)
        line = _STATES[name] if is_given and _STATES.get(name) in mixtures.names else name
        lines.setdefault(line, []).append(name)
    return lines


def _effects(mixtures: Mixtures, lines: dict[str, list[str]]) -> tuple[dict[str, float], list[str]]:
    """Each line's share, and a note if the shares are sampled."""

    def values_with(is_on: np.ndarray) -> np.ndarray:
        is_second = {name: is_on[:, number] for number, names in enumerate(lines.values()) for name in names}
        return mixtures.values(is_second, len(is_on))

    affordable = min(_MOST_MIXTURES, _MOST_OPERATIONS // mixtures.size)
    if 2 ** len(lines) <= affordable:
        return dict(zip(lines, shapley_shares(len(lines), values_with), strict=True)), []
    pairs = max(1, affordable // (2 * len(lines) + 2))
    shares = sampled_shares(len(lines), values_with, pairs, np.random.default_rng(_SEED))
    note = (
        f"{len(lines)} changes have too many orders to try all, so each effect is its mean over {2 * pairs:,} random "
        f"orders (seed {_SEED}). The effects still sum to the change."
    )
    return dict(zip(lines, shares, strict=True)), [note]


def _idle_parameters(before: Origins, after: Origins, figure: str, parameters: Collection[str]) -> Iterator[str]:
    """Each of the WACC's parameters that changed. A cost of capital lists all, to show which had no effect."""
    if figure not in COSTS_OF_CAPITAL:
        return
    seen = set[str]()
    for cost in (cost for cost in COSTS_OF_CAPITAL if cost in before.graph and cost in after.graph):
        mixtures = Mixtures(before.graph, after.graph, cost, parameters)
        for name in mixtures.differing:
            if name not in seen and not mixtures.has_other_formula(name):
                seen.add(name)
                yield name
