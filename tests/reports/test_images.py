"""Charts saved as files."""

import io
import json
import re
from pathlib import Path
from random import Random
from xml.etree import ElementTree

import numpy as np
from controls import control_study
from hostile_text import hostile_study
from PIL import Image

from fairreturn.data.disk import sha256
from fairreturn.reports import write_charts, write_run
from fairreturn.reports.charts import Chart
from fairreturn.reports.drawing import picture_of
from fairreturn.reports.fonts import families_for
from fairreturn.reports.images import file_stems
from fairreturn.studies import estimate
from helpers import edit, write


def test_each_chart_stands_alone_with_a_users_text_as_text():
    run = estimate(hostile_study())
    paths = write_charts(run, "charts")
    stems = ["risk-free-rate-b-amp-w-t-x-a-1-includetext-c-a-ελλάδα-日本", "risk-free-rate-con"]
    assert paths == [Path("charts", f"{stem}.{form}") for stem in stems for form in ("svg", "png")]
    text = " ".join(ElementTree.parse(paths[0]).getroot().itertext())
    for words in ("Risk-free rate, ../<b>&amp;</w:t> $x_$", "as of 2025-12-28", "SIMULATED DATA", "Mean of"):
        assert words in " ".join(text.split())
    assert Image.open(paths[1]).info.keys() == {"dpi"}
    assert [path.read_bytes() for path in write_charts(run, "again")] == [path.read_bytes() for path in paths]


def test_only_a_simulated_png_has_the_label():
    def has_label(is_simulated):
        picture = picture_of(Chart("", lambda axes: None), "png", is_simulated=is_simulated)
        pixels = np.asarray(Image.open(io.BytesIO(picture.content)))
        return (pixels[..., :3] == (0xA8, 0x48, 0x0C)).all(axis=2).any()

    assert (has_label(True), has_label(False)) == (True, False)


def test_names_are_safe_and_distinct_on_every_system():
    titles = ["CON", "com¹", "a/b", "A\\B", "a b 2", "..", "", "Zürich: β?"]
    assert file_stems(titles) == ["con-chart", "com1-chart", "a-b", "a-b-2", "a-b-2-2", "chart", "chart-2", "zürich-β"]
    random = Random(5)
    letters = 'aAßİ日é\u0301. /\\:*?"<>|\x00\u202e'
    stems = file_stems(["".join(random.choices(letters, k=random.choice([2, 400]))) for _ in range(500)])
    assert len({stem.casefold() for stem in stems}) == 500
    assert all(re.fullmatch(r"\w[\w-]*", stem) and len(stem.encode()) < 90 for stem in stems)


def test_a_letter_is_sought_in_other_fonts_and_named_if_none_has_it(caplog):
    assert families_for("Ελλάδα Россия") == ["DejaVu Sans"]
    # Matplotlib's STIX fonts have a script g, and no font has a letter that Unicode has not assigned.
    assert len(families_for("\u210a")) == 2
    assert not caplog.text
    families_for("\u0378")
    assert "No installed font has \u0378" in caplog.text


def test_a_later_run_removes_only_the_untouched_charts_of_the_earlier_one(cli):
    study = control_study()
    assert cli("estimate", study, "--out", "out", "--charts", "--no-report", "--json").json["charts"] == str(
        Path("out/charts")
    )
    edit(Path("out/charts/risk-free-rate.svg"), "Averaged", "Mine")
    write("out/charts/own.png", "mine")
    manifest = json.loads(Path("out/manifest.json").read_bytes())
    manifest["documents"]["charts/../../study.toml"] = manifest["study_sha256"]
    write("out/manifest.json", json.dumps(manifest))
    write_run(estimate(study), "out", report=False, workbook=False)
    left = sorted(path.name for path in Path("out/charts").iterdir())
    assert re.fullmatch(r"own\.png risk-free-rate-edited-\w{8}\.svg", " ".join(left))
    assert Path("study.toml").exists()


def test_verify_finds_an_altered_chart_even_if_the_manifest_has_its_hash(cli):
    def verified():
        result = cli("verify", "out", "--json")
        (charts,) = json.loads(result.out)["documents"]
        return result.code, charts["state"], [mismatch["filed"] for mismatch in charts["mismatches"]]

    def rehash(name):
        manifest = json.loads(Path("out/manifest.json").read_bytes())
        manifest["documents"][name] = sha256(Path("out", name).read_bytes())
        write("out/manifest.json", json.dumps(manifest))

    write_run(estimate(control_study()), "out", report=False, workbook=False, charts=True)
    assert verified() == (0, "belongs", [])
    write("out/charts/risk-free-rate.png", b"another picture")
    assert verified() == (1, "edited", [sha256(b"another picture")[:12]])
    rehash("charts/risk-free-rate.png")
    assert verified() == (0, "in part", [])
    edit(Path("out/charts/risk-free-rate.svg"), "Averaged", "Mine")
    rehash("charts/risk-free-rate.svg")
    assert verified() == (1, "edited", ["Mine"])
