from datetime import date

import pytest

from fairreturn.data import InputError
from fairreturn.reports import read_run
from fairreturn.studies import estimate
from fairreturn.studies.demo.inputs import write_demo
from fairreturn.studies.study.loading import load_study
from helpers import BUND, FORMATS, LIVE_STUDY, SPF, write

GIVEN = """as_of = 2024-03-31
[risk_free]
rate = "3%"
[wacc]
erp = "5%"
tax = "20%"
gearing = "40%"
equity_beta = 1
[debt_premium]
rate = "1%"
"""


@pytest.mark.parametrize(
    ("old", "new", "phrases"),
    [
        ("[beta]", '[beta]\nwindw = "1y"', ["beta: unknown key 'windw'. Did you mean 'window'?"]),
        ("[wacc]", "[wac]", ["unknown key 'wac'. Did you mean 'wacc'?"]),
        ('name = "B"', 'name = "B"\ngering = 1', ["peers.2 (B)", "Did you mean 'gearing'?"]),
        ('erp = "5%"', "erp = 5", ["wacc.erp: 5 has no unit", '"5%"']),
        ('rate = "100bp"', "rate = 120", ['basis points like "120bp"']),
        ("[wacc]", '[wacc]\nreal_cost_of_debt = "3%"', ["'real_cost_of_debt'. It is a figure", "[figures]"]),
        ('erp = "5%"', "erp = 5%", ["not valid TOML", "line 10"]),
        ('erp = "5%"', "", ["wacc.erp: is missing"]),
        ('erp = "5%"', 'erp = { value = "5%", reasn = "x" }', ["wacc.erp", "Did you mean 'reason'?"]),
        ('tax = "25%"', 'tax = "250%"', ["wacc.tax", "outside the plausible"]),
        ("[beta]", '[beta]\nwindow = "two years"', ["beta.window", "not a length"]),
        ("[beta]", '[beta]\nfrequency = "hourly"', ["beta.frequency", "'weekly'"]),
        ("as_of = 2024-03-31", "as_of = 2199-01-01", ["in the future"]),
        ("as_of = 2024-03-31", 'as_of = 2024-03-31\nmethod = "bratle-2016"', ["Did you mean 'brattle-2016'?"]),
        (f"ecb:{BUND}", f"ecb:{SPF}", ["holds inflation_forecasts, where yields are needed"]),
        (f"ecb:{BUND}", "ecb:IRS.M.DE", ["risk_free.yields", "not an ECB key"]),
        (f"ecb:{BUND}", "bank:X", ["'bank' is not a provider"]),
        (f'"ecb:{BUND}"', '{ file = "a.csv", adjusted = true }', ["adjusted does not apply to yields"]),
        (f'"ecb:{BUND}"', '{ file = "a.csv", colum = "x" }', ["unknown key 'colum'"]),
        (f'"ecb:{BUND}"', "3", ["risk_free.yields: has the wrong form"]),
        ("yahoo:A", "yahoo:../A", ["not a Yahoo symbol"]),
        ("yahoo:A", "yahoo:b", ["two peers have 'yahoo:B'"]),
        ('"yahoo:A"\ngearing = "40%"', '"yahoo:A"', ["Add it for A"]),
        ('rating = "A"', 'rating = "BB+"', ["no debt beta for BB+"]),
        ("debt_beta = 0.1", "", ["wacc: needs rating or debt_beta"]),
        ('[debt_premium]\nrate = "100bp"', "", ["needs a cost of debt"]),
        ('rate = "100bp"', 'rate = "1%"\nspreads = "a.csv"', ["has spreads and rate"]),
        ('rate = "100bp"', 'spreads = ["a.csv", "b.csv"]', ["sum to 2"]),
        ('rate = "100bp"', 'corporate = "a.csv"', ["go together"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_mistakes_get_one_message(cli, old, new, phrases):
    assert old in LIVE_STUDY
    cli("estimate", write("my study.toml", LIVE_STUDY.replace(old, new))).refused("my study.toml: ", *phrases)


def test_missing_or_empty_study(cli):
    cli("estimate", "absent.toml").refused("no such study", "eu-telecom")
    cli("estimate", write("empty.toml", "as_of = 2024-03-31")).refused("asks for no estimate")


def test_overrides_are_listed_with_their_reasons():
    extra = 'rate = "3%"\nterm_uplift = "0.4%"\nwindow = { value = "6m", reason = "Precedent" }'
    text = GIVEN.replace('rate = "3%"', extra).replace('"5%"', '{ value = "5%", reason = "Survey" }')
    run = estimate(write("study.toml", text))
    assert run.manifest["overrides"] == [
        {"setting": "risk_free.window", "value": "6m", "method_value": "12m", "reason": "Precedent"},
        {"setting": "wacc.erp", "value": "5%", "method_value": None, "reason": "Survey"},
    ]
    assert run.manifest["settings"]["debt_premium"]["window"] == "6m"
    assert run.findings[0].message == "Is 6m, where brattle-2016 has 12m. Reason: Precedent"


def test_the_note_on_an_override_writes_a_table_as_the_study_does():
    run = estimate(write("study.toml", GIVEN + '\n[figures]\nequity_beta = { formula = "0.8", round = 0.1 }\n'))
    (note,) = (found for found in run.findings if (found.code, found.subject) == ("override", "figures.equity_beta"))
    assert note.message.startswith('Is { formula = "0.8", round = 0.1 }, where brattle-2016 has ')


@pytest.mark.parametrize(
    ("settings", "equity", "debt"),
    [
        ("", 0.084, 0.04),
        ('qe_uplift = "50bp"', 0.089, 0.045),
        ('qe_uplift = "50bp"\nqe_uplift_enters = "equity"', 0.089, 0.04),
        ('term_uplift_enters = "both"', 0.084, 0.044),
        ('basis = "real"\n[inflation]\nrate = "10%"', 0.1924, 0.144),
    ],
)
def test_where_uplifts_and_inflation_enter(settings, equity, debt):
    figures = estimate(write("study.toml", GIVEN.replace("[wacc]", f"{settings}\n[wacc]"))).figures
    assert (figures["cost_of_equity"], figures["cost_of_debt"]) == pytest.approx((equity, debt))


def test_a_study_saved_by_windows():
    write("in puts/y.csv", "Month,Yield\n2024-03,2.5\n")
    text = "as_of = 2024-03-31\r\n[risk_free]\r\nyields = 'in puts\\y.csv'\r\nwindow = '1m'\r\n"
    for encoding in ("utf-8-sig", "utf-16"):
        assert estimate(write("study.toml", text.encode(encoding))).figures["risk_free"] == 0.025


def test_init_writes_a_valid_study_and_never_replaces_one(cli):
    assert cli("init", "--as-of", "2024-03-31", "--json").json == {"study": "study.toml"}
    assert load_study("study.toml").as_of == date(2024, 3, 31)
    mine = write("study.toml", "my work")
    cli("init").refused("left alone")
    assert mine.read_text() == "my work"


def test_one_debt_beta_band_can_be_changed_or_added():
    text = LIVE_STUDY + '[debt_betas]\nBaa3 = 0.15\n"BB-" = 0.3\n'
    assert load_study(write("study.toml", text)).settings.debt_betas == {"A-": 0.05, "BBB-": 0.15, "BB-": 0.3}


def test_a_tilde_is_part_of_a_name(cli):
    cli("estimate", write("s.toml", "as_of = 2024-03-31\nrisk_free.yields = '~$y.xlsx'")).refused("no such file")


def test_the_demo_replaces_its_own_earlier_study_but_not_a_changed_one():
    earlier = (FORMATS / "demo-run" / "study-as-run.toml").read_bytes()
    assert write_demo(write("old/study.toml", earlier).parent).read_bytes() != earlier
    with pytest.raises(InputError, match="left alone"):
        write_demo(write("mine/study.toml", earlier + b"# mine").parent)


def test_an_earlier_releases_study_gives_the_figures_that_it_gave(demo):
    folder = FORMATS
    before = read_run(folder / "demo-run")
    now = estimate(write(demo, (folder / "demo-run" / "study-as-run.toml").read_bytes()))
    assert now.figures == pytest.approx(before.figures, rel=1e-12)
    assert list(now.figures) == list(before.figures)
    assert before.tables["betas"]["in_group"].all()
    assert {one for one in now.findings if one.level == "warning"} == {
        one for one in before.findings if one.level == "warning"
    }
