import re
import runpy
import shlex
from pathlib import Path

import pytest

from fairreturn.cli.app import app
from fairreturn.cli.examples import EXAMPLES, epilog
from fairreturn.reports import write_run
from fairreturn.sources.providers import PROVIDERS
from fairreturn.studies import estimate
from fairreturn.studies.demo.inputs import write_demo
from fairreturn.studies.demo.market import true_figures
from fairreturn.studies.fields.values import Section
from fairreturn.studies.study.figures import shown
from fairreturn.studies.study.loading import load_study
from helpers import ROOT, refresh, write

DOCS = ROOT / "docs"
METHOD_PAGES = sorted(f"methods/{page.name}" for page in DOCS.glob("methods/*.md"))


def text(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)
    assert found
    return found


@pytest.mark.slow
def test_python_examples_run(capsys):
    study = write_demo(Path("fairreturn-demo"))
    refresh(study, "fairreturn-demo/store")
    write_run(estimate(study), "fairreturn-demo/results")
    for example in (*blocks("python.md", "python"), *blocks("history.md", "python")):
        exec(example, {})
        assert "0.0" in capsys.readouterr().out


@pytest.mark.parametrize(
    "example", [*blocks("studies.md", "toml"), *blocks("alerts.md", "toml")], ids=lambda example: example.split()[3]
)
def test_study_examples_load(example):
    assert list(load_study(write("study.toml", example)).settings.references())


def test_the_sources_example_loads_and_every_provider_is_listed():
    (example,) = blocks("sources.md", "toml")
    assert len(list(load_study(write("study.toml", example)).settings.references())) == 4
    listed = re.findall(r"^\| `(\w+)` \| .* \| `(.+)` \|", text("sources.md"), re.MULTILINE)
    assert {PROVIDERS[prefix].series(key).provider for prefix, key in listed} == PROVIDERS.keys()


def test_every_study_key_is_documented():
    of_inputs = ("studies.md", "sources.md", "files.md", "data-faults.md")
    pages = "".join(map(text, (*of_inputs, "evidence.md", "alerts.md", *METHOD_PAGES)))
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", pages))))

    def keys(section):
        return {*section.model_fields, *(key for kind in section.__subclasses__() for key in keys(kind))}

    assert keys(Section) - words == set()


def test_the_data_dictionary_is_current():
    assert text("data-dictionary.md") == runpy.run_path(DOCS / "make_dictionary.py")["page"]()


@pytest.mark.parametrize("page", [page for page in METHOD_PAGES if "```toml" in text(page)])
def test_worked_examples_give_the_figures_in_their_comments(demo, page):
    for example in blocks(page, "toml"):
        run = estimate(write(demo.with_name("example.toml"), example))
        figures = run.figures | {
            f"{name}.{key}": value for name, own in run.countries.items() for key, value in own.items()
        }
        stated = dict(re.findall(r"^# ([\w.]+): (\S+)$", example, re.MULTILINE))
        assert stated
        units = run.tables["results"].set_index("figure")["unit"]
        assert {name: shown(name, figures[name], units.get(name)) for name in stated} == stated


def test_the_prose_beside_the_examples_of_beta_and_erp_has_their_figures(demo):
    def run(study):
        return estimate(write(demo.with_name("example.toml"), study))

    beta, erp, true = "methods/beta.md", "methods/erp.md", true_figures()
    ols = run(blocks(beta, "toml")[0].replace("[beta]", '[beta]\nestimator = "ols"')).figures["incumbent_equity_beta"]
    means = run(blocks(erp, "toml")[0]).tables["erp_means"].set_index(["figure", "market"])
    error = means["arithmetic_se"]["historical_erp", "pooled"]
    for page, phrase in (
        (beta, f"true beta of {true['SIM-F']:.3f}"),
        (beta, f"gives only {ols:.2f}"),
        (erp, f"true arithmetic premium of {true['historical_erp']:.2%}"),
        (erp, f"standard error of {100 * error:.1f} percentage points"),
    ):
        assert phrase in " ".join(text(page).split())


def test_each_commands_help_has_examples_and_the_shell_completes_commands(cli, process, monkeypatch):
    for command in (one.name for one in app.registered_commands):
        assert f"Examples:\n    fairreturn {command}" in cli(command, "--help").out
    for name, value in {
        "_FAIRRETURN_COMPLETE": "complete_bash",
        "COMP_WORDS": "fairreturn ex",
        "COMP_CWORD": "1",
    }.items():
        monkeypatch.setenv(name, value)
    assert process().out.split() == ["explain", "export"]


def commands_shown():
    pages = [DOCS.with_name("README.md"), *sorted(DOCS.rglob("*.md"))]
    lines = [line for page in pages for line in page.read_text(encoding="utf-8").splitlines()]
    lines += [line.strip() for command in EXAMPLES for line in epilog(command).splitlines()]
    return list(
        dict.fromkeys(
            tuple(shlex.split(line, comments=True)[1:])
            for line in lines
            if re.match(r"fairreturn [a-z-]+( |$)", line) and line.split()[1] in EXAMPLES
        )
    )


@pytest.mark.slow
def test_every_command_shown_that_needs_no_provider_or_file_of_the_readers_works(cli, process):
    assert process("demo").code == 0
    offline = [
        command
        for command in commands_shown()
        if command[0] not in ("run", "demo", "schedule") and not (command[0] == "sources" and "--check" in command)
        # These verify the reader's own pack, which test_guides.py makes.
        if not {"results/report.docx", "final/report.docx"} & set(command)
        if command[0] in ("wacc", "recovery", "annuity", "fibre-premium", "reproduce", "sources", "verify")
        or "fairreturn-demo" in " ".join(command)
    ]
    assert len(offline) > 30
    for command in offline:
        result = cli(*command)
        assert result.code == 0, (command, result.err)
