"""The places of a draft that do not hold the study's own value, and the mistakes that may only follow from them."""

from dataclasses import dataclass, field

from ..fields.mistakes import Place, country_of, without_country
from .drafts import is_within

# They decide what every other table needs.
DECISIVE = (("method",), ("variant",), ("countries",))


@dataclass
class Guesses:
    """All places are as the study writes them."""

    places: list[Place] = field(default_factory=list)
    removed: list[Place] = field(default_factory=list)

    def add(self, place: Place, *, is_removed: bool) -> None:
        self.places.append(place)
        if is_removed:
            self.removed.append(place)

    @property
    def lost_a_decisive_key(self) -> bool:
        return any(place in DECISIVE for place in self.removed)

    def lost_a_key_of(self, table: Place) -> bool:
        return any(_bears_on(place, table) for place in self.removed)

    def enclose(self, place: Place) -> bool:
        return any(is_within(place, guessed) for guessed in self.places)

    def lie_within(self, place: Place) -> bool:
        return any(is_within(guessed, place) for guessed in self.places)

    def bear_on(self, key: Place) -> bool:
        return any(_bears_on(guessed, key) for guessed in self.places)


def _bears_on(guessed: Place, key: Place) -> bool:
    """Whether one lies within the other, in the same country or as its default. "peers.name" is that of every peer."""
    if len({country_of(guessed), country_of(key)} - {()}) > 1:
        return False
    guessed, key = without_country(guessed), without_country(key)
    if not any(isinstance(part, int) for part in key):
        guessed = tuple(part for part in guessed if isinstance(part, str))
    return bool(guessed and key) and (is_within(guessed, key) or is_within(key, guessed))
