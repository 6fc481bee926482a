"""A run on one screen, and warnings merged by kind."""

import io
import json
import random
import re
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest
from controls import control_study
from rich.console import Console

from fairreturn.cli.output import wrapped_for
from fairreturn.data.findings import ON_BETA, Finding
from fairreturn.reports.merged_warnings import merged_warnings
from fairreturn.reports.sections import Report
from fairreturn.reports.terminal.answer import main_figures
from fairreturn.reports.terminal.fitting import height_of
from fairreturn.reports.terminal.notes import merged_lines
from fairreturn.reports.terminal.refresh import changes_screen
from fairreturn.reports.terminal.run import run_in_full
from fairreturn.reports.terminal.screen import run_screen
from fairreturn.studies import estimate, history
from fairreturn.studies.refresh.storing import SeriesRefresh
from fairreturn.studies.runs.run import with_findings
from fairreturn.studies.study.methods import method_names
from helpers import lines_at_80, refresh, write
from regime_examples import REGIMES, study

BARE = ("--no-report", "--no-workbook", "--out", "out")
TYPED = """
as_of = 2023-12-31
risk_free.rate = "3%"
debt_premium.rate = "1.3%"
wacc = { erp = "5%", asset_beta = 0.5, gearing = "40%", tax = "25%", rating = "BBB" }
"""


@pytest.fixture
def screen(cli, monkeypatch):
    """Run a command at 80 columns, and require that both streams fit 45 lines."""
    monkeypatch.setenv("COLUMNS", "80")

    def run(*arguments):
        result = cli(*arguments)
        assert result.code == 0, result.err
        assert lines_at_80(result.out + result.err) <= 45, result.out + result.err
        return result

    return run


def printed(view):
    console = Console(file=io.StringIO(), width=80)
    console.print(view)
    return console.file.getvalue()


def warning(code, subject, message="Is in doubt.", effect=None):
    return Finding("warning", code, subject, message, effect, None if effect is None else ON_BETA)


def test_the_demo_opens_with_its_answer_and_leaves_out_a_zero_uplift(screen, cli, demo):
    shown, figures = screen("estimate", demo, *BARE), estimate(demo).figures
    title, answer, *_ = shown.out.splitlines()
    assert "SIMULATED DATA" in title
    assert answer.startswith(f"WACC, nominal pre-tax: {figures['nominal_pre_tax']:.2%} (")
    assert re.search(rf"Risk-free rate +{figures['risk_free']:.2%}", shown.out)
    assert re.search(rf"Asset beta +{figures['asset_beta']:.3f}", shown.out)
    in_full = cli("estimate", demo, *BARE, "--details").out
    for noise in ("QE uplift", "Each peer's betas", "RCV at the start"):
        assert (noise in shown.out, noise in in_full) == (False, True)


@pytest.mark.parametrize(
    ("command", "phrase"),
    [("debt-index", "Moves of the allowed"), ("recovery", "real-holding-gain"), ("annuity", "Consistent rate")],
)
def test_each_command_shows_its_own_answer(screen, demo, command, phrase):
    assert phrase in screen(command, demo, *BARE).out


def test_a_history_opens_with_its_last_date(screen):
    shown = screen("history", write("study.toml", TYPED), "--from", "2015", "--no-report").out
    assert re.match(r"WACC, nominal pre-tax: \S+ on 2023-12-31 \(.* over 108 dates\)", shown.splitlines()[1])


@pytest.mark.parametrize("method", REGIMES)
def test_each_regime_opens_with_its_own_headline(screen, method):
    shown, run = screen("estimate", study(method), *BARE), estimate("study.toml")
    report = Report(run)
    answer = f"{report.label(report.headline)}: {report.shown(report.headline, run.figures[report.headline])}"
    assert answer in " ".join(shown.out.split("\n\n")[0].split())
    assert all(found.message[:60] in shown.err for found in run.findings if found.code == "recalled")


def test_a_forecast_is_called_one_beside_the_answer(screen):
    shown = screen("estimate", control_study(as_of="2022-10-14"), *BARE).out
    assert ", a forecast" in shown.splitlines()[1]
    assert "forecast, 48% known" in shown
    assert re.search(r"\[risk_free\] = \S+, a forecast", screen("explain", "out").out)


