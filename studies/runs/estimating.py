"""Apply one study to the store and its own files."""

import platform
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, datetime
from importlib.metadata import version
from itertools import chain
from typing import Any, get_args

from ...data.disk import sha256
from ...data.errors import InputError, concerning
from ...data.findings import Finding
from ...data.store import Store
from ...transforms.units import parse_day, parse_moment
from ..control.allowances import ControlYears, allowances_step
from ..evidence.evidence import Evidence
from ..evidence.inputs import Inputs, by_dataset
from ..evidence.stored_inputs import StoredInputs
from ..record.parallel_jobs import Spread
from ..record.record import Record
from ..record.tables import CITATIONS
from ..study.figures import FIGURES
from ..study.loading import StrPath, Study, load_study
from ..study.presets.departures import Override
from ..study.presets.marks import method_findings
from ..study.sheet_peers import sheet_findings
from ..study.steps import apply_study, indexed_debt
from ..study.topics import TOPICS
from ..study.unusual import unusual_values
from ..study.writing import toml_value
from ..sweeps.effects import effects_step
from ..sweeps.history import Every, history_step
from ..sweeps.sensitivity import sensitivity_step
from .run import Run
from .tables import tables_for

RUN_FORMAT_VERSION = 1
PARTS = (None, "debt_index", "sensitivity", "recovery", "annuity", "fibre", "history")
_LIBRARIES = ("fairreturn", "numpy", "pandas", "pandera", "pyarrow", "scipy", "statsmodels")


def estimate(
    study: StrPath,
    *,
    store: StrPath | None = None,
    as_of: str | date | None = None,
    known_at: str | datetime | None = None,
) -> Run:
    """Estimate what a study asks for, from data dated up to `as_of` and retrieved by `known_at`.

    `study` is a path or a bundled name, and the store is the folder `store` beside it unless given. This
    uses no network and writes nothing.
    """
    return estimate_part(None, study, store, as_of, known_at)


def debt_index(
    study: StrPath,
    *,
    store: StrPath | None = None,
    as_of: str | date | None = None,
    known_at: str | datetime | None = None,
) -> Run:
    """As `estimate`, for the debt index and the tables that build on it alone."""
    return estimate_part("debt_index", study, store, as_of, known_at)


def sensitivity(
    study: StrPath,
    *,
    store: StrPath | None = None,
    as_of: str | date | None = None,
    known_at: str | datetime | None = None,
) -> Run:
    """As `estimate`, with the tables tornado, combinations and choice_effects."""
    return estimate_part("sensitivity", study, store, as_of, known_at)


def history(
    study: StrPath,
    *,
    start: str | date,
    end: str | date | None = None,
    every: Every = "month",
    store: StrPath | None = None,
    known_at: str | datetime | None = None,
) -> Run:
    """The table `history`: what `estimate` gives as of each weekday or month's end, up to the study's own date."""
    return estimate_part("history", study, store, end, known_at, history=dates_asked(start, every))


def dates_asked(start: str | date, every: str) -> dict[str, str]:
    if every not in get_args(Every):
        raise InputError(f"A history is for every day or month, not '{every}'.")
    return {"from": str(parse_day(start, "start")), "every": every}


def estimate_part(
    part: str | None,
    study: StrPath,
    store: StrPath | None,
    as_of: str | date | None,
    known_at: str | datetime | None,
    spread: Spread = map,
    history: Mapping[str, Any] | None = None,
    cores: Spread = map,
) -> Run:
    """`spread` may be a cluster's, and `cores` is this machine's."""
    moment = None if known_at is None else parse_moment(known_at)
    loaded = load_study(study, as_of, moment)
    inputs = StoredInputs(loaded, Store(loaded.store_folder(store)), moment)
    if cores is not map:
        inputs.read_ahead(chain.from_iterable(table.references() for table in loaded.settings.measured), cores)
    return run_of(loaded, inputs, part, Record(FIGURES), spread, history)


