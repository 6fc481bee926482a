"""The install lines, the pins and the check that they resolve to wheels."""

import re
import runpy
import tomllib
import zipfile
from collections import Counter
from itertools import product

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from helpers import ROOT, write

SCRIPT = ROOT / ".ci" / "wheels.py"
WHEELS = runpy.run_path(str(SCRIPT))


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


def windows_lines(page):
    return [line for block in re.findall(r"```bat\n(.*?)```", text(page), re.DOTALL) for line in block.splitlines()]


def test_the_docs_and_the_metadata_promise_the_combinations_that_are_checked():
    pythons = WHEELS["PYTHONS"]
    span = f"{pythons[0]} to {pythons[-1]}"
    rows = re.findall(r"^\| (.+) \| (.+) \| (3\.\d+ to 3\.\d+) \|$", text("docs/install.md"), re.MULTILINE)
    assert rows == [(name, system.oldest, span) for name, system in WHEELS["SYSTEMS"].items()]
    assert f"Python {span}" in text("README.md")
    allowed = SpecifierSet(tomllib.loads(text("pyproject.toml"))["project"]["requires-python"])
    assert tuple(allowed.filter(f"3.{minor}" for minor in range(30))) == pythons
    for system in WHEELS["SYSTEMS"].values():
        kind, version = system.oldest.split()
        assert kind == "Windows" or system.oldest in text("README.md")
        assert kind != "glibc" or system.target.endswith(version.replace(".", "_"))


def test_pins_are_exact_and_a_package_with_two_has_just_one_on_each_system():
    pins = [Requirement(line) for line in text("constraints.txt").splitlines() if not line.startswith("#")]
    assert {tuple(part.operator for part in pin.specifier) for pin in pins} == {("==",)}
    split = {name for name, count in Counter(canonicalize_name(pin.name) for pin in pins).items() if count > 1}
    machines = [("win32", "AMD64"), ("darwin", "arm64"), ("darwin", "x86_64"), ("linux", "x86_64")]
    for (platform, machine), python, patch in product(machines, WHEELS["PYTHONS"], (0, 9)):
        system = {"sys_platform": platform, "platform_machine": machine}
        system |= {"python_version": python, "python_full_version": f"{python}.{patch}"}
        names = [canonicalize_name(pin.name) for pin in pins if not pin.marker or pin.marker.evaluate(system)]
        assert {name: names.count(name) for name in split} == dict.fromkeys(split, 1), system


def test_the_windows_lines_suit_both_shells_and_are_those_that_the_workflow_runs():
    in_workflow = re.findall(r"- run: (.+)", text(".github/workflows/ci.yml").partition("\n  windows:")[2])
    assert in_workflow == windows_lines("docs/install.md")[:5]
    assert in_workflow[:3] == windows_lines("README.md")
    assert not re.search(r"&&|[;%$']|activate", "".join(windows_lines("docs/install.md")))


@pytest.fixture
def check(process, monkeypatch):
    """Run the check on a made-up project, whose only registry is a folder of empty wheels."""
    pytest.importorskip("uv", reason="uv comes with the dev extra")
    monkeypatch.setenv("UV_OFFLINE", "1")
    metadata = "[project]\nname = 'made-up'\nversion = '1'\noptional-dependencies = { test = [], docs = ['maths'] }"
    write("pyproject.toml", metadata + "\n[tool.uv.pip]\nno-index = true\nfind-links = ['.']")

    def run(constraints, *wheels):
        write("constraints.txt", constraints)
        for wheel in wheels:
            name, version = wheel.split("-")[:2]
            with zipfile.ZipFile(f"{wheel}.whl", "w") as archive:
                needs = "Requires-Dist: winonly; sys_platform == 'win32'\n" if name == "maths" else ""
                fields = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{needs}"
                archive.writestr(f"{name}-{version}.dist-info/METADATA", fields)
        result = process("--project", ".", "--python", "3.11", "--python", "3.15", python=[SCRIPT])
        failed = re.findall(r"^(.+): FAILED$", result.out, re.MULTILINE)
        assert (result.code, result.out.count(": ok")) == (int(bool(failed)), 10 - len(failed)), result.err
        return failed, result.out

    return run


@pytest.mark.slow
def test_the_check_names_a_missing_pin(check):
    failed, printed = check("maths==1", "maths-1-py3-none-any", "winonly-3-py3-none-any")
    assert failed == ["Windows, x64, Python 3.11", "Windows, x64, Python 3.15"]
    assert "Add to constraints.txt: winonly==3" in printed


@pytest.mark.slow
def test_the_check_finds_each_missing_wheel_and_markers_mend_them(check):
    platforms = "win_amd64.macosx_11_0_arm64.manylinux_2_28_x86_64.manylinux_2_28_aarch64"
    # Version 2 has nothing for Python 3.15, and its wheel for Intel needs too new a macOS.
    wheels = (f"maths-2-cp311-cp311-{platforms}.macosx_15_0_x86_64", "maths-1-py3-none-any", "winonly-3-py3-none-any")
    failed, _ = check("winonly==3\nmaths==2", *wheels)
    assert set(failed) == {"Mac, Intel, Python 3.11", *(f"{name}, Python 3.15" for name in WHEELS["SYSTEMS"])}
    marked = "winonly==3\nmaths==2; python_version < '3.15' and sys_platform != 'darwin'\n"
    assert check(marked + "maths==1; python_version >= '3.15' or sys_platform == 'darwin'")[0] == []


def test_each_folder_of_the_source_goes_into_the_wheel():
    """An editable install finds a folder that is not listed, so no other test misses it."""
    setuptools = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
    files = [path for top in setuptools["package-dir"].values() for path in (ROOT / top).rglob("*")]
    folders = {path.parent.relative_to(ROOT) for path in files if path.suffix in (".py", ".toml", ".html", ".css")}
    assert sorted(".".join(["fairreturn", *folder.parts]) for folder in folders) == sorted(setuptools["packages"])
