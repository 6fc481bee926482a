"""Where what a run states differs from its recomputation: in its inputs, manifest, tables and warnings."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...data.columns import Dataset
from ...data.datasets import DATASETS
from ...data.findings import Finding
from ..evidence.inputs import HeldInputs, summary_of
from ..record.tables import FINDINGS, TOGETHER, WARNING_EFFECTS
from ..runs.run import Run
from ..runs.tables import TABLES
from .contents import Contents

# Another processor or library rounds sums differently.
TOLERANCE = 1e-9
ROWS_NAMED = 5
FIGURE_TABLES = ("results", "country_results")
# What a manifest says of where its rows and its software came from. The rows themselves are checked by their hashes.
_SENDERS_WORD = ("inputs", "versions", "tables_left_out")
# An error's message can name the sender's own folders, so it only counts whether there is one.
_MESSAGES = ("left_out", "error")
# An earlier release may word or list these differently.
_DESCRIPTIONS = ("evidence", "reason", "state", "label", "inputs", "follows")


@dataclass(frozen=True)
class Difference:
    subject: str
    stated: Any
    recomputed: Any


@dataclass(frozen=True)
class TableCheck:
    """`agreed` and `unmatched` are the keys of the stated rows that agree, and that were not recomputed."""

    agreed: list[str]
    differences: list[Difference]
    unmatched: list[str]


def in_inputs(held: HeldInputs) -> Iterator[Difference]:
    for key in sorted(held.rows.keys() & held.about.keys()):
        for name, found in summary_of(held.rows[key], DATASETS[key[0]]).items():
            if found != held.about[key][name]:
                noun = "hash" if name == "values_sha256" else name.replace("_", " ")
                yield Difference(f"{noun} of {key[1]}", held.about[key][name], found)


def in_manifest(stated: Run, again: Run, earlier: Contents | None, *, is_whole: bool) -> Iterator[Difference]:
    """Compare every entry of the manifest that a recomputation gives, and which series were read."""

    def walk(place: tuple[str, ...], first: Any, second: Any) -> Iterator[Difference]:
        if isinstance(first, dict) and isinstance(second, dict):
            # An earlier release had fewer entries and settings.
            for key in first if earlier else first | second:
                if key in first:
                    yield from walk((*place, key), first[key], second.get(key))
                else:
                    yield Difference(".".join((*place, key)), "absent", "present")
        elif isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
            for number, pair in enumerate(zip(first, second, strict=True), 1):
                yield from walk((*place, str(number)), *pair)
        elif first != second:
            yield Difference(".".join(place), first, second)

    blank = dict.fromkeys(_SENDERS_WORD)
    yield from walk((), stated.manifest | blank, again.manifest | blank)
    claimed, read = ({about["series"] for about in run.manifest["inputs"]} for run in (stated, again))
    if is_whole and claimed != read:
        yield Difference("inputs", sorted(claimed - read), sorted(read - claimed))


def in_order(stated: Run, again: Run) -> Iterator[Difference]:
    """Each table's first row that is out of its place. A report takes the first row for the one that matters most."""
    for name in sorted(stated.tables.keys() & again.tables.keys()):
        theirs, ours = (_keys_in_order(run, name) for run in (stated, again))
        common = set(theirs) & set(ours)
        pairs = zip(*([key for key in keys if key in common] for keys in (theirs, ours)), strict=True)
        if misplaced := next((pair for pair in pairs if pair[0] != pair[1]), None):
            yield Difference(f"{name}: the order of its rows", *misplaced)


def _keys_in_order(run: Run, table: str) -> list[str]:
    rows = run.tables[table]
    if table == FINDINGS.name:
        # Only warnings are ranked.
        return list(dict.fromkeys(map(" ".join, _wordings(rows[rows["level"] == "warning"]))))
    return list(_keyed(TABLES[table], rows).index.unique())


def unsaid_findings(stated: Run, again: Run, earlier: Contents | None) -> list[Finding]:
    """Those of the recomputation that the run lacks. Of an earlier release, only warnings and their numbers count."""
    if not earlier:
        said = set(stated.findings)
        return [finding for finding in again.findings if finding not in said]
    gists = set(map(_gist, stated.findings))
    return [finding for finding in again.findings if finding.level == "warning" and _gist(finding) not in gists]