def run_of(
    study: Study,
    inputs: Inputs,
    part: str | None,
    record: Record,
    spread: Spread = map,
    history: Mapping[str, Any] | None = None,
) -> Run:
    if part not in (None, "sensitivity", "history") and not getattr(study.settings, str(part)):
        raise InputError(f"{study.label}: has no [{part}] table. Add one, or start from a bundled study that has it.")
    evidence, contexts = Evidence(study, inputs), {}
    years = ControlYears(study) if study.settings.control and not history and part != "debt_index" else None
    with concerning(study.label):
        year = years and years.shown(study, evidence)
        # With a control, the steps take the study as it holds for the year that is shown.
        applied, seen = (year.study, year.evidence) if year else (study, evidence)
        if history:
            history_step(parse_day(history["from"], "start"), history["every"], spread, study, evidence, record)
        elif part == "debt_index":
            indexed_debt(study, evidence, record)
        elif years and year:
            contexts = years.apply(year, record)
        else:
            contexts = apply_study(study, evidence, record)
        if part == "sensitivity":
            sensitivity_step(applied, seen, record, spread)
    if record.is_empty and not history:
        raise InputError(f"{study.label}: asks for no estimate. Add a section such as [risk_free] or [beta].")
    unusual = unusual_values(applied.settings, record, has_countries=bool(contexts))
    if study.citations:
        record.add(CITATIONS, [citation.row for citation in study.citations])
    first_day = parse_day(history["from"], "start") if history else study.as_of
    read = [*evidence.findings, *(seen.findings if year else ())]
    record.findings = [*_study_findings(study, first_day), *unusual, *read, *record.findings]
    if part in (None, "sensitivity") and record.is_whole:
        effects_step(applied, contexts, seen, record)
        if years and year and not part:
            allowances_step(years, year, study, evidence, record)
    manifest = _manifest(study, evidence) | {"part": part} | ({"history": dict(history)} if history else {})
    if year:
        manifest["control_year"] = year.year
    return Run(record.tables(tables_for(manifest)), manifest, study.text, by_dataset(evidence.read))


def asks_for_figures(study: Study) -> bool:
    """Whether there is anything to estimate. A study with [collect] alone only fills the store."""
    settings = study.settings
    countries = [settings.of(country) for country in settings.determinations]
    return bool(settings.measured) or any(
        topic.figures and topic.table_in(country) for topic in TOPICS for country in countries
    )


def _study_findings(study: Study, first_day: date) -> list[Finding]:
    settings, findings = study.settings, []
    if settings.simulated:
        findings.append(Finding("warning", "simulated", settings.name, "The data is simulated."))
    if settings.caveat:
        findings.append(Finding("warning", "caveat", settings.name, settings.caveat))
    findings += [*study.findings, *sheet_findings(settings.peers_as_read)]
    control = settings.control
    findings += method_findings(study.fits, control.start_of(control.each_year[-1]) if control else study.as_of)
    findings += [_override_note(override, settings.method) for override in study.overrides]
    for citation in study.citations:
        findings += citation.findings(first_day, study.as_of)
    return findings


def _override_note(override: Override, method: str) -> Finding:
    def written(value: Any) -> str:
        return value if isinstance(value, str) else toml_value(value)

    departs = "" if override.method_value is None else f", where {method} has {written(override.method_value)}"
    reason = f" Reason: {override.reason}" if override.reason else ""
    return Finding("note", "override", override.setting, f"Is {written(override.value)}{departs}.{reason}")


def _manifest(study: Study, evidence: Evidence) -> dict[str, Any]:
    """The run's settings, inputs and versions.

    It holds no time of its own, so that the same inputs give the same bytes.
    """
    settings = study.settings
    return {
        "format_version": RUN_FORMAT_VERSION,
        "study": settings.name,
        "study_sha256": sha256(study.text.encode()),
        "method_edition": study.method.edition,
        "simulated": settings.simulated,
        "as_of": str(study.as_of),
        "known_at": evidence.known_at,
        "seed": settings.seed,
        "settings": {**settings.model_dump(mode="json"), "as_of": str(study.as_of)},
        "overrides": [asdict(override) for override in study.overrides],
        "inputs": [read.about for read in evidence.read.values()],
        "versions": {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
    }
