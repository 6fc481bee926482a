"""A bundle that release 0.2.0 wrote of a simulated study with figures of its own."""

from dataclasses import replace

import pytest

from fairreturn.reports import read_bundle
from fairreturn.studies import estimate, sensitivity, verify
from fairreturn.studies.audit.contents import contents_of
from helpers import FORMATS, edit
from varied_studies import study, write_market

BUNDLE = FORMATS / "1-own-figures" / "bundle.zip"


def subjects(run):
    return [difference.subject for difference in verify(run).differences]


def test_it_is_confirmed_and_is_read_with_todays_settings(cli):
    result = cli("verify", BUNDLE, "--json")
    assert (result.code, result.json["differences"], result.json["corrected"]) == (0, [], [])
    assert {"february", "allowed_return", "built_in_equity_beta"} <= set(result.json["confirmed"])
    run = read_bundle(BUNDLE)
    assert run.manifest["settings"] == verify(run).run.manifest["settings"]


@pytest.mark.parametrize(
    ("table", "figure", "subject"),
    [
        ("results", "unrounded_february", "unrounded_february"),
        ("results", "real_market_return", "real_market_return"),
        ("wacc_cases", "allowed_return", "wacc_cases: high allowed_return"),
    ],
)
def test_a_row_that_the_release_wrote_is_missed(table, figure, subject):
    run = read_bundle(BUNDLE)
    rows = run.tables[table]
    assert subject in subjects(replace(run, tables=run.tables | {table: rows[rows["figure"] != figure]}))


def test_it_cannot_pass_as_a_run_of_the_release_before():
    run = read_bundle(BUNDLE)
    versions = run.manifest["versions"] | {"fairreturn": "0.1.0"}
    assert "release" in subjects(replace(run, manifest=run.manifest | {"versions": versions}))


@pytest.mark.parametrize(
    ("release", "text", "unknown"),
    [
        ("0.1.0", "[[countries]]\nfigures.swap = '1%'", ["figures"]),
        ("0.2.0", "[[countries]]\nfigures.swap = '1%'", []),
        ("0.2.0", "method = 'aer-2022'\n[control]\nstarts = 2026-07-01", ["control", "the method aer-2022"]),
    ],
)
def test_a_release_is_held_to_the_keys_and_methods_that_it_had(release, text, unknown):
    assert contents_of(release).unknown_in(text) == unknown


def test_a_warning_that_was_worded_otherwise_keeps_its_effect_checked():
    write_market()
    edit(file := study(), ", adjusted = false", "")
    run = estimate(file)
    assert "close-for-gearing" in set(run.tables["warning_effects"]["code"])

    def made_by(release, shift=0):
        tables = {
            name: run.tables[name].replace("Market value uses", "Gearing rests on", regex=True)
            for name in ("findings", "warning_effects")
        }
        tables["warning_effects"]["effect"] += shift
        versions = run.manifest["versions"] | {"fairreturn": release}
        return replace(run, tables=run.tables | tables, manifest=run.manifest | {"versions": versions})

    assert subjects(made_by("0.2.0")) == []
    assert subjects(made_by("0.2.0", shift=0.001)) != []
    assert subjects(made_by(run.manifest["versions"]["fairreturn"])) != []


@pytest.mark.parametrize(("make", "is_confirmed"), [(sensitivity, True), (estimate, False)])
def test_only_its_sensitivities_may_lack_the_effects_of_warnings(make, is_confirmed):
    write_market()
    edit(file := study(), ", adjusted = false", "")
    run = make(file)
    tables = {name: rows for name, rows in run.tables.items() if name != "warning_effects"}
    tables["findings"] = tables["findings"].assign(headline_effect=None, alternative=None)
    manifest = run.manifest | {"versions": {"fairreturn": "0.2.0"}}
    assert (subjects(replace(run, tables=tables, manifest=manifest)) == []) is is_confirmed