@pytest.mark.parametrize("number", [3, 27, 120])
def test_many_countries_fit_and_those_left_out_are_counted(screen, number):
    countries = "".join(f'[[countries]]\nname = "Faraway{n}land"\nwacc.tax = "{10 + n / 20}%"\n' for n in range(number))
    command = "sensitivity" if number == 3 else "estimate"
    shown = " ".join(screen(command, write("study.toml", TYPED + countries), *BARE).out.split())
    named = set(re.findall(r"Faraway\d+", shown))
    assert len(named) == number if number < 120 else f"and {number - len(named)} more" in shown


def test_every_warning_is_shown_or_counted_and_what_qualifies_the_result_always_shows():
    chance, run = random.Random(1), estimate(write("study.toml", TYPED))
    for _ in range(25):
        doubts = [
            warning(f"kind-{chance.randrange(12)}", f"Peer{n}", "word " * chance.randrange(1, 90))
            for n in range(chance.randrange(30))
        ]
        notices = [warning(code, code, "long " * 300) for code in ("caveat", "stand-in", "recalled", "refresh-failed")]
        made = with_findings(run, [*doubts, *notices])
        shown = run_screen(Report(made), 40, is_stored=True, refreshed=[warning("withdrawn-rows", "a series")])
        assert height_of([shown.view, *shown.messages]) <= 40
        told = "\n".join(shown.messages)
        assert all(f"Warning: {notice.code}: long" in told for notice in notices)
        assert "Warning: a series: " in told
        hidden = re.search(r"Not shown: (\d+) warning", told)
        assert len(set(re.findall(r"Peer\d+", told))) + (int(hidden[1]) if hidden else 0) == len(doubts)


def test_a_kind_is_stated_once_by_its_largest_and_ranks_with_it():
    findings = [warning("days", "A", "Moves 1.", 0.02), warning("gap", "B", effect=0.1), warning("gap", "C")]
    findings += [warning("days", "D", "Moves 2.", -0.3), warning("stand-in", "erp"), Finding("note", "gap", "E", "")]
    assert [merged.line for merged in merged_warnings(findings)] == [
        "erp: Is in doubt.",
        "D (others of this kind: A): Moves 2. [largest: D, beta -0.300]",
        "B, C: Is in doubt. [largest: B, beta +0.100; 1 other not measured]",
    ]


def test_each_stand_in_is_told_in_its_own_words_unless_there_is_no_room():
    run = estimate(write("study.toml", TYPED))
    stand_ins = [warning("stand-in", f"key{n}", f"Series {n} stands in.") for n in range(60)]
    few = run_screen(Report(with_findings(run, stand_ins[:2])), 40, is_stored=True)
    assert {"Warning: key0: Series 0 stands in.", "Warning: key1: Series 1 stands in."} <= set(few.messages)
    many = run_screen(Report(with_findings(run, stand_ins)), 40, is_stored=True)
    assert height_of([many.view, *many.messages]) <= 40
    assert many.messages[0].startswith("Warning: key0 (others of this kind: key1, key2, ")


def test_the_telecom_study_has_each_kind_once_and_loses_nothing(screen, cli, shared):
    command = ("estimate", shared / "studies/telecom-two-countries.toml", "--store", "store", "--out", "out")
    shown, phrase = screen(*command, "--no-workbook"), "may be dividend-adjusted, which"
    assert [line.split(":")[0] for line in shown.out.splitlines()[1:3]] == [
        f"WACC, nominal pre-tax, {country}" for country in ("Spain", "Germany")
    ]
    assert shown.err.index("MADE UP") < shown.err.index("Warning: Elisa:") < shown.err.index(phrase)
    first_page = Path("out/report.html").read_text("utf-8").partition("<nav")[0]
    assert (shown.err.count(phrase), first_page.count(phrase)) == (1, 1)
    in_full = cli(*command, "--no-report", "--no-workbook", "--json", "--details")
    assert (in_full.err.count(phrase), json.dumps(in_full.json["findings"]).count(phrase)) == (12, 12)


