"""A finished run, and the record that the steps of an estimate fill in."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import pandas as pd

from ..data.columns import RATE, Dataset
from ..data.findings import Finding
from .result_tables import FINDINGS, RESULTS, TABLES

GIVEN = "Given in the study"

LABELS = {
    "risk_free": "Risk-free rate",
    "term_uplift": "Term uplift",
    "qe_uplift": "QE uplift",
    "inflation": "Inflation",
    "real_risk_free": "Real risk-free rate",
    "peer_equity_beta": "Peers' equity beta",
    "peer_gearing": "Peers' gearing",
    "peer_asset_beta": "Peers' asset beta",
    "debt_premium": "Debt premium",
    "debt_index": "Real cost-of-debt index",
    "erp": "Equity risk premium",
    "tax": "Tax",
    "debt_shield_tax": "Tax on the debt shield",
    "gearing": "Gearing",
    "asset_beta": "Asset beta",
    "debt_beta": "Debt beta",
    "equity_beta": "Equity beta",
    "cost_of_equity": "Cost of equity",
    "cost_of_debt": "Cost of debt",
    "nominal_pre_tax": "WACC, nominal pre-tax",
    "nominal_post_tax": "WACC, nominal post-tax",
    "nominal_vanilla": "WACC, nominal vanilla",
    "real_cost_of_equity": "Real cost of equity",
    "real_cost_of_debt": "Real cost of debt",
    "real_pre_tax": "WACC, real pre-tax",
    "real_post_tax": "WACC, real post-tax",
    "real_vanilla": "WACC, real vanilla",
}


def unit_of(figure: str) -> str:
    return "beta" if figure.endswith("beta") else RATE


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
    def findings(self) -> list[Finding]:
        return [Finding(*row) for row in self.tables[FINDINGS.name].itertuples(index=False)]


def with_findings(run: Run, findings: Iterable[Finding]) -> Run:
    return replace(run, tables={**run.tables, FINDINGS.name: _findings_table([*findings, *run.findings])})


def _findings_table(findings: Iterable[Finding]) -> pd.DataFrame:
    """Each finding once, warnings first."""
    ordered = sorted(dict.fromkeys(findings), key=lambda finding: finding.level != "warning")
    return FINDINGS.conform(pd.DataFrame([asdict(finding) for finding in ordered]))


class Record:
    def __init__(self) -> None:
        self.figures: dict[str, float] = {}
        self.findings: list[Finding] = []
        self._rows: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def figure(self, name: str, value: float, method: str, inputs: Iterable[str] = ()) -> None:
        self.figures[name] = value
        row = {"figure": name, "label": LABELS[name], "value": value, "unit": unit_of(name), "method": method}
        self.add(RESULTS, pd.DataFrame([{**row, "inputs": json.dumps(sorted(set(inputs)))}]))

    def add(self, table: Dataset, rows: pd.DataFrame) -> None:
        self._rows[table.name].append(table.conform(rows))

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {name: pd.concat(self._rows[name], ignore_index=True) for name in TABLES if name in self._rows}
        return {**tables, FINDINGS.name: _findings_table(self.findings)}
