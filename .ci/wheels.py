"""Check that on each supported system and Python, every dependency is pinned and has a wheel.

python .ci/wheels.py [--project FOLDER] [--system NAME] [--python VERSION]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


@dataclass(frozen=True)
class System:
    """`target` is uv's name for it, and holds the version of glibc."""

    target: str
    oldest: str


PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
SYSTEMS = {
    "Windows, x64": System("x86_64-pc-windows-msvc", "Windows 10"),
    "Mac, Apple silicon": System("aarch64-apple-darwin", "macOS 12"),
    "Mac, Intel": System("x86_64-apple-darwin", "macOS 12"),
    "Linux, x86-64": System("x86_64-manylinux_2_28", "glibc 2.28"),
    "Linux, ARM64": System("aarch64-manylinux_2_28", "glibc 2.28"),
}


def resolve(project: Path, system: System, python: str, cache: str) -> subprocess.CompletedProcess[str]:
    """What would be installed there with each extra that the docs tell users to install."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra", "test", "--extra", "docs"]
    command += ["--constraints", "constraints.txt", "--only-binary", ":all:", "--python", sys.executable]
    command += ["--python-version", python, "--python-platform", system.target]
    command += ["--cache-dir", cache, "--no-header", "--no-annotate", "--quiet"]
    environment = dict(os.environ)
    if system.oldest.startswith("macOS "):
        environment["MACOSX_DEPLOYMENT_TARGET"] = system.oldest.removeprefix("macOS ") + ".0"

    def run(*flags: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [*command, *flags], cwd=project, env=environment, capture_output=True, encoding="utf-8", check=False
        )

    # Most combinations need nothing that an earlier one has not fetched.
    cached = run("--offline")
    return cached if cached.returncode == 0 else run()


def versions(requirements: str) -> set[str]:
    """Each line as name==version, without its marker."""
    lines = [line.partition("#")[0].strip() for line in requirements.splitlines()]
    parsed = [Requirement(line) for line in lines if line]
    return {f"{canonicalize_name(requirement.name)}{requirement.specifier}" for requirement in parsed}


def fault(project: Path, system: System, python: str, cache: str) -> str | None:
    resolved = resolve(project, system, python, cache)
    if resolved.returncode != 0:
        return resolved.stderr.strip() or f"uv ended with code {resolved.returncode}."
    # Unpinned, pip would take the newest release, with or without a wheel.
    unpinned = versions(resolved.stdout) - versions((project / "constraints.txt").read_text(encoding="utf-8"))
    return f"Add to constraints.txt: {', '.join(sorted(unpinned))}" if unpinned else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--project", type=Path, default=Path(__file__).resolve().parents[1])
    parser.add_argument("--system", action="append", choices=SYSTEMS)
    parser.add_argument("--python", action="append", choices=PYTHONS)
    options = parser.parse_args()

    failures = 0
    # A new cache, so that a wheel which has been withdrawn is missed.
    with tempfile.TemporaryDirectory() as cache:
        for name in options.system or SYSTEMS:
            for python in options.python or PYTHONS:
                found = fault(options.project, SYSTEMS[name], python, cache)
                print(f"{name}, Python {python}:", f"FAILED\n{found}\n" if found else "ok", flush=True)
                failures += bool(found)
    if failures:
        print("In constraints.txt, pin a version that has a wheel there, with a marker if other systems need another.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
