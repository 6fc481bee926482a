"""How a study names a series: "provider:key", a name in the catalogue, a file's path, or a table of file options."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, SerializerFunctionWrapHandler, model_serializer, model_validator

from ...data import datasets
from ...data.columns import Dataset
from ...data.datasets import Basis, Compounding, Frequency
from ...data.errors import listing
from ...sources.catalogue.entries import named, require_named
from ...sources.catalogue.series import Series
from ...sources.files.options import DateOrder, DecimalMark, Duplicates, Layout, Meaning, parse_timezone
from ...sources.files.series.catalogued import contradiction
from ...sources.providers import PROVIDERS, provider_named
from ...transforms.units import Unit
from .mistakes import Place
from .values import Currency, Name, Section, Tenor, Weight, checked

_OPTIONS = {
    datasets.YIELDS: ("unit", "frequency", "compounding", "basis", "currency"),
    datasets.SPREADS: ("unit", "frequency", "currency"),
    datasets.BREAKEVENS: ("unit", "frequency", "compounding", "currency"),
    datasets.PRICES: ("currency", "adjusted"),
    datasets.FX: ("currency",),
    datasets.INFLATION: ("unit", "frequency", "currency"),
    datasets.INFLATION_FORECASTS: ("unit", "currency"),
    datasets.BALANCE_SHEETS: ("currency",),
    datasets.LEASE_COMMITMENTS: ("currency",),
    datasets.ANNUAL_RETURNS: ("unit",),
    datasets.BOND_TERMS: ("unit", "currency"),
    datasets.BOND_YIELDS: ("unit",),
    datasets.BOND_PRICES: (),
    datasets.CASH_FLOW_PLANS: (),
    datasets.CURVE_POINTS: ("unit", "compounding"),
}
_WITH_A_TERM = (datasets.YIELDS, datasets.SPREADS, datasets.BREAKEVENS)
_DESCRIBABLE = (*_WITH_A_TERM, datasets.INFLATION)
# A heading such as 10y or "20-year zero-coupon". A bare number could be anything.
_NAMED_TENOR = re.compile(r"(?<![\w.+-])(\d{1,2}(?:\.\d+)?)[ -]?(y|yrs?|years?|m|months?)(?![\w+])", re.IGNORECASE)


class Reference(Section):
    source: Name | None = None
    fetch: bool | None = None
    file: Name | None = None
    series: Name | None = None
    sheet: Name | None = None
    encoding: Name | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    duplicates: Duplicates | None = None
    timezone: Annotated[str, BeforeValidator(checked(parse_timezone))] | None = None
    unit: Literal[Unit, "index"] | None = None
    frequency: Frequency | None = None
    compounding: Compounding | None = None
    basis: Basis | None = None
    currency: Currency | None = None
    adjusted: bool | None = None
    tenor: Tenor | None = None
    needs: Name | None = None
    reason: Name | None = None

    @classmethod
    def expand(cls, written: Any) -> Any:
        if isinstance(written, str):
            # One letter before a colon is a Windows drive.
            written = {"source" if re.match(r"\w\w+:", written) or named(written) else "file": written}
        if not isinstance(written, dict) or not isinstance(written.get("source"), str | int | float):
            return written
        name, colon, key = str(written["source"]).partition(":")
        if not colon:
            return {**written, "source": require_named(name).id}
        provider = provider_named(name)
        if not provider.known(key) and not ({"unit", "frequency"} <= written.keys() and provider.could_serve(key)):
            raise provider.unknown(key, can_be_described=True)
        return {**written, "source": f"{provider.name}:{provider.connector.canonical_key(key)}"}

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        self.require_one("source", "file")
        if re.search(r"[\b\t\n\f\r]", self.file or ""):
            raise ValueError(
                "its path has a backslash between double quotes, where \\t or \\n stands for a tab or a new line. "
                "Write paths with /, also on Windows."
            )
        is_described = self.unit and self.frequency and not self.series
        has_options = replace(self.meaning, compounding=None) != Meaning()
        if self.source and (self.layout != Layout() or (has_options and not is_described)):
            raise ValueError("options such as unit describe files, not a provider's series. Leave them out.")
        if self.reason and not self.compounding:
            raise ValueError('reason explains a compounding. Add that, or write { value = ..., reason = "..." }.')
        if self.file and self.fetch is not None:
            raise ValueError("fetch applies to a provider's series, not a file. Leave it out.")
        return self

    @model_serializer(mode="wrap")
    def _without_unset_options(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in serialise(self).items() if value is not None}

    @property
    def provider(self) -> str | None:
        return self.source.partition(":")[0] if self.source else None

    @property
    def key(self) -> str:
        return (self.source or "").partition(":")[2]

    @property
    def is_fetched(self) -> bool:
        return self.fetch is not False

    @property
    def selection(self) -> str:
        """The part of a file that is meant, such as #Sheet1!ES."""
        parts = "!".join(part for part in (self.sheet, self.series) if part)
        return f"#{parts}" if parts else ""

    @property
    def label(self) -> str:
        return self.source or f"{self.file}{self.selection}"

    @classmethod
    def label_of(cls, table: Mapping[str, Any]) -> str:
        """The label of the series that a table names, such as one in a manifest. Its options are not checked."""
        return cls.model_construct(**table).label

    @property
    def layout(self) -> Layout:
        return Layout(**{field.name: getattr(self, field.name) for field in fields(Layout)})

    @property
    def meaning(self) -> Meaning:
        return Meaning(**{field.name: getattr(self, field.name) for field in fields(Meaning)})

    def provider_series(self, dataset: Dataset) -> Series:
        """The catalogue's description, or the study's own for a series that the catalogue lacks."""
        provider = PROVIDERS[str(self.provider)]
        if series := provider.known(self.key, dataset):
            # A description stays valid when the catalogue comes to list its series.
            if conflict := contradiction(series, replace(self.meaning, compounding=None), may_add=False):
                raise ValueError(conflict)
            self._check_compounding(series)
            return series
        if dataset not in _DESCRIBABLE or not self.unit or not self.frequency:
            raise ValueError(
                f"{self.source} is not in the catalogue, and cannot stand for {dataset.name}. Give a file."
            )
        if self.unit == "index" and dataset is not datasets.INFLATION:
            raise ValueError(f"{self.source}: only outturn inflation can be an index. Choose another unit.")
        traits = {name: getattr(self, name) for name in ("unit", "compounding", "basis", "currency")}
        if self.reason:
            # It is then the study's judgement, and no part of the id.
            traits["compounding"] = None
        return Series(provider.name, self.key, dataset, self.frequency, is_described_by_user=True, **traits)

    def _check_compounding(self, series: Series) -> None:
        if self.compounding in (None, series.compounding) or "compounding" not in series.dataset.names:
            return
        if series.compounding:
            raise ValueError(
                f"{self.source} has compounding {series.compounding} in the catalogue, not {self.compounding}. Drop "
                f"the compounding option; 'fairreturn sources {self.source}' says how sure the catalogue is."
            )
        if not (self.reason or "").strip():
            raise ValueError(
                f"{self.source} states no compounding, so the study must say why it is {self.compounding}. Add "
                'reason = "..." beside it.'
            )

    def tenor_years(self, dataset: Dataset) -> float | None:
        """The bonds' term, from the study, the catalogue or the series' name in its file."""
        if self.tenor or self.source:
            return self.tenor or self.provider_series(dataset).tenor_years
        named = _NAMED_TENOR.findall(self.series or "")
        return float(named[0][0]) / (12 if named[0][1][0] in "mM" else 1) or None if len(named) == 1 else None

    def require_dataset(self, dataset: Dataset) -> None:
        if self.provider and (held := self.provider_series(dataset).dataset) is not dataset:
            raise ValueError(f"{self.source} holds {held.name}, where {dataset.name} are needed. Name another series.")
        if self.tenor and dataset not in _WITH_A_TERM:
            raise ValueError(f"{self.label}: tenor does not apply to {dataset.name}. Leave it out.")
        if (
            self.tenor
            and self.source
            and (known := self.provider_series(dataset).tenor_years) not in (None, self.tenor)
        ):
            raise ValueError(f"{self.source} has a tenor of {known:g} years. Drop the tenor option.")
        given = [field.name for field in fields(Meaning) if getattr(self, field.name) is not None]
        if idle := [name for name in given if name not in ("series", *_OPTIONS[dataset])]:
            raise ValueError(f"{self.label}: {listing(idle)} does not apply to {dataset.name}. Leave it out.")


class Component(Reference):
    """A series with its weight in a blend."""

    weight: Weight = 1.0


def place_of(reference: Reference, settings: BaseModel) -> Place:
    """Where the settings name that very series."""
    return next((place for place, found in _references_in(settings, ()) if found is reference), ())


def _references_in(node: Any, place: Place) -> Iterator[tuple[Place, Reference]]:
    if isinstance(node, Reference):
        yield place, node
    elif isinstance(node, BaseModel | dict | list):
        for key, item in enumerate(node) if isinstance(node, list) else dict(node).items():
            yield from _references_in(item, (*place, key))
