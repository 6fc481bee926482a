"""A study's tables, changed so that validation can go on beyond a mistake."""

from copy import deepcopy
from dataclasses import dataclass
from typing import Any, cast

from ..fields.mistakes import Place, country_of

ABSENT = object()


def is_within(place: Place, outer: Place) -> bool:
    return place[: len(outer)] == outer


@dataclass(frozen=True)
class Draft:
    """`moves` has where each moved or removed value was, and where it went, if anywhere."""

    tables: dict[str, Any]
    moves: tuple[tuple[Place, Place | None], ...] = ()

    def at(self, place: Place) -> Any:
        node: Any = self.tables
        for part in place:
            keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
            if part not in keys:
                return ABSENT
            node = cast("Any", node)[part]
        return node

    def with_value(self, place: Place, value: Any) -> "Draft":
        tables: Any = deepcopy(self.tables)
        node = tables
        for part in place[:-1]:
            node = node.setdefault(part, {}) if isinstance(node, dict) else node[part]
        node[place[-1]] = value
        return Draft(tables, self.moves)

    def without(self, place: Place) -> "Draft":
        draft = Draft(deepcopy(self.tables), (*self.moves, (place, None)))
        del draft.at(place[:-1])[place[-1]]
        return draft

    def moved(self, place: Place, to: Place) -> "Draft":
        return Draft(self.without(place).with_value(to, self.at(place)).tables, (*self.moves, (place, to)))

    def as_written(self, place: Place) -> Place:
        """Where the study's own text has what is now at that place."""
        for was, now in reversed(self.moves):
            depth = len(was) - 1
            if now and is_within(place, now):
                place = (*was, *place[len(now) :])
            elif not now and len(place) > depth and is_within(place, was[:-1]):
                removed, index = was[-1], place[depth]
                if isinstance(removed, int) and isinstance(index, int) and index >= removed:
                    place = (*was[:-1], index + 1, *place[depth + 1 :])
        return place

    def nearest(self, place: Place) -> Place:
        """The written value that a place of the validated study comes from.

        Validation sees short forms written out, and in each country the top level's tables.
        """
        own = self._reached(place)
        if country_of(own) and len(shared := self._reached(place[2:])) > max(len(own) - 2, 0):
            return shared
        return own

    def _reached(self, place: Place) -> Place:
        found: Place = ()
        for part in place:
            if self.at((*found, part)) is not ABSENT:
                found = (*found, part)
            elif part != 0:
                break
        return found
