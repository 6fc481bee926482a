"""A bundle that release 0.3.0 wrote of a simulated price control with a trailing cost of debt."""

from dataclasses import replace

import pytest

from fairreturn.reports import read_bundle
from fairreturn.studies import verify
from helpers import FORMATS

BUNDLE = FORMATS / "1-control" / "bundle.zip"


def test_it_is_confirmed(cli):
    result = cli("verify", BUNDLE, "--json")
    assert (result.code, result.json["differences"], result.json["corrected"]) == (0, [], [])
    assert {"trailing_cost_of_debt", "nominal_pre_tax"} <= set(result.json["confirmed"])


@pytest.mark.parametrize("table", ["allowances", "allowance_figures", "debt_tranches", "tranche_yields"])
def test_a_row_that_the_release_wrote_is_missed(table):
    run = read_bundle(BUNDLE)
    differences = verify(replace(run, tables=run.tables | {table: run.tables[table].iloc[:-1]})).differences
    assert any(difference.subject.startswith(table) for difference in differences)


def test_it_cannot_pass_as_a_run_of_the_release_before():
    run = read_bundle(BUNDLE)
    manifest = run.manifest | {"versions": run.manifest["versions"] | {"fairreturn": "0.2.0"}}
    assert "release" in [difference.subject for difference in verify(replace(run, manifest=manifest)).differences]
