"""The kinds of value that a study file holds."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ..data.errors import InputError, suggestion
from ..estimators.cost_of_capital import BETA_RANGE, ERP_RANGE, RATE_RANGE, TAX_RANGE
from ..estimators.leverage import DEBT_BETA_RANGE, GEARING_RANGE
from ..estimators.peers import CONFIDENCE_RANGE, DRAWS_RANGE
from ..transforms.currencies import parse_currency
from ..transforms.ratings import parse_rating
from ..transforms.units import parse_rate, parse_weight, require_between
from ..transforms.windows import parse_length


def checked(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Let pydantic gather our errors and add their place."""

    def validator(value: Any) -> Any:
        try:
            return parse(value)
        except InputError as error:
            raise ValueError(str(error)) from None

    return validator


def rate_between(low: float, high: float) -> Callable[[Any], float]:
    def parse(written: Any) -> float:
        rate = parse_rate(written)
        require_between("the value", rate, low, high)
        return rate

    return checked(parse)


def _length(text: str) -> str:
    parse_length(text)
    return text.replace(" ", "").lower()


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Rate = Annotated[float, BeforeValidator(rate_between(*RATE_RANGE))]
Erp = Annotated[float, BeforeValidator(rate_between(*ERP_RANGE))]
Tax = Annotated[float, BeforeValidator(rate_between(*TAX_RANGE))]
Gearing = Annotated[float, BeforeValidator(rate_between(*GEARING_RANGE))]
Coverage = Annotated[float, BeforeValidator(rate_between(0, 1))]
Confidence = Annotated[float, BeforeValidator(rate_between(*CONFIDENCE_RANGE))]
Draws = Annotated[int, Field(ge=DRAWS_RANGE[0], le=DRAWS_RANGE[1])]
Weight = Annotated[float, BeforeValidator(checked(parse_weight))]
BetaValue = Annotated[float, Field(strict=True, ge=BETA_RANGE[0], le=BETA_RANGE[1])]
DebtBeta = Annotated[float, Field(strict=True, ge=DEBT_BETA_RANGE[0], le=DEBT_BETA_RANGE[1])]
Length = Annotated[str, AfterValidator(checked(_length))]
Currency = Annotated[str, BeforeValidator(checked(parse_currency))]
Rating = Annotated[str, BeforeValidator(checked(parse_rating))]
Name = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    """A table of a study file, in which an unknown key is an error."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @classmethod
    def expand(cls, written: Any) -> Any:
        """Turn a short form into the table that it stands for."""
        return written

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, written: Any) -> Any:
        table = checked(cls.expand)(written)
        if isinstance(table, dict) and (unknown := [key for key in table if key not in cls.model_fields]):
            raise ValueError(" ".join(f"unknown key '{key}'. {suggestion(key, cls.model_fields)}" for key in unknown))
        return table

    def require_one(self, *names: str, or_none: bool = False) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"has {' and '.join(given)}. Keep only one of them.")
        if not given and not or_none:
            raise ValueError(f"needs {' or '.join(names)}. Add one.")
