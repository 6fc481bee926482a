"""The refresh and refresh-then-estimate flows. Tasks wrap plain functions and pass paths, not frames."""

import logging
from dataclasses import dataclass
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from ..data.errors import EvidenceError, ProviderError
from ..data.findings import Finding
from ..data.store import Store
from ..reports.folder import default_folder, write_run
from ..studies import refreshing
from ..studies.estimating import estimate
from ..studies.loading import load_study
from ..studies.refreshing import Refresh, SeriesRefresh
from ..studies.run import with_findings
from ..transforms.units import moment_text

log = logging.getLogger("fairreturn")


@dataclass(frozen=True)
class RunOutcome:
    refresh: Refresh
    folder: Path


@task(name="store-files", cache_policy=NO_CACHE)
def _store_files(study: Path, store: Path, as_of: str | None) -> list[SeriesRefresh]:
    return refreshing.refresh_files(load_study(study, as_of), store)


@task(name="fetch", task_run_name="fetch-{provider}", cache_policy=NO_CACHE)
def _fetch(study: Path, provider: str, store: Path, as_of: str | None) -> list[SeriesRefresh]:
    return refreshing.refresh_provider(load_study(study, as_of), provider, store)


@task(name="estimate", cache_policy=NO_CACHE)
def _estimate(study: Path, refresh: Refresh, out: Path | None, as_of: str | None, known_at: str | None) -> Path:
    log.info("Estimating")
    try:
        run = estimate(study, store=refresh.store, as_of=as_of, known_at=known_at)
    except EvidenceError as error:
        if refresh.errors:
            raise ProviderError("\n".join([*refresh.errors, f"So there is no estimate. {error}"])) from None
        raise
    stale = "Was not refreshed, so the estimate uses what was stored. "
    failures = [
        Finding("warning", "refresh-failed", one.series, stale + one.error) for one in refresh.series if one.error
    ]
    run = with_findings(run, failures)
    return write_run(run, out or default_folder(run, study.parent))


@flow(name="fairreturn-refresh")
def refresh_flow(study: Path, *, store: Path | None = None, as_of: str | None = None) -> Refresh:
    """Fetch, validate and store a study's series. It fails if a file is faulty or no provider delivers."""
    return _refresh(study, store, as_of)


@flow(name="fairreturn-run")
def run_flow(
    study: Path,
    *,
    store: Path | None = None,
    out: Path | None = None,
    as_of: str | None = None,
    known_at: str | None = None,
) -> RunOutcome:
    """Refresh, then estimate and write the run's folder."""
    refresh = _refresh(study, store, as_of)
    return RunOutcome(refresh, _estimate(study, refresh, out, as_of, known_at))


def _refresh(study: Path, store: Path | None, as_of: str | None) -> Refresh:
    loaded = load_study(study, as_of)
    folder = loaded.store_folder(store)
    # Files go first, so that a faulty one stops the refresh before anything is stored.
    files = _store_files(study, folder, as_of)
    fetches = [_fetch.submit(study, provider, folder, as_of) for provider in refreshing.providers_of(loaded)]
    for fetch in fetches:
        fetch.wait()
    fetched = [series for fetch in fetches for series in fetch.result()]
    known_at = Store(folder).last_change()
    settings = loaded.settings
    refresh = Refresh(
        settings.name, settings.simulated, folder, moment_text(known_at) if known_at else None, (*fetched, *files)
    )
    if fetched and all(series.error for series in fetched):
        raise refreshing.nothing_fetched(refresh.errors)
    for error in refresh.errors:
        log.warning("%s", error)
    return refresh
