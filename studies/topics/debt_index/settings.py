"""[debt_index], [indexation], [notional_debt] and [backtest]."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from ....data import datasets
from ....data.errors import InputError, listing
from ....estimators import usual
from ....estimators.cost_of_capital import RATE_RANGE
from ....estimators.debt import require_weights
from ....estimators.debt_index import Measure
from ....estimators.indexation import Adjustment, Mechanism
from ....estimators.notional_debt import Rollover, Scope
from ....transforms.rates import to_real
from ....transforms.units import percent
from ....transforms.windows import Window
from ...fields.blends import from_composite, weighted_by_maturity, weighted_by_rating
from ...fields.references import Reference
from ...fields.rules import broken_rule
from ...fields.series import Blend, Measured, Named, References, named
from ...fields.values import (
    FirstDay,
    Length,
    Name,
    Portion,
    Positive,
    Rate,
    Rating,
    Section,
    Tenor,
    Weight,
    as_list,
    checked,
    rate_between,
)
from ..topic import TopicSettings

MOST_RCV_YEARS = 60


def _in_real_terms(written: Any) -> Any:
    """A rate of debt is real, unless it is written as a nominal one with its inflation."""
    if not isinstance(written, dict):
        return written
    if set(written) != {"nominal", "inflation"}:
        raise InputError('write a real rate such as "3%", or a nominal one as { nominal = "5.1%", inflation = "2%" }.')
    parse = rate_between(*RATE_RANGE)
    nominal, inflation = parse(written["nominal"]), parse(written["inflation"])
    # Only the real rate is kept, so a later check could not see that one part is a hundred times off.
    for value, size in ((nominal, usual.COST), (inflation, usual.INFLATION)):
        if value < size.least and (likely := size.likely(value)):
            raise InputError(f"{percent(value)} is too small here. Did you mean {percent(likely)}?")
    return f"{100 * to_real(nominal, inflation):.12f}%"


RealRate = Annotated[Rate, BeforeValidator(checked(_in_real_terms))]
Band = Annotated[float, BeforeValidator(rate_between(0, 0.1)), usual.MARGIN]
Count = Annotated[int, Field(strict=True, ge=1, le=120)]
Rates = Annotated[list[RealRate], BeforeValidator(as_list)]

_BLENDS = ("real_yields", "spreads", "corporate", "nominal_yields", "breakevens")
_DEFLATORS = ("breakevens", "forecasts", "price_index")


def _as_blend(written: Any) -> Any:
    return {written: 1} if isinstance(written, str) else written


def _whole_months(length: str) -> str:
    if length[-1] not in "my":
        raise InputError(f"'{length}' is not a number of months or years. Write it like \"12m\".")
    return length


def _first_of_a_month(day: date) -> date:
    if day.day != 1:
        raise InputError(f'{day} is not the first of a month. Write it like "{day:%Y-%m}".')
    return day


def _trailing(written: str) -> str:
    match = re.fullmatch(r"([1-9]\d?)y(?:-([1-9]\d?)y)?", text := written.replace(" ", "").lower())
    if not match or (match[2] and int(match[2]) <= int(match[1])):
        raise InputError(f'\'{written}\' is not a trailing average. Write "10y", or "10y-14y" for one that lengthens.')
    return text


class DebtIndexMethod(Measured):
    real_yields: Blend | None = None
    spreads: Blend | None = None
    window: Length
    min_coverage: Portion
    measure: Annotated[dict[Measure, Weight], BeforeValidator(_as_blend)] = Field({"index-linked": 1.0})
    corporate: Blend | None = None
    nominal_yields: Blend | None = None
    breakevens: Blend | None = None
    forecasts: Annotated[References, Field(min_length=1)] | None = None
    price_index: Reference | None = None
    horizon: Tenor = 20.0
    max_age: Length = "12m"
    lag: Annotated[int, Field(strict=True, ge=2, le=24)] = 6
    maturities: dict[str, float] | None = None
    rating: Rating | None = None
    composite: str | None = None

    @classmethod
    def expand(cls, written: Any) -> Any:
        return weighted_by_maturity(weighted_by_rating(from_composite(written), ("spreads", "corporate")), _BLENDS)

    def references(self) -> Named:
        yield from named(datasets.YIELDS, self.real_yields, self.corporate, self.nominal_yields)
        yield from named(datasets.SPREADS, self.spreads)
        yield from named(datasets.BREAKEVENS, self.breakevens)
        yield from named(datasets.INFLATION_FORECASTS, self.forecasts)
        yield from named(datasets.INFLATION, self.price_index)

    def first_day(self, as_of: date) -> date:
        return self.reach(Window.ending(as_of, self.window).start)

    def reach(self, start: date) -> date:
        """The first day of the data that an index from `start` reads."""
        if self.price_index or self.forecasts:
            return Window.ending(start, f"{self.lag + 13}m" if self.price_index else self.max_age).start
        return start

    @model_validator(mode="after")
    def _series_fit_the_measure(self) -> Self:
        checked(require_weights)(list(self.measure.values()))
        self.require_one(*_DEFLATORS, or_none=True)
        premium = {"corporate", "nominal_yields"} if self.corporate and not self.spreads else {"spreads"}
        deflator = next((key for key in _DEFLATORS if getattr(self, key)), " or ".join(_DEFLATORS))
        needs = {
            "corporate": {"corporate", deflator},
            "index-linked": {"real_yields", *premium},
            "real-yields": {"real_yields"},
            "deflated-nominal": {"nominal_yields", deflator, *premium},
        }
        needed = {key for measure in self.measure for key in needs[measure]}
        given, name = {key for key in (*_BLENDS, *_DEFLATORS) if getattr(self, key)}, " and ".join(self.measure)
        choices = f"or choose another measure: {listing(get_args(Measure))}"
        if lacking := sorted(needed - given):
            raise ValueError(f"the measure {name} needs {' and '.join(lacking)}. Add that, {choices}.")
        if idle := sorted(given - needed):
            raise ValueError(f"the measure {name} does not use {' and '.join(idle)}. Leave that out, {choices}.")
        return self


class Indexation(Section):
    start: Annotated[FirstDay, AfterValidator(checked(_first_of_a_month))]
    base: RealRate | None = None
    base_window: Annotated[Length, AfterValidator(checked(_whole_months))] = "12m"
    allowed: RealRate | None = None
    band: Band
    periods: Count
    period: Literal["month", "quarter"] = "month"
    adjustment: Adjustment = "excess"
    step: Band | None = None
    direction: Literal["symmetric", "up-only"] = "symmetric"
    gaps: Literal["restart", "skip"] = "restart"
    control_years: Annotated[int, Field(strict=True, ge=1, le=30)] | None = None
    rollover: Rollover = "reset"

    @property
    def mechanism(self) -> Mechanism:
        months = 1 if self.period == "month" else 3
        is_up_only, skips = self.direction == "up-only", self.gaps == "skip"
        return Mechanism(self.band, self.periods, months, self.adjustment, self.step, is_up_only, skips)

    def base_period(self, start: date) -> Window:
        """The whole months before a control that starts on that day."""
        return Window.ending(start, self.base_window, "monthly")

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        checked(lambda section: section.mechanism)(self)
        return self


class NotionalDebt(Section):
    rcv: Annotated[list[Positive], Field(min_length=2, max_length=MOST_RCV_YEARS + 1)]
    unit: Name = "money"
    gearing: Portion
    marginal_gearing: Portion | None = None
    scope: Scope = "incremental"
    refinancing: Portion | None = None
    existing_allowed: RealRate | None = None
    funding: Literal["logging", "in-period"] = "logging"
    interest: RealRate | None = None
    interim_threshold: Positive | None = None
    counterfactuals: Rates = Field(default_factory=list)
    existing_costs: Rates = Field(default_factory=list)

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if (self.scope == "incremental-plus-refinancing") != (self.refinancing is not None):
            raise ValueError(
                'refinancing and scope = "incremental-plus-refinancing" go together. Give both, or neither.'
            )
        marginal = self.gearing if self.marginal_gearing is None else self.marginal_gearing
        if self.gearing * self.rcv[0] + marginal * (min(self.rcv) - self.rcv[0]) < 0:
            raise ValueError("the RCV falls so far that debt would be negative. Lower marginal_gearing.")
        return self


class Backtest(Section):
    bands: Annotated[list[Band], BeforeValidator(as_list), Field(min_length=1)] = Field([0.001, 0.0025, 0.005])
    periods: Annotated[list[Count], BeforeValidator(as_list), Field(min_length=1)] = Field([3, 6, 12])
    trailing: Annotated[list[Annotated[str, AfterValidator(checked(_trailing))]], BeforeValidator(as_list)] = Field(
        ["10y", "10y-14y"]
    )


class DebtIndexSettings(TopicSettings):
    debt_index: DebtIndexMethod | None = None
    indexation: Indexation | None = None
    notional_debt: NotionalDebt | None = None
    backtest: Backtest | None = None

    def check(self) -> None:
        builds_on = {"indexation": "debt_index", "notional_debt": "indexation", "backtest": "indexation"}
        for table, needed in builds_on.items():
            if getattr(self, table) and not getattr(self, needed):
                raise broken_rule(table, f"[{table}] builds on [{needed}]. Add that table.", needed)

    def first_day(self, as_of: date) -> date:
        if not (self.debt_index and self.indexation):
            return as_of
        return self.debt_index.reach(self.indexation.base_period(self.indexation.start).start)
