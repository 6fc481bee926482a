"""The price index of a real yield or of inflation, held against the study's."""

from dataclasses import dataclass
from typing import Protocol

from ...data.errors import InputError, listing
from ..fields.series import Named
from ..record.record import Record
from .evidence import Evidence
from .inputs import LINKED_TO


class OnAnIndex(Protocol):
    """A table whose rate can be on another index than the study's."""

    @property
    def price_index(self) -> str | None: ...

    @property
    def wedge(self) -> float | None: ...


def indices_of(series: Named, evidence: Evidence) -> dict[str, str | None]:
    """By label, the index to which each of these series is known to be linked. Only those that were read count."""
    return {
        reference.label: reference.provider_series(dataset).linked_to if reference.source else read.about.get(LINKED_TO)
        for dataset, reference in series
        if (read := evidence.read.get((dataset.name, reference.label)))
    }


@dataclass(frozen=True)
class Indexing:
    """How the rate of the table `name` comes to be on the study's index, if it has one."""

    name: str
    table: OnAnIndex
    study_index: str | None
    record: Record

    @property
    def wedge_figure(self) -> str:
        return f"{self.name}_wedge"

    @property
    def has_wedge(self) -> bool:
        return self.table.wedge is not None or self.has_own(self.wedge_figure)

    def has_own(self, figure: str) -> bool:
        return self.record.figures.is_own(figure) and self.record.figures.has_built_in(figure)

    def apply(self, known: dict[str, str | None]) -> str | None:
        """Record any wedge, and give the rate's index. Refuse one that is not the study's and has no wedge.

        `known` has the index of each series from which the rate is measured.
        """
        if not self.study_index:
            if self.table.price_index or self.has_wedge:
                raise self.refusal(
                    'its price_index and wedge need the study\'s index. Add one, as price_index = "CPI".'
                )
            return next(filter(None, known.values()), None)
        index = self._stated(known)
        if self.has_wedge:
            self._record_wedge(index)
        elif index not in (None, self.study_index):
            raise self.refusal(
                f"it is on {index}, and the study's price_index is {self.study_index}. Add wedge, the rate by which "
                f"{index} rises faster than {self.study_index}, or use a rate on {self.study_index}."
            )
        if not index and known:
            message = f"{listing(known)} states no price index, and is taken to be on {self.study_index}."
            self.record.warn("unstated-index", self.name, f"{message} Set price_index under [{self.name}].")
        return index or self.study_index

    def refusal(self, message: str) -> InputError:
        return InputError(f"[{self.name}]: {message}")

    def _stated(self, known: dict[str, str | None]) -> str | None:
        stated = {source: index for source, index in {**known, "price_index": self.table.price_index}.items() if index}
        if len(set(stated.values())) > 1:
            each = listing(f"{source} is {index}" for source, index in stated.items())
            raise self.refusal(f"the price indices differ: {each}. Make them the same.")
        return next(iter(stated.values()), None)

    def _record_wedge(self, index: str | None) -> None:
        if not index:
            raise self.refusal(
                f'a wedge moves a rate to {self.study_index}. Say from which index, as price_index = "RPI".'
            )
        if index == self.study_index:
            raise self.refusal(f"it is on {index} already, as the study is. Leave the wedge out.")
        if self.table.wedge is not None:
            text = f"How much faster {index} rises than {self.study_index}"
            self.record.given(self.wedge_figure, self.table.wedge, f"{self.name}.wedge", text)
