"""Tables in a terminal: whole, cut short or summed up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rich.console import RenderableType

from ...data.errors import count
from ..grids import Grid, bold, table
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


def by_dataset(series: Sequence[Any], sums: Mapping[str, str]) -> Grid:
    """A row for each dataset's series, with their latest dates. `sums` has the attributes to add up, by heading."""
    rows = []
    for dataset in dict.fromkeys(each.dataset for each in series):
        own = [each for each in series if each.dataset == dataset]
        ends = sorted(str(each.last_date) for each in own)
        totals = [sum(getattr(each, name) for each in own) for name in sums.values()]
        rows.append((dataset, len(own), " to ".join(dict.fromkeys((ends[0], ends[-1]))), *totals))
    return table(("Series", "Count", "Latest", *sums), rows)


def drawn(titled: Table) -> list[RenderableType]:
    grid = titled.grid.as_table()
    grid.show_edge = False
    return [bold(titled.title), grid] if titled.title else [grid]
