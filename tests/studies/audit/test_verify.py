"""verify on folders, filed documents, a study's own figures, hostile figures and runs of release 0.1.0."""

import hashlib
import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from controls import control_study

from fairreturn.reports import read_bundle, read_run, write_bundle, write_run
from fairreturn.reports.stored import filed
from fairreturn.studies import estimate, history, sensitivity, verify
from fairreturn.studies.audit.contents import FIRST_RELEASE
from helpers import FORMATS, edit, write

STUDY = """as_of = 2024-03-31
risk_free = { yields = "yields.csv", window = "3m" }
debt_premium.rate = "1%"
inflation.rate = "2%"
[wacc]
erp = "6%"
tax = "30%"
gearing = "50%"
asset_beta = 0.4
debt_beta = 0.1
market_return = "6.5%"
low.erp = "5%"
"""
OWN = """[figures]
inflation = { average = "own.csv", window = "1m", round = "0.1%" }
base = { average = "own.csv", window = "3m" }
risk_free = { round = "0.25%" }
allowed = "max(real_vanilla, base)"
"""
COUNTRIES = (
    "[[countries]]\nname = 'A b'\n[[countries]]\nname = 'C'\nfigures.base = { average = 'own.csv', window = '2m' }"
)


@pytest.fixture
def study():
    days = pd.bdate_range("2023-12-01", "2024-03-31", name="Date")
    for file, level in (("yields.csv", 2.4), ("own.csv", 1.9)):
        pd.DataFrame({"Yield (%)": [level + day / 500 for day in range(len(days))]}, days).to_csv(file)
    return write("study.toml", STUDY)


def bare(run, folder="run"):
    return write_run(run, folder, report=False, workbook=False)


def with_cell(run, name, **cells):
    rows = run.tables["results"].copy()
    for column, value in cells.items():
        rows.loc[rows["figure"] == name, column] = value
    return replace(run, tables=run.tables | {"results": rows})


