"""Tell the user of the days that bear on a share's beta: their returns, and the beta without them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from ....data.errors import EvidenceError, count
from ....data.findings import MATERIAL_BETA, ON_BETA, Finding
from ....estimators.influence import (
    INFLATED,
    Moves,
    could_matter_together,
    largest_weights,
    pulls_of,
    unusual_moves,
    weighty_returns,
)
from ....estimators.regressions import Beta, MarketRegression
from ....estimators.robust import ResistantLine, resistant_line
from ....transforms.dating import is_daily, last_weekdays
from ....transforms.declared import IS_REAL
from ....transforms.prices import Prices
from ....transforms.returns import PairedReturns, ReturnFrequency, unchecked_returns
from ....transforms.windows import Window

INFLUENTIAL_DAYS = "influential-days"

# Betas from fewer returns, and Dimson's, have wider errors, and so real days move them further.
_LARGE_CHANGE = {"daily": 0.1, "weekly": 0.15, "monthly": 0.2}
_WIDER = {"OLS": 1, "Dimson": 2}
_IN_A_STUDY = (
    "Check the source. Then declare each under [[corrections]], with series, reason, date and was (that day's close): "
    'action = "keep" if it is real, or "drop" for a bad price. For a spin-off or another lasting step, "exclude" takes '
    "start and end in place of date."
)
_IN_A_FILE = (
    "Check the source. If the prices are right, the beta stands. Otherwise delete a bad price's row, adjust the prices "
    "before a spin-off, or choose dates that avoid it."
)


@dataclass(frozen=True)
class InfluentialDays(Finding):
    """`named` has the last day of each return that it lists."""

    named: tuple[date, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class _Steps:
    """The shortest returns that the prices give, each inside the one at `periods` of those that a beta rests on."""

    starts: np.ndarray
    days: np.ndarray
    share: np.ndarray
    market: np.ndarray
    periods: np.ndarray
    are_daily: bool
    to_a_period: float = 1

    @property
    def are_parts(self) -> bool:
        return self.to_a_period > 1


def _steps(share: Prices, index: Prices, paired: PairedReturns, frequency: ReturnFrequency) -> _Steps:
    """The daily returns inside the paired ones, where prices are daily, and else the paired ones themselves.

    A fault that is plain among days can pass for an ordinary week or month.
    """
    # Exchange rates need not be daily.
    with suppress(EvidenceError):
        if frequency != "daily":
            span = Window((paired.starts[0] + 1).item(), paired.days[-1].item())
            daily = unchecked_returns(share, index, span, "daily", paired.fx)
            periods = paired.days.searchsorted(daily.days)
            rows = np.flatnonzero(daily.starts >= paired.starts[periods])
            if len(rows) >= 2 * len(paired.days) and is_daily(daily.days):
                columns = (values[rows] for values in (daily.starts, daily.days, daily.share, daily.market, periods))
                return _Steps(*columns, are_daily=True, to_a_period=len(rows) / len(paired.days))
    periods = np.arange(len(paired.days))
    return _Steps(paired.starts, paired.days, paired.share, paired.market, periods, frequency == "daily")


@dataclass(frozen=True, eq=False)
class _Days:
    """The unusual `moves` among a share's steps, and the regressions, which rest on these `rows` of its returns."""

    share: Prices
    index: Prices
    paired: PairedReturns
    steps: _Steps
    moves: Moves
    regressions: Mapping[str, MarketRegression]
    rows: slice
    _refits: dict[tuple[str, bytes], Beta | None] = field(default_factory=dict)

    @cached_property
    def _with_ols(self) -> Mapping[str, MarketRegression]:
        if "OLS" in self.regressions:
            return self.regressions
        return {
            **self.regressions,
            "OLS": MarketRegression(self.paired.share[self.rows], self.paired.market[self.rows]),
        }

    def without(self, name: str, is_named: np.ndarray) -> Beta | None:
        """That beta without these moves, if one can still be measured."""
        if (key := (name, is_named.tobytes())) not in self._refits:
            try:
                self._refits[key] = self._refitted(self._with_ols[name], is_named).beta()
            except EvidenceError:
                self._refits[key] = None
        return self._refits[key]

    def change(self, name: str, is_named: np.ndarray) -> float:
        then = self.without(name, is_named)
        return abs(then.value - self._with_ols[name].beta().value) if then else np.inf

    def matter(self, is_named: np.ndarray) -> bool:
        """Whether these moves together change a beta materially, or inflate its standard error."""
        for name, regression in self.regressions.items():
            then = self.without(name, is_named)
            if not then or self.change(name, is_named) >= MATERIAL_BETA:
                return True
            if regression.beta().standard_error > INFLATED * then.standard_error:
                return True
        return False

    def only(self, move: int | np.integer) -> np.ndarray:
        """A mask that names this move alone."""
        return np.arange(len(self.moves.first)) == move

    def _refitted(self, regression: MarketRegression, is_named: np.ndarray) -> MarketRegression:
        """As if the prices of each run were deleted, and each other return left out."""
        steps, ends = self.steps, np.array([self.moves.first, self.moves.last])[:, is_named]
        periods = steps.periods[ends] - self.rows.start
        is_held = (periods >= 0) & (periods < self.rows.stop - self.rows.start)
        if steps.are_parts:
            parts = np.unique(ends[is_held])
            within = steps.periods[parts] - self.rows.start
            return regression.without_parts(within, steps.share[parts], steps.market[parts])
        is_run = is_held.all(axis=0) & (periods[0] != periods[1])
        return regression.without(periods[is_held & ~is_run], periods[:, is_run].T.tolist())

    def finding(
        self,
        level: Literal["note", "warning"],
        is_named: np.ndarray,
        pulls: np.ndarray,
        where: str = "",
        *,
        together: bool = False,
    ) -> Finding:
        """Tell of the named moves, with the betas without them.

        The effect is on the first regression. A note's is its strongest move's, unless they act `together`.
        """
        steps, moves, first = self.steps, self.moves, next(iter(self.regressions))
        # A move of the index that the share did not follow is a doubt about every peer.
        is_of_index = level == "warning" and moves.is_false_index[is_named].all() and not (steps.are_parts or where)
        number = int(is_named.sum())
        kept = count(number, "outlying move" if level == "warning" else "influential move")
        message = f"Kept {kept}{f' in the beta of {self.share.name}' if is_of_index else ''}. {where or 'Without'} "
        sizes, alone = np.abs(pulls), self.only(strongest := _strongest(pulls, is_named))
        day = steps.days[moves.first[strongest]]
        # Real days that were picked for their effect would, left out together, give a beta that means nothing.
        is_quoted = is_named if level == "warning" or together else alone
        if number == 1:
            message += "it"
        else:
            message += "them" if is_quoted is is_named else f"{day} alone"
        message += f", {self._betas(is_quoted)}."
        # Moves that pull in opposite directions would otherwise hide one another.
        if (sizes[:, strongest] >= np.abs(pulls @ is_quoted) + MATERIAL_BETA / 2).any():
            message += f" Without {day} alone, {self._betas(alone)}."
        message += f" The share's and the index's returns: {self._listed(is_named)}."
        if level == "warning":
            message += f" {_IN_A_FILE if self.share.declared.rows is None else _IN_A_STUDY}"
            if steps.are_parts and self.share.declared.rows is not None:
                message += " Excluding a day leaves out its whole week or month, and so gives another beta."
        then = self.without(first, is_quoted)
        effect = then.value - self.regressions[first].beta().value if then else None
        named = tuple(steps.days[np.union1d(moves.first[is_named], moves.last[is_named])].tolist())
        is_exact = is_quoted.sum() == number and not (moves.is_run[is_named].any() or steps.are_parts or where)
        are_left_out = is_of_index or is_exact
        subject, days = self.index.name if is_of_index else self.share.name, named if are_left_out else ()
        return InfluentialDays(level, INFLUENTIAL_DAYS, subject, message, effect, ON_BETA, days, named=named)

    def _betas(self, is_named: np.ndarray) -> str:
        changes = []
        for name, regression in self.regressions.items():
            if then := self.without(name, is_named):
                now = regression.beta()
                changes.append(
                    f"the {name} beta is {then.value:.3f} (se {then.standard_error:.3f}), not {now.value:.3f} "
                    f"(se {now.standard_error:.3f})"
                )
            else:
                changes.append(f"no {name} beta can be measured")
        return ", and ".join(changes)

    def _listed(self, is_named: np.ndarray) -> str:
        """Each named move's day and returns. A run is named by the days on which the price stands apart."""
        steps, entries = self.steps, []

        def returns(position: int) -> str:
            return f"{steps.share[position]:+z.1%}, {steps.market[position]:+z.1%}"

        for out, back in zip(self.moves.first[is_named], self.moves.last[is_named], strict=True):
            if back == out:
                entries.append(f"{steps.days[out]} ({returns(out)})")
            else:
                run = f"{steps.days[out]} to {steps.starts[back]}" if back > out + 1 else steps.days[out]
                entries.append(f"{run} ({returns(out)}; back on {steps.days[back]}: {returns(back)})")
        return ", ".join(entries)


