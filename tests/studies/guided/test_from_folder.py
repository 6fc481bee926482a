import re
import tomllib
from datetime import date
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fairreturn.data.errors import InputError
from fairreturn.studies import estimate
from fairreturn.studies.guided.from_folder import write_study_from
from fairreturn.studies.study.methods import method_names
from helpers import snapshot, walks, write

DAYS = pd.bdate_range("2013-01-01", "2024-06-28")
STUDY = Path("study.toml")
PRICES = walks({"AAA.PA": 0.6, "BBB.MC": 0.8, "CCC.DE": 1.0, "DDD.MI": 0.7}, DAYS)
ANSWERS = {"as_of": "2024-05-31", "incumbent": '"AAA.PA"'}


def saved(name, series, heading="Close"):
    write(f"data/{name}", series.rename(heading).rename_axis("Date").to_csv())


def rates(level, days=DAYS):
    return pd.Series(level + np.sin(np.arange(len(days))) / 100, days)


def market(shares=3):
    saved("STOXX600.csv", PRICES["market"])
    write("data/shares/all.csv", PRICES.iloc[:, 1 : shares + 1].to_csv())


def started(method="brattle-2016"):
    guided = write_study_from(Path("data"), STUDY, method, None)
    return guided, tomllib.loads(STUDY.read_text(encoding="utf-8"))


def fill_in(path=STUDY):
    """Answer each mark with its own example, as a hurried user would. Of a choice, take the first."""

    def answer(mark):
        key, words = mark.groups()
        if key in ANSWERS:
            return f"{key} = {ANSWERS[key]}"
        example = re.search(r"such as ([\w.%+-]+)", words)[1]
        return f"{key} = {example}" if "without quotes" in words else f'{key} = "{example}"'

    text = re.sub(r'(?m)^\w+ = "TODO: put one.*\n(?:#\n|# # .*\n)+# ', "", path.read_text(encoding="utf-8"))
    text = re.sub(r"(?m)^local_market = .*", 'local_market = { file = "data/STOXX600.csv", currency = "EUR" }', text)
    return write(path, re.sub(r'(?m)^(\w+) = "TODO: (.*)"$', answer, text))


@pytest.mark.parametrize("method", method_names())
def test_each_methods_study_runs_once_its_marks_are_filled_in_and_not_before(method):
    market()
    started(method)
    with pytest.raises(InputError):
        estimate(STUDY)
    run = estimate(fill_in())
    assert 0.02 < run.figures[run.headline or "nominal_pre_tax"] < 0.15


def test_clear_evidence_is_chosen_and_the_date_is_the_last_that_it_shares():
    market()
    saved("Spain_10y.csv", rates(3)[:"2024-05-15"], "Price")
    saved("Spain_2y.csv", rates(2), "Price")
    guided, study = started()
    assert study["risk_free"] == {"yields": {"file": "data/Spain_10y.csv", "tenor": "10y"}}
    assert study["beta"] == {"market": {"file": "data/STOXX600.csv", "currency": "EUR"}}
    assert study["as_of"] == date(2024, 5, 15)
    assert [peer["prices"]["series"] for peer in study["peers"]] == ["AAA.PA", "BBB.MC", "CCC.DE"]
    assert "as_of" not in guided.open_keys


@pytest.mark.parametrize(
    ("method", "names"),
    [
        ("brattle-2016", ["Spain 10y", "bund_10y"]),
        ("brattle-2016", ["Spain 5y"]),
        ("brattle-2016", ["Spain 10y real"]),
        ("brattle-2016", ["Spain 10y corporate"]),
        ("brattle-2016", ["treasury 10y"]),
        ("brattle-2016", ["download"]),
        ("bnetza-2021", ["bund 10y"]),
        ("ofgem-riio-3", ["gilt 20y"]),
        ("ofgem-riio-3", ["TIPS 20y"]),
    ],
)
def test_a_yield_in_doubt_is_never_chosen(method, names):
    market()
    for level, name in enumerate(names, 1):
        saved(f"{name}.csv", rates(level))
    _, study = started(method)
    assert [value[:4] for value in study["risk_free"].values()] == ["TODO"]


