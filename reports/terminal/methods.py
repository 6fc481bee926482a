"""The method presets, as JSON documents and for the terminal. This imports no pandas, so that it answers at once."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ...data.errors import count
from ...studies.study.methods import MARKS, SOURCED, Method, Table
from ...studies.study.writing import toml_value
from .fitting import as_much_as_fits
from .wrapping import MARGIN, WIDTH, lines_of

_SIDE_BY_SIDE = 3
_KEY_WIDTH = 27
_TOP_LEVEL, _FACTS = "", "facts"
# Where a comparison is cut short, these stay, in this order.
_FIRST_TABLES = ("wacc", "risk_free", _TOP_LEVEL, "beta", _FACTS)


def methods_document(methods: Sequence[Method]) -> dict[str, Any]:
    documents = [asdict(method) | {"settings": method.preset()} for method in methods]
    hidden = ("keeps_citations", "unused")
    return {
        "methods": [{key: value for key, value in document.items() if key not in hidden} for document in documents],
        "marks": MARKS,
    }


def list_text(methods: Sequence[Method], details: bool) -> str:
    lines = []
    for method in methods:
        lines += _wrapped(f"{method.name:<16}{method.title}", 0, 16)
        if not details:
            lines += _wrapped(f"{method.sector}.", 16, 16)
            continue
        facts = {
            "For": f"{method.sector} ({method.regulator})",
            "Gives": method.headline,
            "Needs": _needs(method),
            "Rules": _how_well_sourced(method),
        }
        for label, text in facts.items():
            lines += _wrapped(f"{label:<7}{text}", 16, 23)
        lines.append("")
    if not details:
        lines += ["", "To see what each gives and needs:      fairreturn methods --details"]
    lines += [
        "To see one in full, with its sources:  fairreturn methods NAME",
        "To compare them:                       fairreturn methods NAME NAME...",
    ]
    return "\n".join(lines)


def method_text(method: Method) -> str:
    sections = {
        "A study gives": [
            f"{asked.what}{' (optional)' if asked.optional else ''}.\n{asked.example}"
            for asked in method.inputs.values()
        ],
        "Settings": [f"{key} = {toml_value(value)}" for key, value in _flat(method.settings)],
        "Variants": [f'variant = "{name}"\n{variant["title"]}.' for name, variant in method.variants.items()],
        "Rules": [
            f"{rule.subject} [{rule.mark}{f', source {method.number_of(rule.source)}' if rule.source else ''}]\n"
            f"{rule.rule}"
            for rule in method.rules
        ],
        "Sources": [
            f"{method.number_of(key)}. {source.title}.\n{source.address}" for key, source in method.sources.items()
        ],
        "Marks": [f"{mark}: {MARKS[mark]}." for mark in method.marks],
    }
    lines = _wrapped(f"{method.name}: {method.title}")
    lines += _wrapped(f"{method.regulator}. {method.sector}.") + _wrapped(f"Headline: {method.headline}.")
    for title, entries in sections.items():
        if entries:
            lines += ["", title]
        for entry in entries:
            first, _, rest = entry.partition("\n")
            lines += _wrapped(first, 2, 4) + _wrapped(rest, 4, 4)
    return "\n".join(lines)


def comparison_text(methods: Sequence[Method], details: bool) -> str:
    """The methods in columns, a few at a time. What has no room on one screen is left to `details`."""
    groups = [methods[start : start + _SIDE_BY_SIDE] for start in range(0, len(methods), _SIDE_BY_SIDE)]
    rows_of = [_rows(group) for group in groups]
    compared = _rows(methods)
    keys = sorted(compared, key=lambda key: _interest(key, compared[key]))

    def text(size: int) -> str:
        shown = keys[:size]
        tables = [
            "\n".join(_compared(group, {key: cells for key, cells in rows.items() if key in shown}))
            for group, rows in zip(groups, rows_of, strict=True)
        ]
        notes = ["A setting in brackets is fairreturn's default, which the method does not set."]
        if size < len(keys):
            notes.append(f"Add --details for {count(len(keys) - size, 'more row')}.")
        return "\n\n".join([*tables, "\n".join(notes)])

    return text(len(keys)) if details else as_much_as_fits(text, len(keys))


def _interest(key: str, cells: list[str]) -> tuple[bool, bool, int]:
    """The headline comes first, then what differs, and last what all share."""
    is_setting = key[0].islower()
    table = key.rpartition(".")[0].partition(".")[0] if is_setting else _FACTS
    place = _FIRST_TABLES.index(table) if table in _FIRST_TABLES else len(_FIRST_TABLES)
    return key != "Headline", len({cell.strip("()") for cell in cells}) == 1, place


def _rows(methods: Sequence[Method]) -> dict[str, list[str]]:
    """The facts about the methods, and each setting that one of them makes."""
    own = [dict(_flat(method.settings)) for method in methods]
    presets = [dict(_flat(method.preset())) for method in methods]
    rows = {
        "Regulator": [method.regulator for method in methods],
        "Sector": [method.sector for method in methods],
        "Headline": [method.headline for method in methods],
        "Needs": [_needs(method) for method in methods],
        "Variants": [", ".join(method.variants) for method in methods],
        "Rules": [_how_well_sourced(method) for method in methods],
    }
    for key in sorted({key for settings in own for key in settings}, key=lambda key: ("." in key, key)):
        rows[key] = [_setting(key, *tables) for tables in zip(own, presets, strict=True)]
    return {key: cells for key, cells in rows.items() if any(cells)}


def _compared(methods: Sequence[Method], rows: dict[str, list[str]]) -> Iterator[str]:
    width = (WIDTH - MARGIN - _KEY_WIDTH) // len(methods) - 2
    heading = {"": [method.name for method in methods], "-" * _KEY_WIDTH: ["-" * width] * len(methods)}
    for key, cells in (heading | rows).items():
        yield from _row(_folded(key, _KEY_WIDTH), [_folded(cell or "-", width) for cell in cells], width)


def _setting(key: str, own: Table, preset: Table) -> str:
    if key not in preset:
        return ""
    text = toml_value(preset[key]).replace('"', "")
    return text if key in own else f"({text})"


def _row(key: list[str], cells: list[list[str]], width: int) -> Iterator[str]:
    for number in range(max(map(len, (key, *cells)))):
        first, *others = (lines[number] if number < len(lines) else "" for lines in (key, *cells))
        yield "  ".join([first.ljust(_KEY_WIDTH), *(cell.ljust(width) for cell in others)]).rstrip()


def _folded(text: str, width: int) -> list[str]:
    """The text in lines. A name that is too long for one breaks after a dot, an underscore or a hyphen."""
    lines = [""]
    for word in text.split():
        for number, part in enumerate([word] if len(word) <= width else re.split(r"(?<=[._(-])", word)):
            joined = lines[-1] + ("" if number or not lines[-1] else " ") + part
            if len(joined) <= width or not lines[-1]:
                lines[-1] = joined
            else:
                lines.append(part)
    return lines


def _flat(table: Table, place: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting under its dotted key. An own figure is its value or formula, and its rounding."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{place}{key}.")
        elif not place.startswith("figures.") or place == "figures.":
            yield place + key, value
        elif key in ("value", "formula", "round"):
            is_alone = key != "round" and "round" not in table
            yield place[:-1] if is_alone else place + key, value


def _needs(method: Method) -> str:
    needed = ", ".join(name for name, asked in method.inputs.items() if not asked.optional)
    optional = ", ".join(name for name, asked in method.inputs.items() if asked.optional)
    return (needed or "Every parameter, or its evidence") + (f"; optionally {optional}" if optional else "")


def _how_well_sourced(method: Method) -> str:
    marks = [rule.mark for rule in method.rules]
    counts = {
        "from the original": marks.count("first-hand"),
        "from third parties": marks.count("second-hand"),
        "unconfirmed": sum(mark not in SOURCED for mark in marks),
    }
    return ", ".join(f"{number} {words}" for words, number in counts.items() if number)


def _wrapped(text: str, first_indent: int = 0, indent: int = 0) -> list[str]:
    return lines_of(text, WIDTH, " " * first_indent, " " * indent)
