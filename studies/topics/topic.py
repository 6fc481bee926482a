"""What a topic declares, and what its step is given."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from ...data.columns import Dataset
from ...estimators.formulas.figures import Declarations
from ...estimators.peers import DEFAULT_SEED
from ..evidence.evidence import Evidence
from ..fields.indices import PriceIndex
from ..fields.values import Section
from ..record.record import Record

_USUAL_TERM_YEARS = 10


class TopicSettings(Section):
    """The top-level keys of a study file that belong to one topic. A study's settings inherit every topic's."""

    def check(self) -> None:
        """Raise a ValueError if these keys do not fit together."""

    def first_day(self, as_of: date) -> date:
        """How far back its tables reach together, beyond what each reaches alone."""
        return as_of


class Seeded(TopicSettings):
    """For a topic that draws random numbers."""

    seed: Annotated[int, Field(strict=True, ge=0)] = DEFAULT_SEED


class OnPriceIndex(TopicSettings):
    """For a topic that must know the index of the study's real figures."""

    price_index: PriceIndex | None = None


@dataclass
class Context:
    """One estimate under way. `outcomes` has what each earlier step returned, by topic.

    In a control year, the evidence's `cut_off` is the day for which a step sets its figures. `as_of` is that day too,
    unless it is still to come.
    """

    as_of: date
    evidence: Evidence
    record: Record
    outcomes: dict[str, Any] = field(default_factory=dict)
    risk_free_term: float = _USUAL_TERM_YEARS

    def of(self, table: str) -> "Context":
        """As the step of that table sees it."""
        if (evidence := self.evidence.of(table)) is self.evidence:
            return self
        return replace(self, as_of=evidence.as_of, evidence=evidence)


@dataclass(frozen=True, eq=False)
class Topic:
    """One step of an estimate, with its settings, figures and output tables.

    The step runs if the study has the table `name`, or else the one in `applies_with`. It records what is given or
    measured; the derived figures follow, with that table as their `method`, unless the step `derives_itself`.

    In a study of several countries, a "shared" topic runs once. One that is "by-country" has tables that can differ
    by country. One that is "in-each-country" has the same tables for all, but rests on each country's figures.

    `history` and `sensitivity` repeat each topic that `is_swept`. A history takes any other only if the study's own
    figures or its headline need it.

    A topic that can look beyond the as-of date names the figure that is its `assumed_share`: the weight of what is not
    yet observed, with the assumption as its method.
    """

    name: str
    step: Callable[[Any, Context], Any]
    settings: type[TopicSettings] = TopicSettings
    figures: Declarations = field(default_factory=Declarations)
    tables: tuple[Dataset, ...] = ()
    scope: Literal["shared", "by-country", "in-each-country"] = "shared"
    applies_with: str = ""
    derives_itself: bool = False
    is_swept: bool = True
    assumed_share: str = ""

    @property
    def table_name(self) -> str:
        return self.applies_with or self.name

    def table_in(self, settings: Any) -> Any:
        """The table that turns the step on, or None."""
        return getattr(settings, self.table_name)

    def apply(self, settings: Any, context: Context) -> None:
        """Run the step, if the study asks for it."""
        if not (table := self.table_in(settings)):
            return
        with context.record.step(self.name):
            own = context.of(self.table_name)
            context.outcomes[self.name] = self.step(settings, own)
            context.risk_free_term = own.risk_free_term
            if not self.derives_itself:
                context.record.derive_rest(self.figures, table)
