"""Follow an earlier release's betas from the returns that its run states, for the peers that a later one corrects.

All else in the run must then agree, so a correction excuses nothing but those returns.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...data.datasets import PRICES
from ...data.errors import EvidenceError
from ...estimators.leverage import share_of_debt
from ...transforms.prices import Prices
from ...transforms.quotes import PRICE_COLUMNS
from ...transforms.returns import PairedReturns
from ...transforms.windows import Window, as_days
from ..evidence.evidence import Evidence
from ..evidence.inputs import HeldInputs, SeriesKey
from ..fields.references import Reference
from ..runs.run import Run
from ..runs.tables import TABLES
from ..study.loading import Study
from ..study.steps import apply_study
from ..study.topics import TOPICS
from ..topics.beta.gearing import MeanGearing, mean_gearing
from ..topics.beta.measuring import Sampling, checked_returns, samplings_of
from ..topics.beta.peer_settings import Peer
from ..topics.beta.settings import BetaSettings
from ..topics.beta.shares import Made, Market, Share
from ..topics.beta.step import measure_peers, record_betas
from ..topics.beta.topic import BETA
from ..topics.topic import Context
from .differences import TOLERANCE, Difference
from .recheck import Recheck
from .releases import LaterChange

# The tables that this does not make again. The test of the incumbent rests on the variants.
NOT_FOLLOWED = ("beta_variants", "group_variants", "incumbent_test", "tornado", "combinations", "choice_effects")
# The rows of these stay as stated for a corrected peer.
_OF_A_PEER = ("gearing", "screens")
# A return may span a month, and a few missing ones.
_MOST_ROWS_BACK = 130
_NEAR_A_REPAIR = np.timedelta64(7, "D")
_SPLIT_POWERS = np.arange(-2, 3)


class StatedBetas:
    """`stated` is the run, less what is not followed, and `again` what follows from its returns."""

    def __init__(
        self, run: Run, study: Study, held: HeldInputs, left_out: set[SeriesKey], changes: Sequence[LaterChange]
    ) -> None:
        self._run, self._changes, self._shares = run, changes, list[_StatedShare]()
        if "returns" not in run.tables:
            # A bundle that leaves prices out has no returns, so its betas stand and only the rest follows.
            left_out = left_out | {key for key in held.rows if key[0] == PRICES.name}
            held = replace(held, rows={key: rows for key, rows in held.rows.items() if key not in left_out})
        self.record = record = Recheck(run, left_out, is_earlier=True)
        evidence = Evidence(study, held)
        topics = [replace(topic, step=self._beta_step) if topic is BETA else topic for topic in TOPICS]
        apply_study(study, evidence, record, topics)
        record.findings += evidence.findings
        self.stated = self._followed(run)
        self.again = self._followed(replace(run, tables=record.tables(TABLES)))
        self.differences = [difference for share in self._shares for difference in share.differences]

    def _beta_step(self, study: BetaSettings, context: Context) -> None:
        settings = study.of_group()
        market = Market(settings.method, context.evidence)
        signs = {code for change in self._changes for code in change.signs}
        self._shares = [_StatedShare(share.peer, market, self._run, signs) for share in market.shares(settings.peers)]
        measured = measure_peers(self._shares, settings, context.as_of, context.record)
        record_betas(measured, settings, context.record, variants=False)

    def _followed(self, run: Run) -> Run:
        corrected = [share.name for share in self._shares if share.is_corrected]
        tables = {name: rows for name, rows in run.tables.items() if name not in NOT_FOLLOWED}
        for name in tables.keys() & set(_OF_A_PEER):
            tables[name] = tables[name][~tables[name]["peer"].isin(corrected)]
        return replace(run, tables=tables)


class _StatedShare(Share):
    """A peer that has the run's returns if today's checks stop on it, or show one of the `signs` of a correction."""

    def __init__(self, peer: Peer, market: Market, run: Run, signs: set[str]) -> None:
        super().__init__(peer, market)
        self._run, self._signs, self._as_of = run, signs, date.fromisoformat(run.manifest["as_of"])
        self.is_corrected = False
        self.differences: list[Difference] = []

    def remembered(self, make: Callable[..., Made], *arguments: Any) -> Made:
        stand_ins: dict[Any, Callable[..., Any]] = {checked_returns: self._returns, mean_gearing: self._gearing}
        return stand_ins[make](*arguments) if make in stand_ins else super().remembered(make, *arguments)

    @cached_property
    def valued_prices(self) -> Prices:
        """Earlier releases valued a weekly or monthly bar on its own date."""
        return self.prices

    def _stated(self, table: str) -> pd.DataFrame:
        rows = self._run.rows_of(table)
        return rows[rows["peer"] == self.name]

    def _returns(self, sampling: Sampling) -> PairedReturns:
        today, rows = None, self._stated("returns").sort_values("date")
        if self.market.method.weights:
            rows = rows[rows["sample"] == sampling.name]
        with suppress(EvidenceError):
            today = super().remembered(checked_returns, sampling)
        if today and len(rows) and self._signs.isdisjoint(finding.code for finding in today.findings):
            return today
        self.is_corrected = True
        if rows.empty:
            raise EvidenceError("the run has no returns of it.")
        days, share, market = as_days(rows["date"].to_numpy()), rows["share"].to_numpy(), rows["market"].to_numpy()
        resumes = ~rows["follows_on"].to_numpy()
        coverage = min(1.0, len(days) / max(len(sampling.window.whole_periods(sampling.frequency)), 1))
        paired = PairedReturns(self._starts(days, market, resumes), days, share, market, resumes, coverage, 0)
        self.differences += self._invented(paired, sampling.window)
        self.differences += self._omitted(paired, today) if today else []
        return paired

    def _starts(self, days: np.ndarray, market: np.ndarray, resumes: np.ndarray) -> np.ndarray:
        """The day on which each return starts. A run does not state it, but the index's return shows it."""
        starts, index = np.roll(days, 1), self._levels(self.index_reference(), lambda: self.index().values)
        index = index[index.index.isin(self._levels(self.peer.prices, lambda: self.prices.values).index)]
        for row in (0, *np.flatnonzero(resumes)):
            earlier = index[index.index < days[row]].tail(_MOST_ROWS_BACK)
            misses = (index.reindex([days[row]]).to_numpy() / earlier - 1 - market[row]).abs().min(axis=1).dropna()
            starts[row] = misses[::-1].idxmin() if len(misses) else days[row]
        return starts

    def _invented(self, paired: PairedReturns, window: Window) -> Iterator[Difference]:
        """The first return that is no change in a price that the run holds, as published or as repaired today."""
        currencies = (self._currency(self.peer.prices), self._currency(self.index_reference()))
        first, last = (
            self.market.fx.convert(np.ones(len(days)), days, *currencies) for days in (paired.starts, paired.days)
        )
        is_found = (paired.days >= np.datetime64(window.start)) & (paired.days <= np.datetime64(window.end))
        for returns, levels in (
            ((1 + paired.share) * first / last, self._levels(self.peer.prices, lambda: self.prices.values)),
            (1 + paired.market, self._levels(self.index_reference(), lambda: self.index().values)),
        ):
            changes = levels.reindex(paired.days).to_numpy() / levels.reindex(paired.starts).to_numpy()
            is_found &= np.isclose(changes, returns[:, np.newaxis], rtol=TOLERANCE, atol=0).any(axis=1)
        for row in np.flatnonzero(~is_found)[:1]:
            subject = f"returns: {self.name} {paired.days[row]}"
            yield Difference(subject, float(paired.share[row]), "no such change in the run's prices")

    def _omitted(self, paired: PairedReturns, today: PairedReturns) -> Iterator[Difference]:
        """The first of today's returns that the run lacks, although its dates match exactly and need no repair."""
        common = np.intersect1d(self.prices.days, self.index().days)
        is_due = np.isin(today.starts, common) & np.isin(today.days, common)
        is_due &= (np.abs(today.days[:, np.newaxis] - self.prices.disputed) > _NEAR_A_REPAIR).all(axis=1)
        for day in np.setdiff1d(today.days[is_due], paired.days)[:1]:
            yield Difference(f"returns: {self.name} {day}", "absent", "present")

    def _currency(self, reference: Reference) -> str:
        return str(self.market.evidence.rows(PRICES, reference)["currency"].iloc[-1])

    def _levels(self, reference: Reference, repaired: Callable[[], pd.Series]) -> pd.DataFrame:
        levels = self.market.evidence.rows(PRICES, reference).set_index("date")[list(PRICE_COLUMNS)]
        with suppress(EvidenceError):
            levels = levels.assign(repaired=repaired())
        return levels

    def _gearing(self, window: Window) -> MeanGearing:
        """The stated one, if today's checks stop on it or its market values differ from today's by recorded splits."""
        samplings = samplings_of(self.peer.weights or self.market.method.samples, self.market, self._as_of)
        stated, is_main = self._stated("gearing"), any(window == own.window for own in samplings.values())
        if is_main:
            stated = stated[stated["date"].between(pd.Timestamp(window.start), pd.Timestamp(window.end))]
        try:
            today = super().remembered(mean_gearing, window)
            if today.capital is None or not self.is_corrected or not self._differs_by_splits(stated, today):
                return today
        except EvidenceError:
            if stated.empty:
                raise
            self.is_corrected = True
        if not is_main:
            return MeanGearing(self._run.figures.get(self._run.graph_of().built_in_name("incumbent_gearing")))
        return MeanGearing(float(share_of_debt(stated["net_debt"].to_numpy(), stated["market_cap"].to_numpy()).mean()))

    def _differs_by_splits(self, stated: pd.DataFrame, today: MeanGearing) -> bool:
        assert today.capital
        both = stated.merge(today.capital.frame().reset_index(), on="date", suffixes=("", "_today"))
        factors = (both["market_cap"] / both["market_cap_today"]).to_numpy()
        ratios = np.array([split.ratio for split in self.prices.recorded_splits] or [1.0])
        powers = (ratios[:, np.newaxis] ** _SPLIT_POWERS).ravel()
        is_split = np.isclose(factors[:, np.newaxis], powers, rtol=1e-4).any(axis=1)
        is_whole = len(both) == min(len(stated), len(today.capital.days))
        return bool(is_whole and is_split.all() and np.allclose(both["net_debt"], both["net_debt_today"]))
