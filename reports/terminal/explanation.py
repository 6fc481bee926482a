"""The tree of `explain`, for a terminal."""

from collections.abc import Iterator
from itertools import chain

from rich.console import Group
from rich.text import Text
from rich.tree import Tree

from ...data.datasets import UNDATED
from ...data.errors import count, listing, printable
from ...studies.audit.explain import Explanation
from ...studies.control.tables import FORECAST
from ...studies.record.record import ONLY_GIVEN
from ...studies.runs.run import Run
from ..grids import bold
from ..sections import run_title
from .amounts import exactly
from .fitting import first_that_fits

_SOURCES_SHOWN = 3
_LEVELS_SHOWN = 7


def explanation_view(run: Run, root: Explanation) -> Group:
    """A branch that would run off the terminal's edge goes on below, as a tree of its own."""
    told: set[tuple[str, str]] = set()
    roots = [root, *root.continued]

    def tree_of(node: Explanation, depth: int) -> Tree:
        if node.kind == "figure" and node.inputs and depth > _LEVELS_SHOWN:
            roots.append(node)
            return Tree(Text(printable(f"{_heading(node)} (see below)")))
        lines = _series_lines(node, told) if node.kind == "series" else _lines(node, told)
        tree = Tree(Text(printable("\n".join(lines))))
        tree.children = [tree_of(below, depth + 1) for below in node.inputs]
        return tree

    trees = []
    while roots:
        trees.append(tree_of(roots.pop(0), 0))
    return Group(bold(run_title(run.manifest)), *trees)


def explanation_screen(run: Run, root: Explanation) -> Group:
    """The whole tree if it fits one screen, and otherwise its figures alone, as far down as fits."""
    title = bold(run_title(run.manifest))
    hint = Text("Name a figure to trace it to its series and hashes, or add --details for all.")
    briefer = (Group(title, _figures_under(root, levels), hint) for levels in range(_LEVELS_SHOWN, 0, -1))
    return first_that_fits(chain([explanation_view(run, root)], briefer))


def _figures_under(node: Explanation, levels: int) -> Tree:
    terms = [below for below in node.inputs if below.kind == "figure"]
    formula = f"\n= {node.formula}" if node.formula and not node.is_repeat else ""
    mark = ", a forecast" if node.details.get("status") == FORECAST else ""
    tree = Tree(Text(printable(_heading(node) + mark + formula)))
    tree.children = [_figures_under(term, levels - 1) for term in terms] if levels else []
    return tree


def _heading(node: Explanation) -> str:
    name = f" [{node.name}]" if node.kind == "figure" else ""
    return f"{node.label}{name} = {exactly(node.details['unit'], node.value)}"


def _lines(node: Explanation, told: set[tuple[str, str]]) -> Iterator[str]:
    if node.is_repeat:
        yield f"{_heading(node)} (see {'above' if (node.kind, node.name) in told else 'below'})"
        return
    told.add((node.kind, node.name))
    yield _heading(node)
    if node.formula:
        yield f"= {node.formula}"
    who = node.details.get("set_by")
    words = [] if who and node.method in ONLY_GIVEN else [node.method]
    if follows := node.details.get("follows"):
        words.append(f"Follows {follows}")
    if who:
        words.append(f"{who} ({node.details['setting']})")
    yield ". ".join(words)
    if (about := node.details).get("status") and not node.formula:
        cut_off = f", cut-off {about['cut_off']}" if about["cut_off"] else ""
        yield f"{about['update'].capitalize()}{cut_off}; " + ": ".join(
            filter(None, (about["status"], about["rests_on"]))
        )
    if node.kind == "figure" and node.details.get("left_out"):
        yield f"Not among them: {listing(node.details['left_out'], 40)}"


def _series_lines(node: Explanation, told: set[tuple[str, str]]) -> Iterator[str]:
    about = node.details
    if (key := (about["dataset"], node.name)) in told:
        yield f"{node.name} (see above)"
        return
    told.add(key)
    yield f"{node.name}: {node.label}" + (", left out of the bundle" if about.get("left_out") else "")
    window = f"Window {about['window_start']} to {about['window_end']}; " if about["window_start"] else ""
    dates = "" if about["last_date"] == str(UNDATED) else f", {about['first_date']} to {about['last_date']}"
    yield f"{window}{count(about['observations'], 'row')} held{dates}"
    yield f"Rows' SHA-256 {about['values_sha256']}"
    for source in about["sources"][-_SOURCES_SHOWN:]:
        when = f"retrieved {source['retrieved_at']}" if source["retrieved_at"] else "read by this run"
        when += f" and in the store since {about['stored_at']}" if about.get("stored_at") else ""
        yield f"From {source['origin']}, {when}\nSHA-256 {source['sha256']}"
    if (earlier := len(about["sources"]) - _SOURCES_SHOWN) > 0:
        yield f"--json lists {count(earlier, 'earlier retrieval')}"
    yield from about["findings"]