@pytest.mark.parametrize("method", ["ofgem-riio-3", "ofwat-pr24"])
def test_yields_that_end_years_before_the_shares_do_not_date_the_study(method):
    market()
    saved("index-linked gilt 20y.csv", rates(1)[:"2015"])
    guided, study = started(method)
    assert [(key, value[:4]) for key, value in study["risk_free"].items()] == [("rate", "TODO")]
    assert "2024-06-28" in str(study["as_of"])
    assert "ends on 2015-12-31, too early for a study of 2024-06-28" in " ".join(guided.reasons)


@pytest.mark.parametrize(("as_of", "key"), [(date(2015, 6, 30), "yields"), (date(2020, 6, 30), "rate")])
def test_a_date_that_is_given_decides_whether_yields_are_too_old(as_of, key):
    market()
    saved("Spain_10y.csv", rates(3)[:"2015"], "Price")
    write_study_from(Path("data"), STUDY, "brattle-2016", as_of)
    assert list(tomllib.loads(STUDY.read_text(encoding="utf-8"))["risk_free"]) == [key]


def test_a_large_folder_is_summed_up_on_one_screen(cli):
    market()
    for tenor in range(1, 46):
        saved(f"Spain {tenor}y.csv", rates(tenor / 10)["2024":], "Price")
    write("data/empty.csv", "")
    shown = cli("init", "--from", "data").out
    assert len(shown.splitlines()) <= 45
    assert "48 files: yields in 45," in shown
    assert "data/empty.csv" in shown
    assert "data/Spain 45y.csv" in STUDY.read_text(encoding="utf-8")


def test_a_real_yield_of_unknown_index_asks_for_the_index():
    saved("index-linked gilt 20y.csv", rates(1))
    risk_free = started("ofgem-riio-3")[1]["risk_free"]
    assert (risk_free["yields"]["basis"], risk_free["price_index"][:4]) == ("real", "TODO")


def test_two_indices_and_exchange_rates_of_unknown_direction_are_left_to_the_user():
    market(1)
    saved("FTSE 100.csv", PRICES["market"] * 2)
    saved("EEE.L.csv", PRICES["DDD.MI"])
    saved("rates.csv", rates(0.85), "GBP")
    _, study = started()
    assert [value[:4] for value in study["beta"].values()] == ["TODO", "TODO"]
    assert '# market = { file = "data/FTSE 100.csv", currency = "GBP" }' in STUDY.read_text(encoding="utf-8")


def test_a_market_value_needs_the_users_word_on_pence_and_adjusted_closes():
    saved("EEE.L.csv", PRICES["DDD.MI"])
    write(
        "data/accounts.csv",
        "company,date,currency,net debt,shares\nEEE,2023-12-31,GBP,50,10\nOther,2023-12-31,EUR,5,3\n",
    )
    (peer,) = started()[1]["peers"]
    assert peer["balance_sheets"] == {"file": "data/accounts.csv", "series": "EEE"}
    assert (peer["prices"]["currency"][:4], peer["prices"]["adjusted"][:4], "gearing" in peer) == (
        "TODO",
        "TODO",
        False,
    )


