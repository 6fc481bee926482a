"""beta --rolling."""

from pathlib import Path
from typing import TYPE_CHECKING, Literal

from .cores import helpers_for, with_helpers
from .output import show_with_findings
from .progress import progress_bar
from .runs import spreading

if TYPE_CHECKING:
    from ..studies.one_offs.price_files import PriceSources


def write_rolling_betas(
    sources: "PriceSources",
    length: str,
    out: Path,
    dates: tuple[str | None, str | None],
    frequency: Literal["daily", "weekly", "monthly"],
    price: Literal["adjusted", "close"],
    dask: str | None,
    as_json: bool,
    details: bool,
) -> None:
    from ..data.findings import once, ranked
    from ..reports.stored.panels import check_panel_file, write_panel
    from ..studies.one_offs.panels import Panel
    from ..studies.one_offs.price_files import read_price_files
    from ..transforms.units import parse_day
    from ..transforms.windows import parse_length

    parse_length(length)
    check_panel_file(out, map(Path, filter(None, [*sources.share_paths, sources.market, sources.fx])))
    start, end = dates
    first, last = parse_day(start, "start") if start else None, parse_day(end, "end") if end else None
    with progress_bar(), with_helpers(0 if dask else helpers_for(sources.share_paths), Panel.__module__) as here:
        read = read_price_files(sources, last)
        panel = Panel(read.index, read.fx, length, frequency, price, first, last)
        written = spreading(dask, lambda spread: write_panel(panel.blocks(read.shares, spread if dask else here), out))
    findings = ranked(once([*read.findings, *written.findings]))
    told = [finding.document for finding in findings]
    document = {"out": str(out), "shares": written.shares, "rows": written.rows, "findings": told}
    view = f"Wrote {written.rows:,} rows for {written.shares:,} shares to {out}"
    show_with_findings(document, view, findings, as_json, details)
