import json
import random
import re
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from fairreturn.data.errors import InputError
from fairreturn.reports import read_bundle, write_bundle, write_run
from fairreturn.studies import estimate, verify
from fairreturn.studies.study.loading import load_study
from helpers import codes, walks, write

PEERS = {"Alfa": ("45%", "BBB"), 'Béta "2"': ("30.5%", "A-"), "=Gamma": ("52%", "Baa1")}
REST = """
as_of = 2024-06-28
risk_free.rate = "3%"
debt_premium.rate = "1%"
beta.market = { file = "prices.csv", series = "market", currency = "EUR" }
wacc = { erp = "5%", tax = "25%", gearing = "peers", rating = "BBB" }
"""
SHARED = 'peers_from = { file = "peers.xlsx", prices = { file = "prices.csv", currency = "EUR" } }'


@pytest.fixture(autouse=True)
def _prices():
    walks(dict(zip(PEERS, (0.6, 0.8, 1.1), strict=True))).to_csv("prices.csv")


def workbook(*rows, name="peers.xlsx"):
    """A pair is a number with its format."""
    book = openpyxl.Workbook()
    book.active.title = "Notes"
    sheet = book.create_sheet("Peers")
    sheet["B1"] = "Our comparators"
    for number, row in enumerate(rows, 3):
        for column, value in enumerate(row, 2):
            cell = sheet.cell(number, column)
            cell.value, cell.number_format = value if isinstance(value, tuple) else (value, "General")
            if cell.data_type == "f":
                cell.data_type = "s"
    book.save(name)


def usual_workbook(first=0.45):
    gearings = [(gearing, "0.0%") for gearing in (first, 0.305, 0.52)]
    rows = [(name, gearing, rating) for (name, (_, rating)), gearing in zip(PEERS.items(), gearings, strict=True)]
    workbook(("Company", "Gearing (%)", "Credit rating"), *rows, (), ("Average", (0.425, "0%")))


def study(source=SHARED, tables=""):
    return write("study.toml", f"{source}\n{REST}\n{tables}")


def gearings(source=SHARED):
    return [peer.gearing for peer in load_study(study(source)).settings.peers]


def test_a_sheet_gives_the_figures_and_settings_of_the_tables():
    tables = "".join(
        f"[[peers]]\nname = '{name}'\nprices = {{ file = 'prices.csv', series = '{name}', currency = 'EUR' }}\n"
        f"gearing = '{gearing}'\nrating = '{rating}'\n"
        for name, (gearing, rating) in PEERS.items()
    )
    typed = estimate(study("", tables))
    usual_workbook()
    write(
        "in/peers.csv",
        "Name;Prices;Gearing;Rating;Ccy\nAlfa;../prices.csv;45%;BBB;EUR\n"
        '"Béta ""2""";..\\prices.csv;30,5 %;A-;EUR\n=Gamma;../prices.csv;52%;Baa1;eur\n',
    )
    for source in (SHARED, 'peers_from = "in/peers.csv"'):
        run = estimate(study(source))
        assert (run.figures, run.findings) == (typed.figures, typed.findings)
        assert run.manifest["settings"] == typed.manifest["settings"]


