"""Find where a study writes what is at fault. Validation sees it written out, and filled in for each country."""

from dataclasses import replace

from ..fields.keys import countries_in
from ..fields.mistakes import Mistake, Place, country_of, without_country
from ..study.settings import BY_COUNTRY, Determination
from .drafts import ABSENT, Draft


def in_draft(mistake: Mistake, draft: Draft) -> Mistake:
    """The mistake at a place that the study has, or should have."""
    place = draft.nearest(mistake.place)
    if mistake.kind == "input" or (mistake.kind == "value" and _is_a_countrys_table(mistake.place)):
        return mistake
    if mistake.kind == "rule":
        return _rule_in_draft(mistake, draft)
    if mistake.kind == "missing":
        if _is_a_countrys_table(mistake.place[:-1]):
            return mistake
        table = draft.nearest(mistake.place[:-1])
        is_there = table[-1:] == mistake.place[-2:-1] and isinstance(draft.at(table), dict)
        return replace(mistake, place=(*table, mistake.place[-1])) if is_there else mistake
    if mistake.kind == "unknown-key":
        if place[-1:] != mistake.place[-1:]:
            return Mistake("value", place, mistake.message)
        to = mistake.instead
        mistake = replace(mistake, instead=to and (to if len(to) < len(mistake.place) else (*place[:-1], to[-1])))
    return replace(mistake, place=place)


def _rule_in_draft(mistake: Mistake, draft: Draft) -> Mistake:
    """A key that is blamed is told where it is written: in its country, at the top level, or in another country."""
    key = without_country(mistake.place)
    if key and key[0] not in Determination.model_fields:
        mistake = replace(mistake, place=key)
    if not mistake.blames_its_key:
        return mistake
    in_countries = (("countries", number, *key) for number in range(len(countries_in(draft.tables))))
    written = next((place for place in (mistake.place, key, *in_countries) if draft.at(place) is not ABSENT), None)
    return replace(mistake, place=written or mistake.place, blames_its_key=bool(written))


def can_be_shared(mistake: Mistake, draft: Draft) -> bool:
    """Whether the top level is the place to mend it, if every country has it."""
    if mistake.kind in ("rule", "input", "missing"):
        return True
    return _is_a_countrys_table(mistake.place) and draft.at(without_country(mistake.place)) is not ABSENT


def _is_a_countrys_table(place: Place) -> bool:
    return bool(country_of(place)) and len(place) == 3 and place[2] in BY_COUNTRY
