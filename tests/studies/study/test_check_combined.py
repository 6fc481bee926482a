"""`check` of a study with a control, countries, cases, a trailing average, a sheet of peers and own figures."""

import random as randomness

import pytest

from fairreturn.studies.checking.check import check_study
from fairreturn.studies.fields.mistakes import dotted
from helpers import write
from varied_studies import write_market

STUDY = """as_of = 2023-12-31
method = "plain"
headline = "allowed"
peers_from = { file = "peers.csv", prices = { file = "prices.csv", currency = "EUR", adjusted = false } }

[control]
starts = 2023-01-01
years = 2
fixed_at = "30 September n-1"
indexed.risk_free = "31 October n-1"
indexed.trailing_debt = "31 October n-1"
indexed.swap = "31 October n-1"

[beta]
market = { file = "prices.csv", series = "market", currency = "EUR" }
window = "2y"

[risk_free]
window = "3m"

[inflation]
rate = "2%"

[trailing_debt]
yields = { file = "rates.csv", series = "spain" }
window = "12m to 31 October"
years = 2
future = "latest"

[wacc]
erp = { value = "5%", source = "A survey", date = "2023-06" }
gearing = "40%"
rating = "BBB"
low.erp = "4.5%"
high.erp = "5.5%"

[figures]
swap = { by_year = { 2023 = "0.3%" }, forecasts = { 2024 = "0.4%" } }
spread = { average = { file = "rates.csv", series = "spread" }, window = "1y" }
extra = "swap + spread / 10"
allowed = "nominal_pre_tax + extra"

[[countries]]
name = "North"
risk_free.yields = { file = "rates.csv", series = "bund" }
wacc.tax = "25%"

[[countries]]
name = "South"
risk_free.yields = { file = "rates.csv", series = "spain" }
wacc.tax = "30%"
figures.local = "extra * 2"
"""
SHEET = "name,gearing,rating\nA,30%,BBB\nB,35%,A\nC,40%,BBB\n"
# Mistakes of which none bears on another: the text, what replaces it, and the key to be named.
IN_THE_SETTINGS = [
    ('fixed_at = "30 September n-1"', 'fixed_at = "last autumn"', "control.fixed_at"),
    ("indexed.risk_free", "indexed.riskfree", "control.indexed.riskfree"),
    ("indexed.swap", "indexed.extra", "control.indexed.extra"),
    ('future = "latest"', 'future = "newest"', "trailing_debt.future"),
    ("years = 2\nfuture", "years = 2\nlength = 3\nfuture", "trailing_debt.length"),
    ('date = "2023-06"', 'date = "June"', "wacc.erp.date"),
    ('low.erp = "4.5%"', "low.erp = 4.5", "wacc.low.erp"),
    ("high.erp", "high.epr", "wacc.high.epr"),
    ('2024 = "0.4%"', '2031 = "0.4%"', "figures.swap"),
    ('window = "1y" }', 'window = "a year" }', "figures.spread.window"),
    ('"extra * 2"', '"extr * 2"', "countries.2.figures.local"),
    ('wacc.tax = "25%"', "wacc.tax = 25", "countries.1.wacc.tax"),
    ('risk_free.yields = { file = "rates.csv", series = "bund" }', "", "countries.1.risk_free"),
    ('window = "2y"', 'window = "long"', "beta.window"),
    ("B,35%", "B,a third", "peers_from"),
]
IN_THE_DATA = [
    ('series = "spread" }', 'series = "spreads" }', "figures.spread.average"),
    ("years = 2\nfuture", "years = 30\nfuture", "trailing_debt"),
    ('series = "bund" }', 'series = "bund" }\nrisk_free.window = "30y"', "countries.1.risk_free"),
    (
        'risk_free.yields = { file = "rates.csv", series = "spain" }',
        'risk_free.yields = "absent.csv"',
        "countries.2.risk_free.yields",
    ),
    ("C,40%", "Z,40%", "peers.3.prices"),
]


def keys(planted):
    texts = STUDY, SHEET
    for old, new, *_ in planted:
        assert sum(text.count(old) for text in texts) == 1, old
        texts = [text.replace(old, new) for text in texts]
    write("peers.csv", texts[1])
    return sorted(dotted(mistake.place) for mistake in check_study(write("study.toml", texts[0])).mistakes)


@pytest.fixture(autouse=True)
def market():
    write_market()


def test_the_study_is_sound():
    assert keys([]) == []


@pytest.mark.parametrize("planted", [IN_THE_SETTINGS, IN_THE_DATA], ids=["settings", "data"])
@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 30), marks=pytest.mark.slow)])
def test_each_planted_mistake_is_one_item(planted, seeds):
    for seed in seeds:
        random = randomness.Random(seed)
        some = random.sample(planted, random.randint(1, len(planted) - 1)) if seed else planted
        assert keys(some) == sorted(key for *_, key in some), seed


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("peers_from =", "peer_from =", "peer_from"),
        ('{ 2023 = "0.3%" }, forecasts = { 2024 = "0.4%" }', '"TODO", label = "Swap"', "figures.swap.by_year"),
        ('headline = "allowed"', 'headline = "x"', "headline"),
        ("starts = 2023-01-01", 'starts = "soon"\nyear = 2024', "control.starts"),
        ('[inflation]\nrate = "2%"', '[[inflation]]\nrate = "2%"', "inflation"),
        ('{ file = "prices.csv", currency = "EUR", adjusted = false }', '"TODO"', "peers_from.prices"),
        ('window = "12m to 31 October"', 'window = "Februar"\nfirst_year = 2021', "trailing_debt.window"),
        ('{ file = "rates.csv", series = "spread" }', "{ source = 7 }", "figures.spread.average"),
        ('series = "spread" }', 'series = "spread", unit = "pc" }', "figures.spread.average.unit"),
        (
            'yields = { file = "rates.csv", series = "bund"',
            'yields = { fil = "rates.csv", series = "bund", stands_in_for = "X"',
            "countries.1.risk_free.yields.fil",
        ),
        ('window = "1y" }', 'from = "early", to = 1995 }', "figures.spread.from"),
    ],
)
def test_what_only_follows_from_a_mistake_is_not_told(old, new, key):
    assert keys([(old, new)]) == [key]


def test_keys_that_do_not_fit_together_are_told_beside_a_bad_value_in_their_table():
    planted = [('gearing = "40%"', "gearing = 40\nasset_beta = 0.4\nequity_beta = 0.8")]
    assert keys(planted) == ["wacc", "wacc.gearing"]
