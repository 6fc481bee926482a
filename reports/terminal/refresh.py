"""What a refresh or an import changed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rich.console import Group, RenderableType

from ...data.errors import count
from ...data.findings import Finding
from ...studies.refresh.imports import Imported
from ...studies.refresh.storing import SeriesRefresh
from ..documents import series_refresh_document
from ..grids import Grid, bold, table
from .fitting import Screen, as_much_as_fits, first_that_fits, room_beside
from .notes import finding_lines, merged_lines, with_notes_merged
from .tables import by_dataset


def import_document(imported: Imported) -> dict[str, Any]:
    return {
        "store": str(imported.store),
        "known_at": imported.known_at,
        "series": [series_refresh_document(series) for series in imported.series],
        "findings": [finding.document for finding in imported.findings],
    }


def changes_screen(
    title: str, series: Sequence[SeriesRefresh], findings: Sequence[Finding], said: Sequence[str], details: bool
) -> Screen:
    """What became of the series, and the findings. Without `details`, it fits one screen beside all that is `said`."""
    heading = [bold(title)] if title else []
    whole = Group(*heading, _series_table(series))
    if details:
        return Screen(whole, finding_lines(findings))
    messages = merged_lines(with_notes_merged(findings), room_beside([*said, whole]))
    delivered = [each for each in series if not each.error]
    notable = [each for each in series if each.error] + [each for each in delivered if each.revised]

    def brief(size: int) -> Group:
        parts: list[RenderableType] = [*heading]
        if notable:
            parts.append(_series_table(notable[:size]))
        if size < len(notable):
            parts.append(f"... and {len(notable) - size} more that failed or were revised")
        if delivered:
            parts.append(by_dataset(delivered, {"New": "added", "Revised": "revised"}))
        return Group(*parts, "Add --details for each series by itself.")

    height = room_beside([*said, *messages])
    return Screen(first_that_fits([whole, as_much_as_fits(brief, len(notable), height)], height), messages)


def _series_table(refreshed: Sequence[SeriesRefresh]) -> Grid:
    rows = []
    for series in refreshed:
        is_shared = any(other.series == series.series and other.dataset != series.dataset for other in refreshed)
        name = f"{series.series} ({series.dataset.replace('_', ' ')})" if is_shared else series.series
        rows.append(
            (name, "failed", "", "") if series.error else (name, series.last_date, series.added, series.revised)
        )
    return table(("Series", "Latest", "New", "Revised"), rows)


def changes_line(store: Path, refreshed: Sequence[SeriesRefresh]) -> str:
    added = sum(series.added for series in refreshed)
    revised = sum(series.revised for series in refreshed)
    return f"Store {store}: {count(added, 'new row')}, {revised} revised"
