"""explain and diff."""

import hashlib
import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairreturn.estimators import wacc
from fairreturn.reports import read_run, write_run
from fairreturn.reports.terminal.comparison import rounded_to_sum
from fairreturn.studies import compare, estimate, explain
from helpers import BUND, FORMATS, LIVE_STUDY, edit, refresh, serve_live_study, write
from varied_studies import VARIED, WACC, study, write_market

OLD_RUN = FORMATS / "demo-run"


def folder(run, name):
    return write_run(run, name, report=False, workbook=False)


def nodes(tree):
    yield tree
    for one in tree["inputs"]:
        yield from nodes(one)


def causes(before, after):
    (comparison,) = compare(before, after)
    return {move.parameter: {(cause.kind, cause.subject) for cause in move.causes} for move in comparison.moves}


def test_the_tree_reaches_each_series_with_its_address_time_and_hash(cli, providers):
    serve_live_study(providers)
    refresh(file := write("study.toml", LIVE_STUDY))
    run = estimate(file)
    tree = cli("explain", folder(run, "run"), "WACC, real pre-tax", "--json").json
    assert {one["name"] for one in nodes(tree) if one["kind"] == "series"} == {
        one["series"] for one in run.manifest["inputs"]
    }
    assert all(one["value"] == run.figures[one["name"]] for one in nodes(tree) if one["kind"] == "figure")
    bund = next(one["details"] for one in nodes(tree) if one["name"] == f"ecb:{BUND}")
    (source,) = bund["sources"]
    assert (bund["window_start"], bund["window_end"]) == ("2023-04-01", "2024-03-31")
    assert source["origin"].startswith(providers.url)
    assert hashlib.sha256(Path("store/raw", source["sha256"]).read_bytes()).hexdigest() == source["sha256"]
    shown = re.sub(r"[\s│]", "", cli("explain", "run", "risk_free").out)
    assert all(text in shown for text in source.values())


def test_a_judgement_shows_who_set_it_and_why(cli):
    write_market()
    run = estimate(
        study(wacc=WACC.replace("'5%'", "{ value = '5%', reason = 'As [bold]before' }"), **VARIED["countries"])
    )
    assert (
        "Set by the study: As [bold]before (wacc.erp)"
        in cli("explain", folder(run, "run"), "erp", "--country", "History").out
    )
    assert explain(run, "term_uplift", country="History").details["set_by"] == "Set by the preset brattle-2016"
    assert [one.label for one in explain(run, "B").inputs] == ["B's equity beta", "B's gearing"]
    cli("explain", "run", "wacc").refused("differs by country", "History", "explain RUN nominal_pre_tax --country")
    cli("explain", "run", "peer_aset_beta").refused("Did you mean 'peer_asset_beta'?")
    cli("explain", "run", "erp", "--country", "Histry").refused("Did you mean 'History'?")
    cli("explain", ".", "erp").refused("not the manifest of a run")
    cli("verify", "nowhere.zip").refused("nowhere.zip: there is no such folder or file")


def test_effects_are_the_mean_over_all_orders_and_sum_to_the_change(cli):
    old = {"risk_free": 0.03, "erp": 0.05, "gearing": 0.4, "tax": 0.25, "asset_beta": 0.5}
    new = {"risk_free": 0.02, "erp": 0.06, "gearing": 0.5, "tax": 0.2, "asset_beta": 0.6}
    text = (
        "as_of = 2024-01-01\nrisk_free = {{ rate = '{risk_free:%}', term_uplift = '0bp' }}\ndebt_premium.rate = '1%'\n"
        "wacc = {{ erp = '{erp:%}', tax = '{tax:%}', gearing = '{gearing:%}', "
        "asset_beta = {asset_beta}, debt_beta = 0.1 }}"
    )
    for name, values in (("a", old), ("b", new)):
        folder(estimate(write("study.toml", text.format(**values))), name)
    expected = dict.fromkeys(old, 0.0)
    for order in itertools.permutations(old):
        path = [old | {name: new[name] for name in order[:step]} for step in range(6)]
        results = [wacc(**values, debt_beta=0.1, debt_premium=0.01).nominal_pre_tax for values in path]
        for name, (first, second) in zip(order, itertools.pairwise(results), strict=True):
            expected[name] += 1e4 * (second - first) / 120
    forth, back = cli("diff", "a", "b", "--json").json, cli("diff", "b", "a", "--json").json
    assert {move["parameter"]: move["effect_bp"] for move in forth["moves"]} == pytest.approx(expected, abs=1e-9)
    assert {move["parameter"]: -move["effect_bp"] for move in back["moves"]} == pytest.approx(expected, abs=1e-9)
    assert forth["change_bp"] == pytest.approx(sum(expected.values()), abs=1e-9)
    assert "setting: wacc.erp: 0.05 to 0.06" in cli("diff", "a", "b").out
    assert "No parameter differs" in cli("diff", "a", "a").out
    cli("diff", "a", "b", "--figure", "real_vanilla").refused("first run has no real_vanilla")


