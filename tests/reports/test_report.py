import re
import shutil
from html.parser import HTMLParser

import pytest

from fairreturn.reports import read_run, write_run
from fairreturn.reports.page import report_html
from fairreturn.studies import debt_index, estimate, sensitivity
from helpers import FORMATS, LIVE_STUDY, edit, refresh, serve_live_study, write
from varied_studies import VARIED, study, write_market

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]
NAME = "<script>document.title=1</script>$x_$&"


class Page(HTMLParser):
    def __init__(self, run):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(report_html(run))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]

    def handle_data(self, data):
        self.text += f"{data} "


@pytest.mark.skipif(not BROWSER, reason="Chromium or Chrome is not on PATH")
def test_the_report_in_a_browser(demo):
    from playwright.sync_api import sync_playwright

    edit(demo, 'name = "SIM-A"', f'name = "{NAME}"')
    run = sensitivity(demo)
    address = (write_run(run, "out", workbook=False) / "report.html").absolute().as_uri()
    requests, complaints = [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=[f"--disable-{name}" for name in QUIET])
        page = browser.new_page(viewport={"width": 800, "height": 1000}, offline=True)
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(address)
        assert page.title().startswith("simulated-demo (SIMULATED DATA)")
        answer = page.locator(".tile").first
        assert f"{run.figures['nominal_pre_tax']:.2%}" in answer.inner_text()
        assert answer.bounding_box()["y"] < 400
        assert [chart.bounding_box()["height"] > 150 for chart in page.locator("svg").all()] == [True] * 10
        assert page.locator("td", has_text=NAME).count() >= 3
        assert page.locator("svg text", has_text="$x_$&").count() == 2
        assert page.evaluate(
            "[...document.querySelectorAll('body, section')].every(e => e.scrollWidth <= e.clientWidth)"
        )
        assert 6 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) <= 16
        browser.close()
    assert (requests, complaints) == ([address], [])


def test_the_answer_comes_first_and_the_method_last(demo):
    text = Page(estimate(demo)).text
    order = [
        "8.19%",
        "7.64% to 8.82%",
        "Mean of 261 daily",
        "Findings that matter",
        "Averaging window",
        "Rolling asset",
    ]
    order += ["Peers' gearing", "Screens", "Trigger", "The simulated market has four years of data", "Departures from"]
    assert sorted(order, key=text.index) == order
    assert "Set by the preset brattle-2016" in text


@pytest.mark.parametrize("name", VARIED)
@pytest.mark.slow
def test_each_kind_of_study_shows_its_answer_in_a_page_that_loads_nothing(name):
    write_market()
    edit(file := study(**VARIED[name]), "name = 'test'", f"name = '{NAME}'\ncaveat = '<img src=x>'")
    page = Page(run := estimate(file))
    for country in list(run.countries) or [None]:
        assert f"{run.figures_of(country)['nominal_pre_tax']:.2%}" in page.text
    assert NAME in page.text
    assert page.text.index("<img src=x>") < page.text.index("Beta and gearing")
    assert not page.tags & {"script", "img"}
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_providers_are_credited(providers):
    serve_live_study(providers)
    refresh(file := write("study.toml", LIVE_STUDY))
    assert re.search("Credits .*The ECB Data Portal .*Yahoo Finance", Page(estimate(file)).text, re.DOTALL)


def test_a_run_without_a_wacc_leads_with_what_it_has(demo):
    assert re.search(r"Allowed real cost of debt 2\.87%.*Parameters", Page(debt_index(demo)).text, re.DOTALL)


def test_a_run_of_an_earlier_release_can_be_written_again():
    run = read_run(FORMATS / "demo-run")
    page = (write_run(run, "again") / "report.html").read_text(encoding="utf-8")
    assert f"{run.figures['nominal_pre_tax']:.2%}" in page


def test_each_countrys_answer_leads_and_the_tables_say_what_their_columns_mean():
    write_market()
    run = estimate(study(**VARIED["countries"] | {"more": "[screens]\n" + VARIED["countries"]["more"]}))
    page, text = report_html(run), Page(run).text
    assert page.count('class="tile leading"') == page.count('class="tile') - 1 == len(run.countries)
    assert text.index("not a confidence interval") < text.index("Findings that matter")
    assert "the equity betas in the column Dimson." in text
    assert "how far the figure Peers' asset beta would move" in text