def _strongest(pulls: np.ndarray, is_named: np.ndarray) -> int:
    return int(np.where(is_named, np.abs(pulls).max(axis=0), -1).argmax())


def _are_known(share: Prices, index: Prices, steps: _Steps, moves: Moves, known: Sequence[Finding]) -> np.ndarray:
    """Which moves are declared real, or named by a `known` finding."""
    days = [*share.declared.marked(IS_REAL), *index.declared.marked(IS_REAL)]
    if not steps.are_daily:
        # A weekly or monthly row is declared by its published date, which need not be that of its close.
        days = [last_weekdays(day) for day in days]
    for finding in known:
        if isinstance(finding, InfluentialDays) and finding.subject in (share.name, index.name):
            days = [*days, *finding.named]
    ends, marked = np.array([moves.first, moves.last]), np.array(days, steps.days.dtype)[:, None, None]
    return ((steps.starts[ends] < marked) & (marked <= steps.days[ends])).sum(axis=(0, 1)) > 0


def influence_findings(
    share: Prices,
    index: Prices,
    paired: PairedReturns,
    frequency: ReturnFrequency,
    regressions: Mapping[str, MarketRegression],
    line: ResistantLine | None = None,
    *,
    with_notes: bool = True,
    known: Sequence[Finding] = (),
) -> list[Finding]:
    """A warning of the moves that are doubted for what they do to these betas, and a note of others that bear on them.

    `regressions` are "OLS", "Dimson" or both, and effects are on the first. A day that is declared real, or that
    a `known` finding names, gets no warning. `line` is that of `paired`, if it is at hand.
    """
    steps = _steps(share, index, paired, frequency)
    if line is None or steps.are_parts:
        line = resistant_line(steps.share, steps.market)
    is_weighty = np.zeros(len(steps.days), bool)
    for regression in regressions.values() if with_notes and not steps.are_parts else ():
        is_weighty |= weighty_returns(regression)
    if not (moves := unusual_moves(steps.share, steps.market, line, is_weighty if with_notes else None)):
        return []
    days = _Days(share, index, paired, steps, moves, regressions, slice(0, len(paired.days)))
    periods = steps.periods[np.array([moves.first, moves.last])]
    pulls, margins = pulls_of(moves, np.array([each.return_weights()[periods] for each in regressions.values()]))
    reach = np.abs(pulls) + margins
    is_open = ~_are_known(share, index, steps, moves, known)
    is_plain = moves.are_plain(steps.to_a_period) & is_open
    limits = moves.limits(_LARGE_CHANGE[frequency], steps.to_a_period)
    is_doubted = np.zeros(len(is_open), bool)
    for move in np.flatnonzero(is_open & (reach >= MATERIAL_BETA).any(axis=0) & (is_plain | np.isfinite(limits))):
        alone = days.only(move)
        if any(days.change(name, alone) >= MATERIAL_BETA for name in regressions):
            # OLS is the measure of a move, even where it is not the beta in use.
            changes = (days.change(name, alone) / _WIDER[name] for name in {*regressions, "OLS"})
            is_doubted[move] = is_plain[move] or max(changes) >= limits[move]
    # A bad tick between two weekly or monthly closes is in no return.
    is_read = ~moves.is_run | (periods[0] != periods[1])
    is_plain &= is_read
    if is_plain.any() and ((is_plain & is_doubted).any() or days.matter(is_plain)):
        is_doubted |= is_plain
    findings = [days.finding("warning", is_doubted, pulls)] if is_doubted.any() else []
    if not with_notes:
        return findings
    is_noted = (reach >= MATERIAL_BETA).any(axis=0) | is_weighty[moves.first] | is_weighty[moves.last]
    is_counted = (moves.is_run | (limits == MATERIAL_BETA)) & is_read & ~is_doubted
    is_joint = could_matter_together(pulls, margins, is_counted, periods[0], len(paired.days))
    if (is_noted := (is_noted | is_joint) & ~is_doubted).any():
        findings.append(days.finding("note", is_noted, pulls, together=bool(2 * is_joint.sum() > is_noted.sum())))
    return findings


