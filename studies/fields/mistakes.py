"""A study's mistakes, with their places."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...data.errors import InputError

# A value that starts so is one that the user has still to fill in.
MARK = "TODO"
# The keys that lead to a value, with a list's items counted from 0.
Place = tuple[str | int, ...]
Kind = Literal["syntax", "unknown-key", "left-open", "input", "value", "missing", "rule", "data", "estimate"]


@dataclass(frozen=True)
class Mistake:
    """`message` has the cause and the remedy, for people. The other fields have what `check` needs to go on.

    `instead` is what was probably meant: the place of an unknown key, a value in its right form, a line without its
    slip, or an input's example. A rule `rests_on` other keys of the study, and a table's mistake on keys of that
    table. A rule that `blames_its_key` is mended by a change of that key.
    """

    kind: Kind
    place: Place
    message: str
    line: int | None = None
    instead: Any = field(default=None, compare=False)
    rests_on: tuple[Place, ...] = ()
    blames_its_key: bool = False


class StudyError(InputError):
    """An error in a study's text, with each of the mistakes that its message tells."""

    def __init__(self, message: str, mistakes: Sequence[Mistake]) -> None:
        super().__init__(message, mistakes)
        self.mistakes = tuple(mistakes)

    def __str__(self) -> str:
        return self.args[0]


def mistakes_in(error: Exception, place: Place = (), kind: Kind = "rule") -> list[Mistake]:
    """An error that lists no mistakes of its own is one, at that place."""
    return list(error.mistakes) if isinstance(error, StudyError) else [Mistake(kind, place, str(error))]


@contextmanager
def in_study(label: str) -> Iterator[None]:
    """Start an error with the study's label, and keep its mistakes."""
    try:
        yield
    except InputError as error:
        raise StudyError(f"{label}: {error}", mistakes_in(error)) from None


def once_for_all(
    mistakes: Sequence[Mistake], countries: int, can_be_shared: Callable[[Mistake], bool] = lambda _: True
) -> list[Mistake]:
    """The mistakes, each once. One that every country has is one of the top level."""
    own = list(dict.fromkeys(mistakes))
    lifted = [replace(mistake, place=without_country(mistake.place)) for mistake in own]
    told = []
    for mistake, at_top in zip(own, lifted, strict=True):
        is_shared = can_be_shared(mistake) and at_top.place != ("name",) and lifted.count(at_top) >= countries > 1
        told.append(at_top if is_shared else mistake)
    return list(dict.fromkeys(told))


def country_of(place: Place) -> Place:
    """The place of the country that it lies in, if any."""
    return place[:2] if place[:1] == ("countries",) and len(place) > 1 else ()


def without_country(place: Place) -> Place:
    return place[len(country_of(place)) :]


def dotted(place: Place) -> str:
    """The place as messages write it, with a list's items counted from 1."""
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in place)


def values_in(node: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Each table, list and value under the node, with its place."""
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield (*place, key), item
            yield from values_in(item, (*place, key))
