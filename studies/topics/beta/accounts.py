"""A peer's balance sheets, laid out over its trading days."""

import numpy as np

from ....data.errors import EvidenceError
from ....data.findings import Finding
from ....transforms.balance_sheets import DailySheets, in_force
from ....transforms.moves import days_of
from ....transforms.reconciliation import UNCHECKED, doubts_of, is_usable
from ....transforms.windows import Window, as_days
from ...fields.references import Reference
from .shares import Share


class Accounts:
    """Which of a share's balance sheets bear on each of its trading days, so that any window is judged quickly."""

    def __init__(self, share: Share) -> None:
        assert share.peer.balance_sheets
        self.rows = share.market.evidence.balance_sheets(share.peer.balance_sheets, share.peer.prices)
        self._is_long_term = share.market.method.debt == "long-term"
        self.without_long_term = np.array([], "datetime64[D]")
        if self._is_long_term:
            self._keep_long_term(share.peer.balance_sheets)
        days, lag = days_of(share.valued_prices.close), share.market.method.reporting_lag
        self._days, self._is_usable = as_days(days), is_usable(self.rows).to_numpy()
        self._latest = in_force(self.rows, days, lag)
        self._has_gearing = in_force(self.rows[self._is_usable], days, lag) >= 0
        self.daily, self.dates = DailySheets(self.rows, share.valued_prices, lag), self.rows["date"].to_numpy()
        self.has_publication_dates = bool(self.rows["published"].notna().any())
        self.counted_days = as_days(self.dates[self.rows["shares"].notna()])
        unstated = UNCHECKED if share.peer.balance_sheets.source else ""
        self._reconciliations = self.rows["reconciliation"].to_numpy(object, na_value=unstated)

    def _keep_long_term(self, sheets: Reference) -> None:
        """Put long-term debt in place of all borrowings, and pass over the sheets that do not state it."""
        rows = self.rows
        long_term = rows["long_term_debt"].where(rows["debt"].notna())
        is_lacking = is_usable(rows) & long_term.isna()
        if is_lacking.any() and long_term.isna().all():
            remedy = "Add a column 'long-term debt' beside leases and cash"
            if sheets.source:
                remedy = (
                    "Run 'fairreturn refresh', as earlier releases did not store it; if Yahoo has none, give a file"
                )
            raise EvidenceError(f'{sheets.label} states no long-term debt, which debt = "long-term" needs. {remedy}.')
        self.rows = rows.assign(debt=long_term)[~is_lacking].reset_index(drop=True)
        self.without_long_term = as_days(rows["date"][is_lacking].to_numpy())

    def trading_days(self, window: Window) -> int:
        return len(self._days[window.rows(self._days)])

    def doubts(self, positions: np.ndarray, label: str) -> list[Finding]:
        """The warnings that these sheets carry. Long-term debt alone is no fault where the method asks for it."""
        doubts = doubts_of(self.dates[positions], self._reconciliations[positions], label)
        return [doubt for doubt in doubts if not (self._is_long_term and doubt.code == "partial-debt")]

    def unusable(self, window: Window) -> np.ndarray:
        """The positions of the sheets that would count in the window if they added up."""
        positions = self._latest[window.rows(self._days)]
        return np.unique(positions[(positions >= 0) & ~self._is_usable[positions]])

    def coverage(self, window: Window) -> float:
        return float(self._has_gearing[window.rows(self._days)].mean())
