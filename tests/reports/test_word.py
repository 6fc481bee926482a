"""The report as a Word file: what it says, how it is stored, and what `verify` makes of it."""

import io
import shutil
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path
from random import Random

import docx
import pytest
from controls import control_study
from hostile_text import HOSTILE, hostile_study
from PIL import Image

from fairreturn.data import InputError, StoreError
from fairreturn.data.disk import sha256, zip_bytes
from fairreturn.reports import read_run, write_run, write_word
from fairreturn.reports.grids import Grid
from fairreturn.reports.page import report_html
from fairreturn.reports.stored.filed import check_filed
from fairreturn.reports.stored.passages import passages_of_report
from fairreturn.reports.stored.word_passages import passages_of_word
from fairreturn.reports.word import word_bytes
from fairreturn.reports.word.columns import fitted
from fairreturn.studies import estimate
from helpers import edit, write

TYPED = """as_of = 2025-12-31
simulated = true
caveat = "Only a trial."
[risk_free]
rate = "3%"
[wacc]
erp = "5%"
equity_beta = 0.8
gearing = "40%"
cost_of_debt = "4%"
tax = "25%"
"""
BODY, WORD = "word/document.xml", Path("out/report.docx")
ONLY_WORD = ("--no-report", "--no-workbook", "--word")


@pytest.fixture
def typed():
    return write("study.toml", TYPED)


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def altered(content, old, new, part=BODY):
    parts = parts_of(content)
    assert old.encode() in parts[part]
    return zip_bytes(parts | {part: parts[part].replace(old.encode(), new.encode(), 1)})


