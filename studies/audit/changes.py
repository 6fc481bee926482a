"""The figures that differ between two runs of a study, with their thresholds and the causes that `diff` gives."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from ...data.columns import RATE
from ...data.errors import InputError
from ...estimators.formulas.expressions import COMPARED_DECIMALS
from ..runs.run import Run
from ..study.figures import COSTS_OF_CAPITAL, HEADLINE
from ..study.settings import Settings
from ..study.thresholds import named_thresholds
from .causes import Cause, Causes
from .diff import Move, compare_in
from .naming import main_figure
from .origins import Origins

# A country, or None for what the whole study shares, and a figure.
FigureKey = tuple[str | None, str]

_WATCHED_WITHOUT_A_WACC = ("risk_free", "inflation", "historical_erp", "debt_premium")


@dataclass(frozen=True)
class FigureChange:
    """`since` is the earlier run's as-of date.

    A cost of capital, a headline or a study's own formula has `moves`, and any other figure `causes`.
    """

    figure: str
    country: str | None
    label: str
    unit: str
    since: str
    before: float
    after: float
    threshold: float | None = None
    moves: tuple[Move, ...] = ()
    causes: tuple[Cause, ...] = ()

    @property
    def change(self) -> float:
        return round(self.after - self.before, COMPARED_DECIMALS)

    @property
    def is_beyond_threshold(self) -> bool:
        return self.threshold is not None and is_beyond(self.change, self.threshold)


@dataclass(frozen=True)
class Stated:
    """A figure as one run has it. A country's `label` begins with the country."""

    label: str
    unit: str
    value: float

    def change_from(self, key: FigureKey, before: float, since: str, threshold: float | None) -> FigureChange:
        country, figure = key
        return FigureChange(figure, country, self.label, self.unit, since, before, self.value, threshold)


def is_beyond(change: float, threshold: float) -> bool:
    """Whether a move exceeds its threshold by more than binary noise."""
    return abs(round(change, COMPARED_DECIMALS)) > threshold


def all_figures(run: Run) -> dict[FigureKey, Stated]:
    figures = {}
    for country in (None, *run.countries):
        names = run.countries[country] if country else run.figures
        for name, row in run.results_of(country).items():
            if name in names:
                label = f"{country}: {row['label']}" if country else row["label"]
                figures[country, name] = Stated(label, row["unit"], float(row["value"]))
    return figures


def thresholds(run: Run, settings: Settings) -> dict[FigureKey, float]:
    """The figures that are watched, and how far each may move. The usual threshold is one for rates."""
    figures, named, usual = all_figures(run), named_thresholds(settings), _usually_watched(run)
    watched = {}
    for (country, name), figure in figures.items():
        if name in named:
            watched[country, name] = named[name]
        elif name in usual and figure.unit == RATE:
            watched[country, name] = settings.alerts.threshold
    return watched


def _usually_watched(run: Run) -> set[str]:
    answers = {HEADLINE, run.headline or HEADLINE}
    if not answers.isdisjoint(name for _, name in all_figures(run)):
        return {"debt_index", *answers}
    usual = {"debt_index", *_WATCHED_WITHOUT_A_WACC}
    with suppress(InputError):
        usual |= {main_figure(run, "")} & run.own_figures()
    return usual


def figure_changes(before: Run, after: Run, watched: Mapping[FigureKey, float]) -> list[FigureChange]:
    """Each figure of both runs that differs. Those that are watched have their causes."""
    earlier, changes = all_figures(before), []
    for key, figure in all_figures(after).items():
        change = figure.change_from(key, earlier.get(key, figure).value, before.manifest["as_of"], watched.get(key))
        if change.change:
            changes.append(explained(change, before, after) if key in watched else change)
    return changes


def explained(change: FigureChange, before: Run, after: Run) -> FigureChange:
    """With what `diff` says of it. A move is still reported if the earlier run holds too little to explain it."""
    figure, sides = change.figure, (Origins(before, change.country), Origins(after, change.country))
    try:
        declared = sides[1].graph.figures[figure]
        is_answer = declared.is_own or figure == after.headline
        if figure in COSTS_OF_CAPITAL or (is_answer and declared.kind == "derived"):
            return replace(change, moves=compare_in(*sides, figure).moves)
        is_of_mechanism = sides[1].step(figure) == "debt_index" and figure != "debt_index"
        settings = ("indexation", "notional_debt") if is_of_mechanism else ()
        return replace(change, causes=Causes(*sides).of([figure], settings))
    except (InputError, LookupError):
        return change