def test_an_untidy_folder_is_accounted_for():
    market(2)
    saved("shares/alfa.csv", PRICES["AAA.PA"][:"2023"] * 3)
    saved("Spain 10y 2013-2019.csv", rates(3)[:"2019"])
    saved("Spain 10y 2020-2024.csv", rates(3)["2020":])
    write("data/STOXX600 (1).csv", Path("data/STOXX600.csv").read_bytes())
    for name in ("~$book.xlsx", ".DS_Store", "paper.pdf", "broken.xlsx", "runs/1/study-as-run.toml", "runs/1/a.csv"):
        write(f"data/{name}", b"PK\x03\x04 nothing")
    write("data/empty.csv", "")
    guided, study = started()
    unused = {file.file.removeprefix("data/"): file.problems[0] for file in guided.files if file.problems}
    assert unused.keys() == {"STOXX600 (1).csv", "paper.pdf", "broken.xlsx", "empty.csv"}
    assert unused["STOXX600 (1).csv"] == "is a copy of data/STOXX600.csv."
    assert [peer["name"] for peer in study["peers"]] == ["AAA.PA", "BBB.MC"]
    assert study["risk_free"]["yields"]["file"] == "data/Spain 10y 2020-2024.csv"
    said = " ".join(guided.reasons)
    assert "alfa.csv is left out, as the same share as data/shares/all.csv (AAA.PA)" in said
    assert "2013-2019.csv (2013-01-01 to 2019-12-31), data/Spain 10y 2020-2024.csv (2020-01-01 to" in said


@pytest.mark.parametrize(("as_of", "kept"), [(None, ""), (date(2020, 3, 31), " (1)"), (date(2016, 6, 30), " (2)")])
def test_of_a_series_in_parts_the_one_for_the_date_is_read_and_the_advice_joins_them(as_of, kept):
    market()
    whole, name = rates(3) + np.linspace(0, 1, len(DAYS)), "Spain 10-Year Bond Yield Historical Data{}.csv"
    parts = {"": whole["2021":], " (1)": whole["2020-02":"2021-06"], " (2)": whole[:"2020-01"]}
    for copy, part in parts.items():
        saved(name.format(copy), part[::-1], "Price")
    guided = write_study_from(Path("data"), STUDY, "brattle-2016", as_of)
    text, file = STUDY.read_text(encoding="utf-8"), f"data/{name.format(kept)}"
    assert tomllib.loads(text)["risk_free"]["yields"]["file"] == file
    assert sum(f"only {file} counts" in reason for reason in guided.reasons) == 1
    assert "# These look like parts of one series" in text
    others = "".join(part[::-1].to_csv(header=False) for copy, part in parts.items() if copy != kept)
    write(file, Path(file).read_text(encoding="utf-8") + others)
    day = pd.Timestamp(as_of or DAYS[-1])
    expected = whole[(whole.index > day - pd.DateOffset(years=1)) & (whole.index <= day)].mean() / 100
    assert estimate(fill_in()).figures["risk_free"] == pytest.approx(expected)


def test_a_shares_parts_are_one_peer_but_two_shares_in_files_named_alike_are_two():
    saved("shares/Alfa 2013.csv", PRICES["AAA.PA"][:"2019"])
    saved("shares/Alfa 2020.csv", PRICES["AAA.PA"]["2020":])
    saved("shares/export (1).csv", PRICES["BBB.MC"][:"2024-05"])
    saved("shares/export (2).csv", PRICES["CCC.DE"]["2014":])
    assert [peer["name"] for peer in started()[1]["peers"]] == ["Alfa 2020", "export (1)", "export (2)"]


@pytest.mark.parametrize(
    ("file", "headings", "name"),
    [
        ("export", "Security,BT/A LN Equity\n\nDate,PX_LAST", "BT/A LN"),
        ("export", "Date,BT.L", "BT.L"),
        ("shares/export", "Date,BT Group", "BT Group"),
        ("shares/BT", "Date,Mid price", "BT"),
        ("ORA.PA_yahoo", "Date,Close", "ORA.PA"),
        ("BT_A_LN", "Date,Close", "BT A LN"),
        ("shares/BT Group Stock Price History", "Date,Price", "BT Group"),
    ],
)
def test_a_peer_takes_the_name_that_its_file_gives_it(file, headings, name):
    write(f"data/{file}.csv", f"{headings}\n{PRICES['AAA.PA'].to_csv(header=False)}")
    guided, study = started()
    assert [peer["name"] for peer in study["peers"]] == [name]
    assert "The report prints their names" in " ".join(guided.reasons)


