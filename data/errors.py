"""The errors that users see. Each message gives the place, the cause and the remedy."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

PLACES_SHOWN = 25

_FLAG_PREFIX = ContextVar("flag_prefix", default="")


class FairreturnError(Exception):
    """A failure with a message fit to show a user."""

    exit_code = 1


class InputError(FairreturnError):
    """A study, file or argument cannot be used as it stands."""

    exit_code = 2


class EvidenceError(InputError):
    """The data cannot support the estimate that was asked for.

    `concerning` notes its `subjects`, the outermost first, and keeps the error as it was first raised as its `origin`.
    """

    subjects: tuple[object, ...] = ()
    origin: "EvidenceError | None" = None


class ProviderError(FairreturnError):
    """A provider did not deliver usable data."""


class StoreError(FairreturnError):
    """The store or an output folder cannot be read or written."""


@dataclass(frozen=True)
class Fault:
    """One broken rule at one place."""

    rule: str
    place: str


class ValidationError(InputError):
    """Data broke its dataset's rules. `faults` holds up to 25,000 a rule, and the message groups them."""

    def __init__(self, origin: str, faults: Sequence[Fault]) -> None:
        super().__init__(origin, faults)
        self.origin = origin
        self.faults = tuple(faults)

    def __str__(self) -> str:
        places: dict[str, list[str]] = defaultdict(list)
        for fault in self.faults:
            places[fault.rule].append(fault.place)
        lines = [f"{self.origin}: {count(len(self.faults), 'fault')}, so none of it was used or stored."]
        for rule, found in places.items():
            lines.append(f"  {rule}")
            lines += [f"    {place}" for place in found[:PLACES_SHOWN]]
            if len(found) > PLACES_SHOWN:
                lines.append(f"    and {len(found) - PLACES_SHOWN} more of this kind, up to {found[-1]}")
        return "\n".join(lines)


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Name the study section, peer or file in an error raised by code that does not know it."""
    try:
        yield
    except EvidenceError as error:
        named = EvidenceError(f"{subject}: {error}")
        named.subjects, named.origin = (subject, *error.subjects), error.origin or error
        raise named from None


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def listing(items: Iterable[object], most: int = 8) -> str:
    names = list(items)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def did_you_mean(given: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question. It is empty if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(given.casefold(), by_folded, n=1)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def suggestion(given: str, choices: Iterable[str]) -> str:
    """The nearest choice as a question, or else all of them."""
    distinct = {choice.casefold(): choice for choice in choices}.values()
    return did_you_mean(given, distinct) or f"The choices are: {listing(distinct, 40)}."


def printable(text: str) -> str:
    """The text without the characters by which a bundle could steer a terminal, or that XML forbids."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "?", text)


@contextmanager
def flags_of(role: str) -> Iterator[None]:
    """Have `option` name the flags of a command's further file, such as --market-sheet, while that file is read."""
    token = _FLAG_PREFIX.set(f"{role}-")
    try:
        yield
    finally:
        _FLAG_PREFIX.reset(token)


def option(name: str, *values: str) -> str:
    """How to set an option, on the command line and in a study. Call it when the message is made, not on import."""
    prefix = _FLAG_PREFIX.get()
    flag = f"--{prefix}{name.replace('_', '-')} {' or '.join(values)}"
    return flag if prefix else f'{flag} (in a study: {name} = "{values[0]}")'
