"""A run as IPython shows it."""

import base64
import re
from xml.etree import ElementTree

import matplotlib
from controls import control_study
from hostile_text import hostile_study
from IPython.core.formatters import DisplayFormatter

from fairreturn.studies import estimate, history, sensitivity


def displayed(run):
    forms, _ = DisplayFormatter().format(run)
    assert "text/html" in forms, "No view is registered. Install the project again."
    images = [base64.b64decode(image) for image in re.findall(r'base64,([^"]*)"', forms["text/html"])]
    return forms["text/plain"], forms["text/html"], ["".join(ElementTree.fromstring(svg).itertext()) for svg in images]


def test_an_estimate_a_history_and_a_sensitivity_show_their_answers_and_charts():
    study = control_study()
    run = estimate(study)
    text, html, charts = displayed(run)
    wacc = f"{run.figures['nominal_pre_tax']:.2%}"
    assert text == f"<Run: study, as of {run.manifest['as_of']}, nominal_pre_tax {wacc}, 0 warnings>"
    assert f'<div class="value">{wacc}</div>' in html
    assert "Allowance by year</caption>" in html
    assert "<summary>All findings</summary>" in html
    assert "marks a forecast" in html.partition("<summary>Allowance by year: the evidence</summary>")[2]
    assert "Final" in charts[0]

    text, html, charts = displayed(history(study, start="2022-01", end="2022-03"))
    assert ("3 dates" in text, "<td>2022-02-28</td>" in html, bool(charts)) == (True, True, True)
    _, html, charts = displayed(sensitivity(hostile_study()))
    assert "one parameter at a time" in html
    assert all("SIMULATED DATA" in chart for chart in charts)


def test_it_changes_no_style_and_a_users_text_stays_text():
    with matplotlib.rc_context({"lines.linewidth": 9, "text.usetex": True}):
        text, html, _ = displayed(estimate(hostile_study()))
        assert matplotlib.rcParams["lines.linewidth"] == 9
    assert "SIMULATED DATA" in text
    assert not re.search("[\x13\x15\uffff]", text + html)
    assert "<h1>../&lt;b&gt;&amp;amp;&lt;/w:t&gt; $x_$" in html
    assert re.match(r'\s*<div class="[^"]*tex2jax_ignore mathjax_ignore"', html)
    css = re.sub(r"/\*.*?\*/", "", re.search("<style>(.*)</style>", html, re.DOTALL)[1])
    selectors = [selector.strip() for rule in re.findall(r"([^{}]+)\{", css) for selector in rule.split(",")]
    assert {selector.split()[0] for selector in selectors} == {"div.fairreturn-run"}
    assert set(re.findall(r"[ {]color: (\w+|#)", css)) == {"inherit"}
