"""Where the next allowance of a control is heading, and which years' allowances have changed their standing."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from ..control.tables import FINAL
from ..runs.run import Run
from ..study.control_settings import control_of, year_label

# A split restates earlier prices, and undoing that leaves the last digits changed.
_LEAST_REVISION = 1e-7


@dataclass(frozen=True)
class Outlook:
    """The allowance that is next to be set. `before` is what the last run had for that same year.

    `previous` is the allowance of the year before, and `known_share` how much of the windows is locked in.
    """

    country: str | None
    year: str
    figure: str
    label: str
    unit: str
    value: float | None
    status: str
    rests_on: str
    known_share: float | None
    cut_off: str | None
    days_to_cut_off: int | None
    before: float | None
    previous_year: str | None
    previous: float | None
    is_shown: bool

    @property
    def key(self) -> str:
        return _key(self.country, self.year, self.figure)


@dataclass(frozen=True)
class FinalChange:
    """A year that has become final, if `before` is None; else a final one that has moved or is final no longer."""

    country: str | None
    year: str
    figure: str
    unit: str
    status: str
    value: float | None
    before: float | None


def _key(country: str | None, year: str, figure: str) -> str:
    return " ".join(filter(None, (year, figure, country)))


def _allowances(run: Run | None) -> dict[str, dict[str, Any]]:
    """By country, year and figure, each row of allowances, with None for what is missing."""
    found = {}
    for written in run.tables["allowances"].to_dict("records") if run and "allowances" in run.tables else ():
        row = {str(name): None if pd.isna(value) else value for name, value in written.items()}
        row["year"] = year_label(written["starts"])
        found[_key(row["country"], str(row["year"]), str(row["figure"]))] = row
    return found


def outlooks(run: Run, last: Run | None) -> list[Outlook]:
    """One for each country, unless the control has no year left to set."""
    if "allowances" not in run.tables:
        return []
    as_of = date.fromisoformat(run.manifest["as_of"])
    year = control_of(run.manifest).next_year(as_of)
    rows, earlier, found = _allowances(run), _allowances(last), []
    by_year = {(row["country"], row["control_year"]): row for row in rows.values()}
    for key, row in rows.items():
        if row["control_year"] != year:
            continue
        cut_off = row["cut_off"] and row["cut_off"].date()
        previous = by_year.get((row["country"], row["control_year"] - 1), {})
        found.append(
            Outlook(
                **{name: row[name] for name in ("country", "year", "figure", "unit", "value", "status", "is_shown")},
                label=run.results_of(row["country"])[row["figure"]]["label"],
                rests_on=row["rests_on"],
                known_share=row["known_share"],
                cut_off=cut_off and str(cut_off),
                days_to_cut_off=cut_off and (cut_off - as_of).days,
                before=earlier.get(key, {}).get("value"),
                previous_year=previous.get("year"),
                previous=previous.get("value"),
            )
        )
    return found


def finals_of(run: Run) -> dict[str, float] | None:
    """Each final allowance. None for a run without a control."""
    if "allowances" not in run.tables:
        return None
    return {key: row["value"] for key, row in _allowances(run).items() if row["status"] == FINAL}


def final_changes(run: Run, known: Mapping[str, float] | None) -> list[FinalChange]:
    """How the run's final years differ from those known. With none to go by, nothing has changed."""
    if known is None:
        return []
    changes = []
    for key, row in _allowances(run).items():
        before = known.get(key)
        if row["status"] == FINAL:
            has_changed = before is None or abs(row["value"] - before) > _LEAST_REVISION * max(1, abs(before))
        else:
            has_changed = before is not None
        if has_changed:
            about = {name: row[name] for name in ("country", "year", "figure", "unit", "status", "value")}
            changes.append(FinalChange(**about, before=before))
    return changes