def as_worded_today(stated: Run, again: Run) -> Run:
    """An earlier release's run, with today's sentence for each finding that has the same kind, subject and numbers.

    It also gets the effects of warnings that it lacks, and of all together. The lack itself is judged elsewhere.
    """
    recomputed = set(again.findings)
    todays = {_gist(finding): finding.message for finding in again.findings}
    worded = {
        (finding.code, finding.subject, finding.message): todays.get(_gist(finding), finding.message)
        for finding in stated.findings
        if finding not in recomputed
    }

    def reworded(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(message=[worded.get(key, key[2]) for key in _wordings(rows)]).astype(rows.dtypes)

    tables = {
        name: reworded(stated.tables[name]) for name in (FINDINGS.name, WARNING_EFFECTS.name) if name in stated.tables
    }
    said, ours = set(_wordings(tables[FINDINGS.name])), again.tables.get(WARNING_EFFECTS.name, WARNING_EFFECTS.empty())
    is_unsaid = pd.Series([key not in said for key in _wordings(ours)], ours.index, bool)
    if (is_unsaid & (ours["code"] != TOGETHER)).any():
        theirs = tables.get(WARNING_EFFECTS.name, WARNING_EFFECTS.empty())
        tables[WARNING_EFFECTS.name] = pd.concat([theirs[theirs["code"] != TOGETHER], ours[is_unsaid]])
    return replace(stated, tables=stated.tables | tables)


def _wordings(rows: pd.DataFrame) -> list[tuple[str, str, str]]:
    return list(zip(rows["code"], rows["subject"], rows["message"], strict=True))


def _gist(finding: Finding) -> tuple[str, ...]:
    return finding.level, finding.code, finding.subject, *_numbers(finding.message)


def in_effects(stated: Run, again: Run, earlier: Contents | None) -> Iterator[Difference]:
    """Where a finding's effects are not as recomputed. An `earlier` release may have stated none."""
    recomputed = {finding: finding for finding in again.findings}
    for finding in stated.findings:
        # What was found on reading a file is not found again, and has no effect on the headline.
        ours = recomputed.get(finding) or replace(finding, headline_effect=None, alternative=None)
        for name in FINDINGS.added_names:
            first, second = getattr(finding, name), getattr(ours, name)
            came_later = earlier and name not in earlier.columns[FINDINGS.name]
            if not _is_same(first, second) and not (came_later and first is None):
                yield Difference(f"{finding.level} on {finding.subject}, {name}", first, second)


def _is_same(stated: Any, again: Any) -> bool:
    if isinstance(stated, float) and isinstance(again, float):
        return math.isclose(stated, again, rel_tol=TOLERANCE, abs_tol=TOLERANCE / 100)
    return stated == again


def in_table(table: Dataset, stated: Run, again: Run, earlier: Contents | None) -> TableCheck:
    """Compare a table. Rows and columns that an `earlier` release did not write are not missed."""
    is_of_figures = table.name in FIGURE_TABLES
    theirs, ours = (_keyed(table, run.tables.get(table.name, table.empty())) for run in (stated, again))
    prefix = "" if is_of_figures else f"{table.name}: "
    lacking = ours.drop(index=theirs.index, errors="ignore")
    if earlier:
        lacking = earlier.could_hold(table.name, lacking)
    found = [Difference(prefix + key, "absent", "present") for key in sorted(lacking.index)]
    found += [Difference(prefix + key, "twice", "once") for key in theirs.index[theirs.index.duplicated()]]
    unmatched, common = list(theirs.index.difference(ours.index)), theirs.index.intersection(ours.index).unique()
    theirs = theirs[~theirs.index.duplicated()].loc[common]
    ours = ours.loc[common]

    ignored = {*table.key, *(_DESCRIPTIONS if earlier else ())}
    if is_of_figures:
        # A swapped label would pass one figure off as another.
        ignored.discard("label")
    agrees = np.ones(len(common), bool)
    for name in ours.columns.difference(list(ignored)):
        first, second = theirs.reindex(columns=[name])[name], ours[name]
        if name in _MESSAGES:
            same = _same(first.fillna("") == "", second.fillna("") == "")
        elif earlier and is_of_figures and name == "method":
            same = _same_numbers(first, second) | (ours["kind"] != "measured").to_numpy()
        else:
            same = _same(first, second)
        if earlier and name not in earlier.columns.get(table.name, ()):
            # Reading fills these in only as far as it can. A formula that is stated must still be right.
            same |= (name == "kind") | first.isna().to_numpy() | first.isin([""]).to_numpy()
        column = "" if name == "value" else f", {name}"
        found += [
            Difference(f"{prefix}{key}{column}", _plain(first[key]), _plain(second[key])) for key in common[~same]
        ]
        agrees &= same
    if not is_of_figures and len(found) > ROWS_NAMED:
        found[ROWS_NAMED:] = [Difference(f"{prefix}{len(found) - ROWS_NAMED} more", None, None)]
    # Later rows were filled in on reading, so they confirm nothing that the sender stated.
    agreed = earlier.could_hold(table.name, ours.loc[agrees]) if earlier else ours.loc[agrees]
    return TableCheck(list(agreed.index), found, unmatched)


def _same(stated: pd.Series, again: pd.Series) -> np.ndarray:
    if again.dtype == float:
        return np.isclose(stated, again, rtol=TOLERANCE, atol=TOLERANCE / 100, equal_nan=True)
    return (stated.eq(again) | (stated.isna() & again.isna())).to_numpy(bool, copy=True, na_value=False)


def _same_numbers(stated: pd.Series, again: pd.Series) -> np.ndarray:
    return np.array(
        [_numbers(str(first)) == _numbers(second) for first, second in zip(stated, again, strict=True)], bool
    )


def _numbers(text: str) -> list[str]:
    """The numbers in a sentence, which stay when a later release words it differently."""
    return sorted(re.findall(r"\d+(?:[.-]\d+)*", text))


def _keyed(table: Dataset, rows: pd.DataFrame) -> pd.DataFrame:
    parts = rows[list(table.key)].astype(str).to_numpy(object, na_value="")
    keys = [" ".join(filter(None, row)) or f"row {number}" for number, row in enumerate(parts, 1)]
    return rows.set_axis(pd.Index(keys, dtype=object))


def _plain(value: Any) -> Any:
    if pd.isna(value):
        return None
    return float(value) if isinstance(value, float) and np.isfinite(value) else str(value)
