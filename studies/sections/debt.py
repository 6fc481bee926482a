"""[debt_premium] and [debt_index]."""

from datetime import date
from typing import ClassVar, Self

from pydantic import model_validator

from ...data import datasets
from ...transforms.windows import Window
from ..fields import Length, Portion, Rate
from ..references import Reference
from .series import Blend, Measured, Named, named


class DebtPremium(Measured):
    ALTERNATIVES: ClassVar = (("spreads", "corporate", "rate"),)

    spreads: Blend | None = None
    corporate: Blend | None = None
    government: Reference | None = None
    rate: Rate | None = None
    window: Length
    min_coverage: Portion

    def references(self) -> Named:
        yield from named(datasets.SPREADS, self.spreads)
        yield from named(datasets.YIELDS, self.corporate, self.government)

    def first_day(self, as_of: date) -> date:
        return Window.ending(as_of, self.window).start

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        self.require_one(*self.ALTERNATIVES[0])
        if (self.corporate is None) != (self.government is None):
            raise ValueError("corporate and government yields go together. Give both, or give spreads.")
        return self


class DebtIndexMethod(Measured):
    real_yields: Blend
    spreads: Blend
    window: Length
    min_coverage: Portion

    def references(self) -> Named:
        yield from named(datasets.YIELDS, self.real_yields)
        yield from named(datasets.SPREADS, self.spreads)

    def first_day(self, as_of: date) -> date:
        return Window.ending(as_of, self.window).start
