"""A published figure as it is printed, and beside the recomputed one."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from ...estimators.formulas.expressions import Name, Value, call, evaluate

PRINTED = re.compile(r"(-?[\d,]+(?:\.(\d+))?)(%?)")


@dataclass(frozen=True)
class Reproduced:
    """A published figure, beside what fairreturn gives for it.

    `at` places it in its table, `printed` is its spelling there, and `cause` is empty if it agrees.
    """

    report: str
    table: str
    case: str
    figure: str
    at: str
    printed: str
    published: float
    recomputed: float | None
    outcome: Literal["agrees", "explained", "unexplained"]
    cause: str
    remark: str


@dataclass(frozen=True)
class Printed:
    """A number as a report prints it, which stands for all that round to it."""

    value: float
    margin: float

    @classmethod
    def read(cls, text: str) -> Self:
        match = PRINTED.fullmatch(text)
        assert match, text
        scale = 100 if match[3] else 1
        return cls(float(match[1].replace(",", "")) / scale, 0.5 * 10 ** -len(match[2] or "") / scale)

    def meets(self, low: float, high: float | None = None) -> bool:
        reach = self.margin * (1 + 1e-9)
        return low - reach <= self.value <= (low if high is None else high) + reach

    def is_rounding_of(self, value: Value) -> Value:
        """Whether a value, or each of an array, would be printed so. Unlike in `meets`, a half rounds one way only."""
        rounded = evaluate(call("round_to", Name("value"), 2 * self.margin), {"value": value})
        return abs(rounded - self.value) < self.margin
