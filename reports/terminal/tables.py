"""A report's table in a terminal, whole or cut short."""

from dataclasses import replace

from rich.console import RenderableType

from ...data.errors import count
from ..grids import bold
from ..sections import Table
from .fitting import Passage


def first_rows(titled: Table) -> Passage:
    rows = titled.grid.rows

    def draw(size: int) -> list[RenderableType]:
        if not size:
            return []
        rest = [f"... and {count(len(rows) - size, 'more row')}"] if size < len(rows) else []
        return [*drawn(replace(titled, grid=replace(titled.grid, rows=rows[:size]))), *rest, ""]

    return Passage(draw, len(rows))


def drawn(titled: Table) -> list[RenderableType]:
    grid = titled.grid.as_table()
    grid.show_edge = False
    return [bold(titled.title), grid] if titled.title else [grid]
