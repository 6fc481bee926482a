import random as randomness
import tomllib
from copy import deepcopy

import pytest

from fairreturn.data.errors import InputError
from fairreturn.studies import estimate
from fairreturn.studies.checking.check import check_study
from fairreturn.studies.fields.mistakes import dotted, values_in
from fairreturn.studies.library import BUNDLED, toml_files
from fairreturn.studies.study.methods import read_method
from fairreturn.studies.study.syntax import line_numbers
from helpers import edit, snapshot, write
from random_studies import toml, wacc_study
from regime_examples import REGIMES
from varied_studies import write_market

TYPED = """as_of = 2024-03-31
[risk_free]
rate = "3%"
[inflation]
rate = "2%"
[wacc]
erp = "5%"
tax = "25%"
gearing = "40%"
equity_beta = 0.8
cost_of_debt = "4%"
"""
# Mistakes in the demo's study, none of which bears on another: the text, what replaces it, and the key to be named.
PLANTED = [
    ("seed = 2016", "sead = 2016", "sead"),
    ('erp = "5.25%"', "erp = 5.25%", "wacc.erp"),
    ('tax = "25%"', "tax = 25", "wacc.tax"),
    ('low.erp = "5%"', 'low.epr = "5%"', "wacc.low.epr"),
    ('gearing = "40%" ', 'gearing = "TODO: a target" ', "wacc.gearing"),
    ('band = "25bp"', "", "indexation.band"),
    ('regime = "telecoms"', 'regime = "telecom"', "recovery.regime"),
    ('tilt = "-2%"', "tilt = “-2%”", "annuity.tilt"),
    ("simulated_ecb_forecasts", "absent", "inflation.forecasts"),
    ('spreads.csv", series = "BBB", w', 'spreads.csv", series = "BB", w', "debt_premium.spreads.2"),
    ("# window = { value", 'window = "30y" # { value', "risk_free"),
    ('rating = "Baa1"', 'rating = "good"', "peers.4.rating"),
    ('series = "SIM-B", currency = "EUR"', 'series = "SIM-B"', "peers.2"),
    ('series = "SIM-E", currency = "EUR"', 'series = "SIM-E", currency = "SEK"', "peers.5"),
    ('rolling = "1y"', 'incumbent = "Nobody"', "beta.incumbent"),
    ('unit = "decimal" }', 'unit = "decimal" }\ncaveat = "A draft"', "erp.caveat"),
]


def found(study):
    return [(mistake.line, dotted(mistake.place)) for mistake in check_study(study).mistakes]


def keys(text):
    return sorted(key for _, key in found(write("study.toml", text)))


def test_a_sound_study_passes_and_nothing_is_written(cli, demo):
    before = snapshot(demo.parent.parent)
    assert cli("check", demo, "--json").json == {
        "study": str(demo),
        "ok": True,
        "problems": [],
        "to_fetch": [],
        "not_checked": [],
    }
    assert snapshot(demo.parent.parent) == before


@pytest.mark.parametrize("seed", range(4))
def test_each_planted_mistake_is_one_item(demo, seed):
    random = randomness.Random(seed)
    planted = random.sample(PLANTED, random.randint(2, 9)) if seed else PLANTED
    for old, new, _ in planted:
        edit(demo, old, new)
    # A peer is measured only once [beta] is sound.
    waits = ("peers.2", "peers.5") if any(key == "beta.incumbent" for *_, key in planted) else ()
    assert sorted(key for _, key in found(demo)) == sorted(key for *_, key in planted if key not in waits)


def test_every_peer_that_would_stop_is_named_within_80_columns(cli, demo, monkeypatch):
    for old, new, key in PLANTED:
        if key.startswith("peers"):
            edit(demo, old, new)
    monkeypatch.chdir(demo.parent)
    result, lines = cli("check", "study.toml"), demo.read_text().splitlines()
    assert result.code == 2
    line = lines.index('rating = "good"') + 1
    assert f"study.toml:{line}: peers.4.rating" in result.out
    assert all(words in result.out for words in ("Peer SIM-B", "Peer SIM-E", "3 problems"))
    assert max(map(len, result.out.splitlines())) < 80