def rolling_influence(
    share: Prices,
    index: Prices,
    paired: PairedReturns,
    frequency: ReturnFrequency,
    begins: np.ndarray,
    ends: np.ndarray,
) -> list[Finding]:
    """The moves that bear on any window's beta, judged by their pulls, with the window that they pull furthest.

    A window holds the returns from one of `begins` to the same one of `ends`, both included.
    """
    steps = _steps(share, index, paired, frequency)
    moves = unusual_moves(steps.share, steps.market, resistant_line(steps.share, steps.market))
    if not moves or not len(ends):
        return []
    periods, span = steps.periods[np.array([moves.first, moves.last])], int((ends - begins).max()) + 1
    windows, weights = largest_weights(paired.market, periods, begins, ends)
    pulls, margins = pulls_of(moves, weights)
    limits = np.outer(list(_WIDER.values()), moves.limits(_LARGE_CHANGE[frequency], steps.to_a_period))
    is_plain = moves.are_plain(steps.to_a_period) & (windows >= 0) & (~moves.is_run | (periods[0] != periods[1]))
    is_doubted = (np.abs(pulls) >= limits).any(axis=0) | could_matter_together(
        pulls, margins, is_plain, periods[0], span
    )
    is_noted = (np.abs(pulls) + margins >= MATERIAL_BETA).any(axis=0) & ~is_doubted

    def told(level: Literal["note", "warning"], is_named: np.ndarray) -> list[Finding]:
        if not is_named.any():
            return []
        window = windows[strongest := _strongest(pulls, is_named)]
        rows = slice(begins[window], ends[window] + 1)
        returns = paired.share[rows], paired.market[rows], paired.resumes[rows]
        try:
            regressions = {"OLS": MarketRegression(*returns), "Dimson": MarketRegression(*returns, lags=1, leads=1)}
        except EvidenceError:
            return []
        days = _Days(share, index, paired, steps, moves, regressions, rows)
        where = f"In the window that ends on {paired.days[ends[window]]}, without"
        if level == "warning" and not (days.matter(is_named) or days.matter(days.only(strongest))):
            level = "note"
        is_held = (periods[0] >= rows.start) & (periods[0] < rows.stop)
        return [days.finding(level, is_named, pulls * is_held, where)]

    return told("warning", is_doubted) + told("note", is_noted)