@pytest.mark.slow
def test_runs_that_are_built_differently_still_add_up():
    write_market()
    runs = [estimate(study(**parts)) for parts in VARIED.values()]
    for before, after in itertools.combinations(runs, 2):
        (one,) = compare(before, after, country="History" if after.countries else None)
        assert math.fsum(move.effect for move in one.moves) == pytest.approx(one.after - one.before, abs=1e-14)
        assert all("setting" in {cause.kind for cause in move.causes} for move in one.moves)
    assert [one.country for one in compare(runs[-1], runs[-1])] == list(runs[-1].countries)


@given(st.lists(st.floats(-300, 300), max_size=12))
def test_what_is_shown_adds_up(effects):
    rounded = rounded_to_sum(effects)
    assert rounded == pytest.approx(effects, abs=0.01001)
    assert sum(rounded) == pytest.approx(round(100 * math.fsum(effects)) / 100)


def test_new_data_revised_data_and_settings_are_told_apart():
    write_market()
    rates = pd.read_csv("rates.csv", index_col=0)
    whole = estimate(file := study())
    assert set().union(*causes(estimate(file, as_of="2023-06-30"), whole).values()) == {("new data", "as_of")}

    rates.iloc[:-3].to_csv("rates.csv")
    late = {"risk_free": {("new data", "rates.csv#bund")}, "debt_premium": {("new data", "rates.csv#spread")}}
    assert causes(estimate(file), whole) == late

    rates.loc["2023-06-01", "bund"] += 0.05
    rates.loc["2018-06-01", "spread"] += 0.05
    rates.to_csv("rates.csv")
    changed = estimate(study(beta="window = '3y'\ndraws = 2000"))
    assert causes(whole, changed) == {
        "risk_free": {("revised data", "rates.csv#bund")},
        "asset_beta": {("setting", "beta.window"), ("setting", "beta.incumbent_gearing_window")},
    }
    edit(file, "[debt_premium]", "[debt_premium]\nwindow = '6m'")
    assert causes(changed, estimate(file)) == {"debt_premium": {("setting", "debt_premium.window")}}


def test_a_dividend_is_no_revision():
    write_market()
    prices = pd.read_csv("prices.csv", index_col=0)
    edit(file := study(), "'B', currency = 'EUR', adjusted = false", "'B', currency = 'EUR', adjusted = true")
    before = estimate(file, as_of="2023-11-30")
    prices.assign(B=0.97 * prices["B"]).to_csv("prices.csv")
    assert causes(before, estimate(file))["asset_beta"] == {("new data", "as_of")}


def test_dividends_that_only_one_run_holds_are_no_revision():
    write_market()
    before = estimate(study())
    prices = before.inputs["prices"]
    prices = prices.assign(dividend=prices["close"].where(prices["date"] == "2023-06-01") / 100)
    inputs = [about | {"values_sha256": "other"} for about in before.manifest["inputs"]]
    after = estimate(study(beta="statistic = 'mean'"))
    after = replace(after, inputs=after.inputs | {"prices": prices}, manifest=after.manifest | {"inputs": inputs})
    assert {kind for kind, _ in causes(before, after)["asset_beta"]} == {"setting", "release"}


@pytest.mark.parametrize(("cents", "kinds"), [(0, {"setting"}), (1, {"setting", "revised data"})])
def test_closes_that_are_rounded_anew_after_a_split_are_no_revision(cents, kinds):
    write_market()
    before, after = estimate(study()), estimate(study(beta="statistic = 'mean'"))
    prices = before.inputs["prices"]
    prices = prices.assign(close=(prices["close"] / 3).astype("float32").astype(float) * 3 + cents / 100)
    inputs = [about | {"values_sha256": "other"} for about in before.manifest["inputs"]]
    after = replace(after, inputs=after.inputs | {"prices": prices}, manifest=after.manifest | {"inputs": inputs})
    assert {kind for kind, _ in causes(before, after)["asset_beta"]} == kinds


def test_a_run_of_an_earlier_release_is_explained_and_compared(cli, demo):
    assert "SIM-A's gearing" in cli("explain", OLD_RUN, "--details").out
    edit(demo, 'tax = "25%"', 'tax = "20%"')
    assert causes(read_run(OLD_RUN), estimate(demo))["tax"] == {("setting", "wacc.tax")}
    cli("bundle", OLD_RUN, "--out", "old.zip").refused("does not hold its inputs", "--as-of 2025-12-31")


def test_a_pure_play_beta_rests_on_each_peer_and_not_on_their_median():
    write_market()
    before = estimate(file := study(**VARIED["real"]))
    assert [one.method[-5:] for one in explain(before, "pure_play_asset_beta").inputs] == [
        f"{n}0.0%" for n in range(3, 8)
    ]
    edit(Path("sheets.csv"), ",800,", ",900,")
    assert causes(before, estimate(file)) == {"asset_beta": {("revised data", "sheets.csv")}}
