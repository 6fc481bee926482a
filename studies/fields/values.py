"""The kinds of value that a study file holds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from types import UnionType
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from ...data.errors import InputError, suggestion
from ...estimators import usual
from ...estimators.cost_of_capital import BETA_RANGE, ERP_RANGE, RATE_RANGE
from ...estimators.leverage import DEBT_BETA_RANGE, GEARING_RANGE, TAX_RANGE
from ...estimators.peers import CONFIDENCE_RANGE, DRAWS_RANGE
from ...transforms.currencies import parse_currency
from ...transforms.ratings import parse_rating
from ...transforms.units import parse_day, parse_rate, parse_weight, percent, require_between
from ...transforms.window_rules import window_text
from ...transforms.windows import parse_length, parse_tenor


def checked(parse: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Let pydantic gather our errors and add their place."""

    def validator(value: Any) -> Any:
        try:
            return parse(value)
        except InputError as error:
            raise ValueError(str(error)) from None

    return validator


def cause_of(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors in a user's words."""
    if error["type"] == "value_error":
        return str(error["ctx"]["error"])
    return f"{error['msg'].replace('Input should', 'should')}, not {error['input']!r}."


def rate_between(low: float, high: float) -> Callable[[Any], float]:
    def parse(written: Any) -> float:
        rate = parse_rate(written)
        if not low <= rate <= high and low <= rate / 100 <= high:
            raise InputError(
                f"the value is {percent(rate)}, outside the plausible {percent(low)} to {percent(high)}. "
                f"Did you mean {percent(rate / 100)}?"
            )
        require_between("the value", rate, low, high)
        return rate

    return checked(parse)


@dataclass(frozen=True)
class OrWord(PlainValidator):
    kind: Any = None
    words: tuple[str, ...] = ()


def or_word(kind: Any, *words: str) -> OrWord:
    """A value of that kind, or a word for where to take it from. Pydantic's unions give an error for each choice."""
    adapter = cache(lambda: TypeAdapter(kind))

    def parse(written: Any) -> Any:
        try:
            return written if written is None or written in words else adapter().validate_python(written)
        except ValidationError as invalid:
            cause = cause_of(invalid.errors()[0])
        raise ValueError(f"{cause} It can also be " + " or ".join(f'"{word}"' for word in words) + ".")

    return OrWord(parse, kind=kind, words=words)


def _day(edge: Literal["start", "end"]) -> PlainValidator:
    return PlainValidator(checked(lambda text: parse_day(text if isinstance(text, date) else str(text), edge)))


def _length(text: str) -> str:
    parse_length(text)
    return text.replace(" ", "").lower()


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


Rate = Annotated[float, BeforeValidator(rate_between(*RATE_RANGE)), usual.YIELD]
Cost = Annotated[Rate, usual.COST]
Premium = Annotated[Rate, usual.PREMIUM]
Uplift = Annotated[Rate, usual.MARGIN]
InflationRate = Annotated[Rate, usual.INFLATION]
Erp = Annotated[float, BeforeValidator(rate_between(*ERP_RANGE)), usual.ERP]
Tax = Annotated[float, BeforeValidator(rate_between(*TAX_RANGE)), usual.PORTION]
Gearing = Annotated[float, BeforeValidator(rate_between(*GEARING_RANGE)), usual.PORTION]
Portion = Annotated[float, BeforeValidator(rate_between(0, 1)), usual.PORTION]
SmallPortion = Annotated[Portion, usual.SMALL_PORTION]
Multiple = Annotated[float, BeforeValidator(rate_between(0, 1e13)), usual.RATIO]
Spread = Annotated[float, BeforeValidator(rate_between(0, RATE_RANGE[1])), usual.SPREAD]
Positive = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)]
Flag = Annotated[bool, Field(strict=True)]
Tenor = Annotated[float, BeforeValidator(checked(parse_tenor))]
FirstDay = Annotated[Any, _day("start")]
LastDay = Annotated[Any, _day("end")]
Confidence = Annotated[float, BeforeValidator(rate_between(*CONFIDENCE_RANGE))]
Draws = Annotated[int, Field(ge=DRAWS_RANGE[0], le=DRAWS_RANGE[1])]
Weight = Annotated[float, BeforeValidator(checked(parse_weight))]
BetaValue = Annotated[float, Field(strict=True, ge=BETA_RANGE[0], le=BETA_RANGE[1]), usual.BETA]
DebtBeta = Annotated[float, Field(strict=True, ge=DEBT_BETA_RANGE[0], le=DEBT_BETA_RANGE[1]), usual.DEBT_BETA]
Length = Annotated[str, AfterValidator(checked(_length))]
Period = Annotated[str, BeforeValidator(checked(window_text))]
Currency = Annotated[str, BeforeValidator(checked(parse_currency))]
Rating = Annotated[str, BeforeValidator(checked(parse_rating))]
Name = Annotated[str, Field(min_length=1)]


