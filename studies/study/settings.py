"""A study file as a whole."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from ...data import datasets
from ...data.columns import Dataset
from ...data.errors import InputError, suggestion
from ...transforms.units import parse_day
from ...transforms.windows import latest_day
from ..fields.corrections import Correction
from ..fields.references import Reference
from ..fields.series import Measured, Named, References, named
from ..fields.values import Length, Name, Section, as_list, checked
from ..topics.beta.settings import BetaSettings, Peer
from ..topics.debt.settings import DebtSettings
from ..topics.debt_index.settings import DebtIndexSettings
from ..topics.equity_premium.settings import ErpSettings
from ..topics.guidance.settings import GuidanceSettings
from ..topics.inflation.settings import InflationSettings
from ..topics.own_figures.settings import OwnFigures
from ..topics.revenue.settings import AnnuitySettings, FibreSettings, RecoverySettings
from ..topics.risk_free.settings import RiskFreeSettings
from ..topics.topic import Topic, TopicSettings
from ..topics.trailing_debt.settings import TrailingDebt, TrailingDebtSettings
from ..topics.wacc.settings import WaccSettings
from .alert_settings import Alerts
from .control_settings import Control
from .rules import check_tables
from .sensitivity_settings import Sensitivity
from .sheet_settings import PeersAsRead, PeersFrom
from .topics import TOPICS

DEFAULT_METHOD = "brattle-2016"


def _day_or_today(written: Any) -> date | str:
    return "today" if written == "today" else parse_day(written if isinstance(written, date) else str(written), "end")


def _dataset_name(name: str) -> str:
    if name not in datasets.DATASETS:
        raise InputError(f"there is no dataset '{name}'. {suggestion(name, datasets.DATASETS)}")
    return name


def _joined(topics: Iterable[Topic]) -> type[Section]:
    """One model with all these topics' keys, in their order."""
    parts = [topic.settings for topic in topics if topic.settings is not TopicSettings]
    return type("Tables", tuple(reversed(parts)), {"__module__": __name__})


if TYPE_CHECKING:
    # The type checker cannot follow the list. A topic is needed here only if code outside it reads its settings.
    class _CountryTables(RiskFreeSettings, InflationSettings, DebtSettings, TrailingDebtSettings, WaccSettings): ...

    class _SharedTables(
        BetaSettings, ErpSettings, DebtIndexSettings, GuidanceSettings, RecoverySettings, AnnuitySettings, FibreSettings
    ): ...

else:
    _CountryTables = _joined(topic for topic in TOPICS if topic.scope == "by-country")
    _SharedTables = _joined(topic for topic in TOPICS if topic.scope != "by-country")

BY_COUNTRY = _CountryTables.tables()
TOPIC_TABLES = BY_COUNTRY | _SharedTables.tables()


class _Named(Section):
    name: Name


class Determination(_CountryTables, _Named):
    """The tables that can differ by country."""

    figures: OwnFigures = Field(default_factory=dict)


class _General(Determination):
    as_of: Annotated[Any, PlainValidator(checked(_day_or_today))]
    method: str = DEFAULT_METHOD
    variant: Name | None = None
    history: Length = "10y"
    simulated: bool = False
    caveat: Name | None = None
    headline: Name | None = None
    countries: list[Determination] = Field(default_factory=list)