def test_one_share_on_two_exchanges_is_one_peer_despite_a_faulty_price():
    noise = np.exp(np.random.default_rng(1).normal(0, 0.002, len(DAYS)))
    other = PRICES["AAA.PA"] * noise * np.where(DAYS == "2020-03-04", 10, 1)
    saved("TELE.ST.csv", PRICES["AAA.PA"])
    saved("TELE1.HE.csv", other[:"2024-05"])
    saved("TELE.OL.csv", PRICES["BBB.MC"])
    assert [peer["name"] for peer in started()[1]["peers"]] == ["TELE.OL", "TELE.ST"]


def test_odd_names_stay_text_and_paths_start_at_the_study(cli):
    names = ['a"] \x7f\\n#', "=1+1", "{=A1}", "é [wacc]"]
    write("data/prices é #1.csv", PRICES.iloc[:, 1:].set_axis(names, axis=1).to_csv())
    document = cli("init", "--from", "data", "--out", "new/case", "--json").json
    assert document["files"][0]["file"] == "../../data/prices é #1.csv"
    assert tomllib.loads(Path(document["study"]).read_text(encoding="utf-8"))["name"] == "case"
    cells = openpyxl.load_workbook("new/case/peers.xlsx").active["B"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]


def test_many_shares_get_a_sheet_that_a_second_study_recognises():
    market(4)
    started()
    book = openpyxl.load_workbook("peers.xlsx")
    for row in book.active.iter_rows(min_row=2):
        row[2].value, row[3].value = 0.4, "BBB"
    book.active["A5"] = "no"
    book.save("peers.xlsx")
    run = estimate(fill_in())
    assert [(peer["name"], peer["gearing"]) for peer in run.manifest["settings"]["peers"]] == [
        (name, 0.4) for name in ("AAA.PA", "BBB.MC", "CCC.DE")
    ]
    write_study_from(Path(), Path("second.toml"), "brattle-2016", None)
    assert estimate(fill_in(Path("second.toml"))).figures == run.figures


def test_nothing_is_overwritten_and_idle_flags_are_refused(cli):
    market(4)
    write("peers.xlsx", "mine")
    write("other.toml", "mine")
    before = snapshot(Path())
    cli("init", "--from", "data").refused("peers.xlsx: exists")
    cli("init", "other.toml", "--from", "data").refused("other.toml: exists")
    cli("init", "--from", "nowhere").refused("no such folder")
    cli("init", "--from", "data", "--method", "ofwat").refused("ofwat-pr24")
    cli("init", "--from", "data", "--template", "ofwat").refused("--method")
    cli("init", "--method", "ofwat-pr24").refused("--from")
    assert snapshot(Path()) == before


def test_the_banks_real_curve_gives_the_mean_of_its_october(shared):
    name = "GLC_Real_daily_2000_2004.xlsx"
    write(f"data/{name}", (shared / "market" / "gilts" / name).read_bytes())
    assert started("ofgem-riio-3")[1]["as_of"] == date(2004, 12, 31)
    sheets = pd.read_excel(f"data/{name}", None, header=3, index_col=0, engine="calamine")
    curve = next(sheet for title, sheet in sheets.items() if title.endswith("spot curve"))[20].dropna()
    october = curve[[str(day).startswith("2004-10") for day in curve.index]].astype(float)
    expected = np.expm1(october / 100).mean()
    assert estimate(fill_in()).figures["risk_free"] == pytest.approx((1 + expected) * 1.0015 - 1, abs=1e-6)


def test_a_folder_without_exchange_rates_is_told_which_file_to_download():
    market(2)
    saved("CCC.L.csv", PRICES["CCC.DE"])
    started()
    write("eurofxref-hist.csv", pd.DataFrame({"GBP": rates(0.85), "USD": rates(1.1)}).rename_axis("Date").to_csv())
    with ZipFile("eurofxref-hist.zip", "w") as download:
        download.write("eurofxref-hist.csv")
    run = estimate(fill_in())
    assert "eurofxref-hist.zip" in {about["series"] for about in run.manifest["inputs"]}
