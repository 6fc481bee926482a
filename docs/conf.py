"""Sphinx's settings for the site. Its source is the repository's root, so links work as they do on GitHub."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

PUBLIC_PACKAGES = ("studies", "reports", "estimators", "data", "transforms", "flows")

project = html_title = "fairreturn"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
# Curly quotes would not paste into a study.
smartquotes = False

# Docstrings mark code with single backticks.
default_role = "literal"
add_module_names = False
autodoc_preserve_defaults = True
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_show_sourcelink = False


def _navigation(readme: str) -> str:
    """A part of the sidebar for each row of the README's table of pages. A page that it omits fails the build."""
    parts = []
    for caption, links in re.findall(r"^\| (.+?) \| (\[.+) \|$", readme, re.MULTILINE):
        pages = "\n".join(re.findall(r"\]\((.+?)\.md\)", links))
        parts.append(f'\n```{{toctree}}\n:hidden:\n:caption: "{caption}"\n\n{pages}\n```\n')
    return "".join(parts)


def _python_reference() -> str:
    """Each package's `__all__`. Autodoc imports the names, so it follows the folder mapping and the lazy exports."""
    return "".join(
        f"\n## fairreturn.{package}\n\n```{{eval-rst}}\n.. automodule:: fairreturn.{package}\n   :members:\n```\n"
        for package in PUBLIC_PACKAGES
    )


def _add_generated_parts(_app: Sphinx, page: str, source: list[str]) -> None:
    if page == root_doc:
        source[0] += _navigation(source[0])
    elif page == "docs/python-reference":
        source[0] += _python_reference()


def _without_factories(
    _app: Sphinx, _kind: str, _name: str, _object: object, _options: object, signature: str | None, returns: str | None
) -> tuple[str | None, str | None]:
    """A dataclass's `<factory>` is no Python, so Sphinx would print its whole signature unparsed."""
    return signature and signature.replace("<factory>", "..."), returns


def _write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_generated_parts)
    app.connect("autodoc-process-signature", _without_factories)
    app.connect("build-finished", _write_index)
