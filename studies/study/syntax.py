"""Read a study's TOML, and explain its slips to someone who has never written any."""

import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...data.errors import InputError
from ..fields.mistakes import Mistake, Place, StudyError, values_in

_DEEPEST = 20
_MOST_SLIPS = 200
# In a message, the place of the line as it was meant.
_MEANT = "{}"
_STRAIGHT = str.maketrans(dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb\u2018\u2019", '"'))
_TEXT_OR_COMMENT = re.compile(r"""("[^"]*"|'[^']*'|#.*)""")
_KEY = r"""(?:[\w-]+|"[^"]*")(?:\.(?:[\w-]+|"[^"]*"))*"""
# A comma between digits is taken as part of the number.
_BARE_VALUE = re.compile(r"(=\s*)([^\s\[{,}=](?:[^,}\]=]|(?<=\d),(?=\d))*?)(?=\s*(?:,(?!\d)|[}\]]|$))")
_BARE_RATE = re.compile(r"(?<![\w.\"])-?\d[\d.]*\s*(?:%|bps?\b)(?![^\"]*\"\s*$)")

# Each line's number in the file, and its text.
Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class Mended:
    """A study's lines with their slips put right. `tables` is None if one could not be."""

    lines: Lines
    slips: list[Mistake]
    tables: dict[str, Any] | None


def parsed_toml(text: str, label: str) -> dict[str, Any]:
    read = mended_toml(text, label)
    if read.slips or read.tables is None:
        told = [f"line {slip.line}: {slip.message}" for slip in read.slips]
        raise StudyError(f"{label}: is not valid TOML." + "".join(f"\n  {line}" for line in told), read.slips)
    return read.tables


def mended_toml(text: str, label: str) -> Mended:
    """Parse the text, and at each slip go on with what was probably meant."""
    too_deep = InputError(
        f"{label}: has tables or lists nested over {_DEEPEST} deep, which no study needs. Flatten them."
    )
    lines, slips = list(enumerate(re.split(r"\r?\n", text), 1)), dict[int, Mistake]()
    for _ in range(_MOST_SLIPS):
        try:
            tables = tomllib.loads(_joined(lines))
            if any(len(place) >= _DEEPEST and isinstance(node, dict | list) for place, node in values_in(tables)):
                raise too_deep
            return Mended(lines, list(slips.values()), tables)
        except RecursionError:
            raise too_deep from None
        except ValueError as error:
            index = _index_of(str(error), lines)
            message, mended, meant = _diagnosis(lines, index, str(error))
            slips.setdefault(lines[index][0], Mistake("syntax", (), message, lines[index][0], instead=meant))
            if mended is None or mended == lines:
                break
            lines = mended
    return Mended(lines, list(slips.values()), None)


def _joined(lines: Lines) -> str:
    return "\n".join(text for _, text in lines)


def _index_of(error: str, lines: Lines) -> int:
    if found := re.search(r"at line (\d+)", error):
        return int(found[1]) - 1
    return max((index for index, (_, text) in enumerate(lines) if text.strip()), default=0)


def _diagnosis(lines: Lines, index: int, error: str) -> tuple[str, Lines | None, str | None]:
    """What is wrong with that line, the lines without the slip, and the line as it was meant, where that is sure."""
    number, line = lines[index]
    if line.lstrip().startswith("[") and re.match("Cannot (declare|overwrite)", error):
        return *_repeated_table(lines, index), None
    if re.match("Cannot (overwrite|mutate|redefine)", error):
        message = f"{line.partition('=')[0].strip()} is given twice in its table. Keep one of the two."
        return message, lines[:index] + lines[index + 1 :], None
    for cause, mended in _readings(line):
        if mended != line:
            meant = _without_comment(mended).strip() if _MEANT in cause else None
            return cause.replace(_MEANT, meant or ""), [*lines[:index], (number, mended), *lines[index + 1 :]], meant
    cause = error.partition(" (at ")[0].rstrip(".").lower()
    return (
        f"{cause}. Each line is key = value, [table] or a # comment. Text and rates need straight quotes, as in "
        'erp = "5%", the items of a list need commas, and each bracket and quote must be closed, also further up.',
        None,
        None,
    )


def _readings(line: str) -> Iterator[tuple[str, str]]:
    """For each common slip, its message, and the line as it would be without it."""
    yield "has curly quotes, as Word makes them. Type straight ones: {}", _outside_text(line, _straightened)
    yield "has a no-break space or a dash from Word. Type it anew: {}", _outside_text(line, _plain_characters)
    yield (
        "has a backslash between double quotes, where it is an escape. Write paths with /, also on Windows: {}",
        _TEXT_OR_COMMENT.sub(lambda part: re.sub(r"\\+", "/", part[0]) if part[0][0] == '"' else part[0], line),
    )
    if _without_comment(line).count('"') % 2:
        closed = re.sub(r'^([^"]*=\s*"[^"#]*?)\s*(#.*)?$', r'\1"', line)
        yield "has a quote that is not closed. Write: {}", closed
    yield "needs = between the key and its value. Write: {}", re.sub(rf"^(\s*{_KEY})\s*:\s+", r"\1 = ", line)
    yield (
        "has no value after =. Give one, or delete the line.",
        re.sub(rf"^(\s*{_KEY}\s*=)\s*(#.*)?$", r'\1 ""', line),
    )
    day = re.sub(r"(=\s*)\d\d?[/.-]\d\d?[/.-](\d{4})\b", r'\1""', line)
    yield "has a date in another order. Write year-month-day, like 2024-03-31.", day
    if grouped := re.search(r"=\s*(-?[1-9]\d{0,2}(?:,\d{3})+)\s*(?:$|#|}|,\s)", line):
        yield (
            f"has a comma in {grouped[1]}. Write thousands without one, and decimals with a point.",
            line.replace(grouped[1], grouped[1].replace(",", "")),
        )
    with_point = _outside_text(line, lambda part: re.sub(r"(=\s*-?\d+),(\d)", r"\1.\2", part))
    if with_point != line:
        yield "has a decimal comma. Write a point: {}", _outside_text(with_point, _quoted)
    yield (
        "has true or false with a capital. Write: {}",
        _outside_text(line, lambda part: re.sub(r"(?i)(?<==)\s*(true|false)\b", lambda word: word[0].lower(), part)),
    )
    yield "has text or a rate without quotes. Write: {}", _outside_text(line, _quoted)
    yield "has a table's name that is not closed. Write: {}", re.sub(r"^\[([\w.]+)\s*$", r"[\1]", line)


def _outside_text(line: str, change: Callable[[str], str]) -> str:
    parts = _TEXT_OR_COMMENT.split(line)
    return "".join(part if index % 2 else change(part) for index, part in enumerate(parts))


def _without_comment(line: str) -> str:
    return _TEXT_OR_COMMENT.sub(lambda part: "" if part[0].startswith("#") else part[0], line)


def _straightened(part: str) -> str:
    # Within a word, the mark is an apostrophe.
    return "\u2019".join(piece.translate(_STRAIGHT) for piece in re.split(r"(?<=\w)\u2019(?=\w)", part))


def _plain_characters(part: str) -> str:
    return re.sub("[\u2013\u2212]", "-", part.replace("\u00a0", " "))


def _quoted(part: str) -> str:
    def value(found: re.Match[str]) -> str:
        is_sound = _parsed(f"key = {found[2]}") is not None
        return found[0] if is_sound else f'{found[1]}"' + found[2].replace("\\", "/") + '"'

    return _outside_text(_BARE_VALUE.sub(value, part), lambda rest: _BARE_RATE.sub(r'"\g<0>"', rest))


def _repeated_table(lines: Lines, index: int) -> tuple[str, Lines | None]:
    header = _without_comment(lines[index][1]).strip()
    name = header.strip("[] ")
    same = [at for at, (_, text) in enumerate(lines) if _without_comment(text).strip().strip("[] ") == name]
    if name in ("peers", "countries", "corrections"):
        mended = [(number, f"[[{name}]]" if at in same else text) for at, (number, text) in enumerate(lines)]
        return f"each of several {name} starts with double brackets. Write [[{name}]] above every one.", mended
    if same[0] == index:
        return f"{header} is already given further up, as {name} = ... or {name}.key = ... Keep one form.", None
    end = next((at for at in range(index + 1, len(lines)) if lines[at][1].lstrip().startswith("[")), len(lines))
    first = same[0] + 1
    message = f"{header} is already on line {lines[same[0]][0]}. Move these keys there, and delete this heading."
    return message, lines[:first] + lines[index + 1 : end] + lines[first:index] + lines[end:]


def _parsed(text: str) -> dict[str, Any] | None:
    with suppress(ValueError):
        return tomllib.loads(text + "\n")
    return None


def line_numbers(lines: Lines) -> dict[Place, int]:
    """The line on which each table and key of valid TOML starts."""
    found: dict[Place, int] = {}
    lengths: dict[Place, int] = {}
    table: Place = ()
    statement: Lines = []
    for line in lines:
        statement.append(line)
        if (written := _parsed(_joined(statement))) is None:
            continue
        number, text = statement[0]
        places = [place for place, _ in values_in(written)]
        if text.lstrip().startswith("["):
            table = _table_opened(places[-1], lengths)
            own = {table[:length]: number for length in range(1, len(table) + 1)}
        else:
            own = {(*table, *place): _line_of_item(place, written, statement) for place in places}
        found, statement = own | found, []
    return found


def _table_opened(header: Place, lengths: dict[Place, int]) -> Place:
    """The place of a [table] or [[table]]. `lengths` counts the entries of each [[table]] so far."""
    place: Place = ()
    names = [part for part in header if isinstance(part, str)]
    for depth, name in enumerate(names, 1):
        place = (*place, name)
        if depth == len(names) and header[-1] == 0:
            lengths[place] = lengths.get(place, 0) + 1
        if place in lengths:
            place = (*place, lengths[place] - 1)
    return place


def _line_of_item(place: Place, written: dict[str, Any], statement: Lines) -> int:
    """In a list that has a line for each item, the item's line; else the statement's first."""
    rows = [number for number, text in statement[1:-1] if _without_comment(text).strip()]
    depth = next((depth for depth, part in enumerate(place) if isinstance(part, int)), None)
    if depth is None:
        return statement[0][0]
    items = dict(values_in(written))[place[:depth]]
    return rows[int(place[depth])] if len(rows) == len(items) else statement[0][0]