def test_a_run_needs_no_workbook_and_a_changed_cell_is_a_changed_setting(cli):
    for folder, gearing in (("before", 0.45), ("after", 0.35)):
        usual_workbook(gearing)
        run = estimate(study())
        write_run(run, folder, report=False, workbook=False)
    write_bundle(run, "after.zip")
    usual_workbook()
    copy = write("copy.toml", run.study_text)
    with pytest.raises(InputError, match=r"is not what peers\.xlsx says now"):
        load_study(copy)
    Path("peers.xlsx").unlink()
    assert estimate(copy).figures == run.figures
    checked = verify(read_bundle("after.zip"))
    assert (checked.differences, "nominal_pre_tax" in checked.confirmed) == ((), True)
    changes = cli("diff", "before", "after.zip", "--json").out
    assert "peers.Alfa.gearing" in changes
    assert "0.45 to 0.35" in changes
    assert cli("explain", "after.zip", "gearing").code == 0
    cli("estimate", "study.toml").refused("peers.xlsx: there is no such file")


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "expected"),
    [
        ("Gearing", (0.45, "0%"), "", 0.45),
        ("Gearing", (0.45, "0%"), "percent", 0.45),
        ("Gearing", "45%", "decimal", 0.45),
        ("Gearing %", 45, "", 0.45),
        ("Gearing", 45, "percent", 0.45),
        ("Gearing (%)", 0.45, "decimal", 0.45),
        ("Gearing", 0, "", 0),
        ("Gearing", 45, "", "45 has no unit"),
        ("Gearing", 0.45, "", "0.45 has no unit"),
        ("Gearing (%)", 0.45, "", "0.45 has no unit"),
        ("Gearing", 0.45, "percent", "could be 0.45% or 45%"),
        ("Gearing", "0.45%", "percent", 0.0045),
        ("Gearing", (45, '0"%"'), "", "45 has no unit"),
        ("Gearing", (45, "0%"), "", "Did you mean 45"),
        ("Gearing (D/E)", (0.45, "0%"), "", "debt over equity"),
        ("Gearing", "#REF!", "", "holds #REF!"),
        ("Gearing", "TODO: such as 45%", "", "still to be filled in"),
    ],
)
def test_a_rates_unit_is_never_guessed(heading, cell, unit, expected):
    workbook(("Name", heading, "Rating"), ("Alfa", cell, "A"))
    source = SHARED.replace("} }", f'}}, unit = "{unit}" }}') if unit else SHARED
    if isinstance(expected, str):
        with pytest.raises(InputError, match=rf"peers.xlsx, sheet 'Peers', cell C4 \(.* of Alfa\): .*{expected}"):
            gearings(source)
    else:
        assert gearings(source) == [expected]


def test_a_decimal_among_percentages_is_refused_but_a_small_index_weight_is_not():
    source = SHARED.replace("peers.xlsx", "peers.csv")
    rows = "Name,Gearing (%),Rating,Index weight (%)\nAlfa,30,A,2\n=Gamma,{},A,0.5\n"
    write("peers.csv", rows.format(0.45))
    with pytest.raises(InputError, match=r"cell B3 .* could be 0.45% or 45%"):
        gearings(source)
    write("peers.csv", rows.format(45))
    (_, row) = load_study(study(source)).settings.peers_as_read.rows
    assert (row["gearing"], row["index_weight"]) == ("45%", "0.5%")


def test_percent_cells_give_the_very_numbers_that_typed_rates_do():
    points = random.Random(1).sample(range(1, 9000), 200)
    workbook(("Name", "Gearing", "Rating"), *((f"P{bp}", (bp / 10_000, "0.00%"), "A") for bp in points))
    assert gearings() == [float(f"0.{bp:04}") for bp in points]


def test_a_formula_that_was_never_calculated_is_no_empty_cell():
    workbook(("Name", "Gearing", "Rating", "Debt beta"), ("Alfa", "45%", "A"))
    book = openpyxl.load_workbook("peers.xlsx")
    book["Peers"]["E4"] = "=1/10"
    book.save("peers.xlsx")
    with pytest.raises(InputError, match=r"cell E4 .* never calculated"):
        gearings()


