"""What each release corrected or began to warn of, so that `verify` can name it as the cause of a difference."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from importlib.metadata import version

import pandas as pd

from ...data.columns import Dataset
from ...data.datasets import PRICES
from ...data.findings import Finding
from ...estimators.formulas.graph import BUILT_IN
from ...transforms.rates import worth_of_compounding
from ..evidence.inputs import HeldInputs
from ..runs.run import Run
from .contents import EARLIER_RELEASES, release_number

_MAYBE_A_DOWNLOAD = "unconverted-download"
_LEAST_KEPT_SPLIT = 1.2


@dataclass(frozen=True)
class LaterChange:
    """`cause` continues the words "A later release".

    `warnings` are the codes that it adds or gives more widely, and `rewords` those that it words with other numbers.
    `fills` are the columns, as (dataset, column), that it fills in stored rows. `signs` are the codes of the findings
    that show where it gives a peer other returns.
    Where it computes other figures from the same rows, `corrects` has the series, as (dataset, pattern of the label),
    and `tables` the tables of evidence that move with them. Where it computes some `figures` otherwise, whatever the
    series, `noted_as` is the code of the finding that shows where. Where it changes how one kind of run is made,
    `part` is that kind, and any of its rows and warnings may differ. `ranks` is a kind of run whose warnings it gives
    their effect on the headline.
    """

    release: str
    cause: str
    warnings: tuple[str, ...] = ()
    rewords: tuple[str, ...] = ()
    signs: tuple[str, ...] = ()
    fills: tuple[tuple[str, str], ...] = ()
    corrects: tuple[tuple[str, str], ...] = ()
    tables: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    noted_as: str = ""
    part: str = ""
    ranks: str = ""

    def remakes(self, run: Run) -> bool:
        return self.part == run.manifest.get("part")


# The cause of a stop on data that an earlier release took.
FURTHER_CHECKS = LaterChange("0.2.0", "checks the evidence further")
# An excluded peer, or an option of a sensitivity, is measured only if no check stops on it.
_OTHER_STOPS = LaterChange("0.2.0", "stops on other faults in prices", tables=("combinations", "choice_effects"))

CHANGES = (
    FURTHER_CHECKS,
    _OTHER_STOPS,
    LaterChange(
        "0.2.0",
        "cross-checks balance sheets, and warns of net cash and of a gearing far from the group's",
        warnings=("unchecked-sheet", "net-cash", "gearing-outlier"),
        fills=tuple(("balance_sheets", name) for name in ("reconciliation", "short_term_investments", "published")),
    ),
    LaterChange(
        "0.2.0",
        "knows more about the compounding and tenor of providers' yields",
        warnings=("unconverted-yield", "unknown-compounding", "series-caveat", _MAYBE_A_DOWNLOAD),
        fills=(("yields", "compounding"),),
    ),
    LaterChange(
        "0.2.0", "allows for a long first coupon", warnings=("first-coupon",), fills=(("bond_terms", "first_coupon"),)
    ),
    LaterChange("0.2.0", "warns of a curve of both zero-coupon and par yields", warnings=("mixed-curve",)),
    LaterChange("0.2.0", "names a peer group that changes with the choices", warnings=("group-changed",)),
    LaterChange("0.2.0", "checks the prices of each date in a history as an estimate does", part="history"),
    LaterChange("0.2.0", "names the days that bear on a beta", warnings=("influential-days",)),
    LaterChange(
        "0.2.0",
        "checks dividends and splits against both closes, and rebuilds returns from them",
        warnings=("rebuilt-return", "halt", "doubtful-adjustment"),
        rewords=("unadjusted-split",),
        signs=("rebuilt-return", "unadjusted-split"),
        fills=tuple(("prices", name) for name in PRICES.added_names),
    ),
    LaterChange(
        "0.2.0",
        "matches weekly and monthly prices by period, and allows for markets that close at other hours",
        warnings=("periods", "trading-hours", "day-shift", "gap"),
        signs=("periods", "gap"),
    ),
    LaterChange(
        "0.2.0",
        "judges doubts about rates by their effect on the mean",
        warnings=("possible-spike", "possible-zero", "stale-rate", "large-move", "other-unit"),
        rewords=("zero-for-missing",),
    ),
    LaterChange(
        "0.2.0",
        "doubts typed values, the basis of an embedded cost of debt, and market value against the accounts",
        warnings=("unusual-value", "mixed-basis", "market-value", "low-gearing"),
    ),
    LaterChange(
        "0.3.0",
        "keeps long-term debt, and warns of a peer's tax that has no effect",
        warnings=("idle-setting",),
        fills=(("balance_sheets", "long_term_debt"),),
    ),
    LaterChange("0.3.0", "warns of a real yield and inflation on different price indices", warnings=("mixed-index",)),
    LaterChange("0.3.0", "warns of a series on another basis than its figure", warnings=("mixed-basis",)),
    LaterChange("0.3.0", "checks the order of the cases for the headline too", warnings=("case-order",)),
    LaterChange("0.3.0", "says which rules of a method are only recalled", warnings=("recalled",)),
    LaterChange("0.3.0", "warns of a year that a back-tested trailing average lacks", warnings=("thin-year",)),
    LaterChange("0.3.0", "ranks a sensitivity's warnings as an estimate's", ranks="sensitivity"),
    LaterChange(
        "0.4.0",
        "gives an annuity's curve the forward uplift and the wedge, and bootstraps a real one before it inflates it",
        warnings=("curve-mismatch",),
        figures=("annuity_risk_free", "annuity_rate"),
        noted_as="converted-curve",
        tables=("annuity_schedule", "annuity_rates"),
    ),
    LaterChange("0.4.0", "warns of an annuity's curve that is not the risk-free rate's", warnings=("other-curve",)),
    LaterChange("0.4.0", "warns of a real figure that lacks a wedge", warnings=("missing-wedge",)),
    LaterChange("0.4.0", "warns of lease commitments that do not count", warnings=("idle-leases",)),
)

# These restate figures, so they move whenever one does.
_BUILT_ON_FIGURES = ("wacc_cases", "tornado", "combinations", "choice_effects", "history")


def changes_since(release: str) -> list[LaterChange]:
    """The changes that came after a release. A run that names no release gets the benefit of none."""
    made_by = release_number(release)
    return [change for change in CHANGES if made_by and made_by < release_number(change.release)]


def further_checks(code: str) -> LaterChange:
    """The cause of a warning that no change names: the first release that had it."""
    had_it = (release for release, contents in EARLIER_RELEASES.items() if code in contents.warnings)
    return replace(FURTHER_CHECKS, release=next(had_it, version("fairreturn")))


def as_stored_before(changes: Sequence[LaterChange], rows: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """The rows with the columns emptied that these changes fill."""
    filled = [column for change in changes for name, column in change.fills if name == dataset.name]
    if "listed_split" in filled:
        # Of a file's splits, only the larger ones were kept.
        is_small = rows["listed_split"].between(1 / _LEAST_KEPT_SPLIT, _LEAST_KEPT_SPLIT, inclusive="neither")
        rows = rows.assign(split=rows["split"].mask(is_small))
    return dataset.conform(rows.drop(columns=filled))[rows.columns]


def files_as_published(changes: Sequence[LaterChange], held: HeldInputs) -> list[Finding]:
    """A warning on each file of yields that may be a download, which its rows alone do not show."""
    if not any(_MAYBE_A_DOWNLOAD in change.warnings for change in changes):
        return []
    findings = []
    for (dataset, label), rows in held.rows.items():
        is_file = "provider" not in held.about.get((dataset, label), {})
        if dataset == "yields" and is_file and len(rows) and rows["compounding"].isna().all():
            message = (
                "The run uses this file as published. If it is a provider's download of yields that are not annual, a "
                f"new estimate converts it. {worth_of_compounding(rows['rate'].iloc[-1])}"
            )
            findings.append(Finding("warning", _MAYBE_A_DOWNLOAD, label, message))
    return findings


class Corrections:
    """The changes that bear on a run's figures. The run is the recomputed one, so its sender has no say in them.

    `of_peers` may move any figure, so what follows from the `stated` run's returns must then be checked as well.
    """

    def __init__(self, changes: Sequence[LaterChange], run: Run, stated: Run) -> None:
        self.of_peers = _change_of_peers(changes, run, stated)
        self.changes: list[LaterChange] = []
        if _OTHER_STOPS in changes and _times_found("option-left-out", run) != _times_found("option-left-out", stated):
            self.changes.append(_OTHER_STOPS)
        self._of_figure: dict[str, LaterChange] = {}
        for change in changes:
            corrected = _corrected_series(change, run) | _corrected_figures(change, run)
            if corrected or change.remakes(run):
                self.changes.append(change)
                self._of_figure |= dict.fromkeys(_figures_on(corrected, run), change)

    def of_figure(self, subject: str) -> LaterChange | None:
        return self._of_figure.get(subject.removesuffix(", method").removesuffix(", inputs"), self.of_peers)

    def of(self, table: str) -> LaterChange | None:
        for change in self.changes:
            if table in change.tables or (table in _BUILT_ON_FIGURES and (change.corrects or change.part)):
                return change
        return self.of_peers


def _change_of_peers(changes: Sequence[LaterChange], run: Run, stated: Run) -> LaterChange | None:
    if not changes or "betas" not in run.tables:
        return None
    shown = [(change, code) for change in changes for code in change.signs if _times_found(code, run)]
    if shown:
        # A sign that the earlier release gave too is the less likely cause.
        return min(shown, key=lambda pair: _times_found(pair[1], stated))[0]
    has_other_peers = set(run.rows_of("betas")["peer"]) != set(stated.rows_of("betas")["peer"])
    return _OTHER_STOPS if has_other_peers and _OTHER_STOPS in changes else None


def _times_found(code: str, run: Run) -> int:
    return int((run.tables["findings"]["code"] == code).sum())


def _corrected_series(change: LaterChange, run: Run) -> set[str]:
    return {
        about["series"]
        for about in run.manifest["inputs"]
        for dataset, pattern in change.corrects
        if about["dataset"] == dataset and fnmatchcase(about["series"], pattern)
    }


def _corrected_figures(change: LaterChange, run: Run) -> set[str]:
    if not _times_found(change.noted_as, run):
        return set()
    return {prefix + name for name in change.figures for prefix in ("", BUILT_IN)}


def _figures_on(corrected: set[str], run: Run) -> list[str]:
    """The figures that are among these series and figures, or rest on them. A country's are preceded by its name."""
    names = []
    for country in (None, *run.countries):
        graph = run.graph_of(country)
        resting = [name for name in graph.figures if corrected & {name, *graph.behind([name])}]
        names += [f"{country} {name}" if country else name for name in resting]
    return names