class UnknownKeysError(ValueError):
    def __init__(self, unknown: Sequence[str], known: Sequence[str]) -> None:
        super().__init__(unknown, known)
        self.unknown, self.known = unknown, known

    def __str__(self) -> str:
        return " ".join(f"unknown key '{key}'. {suggestion(key, self.known)}" for key in self.unknown)


class GivenKeysError(ValueError):
    """It depends only on which of these keys a table has, and on no value."""

    def __init__(self, message: str, keys: Sequence[str]) -> None:
        super().__init__(message, keys)
        self.keys = keys

    def __str__(self) -> str:
        return self.args[0]


class Section(BaseModel):
    """A table of a study file, in which an unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True, serialize_by_alias=True
    )

    # Keys of which one replaces another.
    ALTERNATIVES: ClassVar[tuple[tuple[str, ...], ...]] = ()
    # Keys that a study may leave out where it has its own figure of that name. Such a key is then set to None.
    FIGURE_OF: ClassVar[dict[str, str]] = {}

    @classmethod
    def tables(cls) -> dict[str, type["Section"]]:
        """The keys that each hold one table, with its model."""
        found = {}
        for key, field in cls.model_fields.items():
            kinds = get_args(field.annotation) if isinstance(field.annotation, UnionType) else (field.annotation,)
            if isinstance(kinds[0], type) and issubclass(kinds[0], Section):
                found[key] = kinds[0]
        return found

    @classmethod
    def expand(cls, written: Any) -> Any:
        """Turn a short form into the table that it stands for."""
        return written

    @classmethod
    def inherited(cls, defaults: dict[str, Any], own: Any) -> dict[str, Any]:
        """Those of a preset's or the top level's keys that still apply under a table's `own`."""
        return defaults

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, written: Any) -> Any:
        table = checked(cls.expand)(written)
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        if isinstance(table, dict) and (unknown := [key for key in table if key not in keys]):
            raise UnknownKeysError(unknown, keys)
        return table

    def require_one(self, *names: str, or_none: bool = False) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise GivenKeysError(f"has {' and '.join(given)}. Keep only one of them.", given)
        if not given and not or_none:
            raise GivenKeysError(f"needs {' or '.join(names)}. Add one.", names)

    def require_together(self, first: str, second: str) -> None:
        if (getattr(self, first) is None) != (getattr(self, second) is None):
            raise GivenKeysError(f"{first} and {second} go together. Give both, or neither.", (first, second))

    def require_beside(self, name: str, *others: str) -> None:
        if getattr(self, name) is not None and all(getattr(self, other) is None for other in others):
            raise GivenKeysError(f"{name} needs {' or '.join(others)}. Add that, or leave {name} out.", others)


def require_distinct(noun: str, values: Sequence[str]) -> None:
    if twice := next((value for value in values if values.count(value) > 1), None):
        raise ValueError(f"two {noun} have '{twice}'. Each needs its own, so remove or change one.")
