"""Why a figure differs between two runs: new data, revised data, a changed setting or a changed formula."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ...data.datasets import DATASETS, NOT_OVER_TIME, PRICES
from ...data.errors import count, listing
from ...transforms.balance_sheets import MAX_SHEET_AGE
from ...transforms.rates import single_value
from ...transforms.windows import Window
from ..evidence.inputs import HeldInputs, SeriesKey
from ..study.control_settings import control_of, shown_year
from ..study.topics import TOPIC_OF
from ..topics.own_figures.settings import UNROUNDED
from .changed_settings import ChangedSettings, setting_text
from .origins import Origins

# Yahoo restates these after a split and rounds them, so undoing the split does not restore their last digits.
_ROUNDING_AFTER_A_SPLIT = {"close": 3e-7, "dividend": 1e-4}
# A provider rounds its adjusted closes anew after each dividend.
_ROUNDING_OF_RETURNS = 2e-6
_LONGEST_HOLIDAY = pd.Timedelta(days=14)
# How long before a window a row can still count in it.
_REACH = {
    "prices": _LONGEST_HOLIDAY,
    "fx": _LONGEST_HOLIDAY,
    "balance_sheets": MAX_SHEET_AGE,
    "lease_commitments": MAX_SHEET_AGE,
}
# Options of a series that fill a column, and leave its dates and values as they are.
_DESCRIBING = {"compounding", "basis", "frequency", "tenor"}


@dataclass(frozen=True)
class Cause:
    kind: Literal["new data", "revised data", "setting", "formula", "data", "release"]
    subject: str
    detail: str


class Causes:
    def __init__(self, before: Origins, after: Origins) -> None:
        self._sides = before, after
        self._held = HeldInputs.of(before.run), HeldInputs.of(after.run)
        self._settings = ChangedSettings(before, after)
        self._of_data: dict[str, list[Cause]] = {}

    def of(self, figures: Sequence[str], keys: Sequence[str] = ()) -> tuple[Cause, ...]:
        """Why these figures' values differ. `keys` are settings that bear on them beside their own."""
        moved = self._moved_under(figures)
        found = [Cause("setting", *change) for change in self._settings.bearing_on(moved, keys)]
        for name in (name for name in moved if all(name in side.results for side in self._sides)):
            if any(side.graph.is_own(name) for side in self._sides):
                found += self._changed_formula(name)
            if name not in self._of_data:
                self._of_data[name] = list(self._changed_data(name))
            found += self._of_data[name]
        unknown = Cause("release", "fairreturn", "No setting or series differs, so the releases must")
        return tuple(dict.fromkeys(found)) or (unknown,)

    def of_formula(self, figure: str, in_one_run: Collection[str]) -> list[Cause]:
        """Both formulas, and the settings that choose between them or give a term that only one run has."""
        under = [name for side in self._sides for name in side.graph.under([figure]) if name in in_one_run]
        keys = [side.setting(name) for side in self._sides for name in under if name in side.results]
        changes = self._settings.bearing_on([figure], [key for key in keys if key])
        return [*self._changed_formula(figure), *(Cause("setting", *change) for change in changes)]

    def _changed_formula(self, figure: str) -> list[Cause]:
        before, after = (side.graph.figures[figure].formula for side in self._sides)
        texts = [side.results[figure]["formula"] or side.results[figure]["kind"] for side in self._sides]
        return [] if before == after else [Cause("formula", figure, " becomes ".join(texts))]

    def _moved_under(self, figures: Sequence[str]) -> list[str]:
        """The figures and those below them, as far as they differ."""
        moved: dict[str, None] = {}
        waiting = list(reversed(figures))
        while waiting:
            name = waiting.pop()
            before, after = (side.results.get(name, {}).get("value") for side in self._sides)
            if before != after and name not in moved:
                moved[name] = None
                under = [term for side in self._sides if name in side.results for term in side.figures_under(name)]
                waiting += reversed(under)
        return list(moved)

    def _changed_data(self, figure: str) -> Iterator[Cause]:
        before, after = (
            [(about["dataset"], about["series"]) for about in side.series_under(figure)] for side in self._sides
        )
        windows = [side.window(figure) for side in self._sides]
        ends = [window.end for window in windows if window]
        last_day = pd.Timestamp(max(ends)) if all(windows) else pd.Timestamp.max
        yield from self._changed_dates(figure, is_measured=bool(after) and not self._stands_still(figure, windows))
        # A peer whose balance sheets cease to add up leaves the group, and so is under the figure in one run only.
        in_both = self._held[0].about.keys() & self._held[1].about.keys()
        switched = [key for key in sorted({*before} ^ {*after}) if key[0] == "balance_sheets" and key in in_both]
        for key in (*(key for key in after if key in before), *switched):
            yield from self._changed_series(key, windows, last_day)

    def _changed_dates(self, figure: str, *, is_measured: bool) -> Iterator[Cause]:
        """Another control year or cut-off, or else another as-of date, as far as that comes before the cut-off."""
        manifests = [side.run.manifest for side in self._sides]
        years, as_of = list(map(shown_year, manifests)), [manifest["as_of"] for manifest in manifests]
        cut_offs = [_cut_off(side, figure) for side in self._sides]
        seen = [min(day, cut_off or day) for day, cut_off in zip(as_of, cut_offs, strict=True)]
        keys = [f"figures.{figure.removeprefix(UNROUNDED)}.{key}" for key in ("by_year", "forecasts")]
        is_by_year = any(settings.get(key) for settings in self._settings.flat for key in keys)
        has_moved = is_measured and cut_offs[0] != cut_offs[1]
        if years[0] != years[1] and (is_by_year or has_moved):
            yield Cause("setting", "control year", " to ".join(map(setting_text, years)))
        if has_moved:
            yield Cause("setting", "cut-off", " to ".join(map(setting_text, cut_offs)))
        elif (is_measured or is_by_year) and seen[0] != seen[1]:
            yield Cause("new data", "as_of", f"{as_of[0]} to {as_of[1]}, so other dates are used")

    def _stands_still(self, figure: str, windows: list[Window | None]) -> bool:
        """Whether another as-of date leaves it alone: its window ends as before, and it rests on no remaining life."""
        has_dated_tenor = any(isinstance(settings.get("risk_free.tenor"), str) for settings in self._settings.flat)
        rests_on_life = "bond_" in figure or (has_dated_tenor and self._sides[1].step(figure) == "risk_free")
        return all(windows) and len({window.end for window in windows if window}) == 1 and not rests_on_life

    def _changed_series(self, key: SeriesKey, windows: list[Window | None], last_day: pd.Timestamp) -> Iterator[Cause]:
        """How a series differs, unless only by the options that it is read with, which are named as a setting."""
        first, second = (held.about[key] for held in self._held)
        label, options = key[1], self._settings.options_of(key[1])
        if first["values_sha256"] == second["values_sha256"] or (options and _raw_files(first) == _raw_files(second)):
            return
        if options - _DESCRIBING:
            yield Cause("data", label, "Its source differs, and so does the way it is read")
        elif all(key in held.rows for held in self._held):
            yield from self._changed_rows(key, self._first_day_used(key, windows), last_day, options)
        elif first["last_date"] != second["last_date"] and pd.Timestamp(first["last_date"]) < last_day:
            yield Cause("new data", label, f"Ends on {second['last_date']}; a run lacks the rows to show revisions")
        else:
            is_revised = first["observations"] == second["observations"] and not options
            yield Cause("revised data" if is_revised else "data", label, "Its hash differs; a run lacks the rows")

    def _changed_rows(
        self, key: SeriesKey, since: pd.Timestamp, until: pd.Timestamp, options: set[str]
    ) -> Iterator[Cause]:
        dataset, label, sides = DATASETS[key[0]], key[1], [held.rows[key] for held in self._held]
        before, after = (rows[rows["date"].between(since, until)].set_index(list(dataset.key[1:])) for rows in sides)
        idle = self._idle_columns() | options | ({"tenor_years"} if "tenor" in options else set())
        # A store that an earlier release filled lacks these altogether.
        added = PRICES.added_names if dataset is PRICES else []
        if unkept := [name for name in added if sides[0][name].isna().all() != sides[1][name].isna().all()]:
            idle |= set(unkept)
            yield Cause("release", label, f"Only one run holds its {listing(unkept)}")
        columns = [name for name in before.columns if name not in idle]
        if "compounding" in columns and self._is_read_by_catalogue(key):
            columns.remove("compounding")
            first, second = (single_value(rows, "compounding") for rows in sides)
            if (first or "annual") != (second or "annual"):
                yield Cause(
                    "release",
                    label,
                    f"Its compounding in the catalogue: {setting_text(first)} to {setting_text(second)}",
                )
        common = before.index.intersection(after.index)
        revised = _dates(common[_differ(before.loc[common, columns], after.loc[common, columns])])
        added, gone = _dates(after.index.difference(common)), _dates(before.index.difference(common))
        as_of = [pd.Timestamp(side.run.manifest["as_of"]) for side in self._sides]
        # Rows that one run lacks only because of its as-of date are named with that date.
        for kind, verb, days in (
            ("new data", "added", added[added <= as_of[0]]),
            ("revised data", "changed", revised),
            ("revised data", "withdrawn", gone[gone <= as_of[1]]),
        ):
            if len(days):
                span = " to ".join(dict.fromkeys(str(day.date()) for day in (days.min(), days.max())))
                yield Cause(kind, label, f"{count(len(days), 'row')} {verb}, {span}")  # pyright: ignore[reportArgumentType]

    def _first_day_used(self, key: SeriesKey, windows: list[Window | None]) -> pd.Timestamp:
        if key[0] == "inflation_forecasts":
            return min(held.rows[key]["date"].max() for held in self._held)
        if DATASETS[key[0]] in NOT_OVER_TIME or not all(windows):
            return pd.Timestamp.min
        return min(pd.Timestamp(window.start) for window in windows if window) - _REACH.get(key[0], pd.Timedelta(0))

    def _idle_columns(self) -> set[str]:
        """Those that bear on no figure. Volumes bear only on who passes the screens."""
        idle = {"reconciliation"}
        members = [list(side.run.rows_of("betas").query("in_group")["peer"]) for side in self._sides]
        if members[0] == members[1]:
            idle.add("volume")
        if not all(settings.get("beta.investments_as_cash") for settings in self._settings.flat):
            idle.add("short_term_investments")
        if not all(settings.get("beta.debt") == "long-term" for settings in self._settings.flat):
            idle.add("long_term_debt")
        return idle

    def _is_read_by_catalogue(self, key: SeriesKey) -> bool:
        """A provider's series, or one and the same file as two releases read it."""
        first, second = (held.about[key] for held in self._held)
        releases = {side.run.manifest["versions"].get("fairreturn") for side in self._sides}
        return "provider" in second or (len(releases) > 1 and first["sources"] == second["sources"])


