"""Rules that span a study's keys: their errors, and the means to find many where an estimate stops at the first."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

from ...data.errors import InputError
from .mistakes import Mistake, Place, StudyError, dotted, mistakes_in

# A place, or the same with dots. "peers.name" stands for the name of every peer.
Key = str | Place

_BROKEN: ContextVar[list[Mistake] | None] = ContextVar("broken_rules", default=None)


class RuleError(StudyError, ValueError):
    """Pydantic lets a validator raise only a ValueError."""


def broken_rule(key: Key, cause: str, *rests_on: Key, subject: str = "") -> RuleError:
    """The error of a rule, which `check` lists at `key`.

    `rests_on` has the other keys that could put it right. While one of them has a mistake of its own, the rule waits.
    """
    mistake = Mistake("rule", _place(key), cause, rests_on=tuple(map(_place, rests_on)))
    return RuleError(f"{subject}: {cause}" if subject else cause, [mistake])


def wrong_key(key: Key, cause: str, *rests_on: Key) -> RuleError:
    """As `broken_rule`, where the key itself must change or go. The message starts with it."""
    (mistake,) = broken_rule(key, cause, *rests_on).mistakes
    return RuleError(f"{dotted(mistake.place)}: {cause}", [replace(mistake, blames_its_key=True)])


@contextmanager
def broken_rules() -> Iterator[list[Mistake]]:
    """Within the block, the mistakes of each `separate_rule` go into this list and are not raised."""
    broken: list[Mistake] = []
    token = _BROKEN.set(broken)
    try:
        yield broken
    finally:
        _BROKEN.reset(token)


@contextmanager
def separate_rule(key: Key = ()) -> Iterator[None]:
    """Enclose a rule that can be broken without harm to the testing of those after it.

    An error that names no place of its own is listed at `key`.
    """
    try:
        yield
    except (InputError, ValueError) as error:
        if (broken := _BROKEN.get()) is None:
            raise
        broken += mistakes_in(error, _place(key))


@contextmanager
def rules_of_country(number: int | None, name: str = "") -> Iterator[None]:
    """Place the mistakes of the block in that country, and start an error with its name. None is the study itself."""
    if number is None:
        yield
        return

    def in_country(mistakes: list[Mistake]) -> list[Mistake]:
        return [replace(mistake, place=("countries", number, *mistake.place)) for mistake in mistakes]

    broken = _BROKEN.get()
    first = len(broken or ())
    try:
        yield
    except (InputError, ValueError) as error:
        raise RuleError(f"{name}: {error}" if name else str(error), in_country(mistakes_in(error))) from None
    finally:
        if broken:
            broken[first:] = in_country(broken[first:])


def _place(key: Key) -> Place:
    return tuple(key.split(".")) if isinstance(key, str) else key
