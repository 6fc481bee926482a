"""A finished run, and the record that the steps of an estimate fill in."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from ..data.columns import Dataset
from ..data.errors import EvidenceError, InputError, concerning, suggestion
from ..data.findings import Finding
from ..estimators.peers import Interval
from .figures import LABELS, unit_of
from .tables import TABLES
from .tables.betas import INTERVALS
from .tables.results import COUNTRY_RESULTS, FINDINGS, RESULTS

_REMEDIES = {
    "historical_market_return": "Add a column of inflation or cpi to the annual returns.",
    **dict.fromkeys(("peer_asset_beta", "peer_gearing"), "Add peers beside the incumbent."),
}


@dataclass(frozen=True, eq=False)
class Run:
    """The result tables by name, the manifest, the study's text, and by dataset the rows that it read."""

    tables: dict[str, pd.DataFrame] = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)
    study_text: str = field(repr=False)
    inputs: dict[str, pd.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def figures(self) -> dict[str, float]:
        results = self.tables[RESULTS.name]
        return dict(zip(results["figure"], results["value"], strict=True))

    @property
    def countries(self) -> dict[str, dict[str, float]]:
        """Each country's own figures, in a study of several. Those that they share are in `figures`."""
        by_country = self.tables.get(COUNTRY_RESULTS.name, COUNTRY_RESULTS.empty()).groupby("country", sort=False)
        return {str(name): dict(zip(rows["figure"], rows["value"], strict=True)) for name, rows in by_country}

    def figures_of(self, country: str | None) -> dict[str, float]:
        return self.figures | (self.countries[country] if country else {})

    def tables_of(self, country: str | None) -> dict[str, Any]:
        """The settings that hold for a country, or for a study without countries."""
        settings = self.manifest["settings"]
        return settings | next((one for one in settings.get("countries", []) if one["name"] == country), {})

    def rows_of(self, table: str, country: str | None = None) -> pd.DataFrame:
        """What a table holds for a country, with what all share. It is empty if the run lacks the table."""
        rows = self.tables[table] if table in self.tables else TABLES[table].empty()
        return rows[rows["country"].isna() | (rows["country"] == country)] if "country" in rows else rows

    def results_of(self, country: str | None) -> dict[str, dict[Any, Any]]:
        """By figure, its row of results, with `inputs` as a list."""
        rows = [
            row for table in (RESULTS, COUNTRY_RESULTS) for row in self.rows_of(table.name, country).to_dict("records")
        ]
        return {row["figure"]: row | {"inputs": json.loads(row["inputs"])} for row in rows}

    def country_named(self, country: str | None) -> str | None:
        if country is not None and country not in self.countries:
            remedy = suggestion(country, self.countries) if self.countries else "Leave --country out."
            raise InputError(f"The run has no country '{country}'. {remedy}")
        return country

    @property
    def findings(self) -> list[Finding]:
        return [Finding(*row) for row in self.tables[FINDINGS.name].itertuples(index=False)]


def with_findings(run: Run, findings: Iterable[Finding]) -> Run:
    return replace(run, tables={**run.tables, FINDINGS.name: _findings_table([*findings, *run.findings])})


def _findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """Each finding once, warnings first."""
    ordered = sorted(dict.fromkeys(findings), key=lambda finding: finding.level != "warning")
    return FINDINGS.conform(pd.DataFrame([asdict(finding) for finding in ordered]))


class Record:
    keeps_evidence = True

    def __init__(self) -> None:
        self.figures: dict[str, float] = {}
        self.intervals: dict[str, Interval] = {}
        self.findings: list[Finding] = []
        self._country: str | None = None
        self._rows: dict[str, list[Any]] = defaultdict(list)

    @property
    def is_empty(self) -> bool:
        return not self._rows

    @contextmanager
    def in_country(self, name: str) -> Iterator[None]:
        """What is recorded meanwhile is that country's alone, and is forgotten before the next."""
        shared, first = dict(self.figures), len(self.findings)
        self._country = name
        with concerning(name):
            yield
        self.findings[first:] = [replace(found, subject=f"{name}: {found.subject}") for found in self.findings[first:]]
        self._country, self.figures = None, shared

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        """Encloses the part of an estimate that reads one table's series, so that a check can pass over it."""
        yield

    def figure(self, name: str, value: float, method: str, inputs: Iterable[str] = ()) -> None:
        self.figures[name] = value
        row = {"figure": name, "label": LABELS[name], "value": value, "unit": unit_of(name), "method": method}
        self.add(COUNTRY_RESULTS if self._country else RESULTS, [{**row, "inputs": json.dumps(sorted(set(inputs)))}])

    def needed(self, name: str) -> float:
        if name not in self.figures:
            raise EvidenceError(f"the study uses {name}, which its evidence does not give. {_REMEDIES.get(name, '')}")
        return self.figures[name]

    def interval(self, figure: str, method: str, interval: Interval) -> None:
        """A figure's first interval is the one that later steps use."""
        self.intervals.setdefault(figure, interval)
        self.add(INTERVALS, [{"figure": figure, "method": method, **asdict(interval)}])

    def add(self, table: Dataset, rows: pd.DataFrame | Sequence[Mapping[str, Any]]) -> None:
        """A frame costs a millisecond to make, so rows wait as they are."""
        parts = self._rows[table.name]
        if isinstance(rows, pd.DataFrame):
            parts.append(rows.assign(country=self._country) if self._country else rows)
            return
        if not parts or isinstance(parts[-1], pd.DataFrame):
            parts.append([])
        parts[-1] += [{**row, "country": self._country} for row in rows]

    def tables(self) -> dict[str, pd.DataFrame]:
        parts = {RESULTS.name: [[]], **self._rows}
        tables = {
            name: table.conform(pd.concat(map(pd.DataFrame, parts[name]), ignore_index=True))
            for name, table in TABLES.items()
            if name in parts
        }
        return {**tables, FINDINGS.name: _findings_table(self.findings)}


class BareRecord(Record):
    """Figures alone, for sweeps in which the evidence would cost more than the estimate."""

    keeps_evidence = False

    def __init__(self, figures: Mapping[str, float] | None = None) -> None:
        super().__init__()
        self.figures = dict(figures or {})

    def figure(self, name: str, value: float, method: str, inputs: Iterable[str] = ()) -> None:
        self.figures[name] = value

    def add(self, table: Dataset, rows: pd.DataFrame | Sequence[Mapping[str, Any]]) -> None:
        pass