def test_a_formula_counts_by_its_value():
    with xlsxwriter.Workbook("peers.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ("Name", "Rating", "Gearing"))
        sheet.write_row(1, 0, ("Alfa", "A"))
        sheet.write_formula(1, 2, "=9/20", book.add_format({"num_format": "0%"}), 0.45)
    assert gearings() == [0.45]


def test_every_faulty_cell_is_listed_at_once():
    rows = [("Alfa", "a.csv", "45%", "ZZZ"), ("Alfa", "b.csv", "40%", "A"), (None, "c.csv", "4%"), ("D", None, "lots")]
    workbook(("Name", "Prices", "Gearing", "Rating"), *rows)
    with pytest.raises(InputError) as refusal:
        gearings('peers_from = "peers.xlsx"')
    lines = str(refusal.value).splitlines()
    assert [line.split()[1] for line in lines[1:]] == ["E4", "B5", "C6", "D7", "B7"]
    assert "not a credit rating" in lines[1]


def test_unknown_columns_are_reported_until_they_are_ignored():
    workbook(("Name", "Gearing", "Rating", "Debt bta", "Country", "Notes"), ("Alfa", "45%", "A", 0.2, "ES", "Seen"))
    (message,) = [finding.message for finding in estimate(study()).findings if finding.code == "unused-column"]
    assert "'Debt bta' (Did you mean 'debt_beta'?), 'Country'." in message
    ignoring = study(SHARED.replace("} }", '}, ignore = ["debt bta", "Country"] }'))
    assert load_study(ignoring).settings.peers_as_read.unused_columns == []


def test_a_guess_at_the_encoding_is_told_with_the_names_that_it_gives():
    source, rows = SHARED.replace("xlsx", "csv"), "Name,Ticker,Gearing,Rating,Notes\n{},Alfa,45%,A,Plzeň\n"
    write("peers.csv", rows.format("ČEZ").encode("cp1250"))
    (message,) = [finding.message for finding in estimate(study(source)).findings if finding.code == "peer-sheet"]
    assert "read as cp1252, which gives ÈEZ." in message
    stated = load_study(study(source.replace("} }", '}, encoding = "cp1250" }'))).settings
    assert (stated.peers[0].name, stated.peers_as_read.doubts) == ("ČEZ", [])
    write("peers.csv", rows.format("CEZ").encode("cp1250"))
    assert load_study(study(source)).settings.peers_as_read.doubts == []


def test_a_runs_copy_warns_once_its_sheet_is_gone_and_still_verifies(cli):
    def warnings(run):
        return [finding.message for finding in run.findings if finding.code == "missing-sheet"]

    usual_workbook()
    text = load_study(study()).text.replace("doubts = []", 'doubts = ["As an earlier release worded it."]')
    assert warnings(estimate(write("copy.toml", text))) == []
    Path("peers.xlsx").rename("moved.xlsx")
    run = estimate("copy.toml")
    assert [message.startswith("peers.xlsx is not found") for message in warnings(run)] == [True]
    assert verify(run).differences == ()
    checked = cli("check", "copy.toml", "--json")
    assert (checked.code, [problem["key"] for problem in json.loads(checked.out)["problems"]]) == (2, ["peers_from"])
    kept = estimate(write("copy.toml", text.replace(SHARED, "")))
    assert (warnings(kept), kept.figures) == ([], run.figures)


def test_a_table_adds_to_a_row_but_cannot_contradict_it():
    workbook(
        ("Include", "Name", "Ticker", "Currency", "Gearing", "Rating", "Owns network", "Waive"),
        ("yes", "First", "Alfa", "GBp", "45%", "A", True, "deals, rating"),
        ("no", "Second", None, None, "TODO"),
    )
    tables = '[[peers]]\nname = "First"\ndebt_beta = { value = 0.2, reason = "Ours" }\n'
    other = '[[peers]]\nname = "Third"\nprices = "c.csv"\ngearing = "1%"\nrating = "A"'
    first, third = load_study(study(tables=tables + other)).settings.peers
    assert (first.prices.series, first.prices.currency, first.debt_beta, third.name) == ("Alfa", "GBp", 0.2, "Third")
    assert (first.owns_network, first.waive) == (True, ["deals", "rating"])
    with pytest.raises(InputError, match=r"cell F4 \(Gearing of First\): the study's \[\[peers\]\] gives its gearing"):
        load_study(study(tables=tables + 'gearing = "50%"'))


def test_the_open_cells_of_a_column_are_one_problem(cli):
    workbook(("Name", "Gearing", "Rating"), *((name, "TODO: such as 45%", "A") for name in PEERS))
    (problem,) = json.loads(cli("check", study(), "--json").out)["problems"]
    assert "cells C4, C5, C6 (Gearing): each is still to be filled in: such as 45%" in problem["message"]


def test_check_names_the_peer_of_a_sheet(cli):
    workbook(("Name", "Gearing", "Rating"), ("Alfa", "40%", "A"), ("=Gamma", "40%", "B+"))
    (problem,) = json.loads(cli("check", study(), "--json").out)["problems"]
    assert problem["message"].startswith("=Gamma: The method has no debt beta for B+")


def test_an_empty_sheet_is_not_asked_for_dates():
    write("peers.csv", "")
    with pytest.raises(InputError, match=r"is empty\. Give a file with a row of headings"):
        gearings('peers_from = "peers.csv"')


def test_the_remedy_for_an_excluded_peer_keeps_it():
    workbook(("Name", "Gearing", "Rating", "Debt beta"), ("Alfa", "40%", "A"), ("=Gamma", "40%", "BB", 0.2))
    screens = "[screens]\nfailing = 'exclude'\n"
    without = estimate(study(tables=screens))
    (warning,) = (finding for finding in without.findings if finding.code == "peer-excluded")
    (remedy,) = re.findall(r"waive = \[.*?\]", warning.message)
    kept = estimate(study(tables=f"{screens}[[peers]]\nname = '=Gamma'\n{remedy}"))
    assert "peer-excluded" not in codes(kept.findings)
    assert kept.figures["asset_beta"] > without.figures["asset_beta"]
