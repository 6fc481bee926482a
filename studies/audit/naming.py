"""The figure of a finished run that a user means, by a name, by a label or by naming none."""

from collections.abc import Sequence

from ...data.errors import InputError, listing
from ..runs.run import Run
from ..study.figures import HEADLINE, figure_named


def figure_in(runs: Sequence[Run], written: str) -> str:
    """The figure of these runs that a user means by a name or a label."""
    rows = [row for run in runs for country in (None, *run.countries) for row in run.results_of(country).values()]
    names = dict.fromkeys(row["figure"] for row in rows)
    if written in names:
        return written
    labelled = sorted({row["figure"] for row in rows if row["label"].casefold() == written.casefold()})
    if len(labelled) > 1:
        raise InputError(f"Several figures have the label '{written}'. Name one of: {listing(labelled, 40)}.")
    return labelled[0] if labelled else figure_named(written, names)


def main_figure(run: Run, option: str) -> str:
    """The study's headline, or its WACC, or the one figure that all lead to. `option` is how a user names another."""
    if run.headline:
        return run.headline
    rows = [row for country in (None, *run.countries) for row in run.results_of(country).values()]
    if any(row["figure"] == HEADLINE for row in rows):
        return HEADLINE
    used = {name for row in rows for name in row["inputs"]}
    unused = [row for row in rows if row["figure"] not in used]
    last = dict.fromkeys(row["figure"] for row in unused if row["kind"] != "given")
    if len(last) == 1:
        return next(iter(last))
    choices = listing(dict.fromkeys(row["figure"] for row in unused), 40) or "none"
    raise InputError(f"The run has neither a WACC nor a headline. Add {option}; its last figures are: {choices}.")
