"""Check a study's text, settings, data and steps, offline and without writing anything."""

import tomllib
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from ...data.disk import StrPath
from ...data.errors import InputError
from ...data.store import Store
from ..fields.mistakes import Mistake, Place, dotted, mistakes_in
from ..study.loading import Study, StudyFile, read_study_file, require_past, study_of_tables, today
from ..study.sheet_peers import missing_sheet, sheet_as_text, with_sheet_peers
from ..study.syntax import line_numbers, mended_toml
from ..study.validation import require_filled_in
from .data import DataCheck
from .drafts import Draft
from .guesses import Guesses
from .known_keys import meaning_at
from .settings import SettingsCheck

_OF_THE_SHEET = {"peers_from", "peers_as_read"}
# In place of a sheet that cannot be read, so that the rest of the study can be checked.
_ANY_PEERS = {"peers": [{"name": "?", "prices": "?", "gearing": "40%", "debt_beta": 0, "tax": "25%"}]}


@dataclass(frozen=True)
class Checked:
    """What is wrong with a study, in the order of its lines.

    `to_fetch` has the providers' series that the store lacks, which is no mistake. `waiting` has the parts that could
    not be judged for lack of those, or because of a mistake.
    """

    label: str
    mistakes: list[Mistake]
    to_fetch: list[str]
    waiting: list[str]


def check_study(study: StrPath, store: StrPath | None = None, as_of: str | date | None = None) -> Checked:
    file = read_study_file(study)
    read = mended_toml(file.text, file.label)
    if read.tables is None:
        return Checked(file.label, read.slips, [], ["the rest of the study"])
    lines = line_numbers(read.lines)
    slips = [replace(slip, place=_key_on(slip.line, lines)) for slip in read.slips]
    # What a slip's remedy spells out is sure enough to go on with.
    unsure = [slip.place for slip in slips if slip.place and not slip.instead]
    try:
        tables, lines = _with_sheet(read.tables, lines, file)
        for gone in missing_sheet(read.tables, file.folder, file.label):
            slips.append(Mistake("data", ("peers_from",), gone.message))
    except InputError as error:
        slips += mistakes_in(error, ("peers_from",), "data")
        tables = {key: value for key, value in read.tables.items() if key not in _OF_THE_SHEET} | _ANY_PEERS
        unsure += [("peers",), ("beta", "incumbent"), ("corrections",)]
    settings = SettingsCheck(Draft(tables), lambda tables: _loaded(tables, file, as_of), Guesses(unsure))
    loaded = settings.run()
    tables_waiting = [dotted(place) for place in dict.fromkeys(settings.waiting)]
    if not loaded:
        return Checked(file.label, _in_order([*slips, *settings.mistakes], lines), [], [*tables_waiting, "the data"])
    loaded = replace(loaded, label=file.label, folder=file.folder)
    data = DataCheck(loaded, Store(loaded.store_folder(store)), settings)
    data.run()
    mistakes = _in_order([*slips, *settings.mistakes, *data.mistakes], lines)
    if read.tables.keys() & _OF_THE_SHEET:
        mistakes = [_with_peers_name(mistake, tables["peers"]) for mistake in mistakes]
    waiting = list(dict.fromkeys([*tables_waiting, *data.waiting]))
    return Checked(file.label, mistakes, list(dict.fromkeys(data.to_fetch)), waiting)


def _with_sheet(
    tables: dict[str, Any], lines: dict[Place, int], file: StudyFile
) -> tuple[dict[str, Any], dict[Place, int]]:
    """The tables with the peers of their sheet, and the lines, by which such a peer stands at peers_from."""
    if not tables.keys() & _OF_THE_SHEET:
        return tables, lines
    require_filled_in({key: tables[key] for key in tables.keys() & _OF_THE_SHEET})
    merged = with_sheet_peers(tables | tomllib.loads(sheet_as_text(tables, file.folder, file.label)), file.label)
    lines = {place: line for place, line in lines.items() if place[0] != "peers"}
    sheet_line = lines.get(("peers_from",)) or lines[("peers_as_read",)]
    return {key: value for key, value in merged.items() if key not in _OF_THE_SHEET}, lines | {("peers",): sheet_line}


def _with_peers_name(mistake: Mistake, peers: list[Any]) -> Mistake:
    """All the peers of a sheet stand at one line of the study, so only its name shows which is meant."""
    match mistake.place:
        case ("peers", int(number), *_) if isinstance(peers[number], dict) and (name := peers[number].get("name")):
            return replace(mistake, message=f"{name}: {mistake.message.removeprefix(f'{name}: ')}")
        case _:
            return mistake


def _loaded(tables: dict[str, Any], file: StudyFile, as_of: str | date | None) -> Study:
    study = study_of_tables(tables, file.text, file.label, file.name, as_of, today())
    require_past(study)
    return study


def _key_on(line: int | None, lines: dict[Place, int]) -> Place:
    """The key that a line gives a value to. A heading has none."""
    own = [place for place, number in lines.items() if number == line]
    is_heading = any(place[:-1] in own and number != line for place, number in lines.items())
    return () if is_heading or not own else min(own, key=len)


def _explained(mistake: Mistake) -> Mistake:
    """A missing key's mistake, with what the key means."""
    if mistake.kind == "missing" and (meaning := meaning_at(mistake.place)):
        return replace(mistake, message=f"is missing. {meaning} Add it.")
    return mistake


def _in_order(mistakes: list[Mistake], lines: dict[Place, int]) -> list[Mistake]:
    """The mistakes, each with the line of its key or else of the nearest table around it."""

    def line_of(place: Place) -> int | None:
        return lines.get(place) or line_of(place[:-1]) if place else None

    placed = [replace(_explained(mistake), line=mistake.line or line_of(mistake.place)) for mistake in mistakes]
    return sorted(placed, key=lambda mistake: mistake.line or 0)
