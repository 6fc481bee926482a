"""The catalogue and live checks, as JSON documents and for the terminal."""

from collections.abc import Sequence
from typing import Any

from rich.console import Group
from rich.text import Text

from ...data.errors import listing
from ...sources.catalogue.series import Series
from ...sources.live_check import LiveCheck
from ...sources.providers import PROVIDERS
from ..grids import Grid, table
from .fitting import as_much_as_fits, first_that_fits

_WIDEST_KEY = 24
_SERIES_KEYS = ("name", "provider", "frequency", "unit", "compounding", "basis", "tenor_years", "currency")


def catalogue_document(found: Sequence[Series]) -> dict[str, Any]:
    providers = [PROVIDERS[name] for name in dict.fromkeys(series.provider for series in found)]
    return {
        "providers": [
            {"name": provider.name, "title": provider.title, "licence": provider.offer.licence}
            for provider in providers
        ],
        "series": [
            {"series": series.id, "dataset": series.dataset.name}
            | {key: getattr(series, key) for key in (*_SERIES_KEYS, "licence", "checked", "remark", "caveat")}
            for series in found
        ],
    }


def providers_view(details: bool) -> Group:
    rows = []
    for name, provider in PROVIDERS.items():
        listed = provider.offer.series
        offered = listing(dict.fromkeys(series.dataset.name.replace("_", " ") for series in listed))
        checked = listing(sorted({series.checked for series in listed}, reverse=True))
        licences = provider.offer.licence if len({series.licence for series in listed}) == 1 else "Varies by series"
        rows.append((name, provider.title, len(listed), offered, checked, licences))
    headings = ("Prefix", "Provider", "Count", "Offers", "Checked against", "Licence")
    columns = slice(None if details else headings.index("Checked against"))
    return Group(
        table(headings[columns], [row[columns] for row in rows]),
        *([] if details else [Text("Add --details for each provider's licence, and for how it was checked.")]),
        Text("Search the series with, for example: fairreturn sources 10-year Italy"),
    )


def catalogue_screen(found: Sequence[Series]) -> str:
    """Each series in full if they fit one screen, and otherwise the keys and names of as many as fit."""

    def first(size: int) -> str:
        width = min(max(len(series.id) for series in found[:size]), _WIDEST_KEY)
        lines = [f"{series.id:<{width}}  {series.name}" for series in found[:size]]
        if size < len(found):
            lines.append(f"... and {len(found) - size} more. Add a word, such as a tenor or a country, to find fewer.")
        hint = "Search for a key to see its compounding, licence and caveats, or add --details for all in full."
        return "\n".join([*lines, "", hint])

    whole = catalogue_text(found)
    return first_that_fits([whole, as_much_as_fits(first, len(found))]) if found else whole


def catalogue_text(found: Sequence[Series]) -> str:
    """A paragraph for each series. In a table, a long key would be broken and could not be copied."""
    entries = []
    for series in found:
        traits = [series.frequency, series.dataset.name.replace("_", " "), series.basis, series.currency]
        if "compounding" in series.dataset.names:
            traits.append(f"{series.compounding} compounding" if series.compounding else "compounding not stated")
        kept = f"Only the last {series.years_kept} years are offered." if series.years_kept else ""
        lines = (
            series.id,
            f"{listing(filter(None, traits))}. Checked against a {series.checked}.",
            f"Licence: {series.licence}.",
            " ".join(filter(None, (series.remark, series.caveat, kept))),
        )
        entries.append("\n    ".join(filter(None, (series.name, *lines))))
    return "\n".join(entries)


def checks_document(checks: Sequence[LiveCheck]) -> dict[str, Any]:
    return {
        "checks": [
            {"series": check.series.id, "dataset": check.series.dataset.name, "ok": not check.error}
            | {"last_date": check.last_date and str(check.last_date), "error": check.error}
            for check in checks
        ]
    }


def checks_view(checks: Sequence[LiveCheck]) -> Grid:
    rows = []
    for check in checks:
        series, result = check.series, "failed" if check.error else "ok"
        rows.append((series.provider, series.name or series.key, result, check.last_date or ""))
    return table(("Prefix", "Series", "Result", "Latest"), rows)
