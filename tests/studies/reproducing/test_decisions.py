"""The decisions that ship with fairreturn, through `reproduce`."""

import csv
import inspect
import re
from dataclasses import replace

import pandas as pd
import pytest

import provider_answers as made
from fairreturn.estimators import leverage, wacc_figures
from fairreturn.studies import reproduce
from fairreturn.studies.evidence.evidence import Evidence
from fairreturn.studies.evidence.inputs import HeldInputs
from fairreturn.studies.record.record import BareRecord
from fairreturn.studies.reproducing.decision_checks import check_decision, study_of
from fairreturn.studies.reproducing.decisions import decisions, is_among
from fairreturn.studies.reproducing.input_rounding import MORE_DECIMALS
from fairreturn.studies.reproducing.published_figures import Printed
from fairreturn.studies.study.figures import FIGURES
from fairreturn.studies.study.steps import apply_study
from helpers import refresh, write

DECISIONS = {decision.name: decision for decision in decisions()}
ON_MARKET_DATA = ["cnmc-2019-electricity-yield", "cnmc-2019-gas-yield", "cnmc-2025-electricity-yield"]
TYPED = [decision for name, decision in DECISIONS.items() if name not in ON_MARKET_DATA]


def outcomes(result):
    return {decision["name"]: decision["outcome"] for decision in result.json["decisions"]}


def spanish_yields(cli, rate, first="2011-01", last="2024-12"):
    """A store with a made-up download, whose mean over whole years is `rate`."""
    months = pd.period_range(first, last, freq="M")
    values = [f"{rate + 0.05 * (-1) ** month.month:.2f} " for month in months]
    rows = [["freq,int_rt,geo\\TIME_PERIOD", *(f"{month} " for month in months)], ["M,MCBY,ES", *values]]
    assert cli("import", write("made-up.tsv", "\n".join(map("\t".join, rows))), "--store", "store").code == 0


def test_none_differs_and_those_without_data_count_for_nothing(cli):
    result = cli("reproduce", "--json")
    found, figures = outcomes(result), result.json["figures"]
    assert (result.code, len(found)) == (0, 46)
    assert [name for name in found if found[name] not in ("agrees", "within-rounding")] == ON_MARKET_DATA
    assert not [figure for figure in figures if figure["table"] in ON_MARKET_DATA]
    assert sum(result.json[count] for count in ("agrees", "explained", "unexplained")) == len(figures)
    assert len(
        {
            (figure["report"], figure["table"], figure["case"], figure["figure"], figure["at"], figure["printed"])
            for figure in figures
        }
    ) == len(figures)
    assert all(decision["sources"] and decision["hand"].endswith("-hand") for decision in result.json["decisions"])