def test_it_has_the_pages_tables_and_sentences_with_words_own_structure():
    run = estimate(control_study(as_of="2022-10-14"))
    content, page = word_bytes(run), passages_of_report(report_html(run).encode())
    document = docx.Document(io.BytesIO(content))

    grids = document.tables[1:]
    cells = [" ".join(cell.text.split()) for table in grids for row in table.rows[1:] for cell in row.cells]
    assert list(filter(None, cells)) == [passage.content for passage in page if len(passage.place) == 3]
    sentences = {passage.content for passage in page if passage.is_stable and not passage.place}
    assert len(sentences) > 5
    assert sentences <= {paragraph.text for paragraph in document.paragraphs}
    assert document.tables[0].cell(1, 0).text == f"{run.figures['nominal_pre_tax']:.2%}"

    headings = [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Heading 1"]
    assert headings[:3] == ["Parameters", "Findings that matter", "Allowance by year"]
    assert all(table.rows[0]._tr.xpath("w:trPr/w:tblHeader") for table in grids)
    assert all(table._tbl.getprevious().style == "Caption" for table in grids)
    assert [cell.paragraphs[0].style.paragraph_format.alignment for cell in grids[0].rows[1].cells] == [None, 2, None]
    pictures = [content for name, content in parts_of(content).items() if name.endswith(".png")]
    assert {Image.open(io.BytesIO(picture)).width for picture in pictures} == {2160}
    assert "It shows: Final; Forecast" in document.inline_shapes[0]._inline.docPr.get("descr")
    assert word_bytes(read_run(write_run(run, "out", report=False, workbook=False))) == content


def test_it_is_labelled_and_names_no_person_program_or_time(typed):
    run = estimate(typed)
    content = word_bytes(run)
    document, parts = docx.Document(io.BytesIO(content)), parts_of(content)
    notices = [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Notice"]
    assert notices == ["SIMULATED DATA. No figure here describes a real market.", "Only a trial."]
    assert document.sections[0].header.paragraphs[0].text == "SIMULATED DATA"
    assert f"As of 2025-12-31 · Study {run.manifest['study_sha256'][:12]}" in parts["word/footer1.xml"].decode()
    assert [name for name in parts if name.startswith("docProps")] == ["docProps/core.xml"]
    assert [item.tag.partition("}")[2] for item in document.core_properties._element] == ["identifier", "title"]
    assert {member.date_time[0] for member in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}
    edit(typed, "simulated = true", "")
    assert not any(b"SIMULATED" in part for part in parts_of(word_bytes(estimate(typed))).values())


def test_a_users_text_stays_text():
    content = word_bytes(estimate(hostile_study()))
    document = docx.Document(io.BytesIO(content))
    shown = HOSTILE.replace("\x13", "?").replace("\x15", "?").replace("\uffff", "?")
    assert document.paragraphs[1].text == document.core_properties.title == shown
    assert any(shown in cell.text for row in document.tables[1].rows for cell in row.cells)
    fields = set(document.element.xpath("//w:fldSimple/@w:instr | //w:instrText | //w:hyperlink"))
    assert fields == {r"SEQ Table \* ARABIC", r"SEQ Figure \* ARABIC"}


def test_a_minus_sign_cannot_be_left_at_the_end_of_a_line(typed):
    edit(typed, "Only a trial.", "Moves -8.6bp\\tor (-1%) by 2025-12-31")
    notice = docx.Document(io.BytesIO(word_bytes(estimate(typed)))).paragraphs[4]
    assert notice.text == "Moves -8.6bp\tor (-1%) by 2025-12-31"
    assert len(notice._p.xpath("w:r/w:noBreakHyphen")) == 2


def test_any_table_fits_the_page_and_keeps_every_column():
    random = Random(17)
    for _ in range(200):
        headings = ["Figure", *random.choices(["Source", "2024/25", "A long heading"], k=random.randrange(40))]
        texts = {"Figure": "word " * random.randrange(60), "Source": "w" * random.randrange(300)}
        number = f"{10 ** random.uniform(0, 12):,.2f}"
        pieces = fitted(Grid(headings, [[texts.get(heading, number) for heading in headings]]))
        assert [column for piece in pieces for column in piece.numbers[1:]] == list(range(1, len(headings)))
        for piece in pieces:
            assert piece.numbers[0] == 0
            assert sum(piece.widths) <= 170 / 25.4 * 72 + 0.01
            # Arial's digits are 0.556 em wide and its commas half that, and a cell has margins of 4 points.
            needed = sum(0.556 if letter.isdigit() else 0.278 for letter in number) * piece.points + 8
            for column, width in zip(piece.numbers, piece.widths, strict=True):
                assert headings[column] in texts or width >= needed


def test_a_later_run_leaves_no_stale_file_unmentioned_and_loses_no_edit(cli, typed):
    assert cli("estimate", typed, "--out", "out", *ONLY_WORD, "--json").json["word"] == str(WORD)
    first = WORD.read_bytes()
    assert read_run("out").documents == {"report.docx": sha256(first)}
    assert "was the earlier run's, and is removed" in cli("estimate", typed, "--out", "out", *ONLY_WORD[:2]).err
    assert not WORD.exists()

    WORD.write_bytes(mine := altered(first, "Only a trial.", "My own words."))
    result = cli("estimate", typed, "--out", "out", *ONLY_WORD[:2], "--json")
    assert ("may be out of date" in result.err, result.json["word"], WORD.read_bytes()) == (True, None, mine)
    assert "is kept as report-edited-" in cli("estimate", typed, "--out", "out", *ONLY_WORD).err
    assert [path.read_bytes() for path in sorted(Path("out").glob("*.docx"))] == [mine, first]


def test_write_word_replaces_only_a_file_that_nobody_touched(typed):
    path = write_word(estimate(typed), "filing/WACC.docx")
    write_word(estimate(typed, as_of="2024-12-31"), path)
    assert list(path.parent.iterdir()) == [path]
    for mine in (altered(path.read_bytes(), "Only a trial.", "My own words."), b"not even a zip"):
        path.write_bytes(mine)
        write_word(estimate(typed), path)
        assert path.with_stem(f"WACC-edited-{sha256(mine)[:8]}").read_bytes() == mine
    with pytest.raises(InputError, match=r"ends in \.docx"):
        write_word(estimate(typed), typed)


@pytest.mark.parametrize("word", [True, False])
@pytest.mark.parametrize("lock", ["~$report.docx", ".~lock.report.docx#", None])
def test_an_open_file_stops_the_run_before_anything_is_written(typed, monkeypatch, lock, word):
    def contents():
        return {path: path.read_bytes() for path in Path("out").rglob("*.*")}

    def open_as_on_windows(path, mode="r", *arguments, opener=Path.open, **options):
        if path == WORD and mode != "rb":
            raise PermissionError(13, "Permission denied")
        return opener(path, mode, *arguments, **options)

    write_run(estimate(typed), "out", report=False, word=True)
    if lock:
        WORD.with_name(lock).touch()
    else:
        monkeypatch.setattr(Path, "open", open_as_on_windows)
        monkeypatch.setattr("time.sleep", lambda seconds: None)
    before = contents()
    with pytest.raises(StoreError, match=r"report\.docx: .*Close it"):
        write_run(estimate(typed, as_of="2024-12-31"), "out", report=False, word=word)
    assert contents() == before


def test_export_adds_to_a_folder_or_writes_elsewhere(cli, typed):
    cli("estimate", typed, "--out", "out", "--no-report")
    assert cli("export", "out", "--word", "--json").json["files"] == [str(WORD)]
    checked = cli("verify", "out", "--json").json["documents"]
    assert {found["kind"]: found["state"] for found in checked} == {"workbook": "belongs", "word": "belongs"}
    cli("bundle", "out")
    cli("export", "out.zip", "--word", "--out", "filing")
    assert Path("filing/report.docx").read_bytes() == WORD.read_bytes()
    assert "The Word file filing" in cli("verify", "out.zip", "--word", "filing/report.docx").out
    cli("export", "out").refused("--word, --charts")
    cli("export", "out.zip", "--word").refused("is a bundle", "--out")
    cli("export", "out.zip", "--word", "--out", "out").refused("holds a run")
    cli("annuity", "--life", "5", "--rate", "4%", "--word").refused("Add --out")
    WORD.write_bytes(altered(WORD.read_bytes(), ">40.00%<", ">45.00%<"))
    result = cli("verify", "out")
    assert (result.code, "NOT CONFIRMED: the Word file" in result.out) == (1, True)


def test_a_file_exported_from_a_bundle_without_its_series_belongs_to_it(cli):
    cli("estimate", control_study(), "--out", "out", *ONLY_WORD[:2])
    cli("bundle", "out", "--leave-out", "rates.csv")
    cli("export", "out.zip", "--word", "--out", "filing")
    checked = cli("verify", "out.zip", "--word", "filing/report.docx", "--files", ".", "--json").json
    assert [found["state"] for found in checked["documents"]] == ["belongs"]


def test_verify_tells_an_edit_from_another_run_and_from_a_file_saved_anew(typed):
    run = estimate(typed)
    content = word_bytes(run)

    def check(filed, against=run):
        Path("filed.docx").write_bytes(filed)
        return check_filed("word", Path("filed.docx"), against, None)

    edited = altered(content, ">40.00%<", ">45.00%<")
    (mismatch,) = check(edited, replace(run, documents={"report.docx": sha256(edited)})).mismatches
    assert mismatch.place == "Parameters (simulated), Gearing, Value"
    assert (mismatch.filed, mismatch.expected) == ("45.00%", "40.00%")
    hidden = altered(content, "<w:r><w:t>Only a trial.", "<w:r><w:rPr><w:vanish/></w:rPr><w:t>Only a trial.")
    unlabelled = altered(content, "SIMULATED DATA", "", "word/header1.xml")
    assert [check(filed).state for filed in (hidden, unlabelled)] == ["edited", "edited"]
    assert check(word_bytes(estimate(typed, as_of="2024-12-31"))).state == "of another run"
    docx.Document(io.BytesIO(content)).save(saved := io.BytesIO())
    assert check(saved.getvalue()).state == "in part"

    entities = altered(content, "<w:document", '<!DOCTYPE d [<!ENTITY a "b">]><w:document')
    for faulty in (b"%PDF", content[:-99], zip_bytes({"a": b""}), altered(content, "<w:body>", "<"), entities):
        with pytest.raises(InputError, match=r"filed\.docx: "):
            check(faulty)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not on PATH")
def test_another_word_processor_reads_the_same_text(demo, tmp_path):
    paths = [write_word(estimate(study), f"{name}.docx") for name, study in (("a", demo), ("b", hostile_study()))]
    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'office').as_uri()}", "--headless", "--convert-to"]
    subprocess.run([*command, "docx", "--outdir", "saved", *paths], check=True, capture_output=True)
    for path in paths:
        ours, theirs = (passages_of_word(file.read_bytes(), "") for file in (path, "saved" / path))
        assert theirs == ours


def test_a_column_of_long_texts_gets_more_room_than_one_with_a_single_long_text():
    rows = [["Figure", "word " * 30, "word " * 40 if number == 0 else ""] for number in range(10)]
    (columns,) = fitted(Grid(["Figure", "Formula", "Follows"], rows, wordy=["Formula", "Follows"]))
    assert columns.widths[1] > 3 * columns.widths[2]
