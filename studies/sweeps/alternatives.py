"""What a warning would change in a study's evidence or figures if it were borne out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import pandas as pd

from ...data.columns import Dataset
from ...data.datasets import BOND_PRICES, BOND_YIELDS, BREAKEVENS, INFLATION, SPREADS, YIELDS
from ...data.findings import ON_AVERAGE, Finding
from ...estimators.formulas.graph import Graph
from ...transforms.rates import RateSeries, to_annual
from ..evidence.evidence import Evidence
from ..fields.references import Reference
from ..study.loading import Study
from ..topics.beta.doubts import DoubtedPeers, PeerChange

_OF_RATES = (YIELDS.name, SPREADS.name, BREAKEVENS.name, INFLATION.name)
_OF_BONDS = (BOND_YIELDS.name, BOND_PRICES.name)
_UNCONVERTED = ("unknown-compounding", "unconverted-yield")


@dataclass(frozen=True)
class SeriesChange:
    """Rates without some `days`, with an amount added, or converted if they state no compounding.

    In a series of several bonds' quotes, the days are those of one `bond`.
    """

    label: str
    days: tuple[date, ...] = ()
    added: float = 0.0
    is_converted: bool = False
    bond: str = ""


@dataclass(frozen=True)
class Alternative:
    """`figures` has the amounts to add to figures, by name."""

    peers: tuple[PeerChange, ...] = ()
    series: tuple[SeriesChange, ...] = ()
    figures: tuple[tuple[str, float], ...] = ()

    @classmethod
    def together(cls, alternatives: Iterable["Alternative"]) -> Self:
        """Each change once. Of several to one figure, the largest."""
        parts = list(alternatives)
        by_size = sorted((pair for part in parts for pair in part.figures), key=lambda pair: abs(pair[1]))
        return cls(
            tuple(dict.fromkeys(change for part in parts for change in part.peers)),
            tuple(dict.fromkeys(change for part in parts for change in part.series)),
            tuple(dict(by_size).items()),
        )

    @property
    def drops_peers(self) -> bool:
        return any(change.leaves for change in self.peers)

    @property
    def wording(self) -> str:
        """The words that follow its effect, as in "+3bp without this peer"."""
        if self.drops_peers:
            return "without this peer"
        if any(change.joins for change in self.peers):
            return "with this peer"
        if any(change.takes_groups_beta for change in self.peers):
            return "at the group's beta"
        if any(change.days for change in (*self.peers, *self.series)):
            return "without the days in doubt"
        if any(change.is_converted for change in self.series):
            return "if converted from semi-annual"
        if any(change.code == "close-for-gearing" for change in self.peers):
            return "with market value a tenth higher"
        return "if borne out"


def alternative_to(doubt: Finding, graph: Graph, evidence: Evidence, peers: DoubtedPeers | None) -> Alternative | None:
    """What would change if the doubt were borne out. None where it has no natural alternative."""
    if doubt.effect is not None and doubt.effect_on in graph:
        return Alternative(figures=((str(doubt.effect_on), doubt.effect),))
    if changes := peers and peers.changes(doubt):
        return Alternative(peers=changes)
    labels = [label for (dataset, label), read in evidence.read.items() if _holds_rates(dataset, read.rows)]
    if doubt.code == "mixed-compounding" and (name := graph.built_in_name(doubt.subject)) in graph:
        behind = {label for figure in graph.under([name]) for label in graph.figures[figure].rests_on}
        return Alternative(series=tuple(SeriesChange(label, is_converted=True) for label in labels if label in behind))
    if doubt.subject not in labels:
        return _without_quotes(doubt, evidence)
    if doubt.days:
        return Alternative(series=(SeriesChange(doubt.subject, days=doubt.days),))
    if doubt.code in _UNCONVERTED:
        return Alternative(series=(SeriesChange(doubt.subject, is_converted=True),))
    if doubt.effect is not None and doubt.effect_on == ON_AVERAGE:
        return Alternative(series=(SeriesChange(doubt.subject, added=doubt.effect),))
    return None


def _holds_rates(dataset: str, rows: pd.DataFrame) -> bool:
    return dataset in _OF_RATES and not (dataset == INFLATION.name and rows["price_index"].notna().any())


def _without_quotes(doubt: Finding, evidence: Evidence) -> Alternative | None:
    for (dataset, label), read in evidence.read.items():
        change = SeriesChange(label, days=doubt.days, bond=doubt.subject)
        if dataset in _OF_BONDS and 0 < len(doubt.days) == _are_doubted(read.rows, change).sum():
            return Alternative(series=(change,))
    return None


def _are_doubted(quotes: pd.DataFrame, change: SeriesChange) -> pd.Series:
    return (quotes["bond"].str.casefold() == change.bond.casefold()) & quotes["date"].isin(
        pd.to_datetime(list(change.days))
    )


class ChangedEvidence(Evidence):
    """What an estimate has read, with changes to its rates."""

    def __init__(self, study: Study, read: Evidence, changes: Sequence[SeriesChange]) -> None:
        super().__init__(study, read.held(), read.cut_offs)
        self._changes = changes

    def rows(self, dataset: Dataset, reference: Reference) -> pd.DataFrame:
        rows = super().rows(dataset, reference)
        for change in self._changes:
            if change.bond and change.label == reference.label:
                rows = rows.loc[~_are_doubted(rows, change)]
        return rows

    def rates(self, dataset: Dataset, reference: Reference) -> RateSeries:
        series = super().rates(dataset, reference)
        own = [change for change in self._changes if change.label == reference.label]
        rates = series.rates.drop(pd.DatetimeIndex([day for change in own for day in change.days]), errors="ignore")
        if dataset is YIELDS and not series.compounding and any(change.is_converted for change in own):
            rates = to_annual(rates, "semiannual")
        # A zero may stand for a missing value, and must still be seen as one.
        return replace(series, rates=rates.where(rates == 0, rates + sum(change.added for change in own)))
