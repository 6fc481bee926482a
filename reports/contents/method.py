"""The report's last pages: the findings, the formulas, the method, and where the data came from."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...studies.runs.run import Run
from ...studies.study.methods import MARKS, read_method
from ..effects import Effects
from ..formulas import in_numbers, in_words
from ..grids import formatted, table
from ..inputs import series_read
from ..sections import Report, Table
from ..topics import sections


def finding_tables(report: Report) -> Iterator[Table]:
    effects, rows = Effects(report), []
    for finding in report.run.findings:
        text = f"Warning: {finding.message}" if finding.level == "warning" else finding.message
        rows.append({"subject": finding.subject, "text": text, "effect": effects.of(finding)})
    if rows:
        grid = formatted(pd.DataFrame(rows), {"Subject": "{subject}", "Finding": "{text}", "Effect": "{effect}"})
        yield Table("", replace(grid, wordy=["Effect"]))


def formula_blocks(report: Report) -> Iterator[str | Table]:
    """Each derived figure's formula. With countries, one that several share stands once, without numbers."""
    holders: dict[tuple[str, str, str], list[str | None]] = {}
    for country in report.countries:
        for formula in _formulas(report, country):
            holders.setdefault(formula, []).append(country)
    rows = [
        {"figure": label, "formula": formula, "follows": follows}
        | {"countries": "" if countries == report.countries else ", ".join(map(str, countries))}
        for (label, formula, follows), countries in holders.items()
    ]
    if rows:
        yield "These formulas gave the figures. Values are rounded only in print, unless a formula has round_to."
        formats = {"Figure": "{figure}", "Formula": "{formula}", "Country": "{countries}", "Follows": "{follows}"}
        yield Table("", formatted(pd.DataFrame(rows), formats))


def _formulas(report: Report, country: str | None) -> Iterator[tuple[str, str, str]]:
    figures, values = report.graphs[country].figures, report.values[country]
    uses = Counter(figure.label for figure in figures.values())

    def label_of(name: str) -> str:
        label = figures[name].label
        return label if uses[label] == 1 else f"{label} ({name})"

    def shown_of(name: str) -> str:
        return report.shown(name, values[name], country)

    for name, figure in figures.items():
        if figure.formula is None:
            continue
        steps = [in_words(figure.formula, label_of)]
        if not country:
            steps += [in_numbers(figure.formula, shown_of), shown_of(name)]
        words, *numbers = dict.fromkeys(steps)
        worked = "".join(f" = {step}" for step in numbers).strip()
        yield label_of(name), f"{words}\n{worked}".strip(), figure.follows


def method_paragraphs(report: Report) -> Iterator[str]:
    manifest = report.run.manifest
    variant = manifest["settings"].get("variant")
    departs = any(override["method_value"] is not None for override in manifest["overrides"])
    yield (
        f"The study follows the preset {manifest['settings']['method']}{f' ({variant})' if variant else ''}"
        f"{', with the departures below' if departs else ''}. It uses nothing dated after {manifest['as_of']}."
    )
    if "averages" in report.run.tables:
        yield "Rates are arithmetic means over their windows, with annual compounding where a series states its own."
    for section in sections():
        yield from section.method(report)


def rule_tables(run: Run) -> Iterator[Table]:
    """The method's rules, each with how well it is sourced, and its sources."""
    method = read_method(run.manifest["settings"]["method"], run.manifest.get("method_edition"))
    if rows := [(rule.subject, rule.rule, rule.mark, method.number_of(rule.source)) for rule in method.rules]:
        yield Table(f"The rules of {method.name}", table(("Subject", "Rule", "Mark", "Source"), rows))
        yield Table("What the marks mean", table(("Mark", "Meaning"), [(mark, MARKS[mark]) for mark in method.marks]))
    if rows := [(method.number_of(key), source.title, source.address) for key, source in method.sources.items()]:
        yield Table("Its sources", table(("Source", "Document", "Address"), rows))


def credit_tables(run: Run) -> Iterator[Table]:
    if not (inputs := run.manifest["inputs"]):
        return
    credits = [(about["provider"], about["licence"]) for about in inputs if "provider" in about]
    if len(credits) < len(inputs):
        credits.append(
            ("The study's own files", "Simulated" if run.manifest["simulated"] else "As supplied by its author")
        )
    yield Table("Credits", table(("Provider", "Licence"), dict.fromkeys(credits)))
    formats = {"Series": "{series}", "From": "{first_date}", "To": "{last_date}", "Rows": "{observations:,}"}
    formats |= {"Retrieved": "{retrieved_at:.10}", "SHA-256": "{values_sha256:.12}"}
    yield Table("Series", formatted(pd.DataFrame(series_read(run)), formats))