def test_explain_and_status_fit_and_details_has_the_rest(screen, cli, demo):
    refresh(demo, "store")
    cli("estimate", demo, "--store", "store", *BARE)
    brief = screen("explain", "out").out
    assert all(f"[{name}] = " in brief for name in ("nominal_pre_tax", "risk_free", "equity_beta", "debt_premium"))
    in_full = cli("explain", "out", "--details").out
    assert "SHA-256" in in_full
    assert in_full == cli("explain", "out", "nominal_pre_tax").out
    number = len(cli("status", demo, "--store", "store", "--json").json["series"])
    assert f"{number} series are ok" in screen("status", demo, "--store", "store").out
    assert cli("status", demo, "--store", "store", "--details").out.count(" ok ") == number
    late = write(
        demo.with_name("late.toml"), demo.read_text("utf-8").replace("as_of = 2025-12-31", "as_of = 2026-03-31")
    )
    states = [series["state"] for series in cli("status", late, "--store", "store", "--json").json["series"]]
    assert cli("status", late, "--store", "store").out.count(" stale ") == states.count("stale") > 0


@pytest.mark.parametrize(("command", "phrase"), [("sources", "Licence"), ("methods", "Needs")])
def test_the_lists_fit_and_details_has_the_rest(screen, cli, command, phrase):
    assert (phrase in screen(command).out, phrase in cli(command, "--details").out) == (False, True)


def test_reproduce_sums_up_and_names_all_that_does_not_plainly_agree(screen, cli):
    shown, found = screen("reproduce").out, cli("reproduce", "--json").json
    told = " ".join(shown.split())
    for decision in found["decisions"]:
        is_plain = decision["outcome"] == "agrees" and not decision["doubt"] and not decision["warnings"]
        assert bool(re.search(rf" {decision['name']}[;.]", told)) is not is_plain
    assert "AGCOM 2015 (Brattle)" in told
    outcomes = [decision["outcome"] for decision in found["decisions"] if decision["regulator"] == "OEB"]
    assert re.search(rf"OEB +{outcomes.count('agrees')} +{outcomes.count('within-rounding')} *\n", shown)


def test_a_comparison_keeps_what_differs_and_counts_the_rest(screen, cli):
    names = ("ofgem-riio-3", "aer-2022")
    shown, whole = screen("methods", *names).out, cli("methods", *names, "--details").out
    assert "wacc.gearing" in shown
    assert ("control.years" in shown, "control.years" in whole) == (False, True)
    assert ("more rows" in shown, "more rows" in whole) == (True, False)
    screen("methods", *method_names())


def test_a_long_search_lists_keys_and_counts_the_rest(screen, cli):
    keys = [series["series"] for series in cli("sources", "gilt", "--json").json["series"]]
    shown = screen("sources", "gilt").out
    listed = re.findall(r"(?m)^boe:\S+", shown)
    assert listed == keys[: len(listed)]
    assert f"... and {len(keys) - len(listed)} more" in shown
    assert cli("sources", "gilt", "--details").out.count("Licence: ") == len(keys)
    assert "Licence: " in screen("sources", listed[0]).out


def test_a_refresh_merges_its_warnings_and_counts_the_series_that_need_no_look():
    series = [SeriesRefresh(f"Sound{n}", "prices", date(2024, 1, 2), added=3) for n in range(60)]
    series += [SeriesRefresh("Restated", "prices", date(2024, 1, 3), 1, 7), SeriesRefresh("Lost", "fx", error="Gone.")]
    findings = [warning("gap", f"Sound{n}") for n in range(12)]
    brief, whole = (changes_screen("A study", series, findings, ["Fetching"], details) for details in (False, True))
    assert height_of([brief.view, *brief.messages]) < 45
    assert ["".join(screen.messages).count("Is in doubt.") for screen in (brief, whole)] == [1, 12]
    rows = [line.split() for line in printed(brief.view).splitlines()]
    assert ["Lost", "failed"] in rows
    assert ["Restated", "2024-01-03", "1", "7"] in rows
    assert ["prices", "61", "2024-01-02", "to", "2024-01-03", "181", "7"] in rows
    assert printed(whole.view).count("Sound") == 60


