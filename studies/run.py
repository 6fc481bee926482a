"""A finished run, and the record that the steps of an estimate fill in."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from ..data.columns import RATE, Dataset
from ..data.errors import EvidenceError, concerning
from ..data.findings import Finding
from ..estimators.peers import Interval
from .tables import TABLES
from .tables.betas import INTERVALS
from .tables.results import COUNTRY_RESULTS, FINDINGS, RESULTS

GIVEN = "Given in the study"

LABELS = {
    "domestic_yield": "Domestic yield",
    "country_spread": "Country spread",
    "sovereign_cds": "Sovereign CDS",
    "cds_risk_free": "Bund plus CDS",
    "operator_yield": "Operator's yield",
    "business_spread": "Business spread",
    "operator_risk_free": "Operator less business spread",
    "risk_free": "Risk-free rate",
    "term_uplift": "Term uplift",
    "qe_uplift": "QE uplift",
    "inflation": "Inflation",
    "deflator": "Deflator of the yield",
    "real_risk_free": "Real risk-free rate",
    "peer_equity_beta": "Peers' equity beta",
    "peer_gearing": "Peers' gearing",
    "peer_asset_beta": "Peers' asset beta",
    "pure_play_asset_beta": "Pure-play asset beta",
    "incumbent_equity_beta": "Incumbent's equity beta",
    "incumbent_asset_beta": "Incumbent's asset beta",
    "incumbent_upper_asset_beta": "Incumbent's upper bound",
    "incumbent_gearing": "Incumbent's gearing",
    "group_asset_beta": "Whole company's asset beta",
    "residual_asset_beta": "Backed-out asset beta",
    "historical_erp": "Historical ERP",
    "historical_market_return": "Historical real market return",
    "generic_premium": "Generic debt premium",
    "bond_yield": "Own bonds' yield",
    "bond_premium": "Own bonds' premium",
    "debt_premium": "Debt premium",
    "embedded_cost": "Cost of embedded debt",
    "embedded_share": "Share of embedded debt",
    "debt_fees": "Debt fees",
    "debt_index": "Real cost-of-debt index",
    "debt_index_base": "Base of the index",
    "allowed_cost_of_debt": "Allowed real cost of debt",
    "revenue_adjustment": "Revenue adjustment",
    "logged_balance": "Balance logged up",
    "customer_saving": "Customers' saving",
    "saving_in_wacc": "The saving in WACC",
    "erp": "Equity risk premium",
    "ecapm_alpha": "ECAPM alpha",
    "tax": "Tax",
    "debt_shield_tax": "Tax on the debt shield",
    "gearing": "Gearing",
    "asset_beta": "Asset beta",
    "debt_beta": "Debt beta",
    "equity_beta": "Equity beta",
    "cost_of_equity": "Cost of equity",
    "new_debt_cost": "Cost of new debt",
    "cost_of_debt": "Cost of debt",
    "nominal_pre_tax": "WACC, nominal pre-tax",
    "nominal_post_tax": "WACC, nominal post-tax",
    "nominal_vanilla": "WACC, nominal vanilla",
    "real_cost_of_equity": "Real cost of equity",
    "real_cost_of_debt": "Real cost of debt",
    "real_pre_tax": "WACC, real pre-tax",
    "real_post_tax": "WACC, real post-tax",
    "real_vanilla": "WACC, real vanilla",
    "market_return": "Total market return",
    "implied_market_return": "Market return in the WACC",
    "market_return_erp": "Cross-check ERP",
    "market_return_cost_of_equity": "Cross-check cost of equity",
    "market_return_pre_tax": "Cross-check WACC, pre-tax",
}
_AMOUNTS = ("revenue_adjustment", "logged_balance", "customer_saving")
_REMEDIES = {
    "historical_market_return": "Add a column of inflation or cpi to the annual returns.",
    **dict.fromkeys(("peer_asset_beta", "peer_gearing"), "Add peers beside the incumbent."),
}


def unit_of(figure: str) -> str:
    return "money" if figure in _AMOUNTS else "beta" if figure.endswith("beta") else RATE


@dataclass(frozen=True, eq=False)
class Run:
    """The result tables by name, the manifest, and the text of the study that gave them."""

    tables: dict[str, pd.DataFrame] = field(repr=False)
    manifest: dict[str, Any] = field(repr=False)
    study_text: str = field(repr=False)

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