def _cut_off(side: Origins, figure: str) -> str | None:
    """In a run with a control, the cut-off of the table or the own figure that gives a figure."""
    manifest, topic = side.run.manifest, TOPIC_OF.get(side.built_in(figure))
    if "control_year" not in manifest:
        return None
    name = topic.table_name if topic else figure.removeprefix(UNROUNDED)
    return str(control_of(manifest).cut_off(name, manifest["control_year"]))


def _raw_files(about: Mapping[str, Any]) -> list[str]:
    return [source["sha256"] for source in about["sources"]]


def _dates(keys: pd.Index) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(keys.get_level_values("date"))


def _differ(before: pd.DataFrame, after: pd.DataFrame) -> np.ndarray:
    """Which rows differ. Each dividend rewrites all adjusted closes, so they are compared by their returns."""
    differs = np.zeros(len(before), bool)
    for name in before.columns:
        first, second = before[name], after[name]
        if name == "adjusted_close":
            first, second = first.pct_change(), second.pct_change()
        if first.dtype == float:
            margin = _ROUNDING_OF_RETURNS if name == "adjusted_close" else 0
            portion = _ROUNDING_AFTER_A_SPLIT.get(name, 1e-12)
            differs |= ~np.isclose(first, second, rtol=portion, atol=margin, equal_nan=True)
        else:
            differs |= (first.ne(second) & (first.notna() | second.notna())).to_numpy()
    return differs
