"""A study with large files is read and drawn on two cores, which must change nothing but the wait."""

from concurrent.futures import Future
from pathlib import Path

import pandas as pd
import pytest

from fairreturn.cli import cores
from fairreturn.sources.files.reader import UserFile
from fairreturn.studies import estimate
from fairreturn.studies.evidence.local_files import reading_once
from fairreturn.studies.refresh.refresh import refresh_files
from fairreturn.studies.study.loading import load_study
from helpers import edit, snapshot, write
from varied_studies import study, write_market


@pytest.fixture
def two_cores(monkeypatch):
    def turn_on():
        monkeypatch.setattr(cores, "_STUDY_BYTES_WORTH_A_HELPER", 1)
        monkeypatch.setattr(cores, "spare_cores", lambda: 1)

    return turn_on


@pytest.mark.slow
def test_a_helper_changes_no_byte_of_a_run_and_no_error(cli, two_cores):
    write_market()
    refresh_files(load_study(file := study()), Path("store"))
    assert cli("estimate", file, "--out", "one").code == 0
    edit(faulty := study(name="faulty.toml"), "series = 'C'", "series = 'Z'")
    alone = cli("estimate", faulty)
    two_cores()
    assert cli("estimate", file, "--out", "two").code == 0
    assert list(snapshot("one").values()) == list(snapshot("two").values())
    shared = cli("estimate", faulty)
    assert (shared.code, shared.err) == (2, alone.err)


def test_only_a_study_that_names_files_gets_a_helper(two_cores):
    two_cores()
    write("prices.csv", "date,close")
    assert cores.helpers_for_study(write("files.toml", "[[peers]]\nprices = { file = 'prices.csv' }")) == 1
    assert cores.helpers_for_study(write("sheet.toml", "peers_from = 'peers.xlsx'")) == 1
    assert cores.helpers_for_study(write("none.toml", '[[peers]]\nprices = "yahoo:A\\u0000"')) == 0
    assert cores.helpers_for_study(write("broken.toml", "rate = 5%")) == 0
    assert cores.helpers_for_study(Path("eu-telecom")) == 0


def test_a_file_is_parsed_once_until_its_bytes_options_or_last_day_change(monkeypatch):
    parsed, read = [], UserFile.read
    monkeypatch.setattr(UserFile, "read", lambda *arguments: parsed.append(1) or read(*arguments))
    days = "".join(f"{day:%Y-%m-%d},{3 + day.day % 5 / 100}\n" for day in pd.bdate_range("2024-01", "2024-03-31"))
    yields = write("yields.csv", f"date,yield\n{days}")
    text = "as_of = 2024-03-31\n[risk_free]\nwindow = '1m'\nyields = { file = 'yields.csv' }"
    file = write("study.toml", text)

    def rate(**options):
        return estimate(file, **options).figures["risk_free"]

    with reading_once():
        first = rate()
        assert (rate(), len(parsed)) == (first, 1)
        assert rate(as_of="2024-02-29") != first
        write(yields, f"date,yield\n{days.replace(',3', ',4')}")
        assert rate() == pytest.approx(first + 0.01)
        write(file, text.replace("' }", "', compounding = 'semiannual' }"))
        assert rate() > first + 0.0103
    assert len(parsed) == 4


@pytest.mark.parametrize(("jobs", "handed_over"), [(1, []), (2, [0]), (3, [0]), (4, [0, 1]), (9, [0, 1])])
def test_a_busy_helper_gets_no_more_jobs_than_are_left_to_do_here(jobs, handed_over):
    class BusyUntilAsked(Future):
        def exception(self):
            return RuntimeError()

    class Pool(list):
        def submit(self, function, job):
            self.append(job)
            return BusyUntilAsked()

    assert list(cores._shared(pool := Pool(), 1, (), (), str, range(jobs))) == list(map(str, range(jobs)))
    assert pool == handed_over