class Settings(_SharedTables, _General):
    control: Control | None = None
    sensitivity: Sensitivity | None = None
    collect: dict[Annotated[str, AfterValidator(checked(_dataset_name))], References] = Field(default_factory=dict)
    corrections: list[Correction] = Field(default_factory=list)
    # It is no part of the method, so it stays out of a run's manifest, and so of `diff` and `verify`.
    alerts: Alerts = Field(default_factory=Alerts, exclude=True)
    # The manifest has the peers that these give, so a peer's move between sheet and study is no change.
    peers_from: PeersFrom | None = Field(None, exclude=True)
    peers_as_read: PeersAsRead | None = Field(None, exclude=True)

    @property
    def determinations(self) -> Sequence[Determination]:
        return self.countries or [self]

    def of(self, country: Determination) -> Self:
        """The study as it holds for one of its countries, or for itself."""
        tables = {name: getattr(country, name) for name in _CountryTables.model_fields}
        return self.model_copy(update=tables | {"figures": self.figures | country.figures})

    @property
    def measured(self) -> list[Measured]:
        """The tables that name series."""
        tables = []
        for topic in TOPICS:
            for holder in self.determinations if topic.scope == "by-country" else [self]:
                for key in topic.settings.model_fields:
                    tables += as_list(getattr(holder, key))
        for holder in (self, *self.countries):
            tables += holder.figures.values()
        return [table for table in tables if isinstance(table, Measured)]

    @property
    def names_price_index(self) -> bool:
        return any(country.price_index for country in self.determinations)

    def uses_beta(self, source: str) -> bool:
        waccs = (country.wacc for country in self.determinations)
        return any(wacc and (wacc.measured_beta or "").startswith(source) for wacc in waccs)

    @property
    def needs_peers_error(self) -> bool:
        return any(country.wacc and country.wacc.takes_peers_error for country in self.determinations)

    @property
    def must_test_own_beta(self) -> bool:
        return self.guidance.test_own_beta and self.uses_beta("incumbent")

    def first_day(self, as_of: date) -> date:
        """How far back any window reaches, in any year of a control."""
        as_of = min(as_of, self.control.earliest_cut_off()) if self.control else as_of
        days = [as_of, *(section.first_day(as_of) for section in self.measured)]
        for country in map(self.of, self.determinations):
            days += [topic.settings.first_day(country, as_of) for topic in TOPICS]
        if self.sensitivity:
            # Its options end where the study's own windows do.
            windows = [window for table in self.measured if (window := getattr(table, "window", None))]
            ends = {as_of, *(latest_day(as_of, window) for window in windows)}
            days += [self.sensitivity.first_day(end) for end in ends]
            for rule in (table for table in self.measured if isinstance(table, TrailingDebt)):
                days += [rule.over(years).first_day(as_of) for years in self.sensitivity.trailing_years]
        return min(days)

    def first_days(self, as_of: date) -> dict[str, date]:
        """By series' label, how far back the windows of the tables that name it reach."""
        days: dict[str, date] = {}
        for table in self.measured:
            if labels := [reference.label for _, reference in table.references()]:
                first = table.first_day(as_of)
                days |= {label: min(first, days.get(label, first)) for label in labels}
        return days

    def last_days(self, as_of: date) -> dict[str, date]:
        """By series' label, the last day of data that the tables that name it need. A peer's go by [beta]."""
        days: dict[str, date] = {}
        for table in self.measured:
            last = (self.beta if self.beta and isinstance(table, Peer) else table).last_day(as_of)
            days |= {series.label: max(last, days.get(series.label, last)) for _, series in table.references()}
        return days

    def references(self) -> Named:
        """Each series that the study names, with the dataset that its place calls for."""
        for section in self.measured:
            yield from section.references()
        for name, references in self.collect.items():
            yield from named(datasets.DATASETS[name], references)

    def name_of(self, dataset: Dataset, reference: Reference) -> str:
        """What a correction calls a series: a peer's prices go by the peer's name."""
        peers = (
            peer.name for peer in self.peers if dataset is datasets.PRICES and peer.prices.label == reference.label
        )
        return next(peers, reference.label)

    def corrections_of(self, dataset: Dataset, reference: Reference) -> list[tuple[int, Correction]]:
        """A series' corrections, each with its number in the study."""
        name = self.name_of(dataset, reference)
        return [
            (number, correction)
            for number, correction in enumerate(self.corrections, 1)
            if correction.series == name or correction.names(reference)
        ]

    def has(self, name: str) -> bool:
        """Whether the table of that name, or else the study's own figure, gives the figure."""
        return bool(getattr(self, name)) or name in self.figures

    def numbered(self) -> list[tuple[int | None, Determination]]:
        """Each country with its place in their list, or else the study itself with None."""
        return [*enumerate(self.countries)] or [(None, self)]

    @model_validator(mode="after")
    def _sections_fit_together(self) -> Self:
        check_tables(self)
        return self
