"""What each component of the debt index adds to its change from base."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from ....data.datasets import Frequency
from ....data.errors import listing
from ....estimators.averages import Weighted
from ....estimators.debt_index import DebtIndex, Role, monthly_coverage
from ....transforms.moves import days_of, on_weekdays
from ....transforms.windows import Window
from ...record.record import Record
from .tables import DEBT_INDEX_COMPONENTS


@dataclass(frozen=True, eq=False)
class Contributions:
    index: DebtIndex
    contributions: pd.DataFrame
    window: Window
    frequency: Frequency
    min_coverage: float
    record: Record

    def record_all(self, components: Mapping[Role, Weighted]) -> None:
        terms = [(role, rates, weight) for role, leg in components.items() for rates, weight in leg]
        for number, term in enumerate(terms):
            self._record_one(number, *term)

    def _record_one(self, number: int, role: str, rates: pd.Series, weight: float) -> None:
        """Record a component's values and contributions.

        A month in the index has the mean of the dates that count there; any other, the component's own if it can.
        """
        name, own, effect = str(rates.name), self.window.cut(rates), self.contributions[number]
        own = on_weekdays(own) if self.frequency == "daily" else own
        _, is_covered = monthly_coverage(own, self.window, self.frequency, self.min_coverage)
        counted = own.loc[effect.index].resample("ME").mean().reindex(self.index.monthly.index)
        by_month = counted.combine_first(own.resample("ME").mean().reindex(is_covered.index).where(is_covered))
        about = {"role": role, "series": name, "weight": weight}
        self._add("day", pd.DataFrame({"value": own, "contribution": effect}), about)
        by_month_effect = effect.resample("ME").mean().reindex(self.index.monthly.index)
        self._add("month", pd.DataFrame({"value": by_month, "contribution": by_month_effect}), about)
        if not is_covered.all():
            message = f"Is missing from the debt index in {listing(days_of(is_covered[~is_covered]).to_period('M'))}."
            self.record.note("gap", name, message)

    def record_offset(self, offset: float) -> None:
        """Record what the base differs by from the index's own level then, from which contributions start."""
        for period, table in (("day", self.index.daily), ("month", self.index.monthly)):
            self._add(
                period, pd.DataFrame({"contribution": offset}, table.index), {"role": "base", "series": "stated base"}
            )

    def _add(self, period: str, rows: pd.DataFrame, about: dict[str, object]) -> None:
        self.record.add(DEBT_INDEX_COMPONENTS, rows.rename_axis("date").reset_index().assign(period=period, **about))  # pyright: ignore[reportArgumentType]