def test_each_has_one_line_at_80_columns(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    regulators = dict.fromkeys(decision.regulator.key for decision in DECISIONS.values())
    out = "".join(cli("reproduce", name).out for name in (*regulators, "brattle"))
    for name, decision in DECISIONS.items():
        published, hand = decision.published[decision.headline], decision.hand.removesuffix("-hand")
        assert len(re.findall(rf"(?m)^ {name} +{published} .* {hand}$", out)) == 1
    assert re.search(r"(?m)^ AGCOM 2015 .* differs, explained$", out)
    assert "3 not run" in out
    assert "fairreturn reproduce cnmc --store store" in out


def test_a_name_selects_whatever_its_case(cli):
    assert list(outcomes(cli("reproduce", "OFWAT", "--json"))) == ["ofwat-pr24-low", "ofwat-pr24-high"]
    assert {figure.report for figure in reproduce("us stb")} == {"US STB"}
    assert {figure.report for figure in reproduce("nve-2019")} == {"NVE-RME"}
    assert {figure.report for figure in reproduce("Nera")} == {"NERA 2009"}
    assert {figure.report for figure in reproduce("cnmc")} == {"CNMC", "Brattle 2016"}
    cli("reproduce", "ofgen").refused("Did you mean 'Ofgem'?")
    cli("reproduce", "ausgrid").refused("Did you mean aer-ausgrid-fy20, aer-ausgrid-fy21")
    cli("reproduce", "").refused("Leave the name out")


def test_a_preset_without_decisions_is_not_taken_for_a_slip(cli):
    cli("reproduce", "comcom-2016").refused("No published decision here uses comcom-2016")


def test_one_decision_is_shown_in_detail(cli):
    out = cli("reproduce", "anacom-2012").out
    assert re.search(r"Cost of equity +9.93% +9.956% +in rounding", out)
    assert all(phrase in out for phrase in ("wacc.tax = 31.5%", "first-hand", "https://anacom.pt"))
    assert "https://anacom.pt" in cli("reproduce", "anacom", "--details").out


def test_doubts_are_shown_and_are_true(cli):
    assert "is inferred" in cli("reproduce", "ofgem").out
    for sector, unrounded, outcome in (("electricity", 0.05712, "within-rounding"), ("gas", 0.06095, "differs")):
        decision = DECISIONS[f"ofgem-riio-3-{sector}"]
        checked = check_decision(
            replace(decision, exact=decision.exact | {"figures.equity_beta": "built_in_equity_beta"})
        )
        assert checked.values["real_cost_of_equity"] == pytest.approx(unrounded, abs=5e-6)
        assert checked.outcome == outcome
    assert "1.225 is doubtful" in cli("reproduce", "bnetza").out
    decision = DECISIONS["bnetza-2021-new-assets"]
    assert check_decision(decision).outcome == "within-rounding"
    assert check_decision(replace(decision, exact={"method": "bnetza-2021"})).outcome == "agrees"


@pytest.mark.parametrize("decision", TYPED, ids=lambda decision: decision.name)
def test_a_shifted_figure_differs(decision):
    for figure, printed in decision.published.items():
        number = printed.removesuffix("%")
        shifted = f"{float(number) + 0.2:.{len(number.partition('.')[2])}f}{printed.removeprefix(number)}"
        assert check_decision(replace(decision, published=decision.published | {figure: shifted})).outcome == "differs"


def test_no_published_figure_is_an_input_and_every_rounded_input_counts():
    for decision in TYPED:
        study, record = study_of(decision), BareRecord(FIGURES)
        apply_study(study, Evidence(study, HeldInputs(None, {}, {})), record)
        figures = record.figures.figures
        assert {figures[name].kind for name in decision.published} == {"derived"}
        assert decision.printed.keys() <= {figures[name].setting for name in record.figures.under(decision.published)}


def test_the_unrounded_inputs_give_the_published_figures_when_typed_into_the_study():
    in_rounding = [checked for checked in map(check_decision, TYPED) if checked.outcome == "within-rounding"]
    assert in_rounding
    for checked in in_rounding:
        decision, typed = checked.decision, {}
        for key, value in checked.unrounded.items():
            assert Printed.read(decision.printed[key]).is_rounding_of(value)
            decimals = len(decision.printed[key].rstrip("%").partition(".")[2]) + MORE_DECIMALS
            typed[key] = f"{value:.{decimals}%}" if "%" in decision.printed[key] else round(value, decimals)
        assert check_decision(replace(decision, exact=decision.exact | typed, printed={})).outcome == "agrees"


@pytest.mark.parametrize(
    ("function", "right", "wrong", "regulator"),
    [
        (wacc_figures.nominal_vanilla, "(1 - gearing)", "gearing", "aer"),
        (wacc_figures.nominal_pre_tax, "/ (1 - tax)", "* (1 + tax)", "anacom"),
        (leverage.levered_beta, "asset_beta - debt_beta * weight", "asset_beta", "ofgem"),
        (leverage._weight_of_debt, "/ (1 - gearing * tax)", "", "cnmc"),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_wrong_formula_fails_it(cli, monkeypatch, function, right, wrong, regulator):
    source, scope = inspect.getsource(function), dict(function.__globals__)
    assert right in source
    exec(source[source.index("def ") :].replace(right, wrong), scope)
    monkeypatch.setattr(function, "__code__", scope[function.__name__].__code__)
    result = cli("reproduce", regulator)
    assert result.code == 1
    assert re.search(rf"(?m)^ {regulator}-.* UNEXPLAINED", result.out)


def test_market_data_comes_only_from_a_store_that_is_named(cli):
    cli("reproduce", "cnmc-2019-gas-yield").refused("was not run", "IRT_LT_MCBY_M.ES", "fairreturn import")
    empty = cli("reproduce", "cnmc", "--store", "store", "--json")
    assert (empty.code, outcomes(empty)["cnmc-2019-gas-yield"]) == (3, "not-run")
    spanish_yields(cli, 2.23)
    assert outcomes(cli("reproduce", "cnmc", "--json"))["cnmc-2019-gas-yield"] == "not-run"
    assert outcomes(cli("reproduce", "cnmc-2019-gas-yield", "--store", "store", "--json")) == {
        "cnmc-2019-gas-yield": "agrees"
    }
    (figure,) = reproduce("cnmc-2019-electricity-yield", store="store")
    assert (figure.outcome, figure.recomputed) == ("unexplained", pytest.approx(0.0223))
    assert cli("reproduce", "cnmc", "--store", "store").code == 1


@pytest.mark.slow
def test_one_refresh_fetches_what_all_three_need(cli, providers):
    months = pd.period_range("2000-01", "2024-12", freq="M").strftime("%Y-%m")

    def since(handler):
        asked = {month: 2.23 for month in months if month >= handler.query["sinceTimePeriod"]}
        return made.eurostat({"freq": {"M": 0}, "int_rt": {"MCBY": 0}}, asked).replace("IT", "ES")

    providers.serve("irt_lt_mcby_m", since)
    cli("init", "data.toml", "--template", ON_MARKET_DATA[0])
    refresh("data.toml")
    found = {figure.table: figure.recomputed for figure in reproduce("cnmc", store="store")}
    assert [found[name] for name in ON_MARKET_DATA] == pytest.approx([0.0223, 0.0303, 0.0406])


def test_a_store_that_lacks_the_years_runs_nothing(cli):
    spanish_yields(cli, 2.23, first="2016-01")
    cli("reproduce", "cnmc-2019-gas-yield", "--store", "store").refused("was not run", "The estimate stopped")


def test_eurostats_file_gives_two_and_misses_one_by_a_basis_point(cli, shared):
    assert cli("import", shared / "market/yields/estat_irt_lt_mcby_m.tsv", "--store", "store").code == 0
    figures = [figure for figure in reproduce("cnmc", store="store") if figure.table in ON_MARKET_DATA]
    assert [figure.recomputed for figure in figures] == pytest.approx([0.029693, 0.030322, 0.032412], abs=1e-6)
    assert [figure.outcome for figure in figures] == ["agrees", "agrees", "unexplained"]
    assert "not proven" in figures[-1].cause


def test_they_match_a_table_that_was_worked_apart(shared):
    with (shared / "determinations.tsv").open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if "series=" not in row["inputs"]]
    matched = []
    for row in rows:
        published, inputs, recomputed = (
            dict(pair.split("=") for pair in row[column].split("; "))
            for column in ("published_outputs", "inputs", "recomputed")
        )
        (decision,) = (
            decision
            for decision in TYPED
            if (decision.year, decision.hand) == (int(row["year"]), row["hand"])
            and is_among(row["regulator"], decision.names)
            and set(published.values()) <= {printed.rstrip("%") for printed in decision.published.values()}
        )
        matched.append(decision.name)
        assert all(address in decision.sources for address in re.findall(r"http\S+", row["source"]))
        settings = study_of(decision).settings.model_dump_json()
        numbers = {
            round(float(text) * scale, 9) for text in re.findall(r"\d+\.\d+|\d+", settings) for scale in (1, 100)
        }
        derived = {"roe", "w_equity", "w_long"}
        assert {float(text) for name, text in inputs.items() if name not in derived} <= numbers, decision.name
        checked = check_decision(decision)
        for figure in checked.figures:
            scale, printed = 100 if "%" in figure.printed else 1, figure.printed.rstrip("%")
            if name := next((name for name in published if published[name] == printed), None):
                theirs, ours = float(recomputed[name]), figure.recomputed * scale
                # A preset may round the figure, and the OEB's return on equity is computed here and given there.
                is_rounded = ours == pytest.approx(round(theirs + 1e-9, 2))
                assert is_rounded or ours == pytest.approx(theirs, abs=1.1e-3 if "roe" in inputs else 6e-5), (
                    decision.name
                )
            else:
                assert printed == inputs["roe"]
        if "roe" not in inputs:
            assert checked.outcome == {"yes": "agrees", "within input rounding": "within-rounding"}[row["agrees"]]
    assert sorted(matched) == sorted(decision.name for decision in TYPED)