def test_the_longest_notes_give_way_and_are_counted():
    notes = [Finding("note", "influential-days", f"Peer{n}", "word " * 90) for n in range(9)]
    lines = merged_lines([*notes, Finding("note", "currency", "All", "In euros."), warning("gap", "A")], 20)
    assert height_of(lines) <= 20
    assert {"Warning: A: Is in doubt.", "Note: All: In euros."} <= set(lines)
    assert lines[-1].startswith(f"Not shown: {9 - ''.join(lines).count('Peer')} notes (influential days).")


def test_a_history_of_countries_answers_for_each_and_counts_the_tables_left_out(screen):
    taxes = {"North": 10, "South": 30, "East": 20, "West": 15}
    countries = "".join(f'[[countries]]\nname = "{name}"\nwacc.tax = "{tax}%"\n' for name, tax in taxes.items())
    shown = screen("history", write("study.toml", TYPED + countries), "--from", "2023", "--no-report").out
    for name, figures in estimate("study.toml").countries.items():
        assert f"WACC, nominal pre-tax, {name}: {figures['nominal_pre_tax']:.2%} on 2023-12-31" in shown
    assert f"... and {len(taxes) - shown.count('12 of 12 dates')} more table" in shown


def test_a_history_does_not_pass_its_warnings_off_as_ranked():
    run = history(write("study.toml", TYPED), start="2023")
    doubted = Report(with_findings(run, [warning("gap", "A", effect=0.1)]))
    for shown in (run_screen(doubted, 40, is_stored=True), run_in_full(doubted, is_stored=True)):
        assert "A history does not rank its warnings" in shown.messages[0]


def test_a_tight_screen_keeps_every_main_figure_side_by_side():
    report = Report(estimate(write("study.toml", TYPED)))
    tight = run_screen(report, 16, is_stored=True)
    assert height_of([tight.view, *tight.messages]) <= 16
    for name in main_figures(report, None):
        assert f"{report.label(name)}: {report.shown(name, report.values[None][name])}" in printed(tight.view)


@pytest.mark.parametrize(("height", "row"), [(45, r"{} +{}"), (16, r"{}: (- / )?{}")])
def test_a_country_s_value_never_stands_under_another_s_label(height, row):
    margins = {"North": ("Harbour dues", "0.11%"), "South": ("Desert levy", "0.22%")}
    countries = "".join(
        f'[[countries]]\nname = "{name}"\nfigures.margin = {{ value = "{value}", label = "{label}" }}\n'
        for name, (label, value) in margins.items()
    )
    text = f'headline = "allowed"\n{TYPED}figures.allowed = "cost_of_debt + margin"\n{countries}'
    shown = printed(run_screen(Report(estimate(write("study.toml", text))), height, is_stored=True).view)
    assert all(re.search(row.format(*margin), shown) for margin in margins.values()), shown


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_message_is_wrapped_only_in_a_terminal_and_what_is_copied_stays_whole(monkeypatch, is_terminal):
    monkeypatch.setenv("COLUMNS", "60")
    command, setting = "'fairreturn refresh a study.toml'", f'  file = "{"a long name " * 8}"'
    message = f"{'Some words. ' * 4}Use {command}, or write:\n{setting}"
    *prose, last = wrapped_for(SimpleNamespace(isatty=lambda: is_terminal), message).splitlines()
    assert (len(prose), last) == (2 if is_terminal else 1, setting)
    assert command in prose[-1]


def test_the_help_lists_each_command_once_under_a_task(cli):
    from fairreturn.cli.app import app

    shown = cli("--help").out
    listed = re.findall(r"^  ([a-z-]+)  ", shown[shown.index("Start:") :], re.MULTILINE)
    assert sorted(listed) == sorted(command.name for command in app.registered_commands)
    assert shown.index("  demo ") < shown.index("Estimate:") < shown.index("  run ") < shown.index("  verify ")