@pytest.mark.parametrize(
    ("old", "new", "line", "remedy"),
    [
        ('"5%"', "5%", 7, 'erp = "5%"'),
        ('"5%"', "5,25%  # DMS", 7, 'erp = "5.25%"'),
        ('"5%"', "{ value = 5%, reason = 'DMS' }", 7, 'value = "5%",'),
        ('"5%"', "“5%”", 7, 'straight ones: erp = "5%"'),
        ('"5%"', '"5%', 7, "not closed"),
        ('erp = "5%"', 'erp: "5%"', 7, "needs ="),
        ('"5%"', "", 7, "no value"),
        ("0.8", "0,8", 10, "equity_beta = 0.8"),
        ("2024-03-31", "31/03/2024", 1, "year-month-day"),
        ("[risk_free]", "simulated = True\n[risk_free]", 2, "simulated = true"),
        ("[risk_free]", "method = brattle-2016\n[risk_free]", 2, 'method = "brattle-2016"'),
        ('rate = "3%"', 'rate = "3%"\nrate = "4%"', 4, "twice"),
        ('erp = "5%"', 'erp = "5%"\n[wacc]', 8, "already on line 6"),
        ('rate = "3%"', 'rate = "3%"\nmethod = "brattle-2016"', 4, "above the first [table]"),
        ('rate = "3%"', 'yields = "data\\rates.csv"', 3, "paths with /"),
        ('erp = "5%"', "erp = [1 2", 7, "key = value"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_slip_in_toml_has_a_plain_remedy_and_no_follow_on(old, new, line, remedy, ending):
    study = write("study.toml", TYPED.replace(old, new).replace("\n", ending).encode())
    (mistake,) = check_study(study).mistakes
    assert (mistake.line, remedy in mistake.message) == (line, True)
    with pytest.raises(InputError) as refused:
        estimate(study)
    assert mistake.message in str(refused.value)


def test_a_windows_path_is_read_as_meant():
    study = write("study.toml", TYPED.replace('rate = "3%"', r'yields = "data\Users\y.csv"'))
    slip, absent = check_study(study).mistakes
    assert 'yields = "data/Users/y.csv"' in slip.message
    assert "no such file" in absent.message


def test_rules_that_span_tables_are_all_told():
    text = TYPED.replace('cost_of_debt = "4%"', "") + '[figures]\na = "b + 1"\nc = "erpp"\n[indexation]\n'
    text += 'start = 2024-01-01\nband = "25bp"\nperiods = 6\n'
    assert keys(text) == ["figures.a", "figures.c", "indexation", "wacc"]
    assert "the data" not in check_study("study.toml").waiting


def test_a_misspelt_headline_asks_for_nothing_that_only_the_usual_one_needs():
    assert keys('headline = "nominal_vanila"\n' + TYPED.replace('tax = "25%"', "")) == ["headline"]


@pytest.mark.parametrize("rate", ["rate = 3", 'yields = "absent.csv"'])
def test_an_estimate_that_stops_on_the_study_points_to_check(cli, rate):
    study = write("my study.toml", TYPED.replace('rate = "3%"', rate))
    cli("estimate", study, "--store", "kept").refused(f'fairreturn check "{study}" --store kept')


def test_check_is_not_advised_where_it_would_find_nothing(cli):
    study = write("study.toml", TYPED.replace('rate = "3%"', 'yields = "ecb:YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y"'))
    for result in (cli("estimate", study), cli("estimate", "absent.toml")):
        result.refused()
        assert "fairreturn check" not in result.err


def test_a_missing_key_is_explained():
    (mistake,) = check_study(write("study.toml", TYPED.replace('tax = "25%"', ""))).mistakes
    assert (mistake.line, mistake.message) == (6, "is missing. The rate of tax on profits. Add it.")


def test_a_sheets_open_cells_are_listed_with_the_studys_other_mistakes():
    write("peers.csv", "name,prices,gearing\nA,a.csv,TODO: its gearing\nB,b.csv,TODO: its gearing\n")
    text = 'peers_from = "peers.csv"\nbeta.market = "TODO"\n' + TYPED.replace('"25%"', "25")
    assert keys(text) == ["beta.market", "peers_from", "wacc.tax"]


def test_a_mistake_that_countries_share_is_told_once_where_it_is_written():
    text = TYPED.replace('"25%"', "25") + '[[countries]]\nname = "A"\n[[countries]]\nname = "B"\nwacc.erp = 5\n'
    assert found(write("study.toml", text)) == [(8, "wacc.tax"), (16, "countries.2.wacc.erp")]


def test_what_only_one_country_lacks_is_told_at_that_country():
    shared = TYPED.replace('tax = "25%"', "").replace('cost_of_debt = "4%"', "")
    whole = 'name = "A"\nwacc.tax = "25%"\nwacc.cost_of_debt = "4%"\n'
    assert keys(f'{shared}[[countries]]\n{whole}[[countries]]\nname = "B"\n') == [
        "countries.2.wacc",
        "countries.2.wacc.tax",
    ]


def test_each_country_that_would_stop_is_named():
    write_market()
    short = 'risk_free = { yields = { file = "rates.csv", series = "spain" }, window = "%s" }\n'
    countries = "".join(f'[[countries]]\nname = "{years}"\n' + short % years for years in ("30y", "1y", "40y"))
    text = TYPED.replace("2024-03-31", "2023-12-31") + countries
    assert keys(text) == ["countries.1.risk_free", "countries.3.risk_free"]


@pytest.mark.parametrize("name", REGIMES)
def test_each_input_that_a_preset_lacks_is_one_item(name):
    needed = [asked.example for asked in read_method(name).inputs.values() if not asked.optional]
    top = f'as_of = 2024-03-31\nmethod = "{name}"\n'
    expected = sorted(example.partition(" = ")[0] for example in needed)
    assert keys(top) == expected
    assert keys(top + "".join(f'{key} = "TODO: a value"\n' for key in expected)) == expected


@pytest.mark.parametrize("name", ["eu-telecom", "uk-networks"])
def test_series_that_are_not_fetched_yet_are_no_fault(name):
    checked = check_study(toml_files(BUNDLED)[name], store="store")
    assert (checked.mistakes, bool(checked.to_fetch), "risk_free" in checked.waiting) == ([], True, True)


def test_a_providers_bad_setting_is_a_problem(monkeypatch):
    monkeypatch.setenv("FAIRRETURN_ECB_URL", "not an address")
    study = write("study.toml", TYPED.replace('rate = "3%"', 'yields = "ecb:YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y"'))
    (mistake,) = check_study(study).mistakes
    assert "FAIRRETURN_ECB_URL" in mistake.message


def damaged(study, random):
    """The study with one value removed, renamed or replaced."""
    study = deepcopy(study)
    place, _ = random.choice(list(values_in(study)))
    holder = dict(values_in(study)).get(place[:-1], study)
    value = holder.pop(place[-1])
    if isinstance(holder, dict) and (way := random.randrange(4)):
        other = random.choice([7, "x", "30y", "99%", [], {}, True, "TODO"])
        holder |= {f"{place[-1]}x": value} if way == 1 else {place[-1]: other}
    return study


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 60), marks=pytest.mark.slow)])
def test_check_passes_exactly_the_studies_that_estimate(seeds):
    write_market()
    outcomes = set()
    for seed in seeds:
        random = randomness.Random(seed)
        study = wacc_study(random)
        for _ in range(seed % 3):
            study = damaged(study, random)
        path = write("study.toml", "\n".join(f"{key} = {toml(value)}" for key, value in study.items()))
        try:
            estimates = bool(estimate(path))
        except InputError:
            estimates = False
        outcomes.add(estimates)
        assert (not check_study(path).mistakes) == estimates, seed
    assert outcomes == {True, False}


def test_every_key_of_the_bundled_studies_has_its_line():
    for path in toml_files(BUNDLED).values():
        text = path.read_text(encoding="utf-8")
        lines = line_numbers(list(enumerate(text.split("\n"), 1)))
        assert lines.keys() == dict(values_in(tomllib.loads(text))).keys()
        named = [(place[-1], line) for place, line in lines.items() if place[-1] in ("name", "as_of", "rating")]
        assert all(key in text.split("\n")[line - 1] for key, line in named)
