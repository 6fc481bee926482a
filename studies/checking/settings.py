"""Find each mistake in a study's settings: note one, put something harmless in its place, and validate again.

The rules are those of loading a study. What is put in serves only to reach the next mistake.
"""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import partial
from typing import Any

from ...data.errors import InputError
from ..fields.keys import countries_in
from ..fields.mistakes import Mistake, Place, country_of, mistakes_in, once_for_all, values_in, without_country
from ..fields.rules import broken_rules
from ..study.loading import Study
from .drafts import ABSENT, Draft
from .guesses import DECISIVE, Guesses
from .known_keys import choices_at, meaning_at
from .placing import can_be_shared, in_draft

# A misspelt key is also a missing one, and a missing input breaks rules, so causes come first.
_ORDER = ("unknown-key", "left-open", "value", "input", "missing", "rule")
_STAND_INS = (0.1, 5, "1y", "A-", "EUR", "today", "2000-01-01", False, "nominal")
_MOST_ROUNDS = 500


@dataclass
class SettingsCheck:
    """`load` makes a study of tables. `waiting` has the tables that cannot be judged until a key is mended."""

    draft: Draft
    load: Callable[[dict[str, Any]], Study]
    guesses: Guesses
    mistakes: list[Mistake] = field(default_factory=list)
    waiting: list[Place] = field(default_factory=list)
    broken: list[Mistake] = field(default_factory=list)

    def run(self) -> Study | None:
        """The study with its mistakes mended, if they can be. `broken` then has the rules that it still breaks."""
        study = None
        for _ in range(_MOST_ROUNDS):
            study, found = self._validated(self.draft)
            unmended = [mistake for mistake in found if mistake not in self.broken]
            if not unmended:
                self.broken = found
                break
            # Mending one may take away the table that holds another, so all of the first kind are told before.
            first = min(map(self._rank, unmended))
            foremost = [mistake for mistake in unmended if self._rank(mistake) == first]
            for mistake in foremost:
                self._tell(mistake)
            # A study with some of a preset's inputs may no longer ask for the others.
            for mistake in foremost if foremost[0].kind == "input" else foremost[:1]:
                if not self._mend(mistake):
                    self.broken.append(mistake)
        return study

    def is_guessed(self, place: Place) -> bool:
        """Whether the value now at that place, a part of it or a table around it is not the study's own."""
        place = self.draft.as_written(place)
        return self.guesses.enclose(place) or self.guesses.lie_within(place)

    def _validated(self, draft: Draft) -> tuple[Study | None, list[Mistake]]:
        study = None
        with broken_rules() as found:
            try:
                study = self.load(draft.tables)
            except InputError as error:
                found += mistakes_in(error)
        placed = [in_draft(mistake, draft) for mistake in found]
        return study, once_for_all(placed, len(countries_in(draft.tables)), partial(can_be_shared, draft=draft))

    def _rank(self, mistake: Mistake) -> tuple[int, bool, bool]:
        """Causes come first: the form of the countries before their tables, and a key before the defaults it sets."""
        is_of_countries = mistake.place[:1] == ("countries",) and len(mistake.place) <= 2
        kind = "missing" if _needs_a_neighbour(mistake) else mistake.kind
        return _ORDER.index(kind), not is_of_countries, self._holds_a_table(mistake.place)

    def _tell(self, mistake: Mistake) -> None:
        written = replace(mistake, place=self.draft.as_written(mistake.place))
        if written in self.mistakes or self._follows_from_another(mistake, written.place):
            return
        if mistake.kind == "value" and self._rests_on_a_guess_in_its_table(mistake, written.place):
            self.waiting.append(written.place)
        else:
            self.mistakes.append(written)

    def _follows_from_another(self, mistake: Mistake, written: Place) -> bool:
        guesses = self.guesses
        if mistake.kind == "unknown-key":
            return _needs_a_neighbour(mistake) and guesses.lie_within(written[:-1])
        if guesses.enclose(written):
            return True
        if mistake.kind in ("left-open", "value"):
            return guesses.lost_a_decisive_key and self._holds_a_table(mistake.place)
        keys = [self.draft.as_written((*country_of(mistake.place), *key)) for key in mistake.rests_on]
        if mistake.kind == "missing":
            keys.append(written)
        if guesses.lost_a_decisive_key or any(map(guesses.bear_on, keys)):
            return True
        # Several rules may refuse the same key, or ask for the same table.
        return not self._holds_a_table(mistake.place) and any(told.place == written for told in self.mistakes)

    def _rests_on_a_guess_in_its_table(self, mistake: Mistake, table: Place) -> bool:
        """A table's mistake that names none of its keys may rest on any."""
        if not self._holds_a_table(mistake.place):
            return False
        keys = [(*table, *key) for key in mistake.rests_on] or [table]
        return self.guesses.lost_a_key_of(table) or any(map(self.guesses.bear_on, keys))

    def _holds_a_table(self, place: Place) -> bool:
        """A country has those of the top level too."""
        own = self.draft.at(place)
        return isinstance(self.draft.at(without_country(place)) if own is ABSENT else own, dict | list)

    def _mend(self, mistake: Mistake) -> bool:
        """Change the draft so that it no longer has the mistake, if that can be done."""
        place = mistake.place
        if mistake.kind == "input":
            return self._add_example(mistake)
        if not _is_of_its_key(mistake):
            return False
        if mistake.kind == "unknown-key":
            self._rename(mistake)
            return True
        while place:
            for draft, changed in self._trials(mistake, place):
                # A list's next item takes the place of one that is removed, and has its own mistakes.
                is_item_gone = changed == place and isinstance(place[-1], int) and draft.moves != self.draft.moves
                left = [] if is_item_gone else self._validated(draft)[1]
                if not any(other.place in (place, changed) and _is_of_its_key(other) for other in left):
                    self._adopt(draft, changed)
                    return True
            place = place[:-1]
        return False

    def _trials(self, mistake: Mistake, place: Place) -> Iterator[tuple[Draft, Place]]:
        """Drafts that may be free of the mistake, each with the place that it changes. The least change comes first."""
        draft, written = self.draft, self.draft.at(place)
        if isinstance(written, dict) and "value" in written and len(place) > 1:
            written = written["value"]
        # It serves as a rate, a name or a file, and differs from every other.
        rate = f"2.{len(self.guesses.places) + 1:05}%"
        is_table = isinstance(written, dict) or (written is ABSENT and self._holds_a_table(place))
        if is_table and meaning_at((*place, "rate")):
            yield draft.with_value((*place, "rate"), rate), (*place, "rate")
        if isinstance(written, dict):
            if mistake.instead and place == mistake.place:
                yield draft.with_value(place, [written]), place
            yield from ((draft.without((*place, key)), (*place, key)) for key in reversed(written) if len(written) > 1)
        words = [choice for choice in choices_at(place) if isinstance(choice, str)]
        meant = get_close_matches(written, words, n=1) if isinstance(written, str) else []
        for value in (*meant, rate, *_STAND_INS) if place not in DECISIVE else meant:
            yield draft.with_value(place, value), place
        if draft.at(place) is not ABSENT:
            yield draft.without(place), place

    def _adopt(self, draft: Draft, changed: Place) -> None:
        is_removed = len(draft.moves) > len(self.draft.moves)
        self.guesses.add(self.draft.as_written(changed), is_removed=is_removed)
        self.draft = draft

    def _rename(self, mistake: Mistake) -> None:
        place, to = mistake.place, mistake.instead
        if to == ("peers_from",):
            # A sheet is read before the study is validated, so it is too late for this one.
            self.guesses.add(("peers",), is_removed=True)
        elif to and self.draft.at(to) is ABSENT:
            draft = self.draft.moved(place, to)
            if not any(other.place == to and other.kind == "value" for other in self._validated(draft)[1]):
                self.draft = draft
                return
        self.guesses.add(self.draft.as_written(place), is_removed=True)
        self.draft = self.draft.without(place)

    def _add_example(self, mistake: Mistake) -> bool:
        example, before = tomllib.loads(mistake.instead), self.draft
        for place, value in values_in(example, country_of(mistake.place)):
            if self.draft.at(place) is ABSENT and isinstance(self.draft.at(place[:-1]), dict):
                is_table = isinstance(value, dict)
                if not is_table:
                    self.guesses.add(place, is_removed=False)
                self.draft = self.draft.with_value(place, {} if is_table else value)
        return self.draft is not before


def _needs_a_neighbour(mistake: Mistake) -> bool:
    """Whether an unknown key is one that its table takes beside another, as a series takes stands_in_for."""
    return mistake.kind == "unknown-key" and bool(meaning_at(mistake.place))


def _is_of_its_key(mistake: Mistake) -> bool:
    """Whether another value at the mistake's place would mend it. Other rules only mention a table."""
    return mistake.blames_its_key if mistake.kind == "rule" else mistake.kind != "input"
