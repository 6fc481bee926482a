"""[[peers]] and [screens]."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ....data import datasets
from ....estimators import usual
from ....estimators.peers import Statistic
from ....transforms.price_cleaning import PriceColumn
from ...fields.references import Reference
from ...fields.series import Measured, Named, named
from ...fields.values import (
    Cost,
    DebtBeta,
    FirstDay,
    Flag,
    Gearing,
    LastDay,
    Multiple,
    Name,
    Portion,
    Positive,
    Rating,
    Section,
    Tax,
)
from .samples import Weights

Screen = Literal["trading-days", "turnover", "index-weight", "rating", "deals", "listed", "owns-network"]


class Deal(Section):
    date: FirstDay
    completed: LastDay = None
    size: Multiple

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.completed and self.completed < self.date:
            raise ValueError(f"is completed on {self.completed}, before its date, {self.date}. Swap the dates.")
        return self


class Peer(Measured):
    name: Name
    prices: Reference
    price: PriceColumn = "adjusted"
    local_market: Reference | None = None
    weights: Weights | None = None
    gearing: Gearing | None = None
    balance_sheets: Reference | None = None
    lease_commitments: Reference | None = None
    lease_rate: Cost | None = None
    rating: Rating | None = None
    debt_beta: DebtBeta | None = None
    tax: Tax | None = None
    revenue_share: Portion | None = None
    index_weight: Annotated[Portion, usual.ANY_RATE] | None = None
    deals: list[Deal] | None = None
    delisted: FirstDay = None
    owns_network: Flag | None = None
    waive: list[Screen] = Field(default_factory=list)

    @property
    def has_gearing(self) -> bool:
        return self.gearing is not None or self.balance_sheets is not None

    def references(self) -> Named:
        yield from named(datasets.PRICES, self.prices, self.local_market)
        yield from named(datasets.BALANCE_SHEETS, self.balance_sheets)
        yield from named(datasets.LEASE_COMMITMENTS, self.lease_commitments)

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        self.require_one("gearing", "balance_sheets", or_none=True)
        self.require_together("lease_commitments", "lease_rate")
        self.require_beside("lease_commitments", "balance_sheets")
        return self


class Screens(Section):
    failing: Literal["exclude", "warn", "note"]
    min_trading_days: Portion
    min_turnover: Positive | None = None
    min_turnover_share: Annotated[Portion, usual.ANY_RATE] | None = None
    max_index_weight: Portion
    min_rating: Rating
    max_deal: Multiple
    z_limit: Positive
    z_centre: Statistic
    min_time_outside: Portion
    max_gearing_gap: Portion


@dataclass(frozen=True)
class NamedPeer:
    """A peer as the subject of an error."""

    name: str

    def __str__(self) -> str:
        return f"Peer {self.name}"
