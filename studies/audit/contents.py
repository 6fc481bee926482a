"""What a run of each earlier release could hold, so that `verify` does not miss in it what came later."""

import re
import tomllib
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, Self

import pandas as pd

from ..library import RELEASES, read_toml
from ..study.figures import FIGURES


@dataclass(frozen=True)
class Contents:
    """A study's top-level keys and methods, and its run's figures, warnings and, by table, columns.

    `case_figures` are those of the figures that have low and high cases. Both lists may hold patterns.
    """

    keys: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    case_figures: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)

    def plus(self, added: dict[str, Any]) -> Self:
        """With what the file of the next release lists."""
        columns = {table: [*self.columns.get(table, ()), *names] for table, names in added["columns"].items()}
        lists = {key: [*names, *added.get(key, ())] for key, names in vars(self).items() if key != "columns"}
        return type(self)(**lists, columns=self.columns | columns)

    def unranked(self) -> Self:
        """For a kind of run in which the release did not measure warnings' effects on the headline."""
        columns = {table: names for table, names in self.columns.items() if table != "warning_effects"}
        columns["findings"] = [name for name in columns["findings"] if name not in ("headline_effect", "alternative")]
        return replace(self, columns=columns)

    def could_hold(self, table: str, rows: pd.DataFrame) -> pd.DataFrame:
        """Those of today's rows of a table that the release wrote too."""
        if table not in self.columns:
            return rows.iloc[:0]
        if "figure" not in self.columns[table]:
            return rows
        names = [name for name in rows["figure"].dropna().unique() if self._could_give(name)]
        if table == "wacc_cases":
            names = [name for name in names if _matches(name, self.case_figures)]
        return rows.loc[rows["figure"].isin(names)]

    def unknown_in(self, study_text: str) -> list[str]:
        """The keys and the method of a study that the release would have refused."""
        study = tomllib.loads(study_text)
        unknown = [key for key in study if key not in self.keys]
        if "figures" not in (*self.keys, *unknown) and any("figures" in table for table in study.get("countries", ())):
            unknown.append("figures")
        if isinstance(method := study.get("method"), str) and method not in self.methods:
            unknown.append(f"the method {method}")
        return unknown

    def _could_give(self, figure: str) -> bool:
        # A name that comes with later keys can only be that of an own figure.
        is_own = "figures" in self.keys and (figure not in FIGURES or bool(FIGURES[figure].comes_with))
        return is_own or _matches(figure, self.figures)


def release_number(release: str) -> tuple[int, ...]:
    """Empty, if the text names no release."""
    match = re.match(r"(\d{1,4})\.(\d{1,4})\.(\d{1,4})", release)
    return tuple(map(int, match.groups())) if match else ()


def _matches(name: str, patterns: list[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _read_releases() -> dict[str, Contents]:
    by_release, contents = {}, Contents()
    for file in sorted(RELEASES.glob("*.toml"), key=lambda file: release_number(file.stem)):
        by_release[file.stem] = contents = contents.plus(read_toml(file))
    return by_release


EARLIER_RELEASES = _read_releases()
FIRST_RELEASE = EARLIER_RELEASES["0.1.0"]


def contents_of(release: str) -> Contents | None:
    """What a run of that release could hold. None unless it is an earlier release."""
    return EARLIER_RELEASES.get(".".join(map(str, release_number(release))))
