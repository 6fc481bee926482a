"""Apply one study to the store and its own files."""

import platform
from dataclasses import asdict
from datetime import date, datetime
from importlib.metadata import version
from typing import Any

from ..data.disk import sha256
from ..data.errors import InputError, concerning
from ..data.findings import Finding
from ..data.store import Store
from ..transforms.units import moment_text, parse_moment
from .evidence import Evidence
from .loading import StrPath, Study, load_study
from .run import Record, Run
from .settings import Determination, Settings
from .steps.betas import beta_step
from .steps.debt_index import debt_index_step
from .steps.debt_premium import debt_premium_step
from .steps.erp import erp_step
from .steps.group import decomposition_step
from .steps.guidance import against_guidance, mismatches
from .steps.indexation import IndexationStep
from .steps.inflation import inflation_step
from .steps.notional_debt import notional_debt_step
from .steps.rates import Traits
from .steps.risk_free import real_risk_free_step, risk_free_step
from .steps.wacc import WaccStep

RUN_FORMAT_VERSION = 1
_USUAL_TERM_YEARS = 10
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
    return _estimated(study, store, as_of, known_at, None)


def debt_index(
    study: StrPath,
    *,
    store: StrPath | None = None,
    as_of: str | date | None = None,
    known_at: str | datetime | None = None,
) -> Run:
    """As `estimate`, for the debt index and the tables that build on it alone."""
    return _estimated(study, store, as_of, known_at, "debt_index")


def _estimated(
    study: StrPath, store: StrPath | None, as_of: str | date | None, known_at: str | datetime | None, part: str | None
) -> Run:
    moment = None if known_at is None else parse_moment(known_at)
    loaded = load_study(study, as_of, moment)
    if part and not getattr(loaded.settings, part):
        raise InputError(f"{loaded.label}: has no [{part}] table. Add one, or start from a bundled study that has it.")
    evidence = Evidence(loaded, Store(loaded.store_folder(store)), moment)
    record = Record()
    with concerning(loaded.label):
        (_indexed_debt if part else _apply)(loaded, evidence, record)
    if record.is_empty:
        raise InputError(f"{loaded.label}: asks for no estimate. Add a section such as [risk_free] or [beta].")
    record.findings = [*_study_findings(loaded), *evidence.findings, *record.findings]
    return Run(record.tables(), _manifest(loaded, evidence) | {"part": part}, loaded.text)


def asks_for_figures(study: Study) -> bool:
    """A study with [collect] alone only fills the store."""
    return bool(study.settings.measured or study.settings.decomposition)


def _apply(study: Study, evidence: Evidence, record: Record) -> None:
    settings, as_of = study.settings, study.as_of
    # With countries, what they share comes first; otherwise the steps follow the order of the WACC's table.
    traits = {} if settings.countries else _market_rates(settings, as_of, evidence, record)
    if settings.beta:
        beta_step(settings, settings.beta, as_of, evidence, record)
    if settings.decomposition:
        with concerning("[decomposition]"):
            decomposition_step(settings.decomposition, record)
    if settings.erp:
        with concerning("[erp]"):
            erp_step(settings.erp, evidence, record)
    if not settings.countries:
        traits |= _debt_premium(settings, as_of, evidence, record)
    _indexed_debt(study, evidence, record)
    if not settings.countries:
        _conclude(settings, settings, traits, record)
    for country in settings.countries:
        with record.in_country(country.name):
            traits = _market_rates(country, as_of, evidence, record) | _debt_premium(country, as_of, evidence, record)
            _conclude(settings, country, traits, record)


def _indexed_debt(study: Study, evidence: Evidence, record: Record) -> None:
    settings = study.settings
    if not settings.debt_index:
        return
    with concerning("[debt_index]"):
        monthly = debt_index_step(settings.debt_index, settings.indexation, study.as_of, evidence, record)
    if not settings.indexation:
        return
    step, money = IndexationStep(settings.indexation, monthly, record), settings.notional_debt
    with concerning("[indexation]"):
        allowance = step.apply()
    debt = notional_debt_step(money, settings.indexation, allowance, record) if money else None
    if settings.backtest:
        with concerning("[backtest]"):
            step.backtest(settings.backtest, debt)


def _market_rates(one: Determination, as_of: date, evidence: Evidence, record: Record) -> dict[str, Traits]:
    traits = {}
    if one.risk_free:
        with concerning("[risk_free]"):
            traits["risk_free"] = risk_free_step(one.risk_free, as_of, evidence, record)
    if one.inflation:
        with concerning("[inflation]"):
            term = traits.get("risk_free", Traits()).tenor_years or _USUAL_TERM_YEARS
            traits["inflation"] = inflation_step(one.inflation, term, as_of, evidence, record)
    if one.risk_free:
        real_risk_free_step(one.risk_free, record)
    return traits


def _debt_premium(one: Determination, as_of: date, evidence: Evidence, record: Record) -> dict[str, Traits]:
    with concerning("[debt_premium]"):
        return (
            {"debt_premium": debt_premium_step(one.debt_premium, as_of, evidence, record)} if one.debt_premium else {}
        )


def _conclude(settings: Settings, one: Determination, traits: dict[str, Traits], record: Record) -> None:
    if one.wacc:
        WaccStep(settings, one, one.wacc, record).apply()
    record.findings += against_guidance(settings, one, record.figures)
    record.findings += mismatches(settings, one, traits, record.figures)


def _study_findings(study: Study) -> list[Finding]:
    settings, findings = study.settings, []
    if settings.simulated:
        findings.append(Finding("warning", "simulated", settings.name, "The data is simulated."))
    if settings.caveat:
        findings.append(Finding("warning", "caveat", settings.name, settings.caveat))
    for override in study.overrides:
        departs = "" if override.method_value is None else f", where {settings.method} has {override.method_value}"
        reason = f" Reason: {override.reason}" if override.reason else ""
        findings.append(Finding("note", "override", override.setting, f"Is {override.value}{departs}.{reason}"))
    return findings


def _manifest(study: Study, evidence: Evidence) -> dict[str, Any]:
    """It holds no time of its own, so that the same inputs give the same bytes."""
    settings = study.settings
    return {
        "format_version": RUN_FORMAT_VERSION,
        "study": settings.name,
        "study_sha256": sha256(study.text.encode()),
        "simulated": settings.simulated,
        "as_of": str(study.as_of),
        "known_at": evidence.known_at and moment_text(evidence.known_at),
        "seed": settings.seed,
        "settings": {**settings.model_dump(mode="json"), "as_of": str(study.as_of)},
        "overrides": [asdict(override) for override in study.overrides],
        "inputs": list(evidence.inputs.values()),
        "versions": {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}},
    }
