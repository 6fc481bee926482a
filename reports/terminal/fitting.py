"""Fit passages of text into one screen, by showing less of those that matter less. This imports no pandas."""

import io
import textwrap
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from rich.console import Console, Group, RenderableType

from ...data.errors import count, printable
from .wrapping import HEIGHT, WIDTH, wrapped

ALL = 1_000_000

View = TypeVar("View", bound=RenderableType)


@dataclass(frozen=True)
class Screen:
    """The `view` is for standard output, and the `messages` for standard error."""

    view: Group
    messages: list[str]


def height_of(blocks: Iterable[RenderableType]) -> int:
    """The lines that they take at 80 columns, whether we wrap them or the terminal does."""
    console, height = Console(file=io.StringIO(), width=WIDTH, markup=False, emoji=False), 0
    for block in blocks:
        if isinstance(block, str):
            height += sum(-(-len(line) // WIDTH) or 1 for line in wrapped(printable(block)))
        else:
            height += len(console.render_lines(block, pad=False))
    return height


def first_that_fits(views: Iterable[View], height: int = HEIGHT) -> View:
    """Of ever briefer views, the first that is within the height, or else the last."""
    last = None
    for last in views:
        if height_of([last]) <= height:
            break
    assert last is not None
    return last


def room_beside(blocks: Iterable[RenderableType]) -> int:
    """The lines that these leave of a screen. However many they are, half of it is left."""
    return max(HEIGHT - height_of(blocks), HEIGHT // 2)


def clipped(text: str, lines: int) -> str:
    """A message within so many lines, marked if it is cut."""
    if len(whole := wrapped(text)) <= lines:
        return text
    return textwrap.shorten(text, sum(len(line.strip()) + 1 for line in whole[:lines]) - 1, placeholder=" [...]")


class Passage:
    """Something of which more or less can be shown. `draw` gives it at a size from `least` to `most`."""

    def __init__(self, draw: Callable[[int], Sequence[RenderableType]], most: int, least: int = 0) -> None:
        self.most, self.size = most, min(least, most)
        self._draw = cache(draw)
        self.height_at = cache(lambda size: height_of(self._draw(size)))

    @property
    def blocks(self) -> Sequence[RenderableType]:
        return self._draw(self.size)


def first_lines(lines: Sequence[str], least: int = 0) -> Passage:
    def draw(size: int) -> list[str]:
        rest = [f"... and {count(len(lines) - size, 'more line')}"] if size < len(lines) else []
        return [*lines[:size], *rest]

    return Passage(draw, len(lines), least)


def as_much_as_fits(draw: Callable[[int], View], most: int, height: int = HEIGHT) -> View:
    """The view at its largest size, from 1 to `most`, that is within the height."""
    passage = Passage(lambda size: [draw(size)], most, least=1)
    fit([(passage, most)], height)
    return draw(passage.size)


def fit(wishes: Sequence[tuple[Passage, int]], height: int) -> None:
    """Grow each passage in turn towards the size wished for, as far as all of them stay within the height."""
    passages = {passage for passage, _ in wishes}
    for passage, wish in wishes:
        room = height - sum(other.height_at(other.size) for other in passages if other is not passage)
        sizes = range(passage.size + 1, min(wish, passage.most) + 1)
        if sizes and passage.height_at(sizes[-1]) <= room:
            passage.size = sizes[-1]
        else:
            passage.size += bisect_right(sizes[:-1], room, key=passage.height_at)
