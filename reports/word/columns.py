"""Fit a table to the page. Word would break a number across lines, so each column's width is set here."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from ..grids import Grid
from .styles import CELL_MARGIN, TABLE_POINTS, TEXT_WIDTH

_SMALL_POINTS = 7
# In ems, a little over those of bold Arial.
_NARROW, _USUAL, _CAPITAL, _BROAD = 0.34, 0.6, 0.76, 0.95
_LONGEST_WORD = 12


@dataclass(frozen=True)
class Columns:
    """Some of a grid's columns, by number. Their widths and the size of their text are in points."""

    numbers: Sequence[int]
    widths: Sequence[float]
    points: float


def fitted(grid: Grid) -> list[Columns]:
    """All columns, in small print if need be. A grid that is still too wide is split, and each piece has the first."""
    least, most = zip(*(_ems_needed(grid, number) for number in range(len(grid.headings))), strict=True)

    def fit(numbers: Sequence[int], points: float) -> bool:
        return sum(_width(least[number], points) for number in numbers) <= TEXT_WIDTH.pt

    points = TABLE_POINTS if fit(range(len(least)), TABLE_POINTS) else _SMALL_POINTS
    pieces = [[0]]
    for number in range(1, len(least)):
        if len(pieces[-1]) > 1 and not fit([*pieces[-1], number], points):
            pieces.append([0])
        pieces[-1].append(number)

    def widths_of(numbers: Sequence[int]) -> list[float]:
        narrowest, widest = ([_width(ems[number], points) for number in numbers] for ems in (least, most))
        return _shared(narrowest, widest, [sum(_ems(row[number]) for row in grid.rows) for number in numbers])

    return [Columns(piece, widths_of(piece), points) for piece in pieces]


def _ems_needed(grid: Grid, number: int) -> tuple[float, float]:
    """A column's width with its text wrapped at every space, and with no cell wrapped. Numbers never wrap."""
    cells = [row[number] for row in grid.rows]
    unwrapped = max((_ems(line) for cell in cells for line in cell.splitlines()), default=0)
    words = " ".join([grid.headings[number], *cells]).split()
    least = min(max(map(_ems, words), default=0), _LONGEST_WORD)
    if not grid.are_wordy[number]:
        least = max(least, min(unwrapped, 2 * _LONGEST_WORD))
    return least, max(least, unwrapped)


def _shared(least: list[float], most: list[float], lengths: list[float]) -> list[float]:
    """Widths that fill the page. The spare room goes by the `lengths` of all text in each column that wraps."""
    if sum(most) <= TEXT_WIDTH.pt:
        spare = (TEXT_WIDTH.pt - sum(most)) / len(most)
        return [width + spare for width in most]
    widths = least
    for _ in least:
        wants = [length * (width < wanted) for width, wanted, length in zip(widths, most, lengths, strict=True)]
        share = max(TEXT_WIDTH.pt - sum(widths), 0) / (sum(wants) or 1)
        widths = [min(width + share * want, wanted) for width, want, wanted in zip(widths, wants, most, strict=True)]
    return widths


def _width(ems: float, points: float) -> float:
    return ems * points + 2 * CELL_MARGIN.pt


def _ems(text: str) -> float:
    def width(letter: str) -> float:
        if letter in " .,:;-/()'fijlIt":
            return _NARROW
        if letter in "%@mwMW":
            return _BROAD
        return _CAPITAL if letter.isupper() else _USUAL * cell_len(letter)

    return sum(map(width, text))