def rehash(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    for key in ("outputs", "documents"):
        manifest[key] = {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in manifest[key]}
    (folder / "manifest.json").write_text(json.dumps(manifest))


def as_released(run):
    """A folder with only the rows, columns and settings that release 0.1.0 wrote."""
    settings = {key: value for key, value in run.manifest["settings"].items() if key not in ("figures", "headline")}
    manifest = run.manifest | {"settings": settings, "versions": {"fairreturn": "0.1.0"}}
    folder = bare(replace(run, manifest=manifest), "old")
    for name, rows in run.tables.items():
        table = pq.read_table(file := folder / f"{name}.parquet")
        kept = pa.array(FIRST_RELEASE.could_hold(name, rows).index, pa.int64())
        pq.write_table(table.take(kept).select(FIRST_RELEASE.columns[name]), file)
    rehash(folder)
    return folder


def checked(cli, *words):
    result = cli("verify", *words, "--json")
    return result.code, {document["kind"]: document for document in json.loads(result.out)["documents"]}


def test_a_folder_is_verified_with_its_documents_and_an_edit_is_caught_despite_fresh_hashes(cli, study):
    folder = write_run(run := estimate(study), "run")
    code, documents = checked(cli, folder)
    assert (code, [document["state"] for document in documents.values()]) == (0, ["belongs", "belongs"])

    shown = f"{run.figures['nominal_vanilla']:.2%}"
    page = (folder / "report.html").read_bytes()
    (folder / "report.html").write_bytes(page.replace(f">{shown}</td>".encode(), b">9.99%</td>", 1))
    rehash(folder)
    code, documents = checked(cli, folder)
    assert (code, documents["report"]["state"]) == (1, "edited")
    assert documents["report"]["mismatches"] == [
        {"place": "WACC, nominal vanilla, Value", "filed": "9.99%", "expected": shown}
    ]


def test_a_filed_report_is_this_runs_or_is_named_as_anothers(cli, study):
    write_bundle(read_run(write_run(estimate(study), "run", workbook=False)), "run.zip")
    page = Path("run/report.html").read_bytes()
    write_run(estimate(study, as_of="2024-03-15"), "earlier", workbook=False)
    edit(Path("yields.csv"), "2.4\n", "2.3\n")
    write_run(estimate(study), "revised", workbook=False)
    for file, expected in (
        (write("windows.html", page.replace(b"\n", b"\r\n")), (0, "belongs", "byte for byte")),
        (write("styled.html", page.replace(b"</style>", b"td { display: none }</style>")), (3, "in part", "markup")),
        (write("added.html", page.replace(b"<main>", b"<main>Or 9%")), (1, "edited", "1 place")),
        (write("open.html", b"<a <!-- <td>" * 20_000), (1, "of another run", "as-of date")),
        ("earlier/report.html", (1, "of another run", "as-of date 2024-03-31")),
        ("revised/report.html", (1, "of another run", "hash of yields.csv")),
    ):
        code, documents = checked(cli, "run.zip", "--report", file)
        assert (code, documents["report"]["state"], expected[2] in documents["report"]["detail"]) == (
            *expected[:2],
            True,
        )
    cli("verify", "run.zip", "--report", "nowhere.html").refused("nowhere.html", "report.html that was filed")
    cli("verify", "run.zip", "--workbook", "added.html").refused("added.html", "damaged")


def test_an_edited_cell_of_a_workbook_is_named(cli, study):
    write_run(estimate(study), "run", report=False)

    def changed(old, new):
        with zipfile.ZipFile("run/workbook.xlsx") as source, zipfile.ZipFile("filed.xlsx", "w") as copy:
            for name in source.namelist():
                copy.writestr(name, source.read(name).replace(old, new) if "sheet1" in name else source.read(name))
        code, documents = checked(cli, "run", "--workbook", "filed.xlsx")
        return code, documents["workbook"]["state"], [found["place"] for found in documents["workbook"]["mismatches"]]

    code, state, places = changed(b"<v>0.06</v>", b"<v>0.07</v>")
    assert (code, state, "Summary, erp, Value" in places) == (1, "edited", True)
    assert changed(b"<f>", b"<f>0+") == (3, "in part", [])


def test_a_report_is_checked_in_part_against_a_bundle_that_leaves_series_out(cli, study):
    run = read_run(write_run(estimate(study), "run", workbook=False))
    write_bundle(run, "part.zip", leave_out=["yields.csv"])
    assert checked(cli, "part.zip", "--report", "run/report.html")[1]["report"]["state"] == "in part"
    assert checked(cli, "part.zip", "--report", "run/report.html", "--files", ".")[0] == 0
    reworded = write("reworded.html", Path("run/report.html").read_bytes().replace(b"Parameters", b"Judgements"))
    assert "hash" in checked(cli, "part.zip", "--report", reworded)[1]["report"]["detail"]


def test_an_edited_number_is_caught_in_the_report_of_an_earlier_release(cli, study):
    folder = as_released(run := estimate(study))
    page = (write_run(read_run(folder), "drawn", workbook=False) / "report.html").read_text(encoding="utf-8")
    page = page.replace("<h2>Parameters</h2>", "<h2>Other words</h2><p>Once 2 things</p>")
    code, documents = checked(cli, folder, "--report", write("filed.html", page.encode()))
    assert (code, documents["report"]["state"], documents["report"]["unchecked"]) == (3, "in part", ["Once 2 things"])
    edited = page.replace(f"{run.figures['nominal_pre_tax']:.2%}", "9.99%", 1)
    code, documents = checked(cli, folder, "--report", write("filed.html", edited.encode()))
    assert (code, [found["filed"] for found in documents["report"]["mismatches"]]) == (1, ["9.99%"])


@pytest.mark.parametrize("countries", ["", COUNTRIES])
def test_own_figures_verify_with_or_without_their_series(study, countries):
    run = estimate(write(study, STUDY + OWN + countries))
    for left_out, stated in (
        ([], set()),
        (["own.csv"], {"unrounded_inflation", "base"}),
        (["yields.csv"], {"built_in_risk_free", "term_uplift", "qe_uplift"}),
    ):
        write_bundle(run, "run.zip", leave_out=left_out)
        result = verify(read_bundle("run.zip"))
        as_stated, confirmed = ({key.split()[-1] for key in keys} for keys in (result.as_stated, result.confirmed))
        assert (result.differences, as_stated) == ((), stated)
        assert confirmed >= {"allowed", "inflation", "risk_free"}
        assert confirmed.isdisjoint(stated)


@pytest.mark.parametrize(
    "cells", [{"formula": "min(real_vanilla, base)"}, {"label": "WACC, real vanilla"}, {"unit": "beta"}, {"value": 0.1}]
)
def test_a_forged_own_figure_is_named(study, cells):
    write_bundle(with_cell(estimate(write(study, STUDY + OWN)), "allowed", **cells), "run.zip", leave_out=["own.csv"])
    (difference,) = verify(read_bundle("run.zip")).differences
    assert difference.subject == f"allowed, {next(iter(cells))}".removesuffix(", value")


@pytest.mark.parametrize(
    ("cells", "phrase"),
    [
        ({"formula": "__import__('os').getcwd()"}, "cannot be read"),
        ({"formula": "(" * 900 + "1" + ")" * 900}, "nested"),
        ({"formula": "1+" * 5000 + "1"}, "over 2000 characters"),
        ({"formula": "nominal_pre_tax"}, "depends on itself"),
        ({"formula": "nothing + 1"}, "uses 'nothing'"),
        ({"kind": "given"}, "no other does"),
        ({"figure": "=cmd|\x1b[2J"}, r"'=cmd|\x1b[2J' is faulty"),
        ({"label": "x" * 100_000}, "over 200 characters"),
        ({"unit": "{0.__class__}"}, "unit is unknown"),
        ({"inputs": "[" * 100_000}, "no list of names"),
        ({"value": float("inf")}, "no value"),
    ],
)
def test_a_hostile_figure_is_refused(cli, study, cells, phrase):
    run = with_cell(estimate(study), "nominal_post_tax", **cells)
    write_bundle(run, "run.zip")
    for words in (("verify", "run.zip"), ("explain", bare(run)), ("diff", "run.zip", "run.zip")):
        cli(*words).refused("is refused", phrase)


def test_a_formula_without_a_value_is_named_and_a_label_stays_text(cli, study):
    run = with_cell(estimate(study), "nominal_post_tax", formula="9^(9^(9^9)) / tax", label="[red]\x1b[2J")
    write_bundle(run, "run.zip")
    cli("diff", "run.zip", "run.zip").refused("nominal_post_tax", "too large")
    assert re.search(r"\[red\][^\x1b]*2J", cli("explain", "run.zip").out)
    assert cli("verify", "run.zip").code == 1


def test_a_run_of_the_first_release_gains_its_formulas_and_keeps_what_it_stored(study):
    today = estimate(study)
    folder = as_released(today)
    stored, run = pd.read_parquet(folder / "results.parquet"), read_run(folder)
    assert "real_market_return" not in set(stored["figure"])
    assert run.results_of(None) == today.results_of(None)
    assert run.manifest["settings"] == today.manifest["settings"]
    assert sorted(run.tables["wacc_cases"]["formula"]) == sorted(today.tables["wacc_cases"]["formula"])
    result = verify(write_bundle(run, "again.zip"))
    assert (result.differences, list(result.confirmed)) == ((), sorted(stored["figure"]))
    assert verify(write_bundle(run, "again.zip", leave_out=["yields.csv"])).differences == ()


def test_reading_a_released_bundle_changes_nothing_that_it_stored():
    with zipfile.ZipFile(FORMATS / "1" / "bundle.zip") as archive:
        stored = pd.read_parquet(archive.open("results.parquet"))
    run = read_bundle(FORMATS / "1" / "bundle.zip")
    assert run.tables["results"][stored.columns].to_dict("records") == stored.to_dict("records")
    graph = run.graph_of()
    assert graph.figures["nominal_pre_tax"].terms == ("nominal_post_tax", "tax")
    assert {name: graph[name] for name in run.figures} == pytest.approx(run.figures, abs=1e-15)


@pytest.mark.parametrize(
    ("table", "change", "subject"),
    [
        ("results", lambda rows: rows.assign(value=rows["value"] + 1e-4 * (rows["figure"] == "erp")), "erp"),
        ("results", lambda rows: rows[rows["figure"] != "real_vanilla"], "real_vanilla"),
        ("results", lambda rows: rows.replace("Mean of 65", "Mean of 650", regex=True), "risk_free, method"),
        ("wacc_cases", lambda rows: rows[rows["figure"] != "erp"], "wacc_cases: high erp"),
        (
            "wacc_cases",
            lambda rows: rows.assign(value=rows["value"] + (rows["figure"] == "tax")),
            "wacc_cases: low tax",
        ),
        ("averages", lambda rows: rows.drop(columns="maximum"), "averages: risk_free, maximum"),
    ],
)
def test_a_tampered_run_of_the_first_release_is_caught(study, table, change, subject):
    folder = as_released(estimate(study))
    stored = pq.read_table(file := folder / f"{table}.parquet")
    rows = change(stored.to_pandas())
    pq.write_table(pa.Table.from_pandas(rows, stored.select(list(rows)).schema, preserve_index=False), file)
    rehash(folder)
    assert subject in [difference.subject for difference in verify(read_run(folder)).differences]


def claiming(release, run):
    return replace(run, manifest=run.manifest | {"versions": {"fairreturn": release}})


def subjects(run):
    return [difference.subject for difference in verify(write_bundle(run, "run.zip")).differences]


@pytest.mark.parametrize("release", ["0.1.0", "9.9.9", ""])
def test_another_release_number_excuses_no_label(study, release):
    forged = with_cell(estimate(study), "nominal_vanilla", label="WACC, nominal pre-tax")
    assert subjects(claiming(release, forged)) == ["nominal_vanilla, label"]


def test_a_study_with_own_figures_cannot_be_of_the_first_release(cli, study):
    run = estimate(write(study, STUDY + OWN))
    rows = run.tables["results"]
    shortened = replace(run, tables=run.tables | {"results": rows[rows["figure"] != "allowed"]})
    assert subjects(claiming("0.1.0", shortened)) == ["release"]
    assert "names release 0.1.0" in cli("verify", "run.zip").out


def test_an_edited_reason_or_finding_and_a_removed_setting_are_named(study):
    run = estimate(write(study, STUDY + OWN))
    assert subjects(with_cell(run, "allowed", method="Agreed by all parties")) == ["allowed, method"]
    findings = run.tables["findings"].replace("where brattle", "just as brattle", regex=True)
    assert "note on figures.inflation" in subjects(replace(run, tables=run.tables | {"findings": findings}))
    del run.manifest["settings"]["figures"]["allowed"]
    assert subjects(run) == ["settings.figures.allowed"]


def test_a_table_of_settings_that_the_manifest_lacks_is_read_from_the_study(cli, study):
    run = estimate(write(study, "headline = 'real_vanilla'\n" + STUDY))
    del run.manifest["settings"]["headline"], run.manifest["settings"]["peers"]
    assert cli("explain", bare(run), "--json").json["name"] == "real_vanilla"


def differing(run, **changes):
    return [difference.subject for difference in verify(replace(run, **changes)).differences]


def test_figures_cannot_be_passed_off_as_another_control_years(cli, study):
    plain = estimate(study)
    stray = bare(replace(plain, manifest=plain.manifest | {"control_year": 2021}))
    cli("verify", stray).refused("asks for what no run does")
    run = estimate(control_study())
    assert (run.manifest["control_year"], differing(run)) == (2023, [])
    assert differing(run, manifest=run.manifest | {"control_year": 2021}) == ["control_year"]
    assert differing(run, manifest={key: run.manifest[key] for key in run.manifest.keys() - {"control_year"}}) == [
        "control_year"
    ]


def test_rows_cannot_be_ranked_anew(study):
    edit(study, "as_of", "simulated = true\ncaveat = 'Made up'\nas_of")
    run = read_run(bare(sensitivity(study)))
    assert differing(run) == []
    for name in ("choice_effects", "tornado", "findings"):
        assert differing(run, tables=run.tables | {name: run.tables[name][::-1]}) == [f"{name}: the order of its rows"]


def test_a_message_may_name_other_folders_but_cannot_come_or_go(study):
    run = history(study, start="2024-01-01")
    rows = run.tables["history"]
    assert list(rows["error"].notna()) == [True, False, False]

    def with_errors(*errors):
        return differing(run, tables=run.tables | {"history": rows.assign(error=errors)})

    assert with_errors("Elsewhere", None, None) == []
    assert with_errors(None, None, "No data") == ["history: 2024-01-31, error", "history: 2024-03-31, error"]


@pytest.mark.parametrize(("printed", "is_edited"), [("100%", False), ("99.5%", False), ("95%", True)])
def test_an_earlier_releases_report_may_round_a_confidence_level(study, monkeypatch, printed, is_edited):
    page = "<p>Each line is the peer's own {} interval.</p>"
    monkeypatch.setattr(filed, "document_bytes", lambda *_: page.format("99.5%").encode())
    report = Path(write("report.html", page.format(printed)))
    assert filed.check_filed("report", report, claiming("0.3.0", estimate(study)), None).is_refuted == is_edited
