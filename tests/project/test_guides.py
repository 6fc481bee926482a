"""The tutorial and the how-tos, followed from their own pages on made-up data."""

import re
import shlex
import shutil
from datetime import date
from itertools import takewhile
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest

import provider_answers as made
from fairreturn.reports import write_run
from fairreturn.studies import estimate
from fairreturn.studies.demo.inputs import write_demo
from helpers import BUND, DAYS, LIVE_STUDY, ROOT, refresh, sdmx, serve_live_study, walks, write

STUDY = Path("study.toml")


def code_blocks(page, start="", end=None):
    """Each block between two headings, as its language and its text. A command in a sentence is an `inline` one."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    section = text[text.index(start) : text.index(end) if end else None]
    found = re.findall(r"```(\w+)\n(.*?)```|`(fairreturn [^`]+)`", section, re.DOTALL)
    return [(language or "inline", block or command) for language, block, command in found]


def is_shown(excerpt, output):
    """Whether the output has the excerpt, however it is wrapped. `...` stands for any text."""
    parts = ["".join(part.split()) for part in excerpt.split("...")]
    return bool(re.search(".*".join(map(re.escape, parts)), "".join(output.replace("\\", "/").split())))


def type_into_study(lines):
    """Replace each key's line under its heading, commented out or not. Without a study, the lines are one."""
    if not STUDY.exists():
        write(STUDY, lines)
        return
    study, heading_at = STUDY.read_text(encoding="utf-8").splitlines(), -1
    uncommented = [line.removeprefix("# ") for line in study]
    for line in filter(None, lines.splitlines()):
        if line.startswith("["):
            heading_at = uncommented.index(line)
            study[heading_at] = line
        else:
            table = takewhile(lambda later: not later.startswith("["), uncommented[heading_at + 1 :])
            keys = [later.partition("=")[0] for later in table]
            study[heading_at + 1 + keys.index(line.partition("=")[0])] = line
    write(STUDY, "\n".join(study))


@pytest.fixture
def follow(cli, process, capsys):
    """Do what each block says. A text block right after commands or Python is their output."""

    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "fairreturn"
        result = (process if arguments[0] == "run" else cli)(*arguments)
        has_blanks = arguments[0] == "check" and '= "TODO' in re.sub("#.*", "", STUDY.read_text(encoding="utf-8"))
        assert result.code == (2 if has_blanks else 0), (line, result.out, result.err)
        return result.out + result.err

    def follow_blocks(blocks):
        output = None
        for language, text in blocks:
            previous, output = output, None
            if language in ("sh", "inline"):
                output = "".join(map(run, text.splitlines()))
            elif language == "python":
                exec(text, {})
                output = capsys.readouterr().out
            elif language == "toml":
                type_into_study(text)
            elif language == "text" and previous is not None:
                assert is_shown(text, previous), f"The page shows:\n{text}\nThe output is:\n{previous}"

    return follow_blocks


def write_downloads():
    """A share and an index as Yahoo gives them, and a yield as Investing.com does."""
    prices = walks({"share": 0.75}).round(4)
    for name, close in {"ORA.PA": prices["share"] / 10, "STOXX 600": prices["market"] * 4}.items():
        columns = dict.fromkeys(["Open", "High", "Low", "Close", "Adj Close"], close)
        write(f"downloads/{name}.csv", pd.DataFrame({**columns, "Volume": 1000 + DAYS.day_of_year}).to_csv())
    yields = pd.Series(2.4 + np.random.default_rng(1).normal(0, 0.02, len(DAYS)).cumsum() / 2, DAYS)
    rows = [f'"{day:%m/%d/%Y}",' + f'"{rate:.3f}",' * 4 + '"0.00%"\n' for day, rate in yields[::-1].items()]
    write("downloads/Germany 10y.csv", '\ufeff"Date","Price","Open","High","Low","Change %"\n' + "".join(rows))


def test_an_excerpt_must_match_but_for_wrapping_and_dots():
    assert is_shown("WACC: 5.10%\n...\nDone", "The WACC:\n  5.10%, and more.\nDone.")
    assert not is_shown("WACC: 5.10%", "WACC: 5.11%")
    assert not is_shown("Done ... WACC", "WACC Done")


def test_the_tutorial_leads_from_three_downloads_to_a_verified_bundle(follow):
    write_downloads()
    follow(code_blocks("tutorial.md", end="## A British network"))
    assert all(Path("results", name).is_file() for name in ("report.docx", "report.html", "workbook.xlsx"))


def test_the_readmes_way_to_a_filed_pack_is_the_tutorials():
    blocks = code_blocks("../README.md", "## From your downloads", "## On live data")
    steps = "".join(text for _, text in blocks)
    assert steps.count("fairreturn") == 5
    assert is_shown(steps.replace("\n", "..."), "".join(text for _, text in code_blocks("tutorial.md")))


def test_the_tutorial_leads_from_gilt_yields_to_a_british_networks_verified_bundle(follow):
    yields = dict.fromkeys(DAYS.strftime("%Y-%m-%d"), 1.2)
    write("downloads/GLC Real daily data_2016 to present.xlsx", made.gilt_curve(yields))
    follow(code_blocks("tutorial.md", start="## A British network"))
    assert re.search(r"(?m)^yields = .*GLC Real", STUDY.read_text(encoding="utf-8"))


@pytest.mark.slow
def test_the_nightly_how_to_runs_and_schedules_that_same_command(follow, providers):
    months = pd.period_range(end=pd.Period(date.today(), "M") - 1, periods=130)
    providers.serve(BUND, sdmx(BUND, {month: 2 + month.month / 100 for month in months}))
    blocks = code_blocks("how-to/nightly-refresh.md")
    follow(blocks)
    by_hand = next(text for language, text in blocks if language == "sh").strip()
    scheduled = [re.sub(r"/srv/wacc/|C:\\wacc\\|\.exe", "", text) for _, text in blocks if "nightly.log" in text]
    assert [f"{by_hand} >> nightly.log" in line for line in scheduled] == [True, True]


@pytest.mark.slow
def test_the_determination_how_to_leads_from_a_draft_to_a_verified_bundle(follow, providers):
    serve_live_study(providers)
    refresh(write(STUDY, LIVE_STUDY))
    write_run(estimate(STUDY), "draft")
    follow(code_blocks("how-to/determination.md"))
    assert Path("sensitivity/report.html").is_file()


@pytest.mark.slow
def test_other_tools_read_the_parquet(follow):
    study = write_demo(Path("fairreturn-demo"))
    refresh(study, "fairreturn-demo/store")
    run = estimate(study)
    write_run(run, "fairreturn-demo/results")
    shutil.copytree("fairreturn-demo/results", "fairreturn-demo/earlier")
    blocks = code_blocks("how-to/other-tools.md", start="## Excel")
    follow(blocks)
    yields, waccs, _ = (duckdb.execute(text).df() for language, text in blocks if language == "sql")
    stored = pd.read_parquet("fairreturn-demo/store/current/yields.parquet").sort_values("date")
    assert list(yields["rate"]) == list(stored.groupby("series")["rate"].last())
    assert list(waccs["percent"]) == [round(100 * run.figures["nominal_pre_tax"], 2)] * 2
    assert len(pd.read_csv("betas.csv")) == len(run.tables["betas"])
    for_excel_and_r = re.findall(r"fairreturn-demo\S+\.parquet", blocks[0][1] + blocks[-1][1])
    assert [Path(path.replace("\\", "/")).is_file() for path in for_excel_and_r] == [True, True]
