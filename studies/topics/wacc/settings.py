"""[wacc], with its low and high cases."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ....data.datasets import Basis
from ....data.errors import InputError
from ....estimators import usual
from ....estimators.cost_of_capital import ALPHA_RANGE
from ....transforms.units import parse_rate
from ...fields.values import (
    BetaValue,
    Cost,
    DebtBeta,
    Erp,
    Gearing,
    InflationRate,
    Name,
    Premium,
    Rate,
    Rating,
    Section,
    Tax,
    Uplift,
    checked,
    or_word,
    rate_between,
)
from ..topic import TopicSettings

BetaSource = Literal["peers", "incumbent", "incumbent-upper-bound", "pure-play", "decomposition"]
# The study's own figures that each give a cost without the WACC's parameters.
OWN_COSTS_OF_EQUITY = ("cost_of_equity", "real_cost_of_equity")
OWN_COSTS_OF_DEBT = ("cost_of_debt", "new_debt_cost", "debt_premium", "real_cost_of_debt", "real_new_debt_cost")


def _standard_error(written: Any) -> Any:
    """It stays as written, so that its unit can be held against its figure's."""
    if written == "peers":
        return written
    if isinstance(written, bool) or not isinstance(written, int | float | str) or not 0 <= size_of(written) < 1e100:
        raise InputError('is no standard error. Write one like "1.5%" or 0.13, without a sign.')
    return written


def size_of(standard_error: float | str) -> float:
    return parse_rate(standard_error) if isinstance(standard_error, str) else float(standard_error)


def _percentile(written: Any) -> float:
    number = round(100 * parse_rate(written), 10) if isinstance(written, str) else written
    if isinstance(number, bool) or not isinstance(number, int | float) or not 1 <= number <= 99:
        raise InputError("is no percentile from 1 to 99. Write one like 67.")
    return number


class Case(Section):
    """What differs from the point estimate."""

    ALTERNATIVES: ClassVar = (("asset_beta", "equity_beta"), ("debt_premium", "cost_of_debt"), ("erp", "market_return"))

    risk_free: Rate | None = None
    qe_uplift: Uplift | None = None
    inflation: InflationRate | None = None
    erp: Erp | None = None
    market_return: Cost | None = None
    asset_beta: Annotated[Any, or_word(BetaValue, "interval", "point")] = "interval"
    equity_beta: BetaValue | None = None
    gearing: Gearing | None = None
    debt_premium: Premium | None = None
    cost_of_debt: Cost | None = None
    tax: Tax | None = None

    def changes(self) -> dict[str, float]:
        """The parameters that it gives as numbers."""
        return {name: value for name, value in vars(self).items() if isinstance(value, float)}

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        self.require_one("debt_premium", "cost_of_debt", or_none=True)
        self.require_one("erp", "market_return", or_none=True)
        if self.equity_beta is not None and isinstance(self.asset_beta, float):
            raise ValueError("has asset_beta and equity_beta. Keep only one of them.")
        return self


class Judgements(Section):
    ALTERNATIVES: ClassVar = (("asset_beta", "equity_beta", "beta_from"), ("rating", "debt_beta"))
    FIGURE_OF: ClassVar = {"erp": "erp", "tax": "tax", "gearing": "gearing"}

    erp: Annotated[Any, or_word(Erp, "history", "market-return")]
    tax: Tax | None
    gearing: Annotated[Any, or_word(Gearing, "peers", "incumbent")]
    debt_shield_tax: Tax | None = None
    rating: Rating | None = None
    debt_beta: DebtBeta | None = None
    beta_from: BetaSource
    asset_beta: BetaValue | None = None
    equity_beta: BetaValue | None = None
    cost_of_debt: Annotated[Any, or_word(Cost, "trailing")] = None
    cost_of_debt_basis: Basis | None = None
    ecapm_alpha: Annotated[float, BeforeValidator(rate_between(*ALPHA_RANGE)), usual.PREMIUM]
    market_return: Annotated[Any, or_word(Cost, "history")] = None
    market_return_basis: Basis = "real"
    terms: Basis = "nominal"
    standard_errors: dict[Name, Annotated[Any, BeforeValidator(checked(_standard_error))]] | None = Field(
        None, min_length=1, max_length=20
    )
    percentile: Annotated[float, BeforeValidator(checked(_percentile))] | None = None
    midpoint: Name | None = None
    low: Case | None = None
    high: Case | None = None

    @property
    def measured_beta(self) -> BetaSource | None:
        return self.beta_from if self.asset_beta is None and self.equity_beta is None else None

    @property
    def takes_peers_error(self) -> bool:
        return (self.standard_errors or {}).get("asset_beta") == "peers"

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        self.require_one("asset_beta", "equity_beta", or_none=True)
        self.require_one("rating", "debt_beta", "equity_beta", or_none=True)
        self.require_beside("percentile", "standard_errors")
        self.require_beside("midpoint", "standard_errors")
        if any(error == "peers" and name != "asset_beta" for name, error in (self.standard_errors or {}).items()):
            raise ValueError('"peers" gives the standard error of asset_beta alone. Give the others as numbers.')
        cases = [case for case in (self, self.low, self.high) if case]
        if self.cost_of_debt_basis and not any(isinstance(case.cost_of_debt, float) for case in cases):
            raise ValueError("cost_of_debt_basis needs a cost_of_debt. Add that, or leave the basis out.")
        if self.market_return == "history" and self.market_return_basis != "real":
            raise ValueError("the historical market return is real. Leave market_return_basis out.")
        for name, case in (("low", self.low), ("high", self.high)):
            if case and self.equity_beta is not None and isinstance(case.asset_beta, float):
                raise ValueError(f"the WACC rests on an equity_beta, so the {name} case needs one too. Change it.")
        return self


class WaccSettings(TopicSettings):
    wacc: Judgements | None = None
