"""The strict build of the docs, on a copy with planted faults."""

import re
import runpy
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from helpers import ROOT, write

FAULTS = """
[a page](no-such-page.md), [a heading](store.md#no-such-heading), [one here](#no-such-place), ![a picture](no-such.png)
"""


@pytest.mark.slow
def test_the_site_has_each_public_name_loads_nothing_from_outside_and_fails_on_each_broken_link(process):
    pytest.importorskip("sphinx", reason="Sphinx comes with the docs extra")
    shutil.copytree(ROOT / "docs", "docs")
    for name in ("README.md", "CONTRIBUTING.md", "LICENSE"):
        shutil.copy(ROOT / name, name)
    write("docs/tutorial.md", Path("docs/tutorial.md").read_text(encoding="utf-8") + FAULTS)
    write("docs/no-such-entry.md", "# A page that the README does not list\n")
    (flags,) = re.findall(r"-m sphinx (.+) \S+$", (ROOT / ".ci" / "run").read_text(encoding="utf-8"), re.MULTILINE)

    built = process(*flags.split(), "build", python=("-m", "sphinx"))

    assert built.code == 1
    warnings = [line for line in built.err.splitlines() if "WARNING" in line or "ERROR" in line]
    faults = sorted(re.findall(r"no-such-?\w*|$", line)[0] or line for line in warnings)
    assert faults == ["no-such", "no-such-entry", "no-such-heading", "no-such-page", "no-such-place"]

    reference = Path("build/docs/python-reference.html").read_text(encoding="utf-8")
    packages = runpy.run_path("docs/conf.py")["PUBLIC_PACKAGES"]
    public = {f"{package}.{name}" for package in packages for name in import_module(f"fairreturn.{package}").__all__}
    assert set(re.findall(r'id="fairreturn\.(\w+\.\w+)"', reference)) == public
    assert "~typing" not in reference, "Sphinx could not parse a signature"

    loads_from_outside = r"""(?:src=|<link[^>]*href=|url\(|@import )["']?(?:https?:)?//"""
    files = [*Path("build").rglob("*.html"), *Path("build").rglob("*.css")]
    assert Path("build/index.html") in files
    assert [path for path in files if re.search(loads_from_outside, path.read_text(encoding="utf-8"))] == []
