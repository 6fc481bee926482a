"""A table for a terminal or a page. Every cell is literal text, never markup."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd
from rich import box
from rich.table import Table
from rich.text import Text

_UNBROKEN = ("Figure", "Prefix", "Outcome", "Test", "Variant")
_WORDY_COLUMNS = (
    *_UNBROKEN,
    *("Peer", "Method", "Series", "Provider", "Offers", "Checked against", "Licence", "Case", "Country", "Evidence"),
    *("Setting", "Study", "Reason", "Market", "Segment", "Bond", "Failed", "Not tested", "Left out", "Design"),
    *("Parameter", "Source", "Choice", "Cause", "Subject", "Finding", "Role", "Stated", "Recomputed", "Own"),
    *("Lowest with", "Highest with", "Basis", "Origin", "Dates", "Regime", "Network"),
)


@dataclass(frozen=True)
class Grid:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def are_wordy(self) -> list[bool]:
        return [heading in _WORDY_COLUMNS for heading in self.headings]

    def __rich__(self) -> Table:
        grid = Table(box=box.SIMPLE_HEAD, padding=(0, 1, 0, 0), pad_edge=False)
        for heading, is_wordy in zip(self.headings, self.are_wordy, strict=True):
            can_wrap = is_wordy and heading not in _UNBROKEN
            grid.add_column(
                Text(heading), justify="left" if is_wordy else "right", no_wrap=not can_wrap, overflow="fold"
            )
        for row in self.rows:
            grid.add_row(*(Text(printable(cell)) for cell in row))
        return grid


def printable(text: str) -> str:
    """Without the characters by which text from a bundle could steer a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Grid:
    return Grid(headings, [[str(cell) for cell in row] for row in rows])


def formatted(frame: pd.DataFrame, formats: Mapping[str, str]) -> Grid:
    """`formats` has a template of the frame's columns under each heading. A cell that lacks a value is empty."""

    def cell(template: str, row: Mapping[str, object]) -> str:
        try:
            return template.format_map(row)
        except KeyError:
            return ""

    rows = [
        {str(name): value for name, value in row.items() if pd.isna(value) is not True}
        for row in frame.to_dict("records")
    ]
    cells = {heading: [cell(template, row) for row in rows] for heading, template in formats.items()}
    filled = {heading: column for heading, column in cells.items() if any(column)}
    return table(list(filled), zip(*filled.values(), strict=True))
