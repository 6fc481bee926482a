"""Bring the store up to date for one study. The flows wrap these functions as tasks."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path

from ..data.columns import Dataset
from ..data.datasets import PRICES
from ..data.errors import InputError, ProviderError, count
from ..data.findings import Finding
from ..data.store import Store, StoreWriter
from ..data.vintages import Batch
from ..sources.http import Client, ProviderUnavailableError, accepts_connections, unreachable
from ..sources.providers import PROVIDERS
from ..transforms.windows import Window
from .loading import Study, today
from .local_files import LocalFiles
from .references import Reference

log = logging.getLogger("fairreturn")

# The first return of a window, and a month unfinished at its end, reach back before its start.
_WINDOW_MARGIN = timedelta(days=100)


@dataclass(frozen=True)
class SeriesRefresh:
    """What a refresh did to one series. With an `error`, the store holds what it held before."""

    series: str
    dataset: str
    last_date: date | None = None
    added: int = 0
    revised: int = 0
    withdrawn: int = 0
    error: str | None = None
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Refresh:
    """`known_at` names the store's state afterwards, for a later estimate to return to."""

    study: str
    simulated: bool
    store: Path
    known_at: str | None
    series: tuple[SeriesRefresh, ...]

    @property
    def errors(self) -> list[str]:
        """Each cause once: a provider that is down fails all its series alike."""
        return list(dict.fromkeys(series.error for series in self.series if series.error))


def providers_of(study: Study) -> list[str]:
    return sorted({reference.provider for _, reference in study.settings.references() if reference.provider})


def check_before_refresh(study: Study, store: Path) -> None:
    """Raise at once what would fail the whole refresh: a faulty file, or no provider within reach."""
    read_files(study, Store(store))
    providers = [PROVIDERS[name] for name in providers_of(study)]
    urls = [provider.base_url() for provider in providers]
    if providers and not any(map(accepts_connections, urls)):
        raise nothing_fetched([str(unreachable(" and ".join(p.title for p in providers), *urls))])


def nothing_fetched(errors: Sequence[str]) -> ProviderError:
    return ProviderError("\n".join([*errors, "Nothing was fetched. 'fairreturn estimate' uses what is stored."]))


def read_files(study: Study, store: Store) -> list[Batch]:
    """All of the study's files, or one error with the faults of all."""
    files, batches, errors = LocalFiles(study, store), {}, {}
    for dataset, reference in _wanted(study, None):
        try:
            batch = files.read(dataset, reference)
            batches[dataset.name, batch.series] = batch
        except InputError as error:
            errors[str(error)] = error
    if errors:
        raise next(iter(errors.values())) if len(errors) == 1 else InputError("\n".join(errors))
    return list(batches.values())


def refresh_files(study: Study, store: Path) -> list[SeriesRefresh]:
    writer = StoreWriter(store)
    batches = read_files(study, writer)
    if batches:
        log.info("Storing %s series from the study's files", len(batches))
    return _stored(batches, writer)


def refresh_provider(study: Study, name: str, store: Path) -> list[SeriesRefresh]:
    """Fetch each of the provider's series. One that fails does not stop the rest."""
    provider, writer, wanted = PROVIDERS[name], StoreWriter(store), _wanted(study, name)
    log.info("Fetching %s series from %s", len(wanted), provider.title)
    batches, failed, outage = [], [], None
    with Client(provider.title, provider.base_url()) as client:
        for dataset, reference in wanted:
            try:
                if outage:
                    raise outage
                batches.append(
                    provider.fetch(client, reference.key, _start(study, dataset, reference, writer), today())
                )
            except ProviderError as error:
                outage = error if isinstance(error, ProviderUnavailableError) else None
                failed.append(SeriesRefresh(reference.label, dataset.name, error=str(error)))
    return [*_stored(batches, writer), *failed]


def _wanted(study: Study, provider: str | None) -> list[tuple[Dataset, Reference]]:
    named = {(d.name, r.label): (d, r) for d, r in study.settings.references() if r.provider == provider}
    return list(named.values())


def _start(study: Study, dataset: Dataset, reference: Reference, store: Store) -> date:
    settings = study.settings
    sections = (settings.risk_free, settings.beta, settings.debt_premium, settings.debt_index)
    lengths = [section.window for section in sections if section]
    lengths += [settings.inflation.max_age] if settings.inflation else []
    starts = [Window.ending(study.as_of, length).start - _WINDOW_MARGIN for length in lengths]
    starts.append(Window.ending(study.as_of, settings.history).start)
    if dataset is PRICES:
        # A dividend rewrites all earlier adjusted closes, so all that is stored is fetched again.
        starts += list(store.read(dataset.name, reference.label)["date"].dt.date[:1])
    return date(min(starts).year, 1, 1)


def _stored(batches: Sequence[Batch], writer: StoreWriter) -> list[SeriesRefresh]:
    outcomes = []
    for batch, change in zip(batches, writer.add(batches), strict=True):
        outcome = SeriesRefresh(batch.series, batch.dataset.name)
        if change.refusal:
            remedy = "The store was left as it was. Try later; if it stays so, fetch into a new --store."
            outcomes.append(replace(outcome, error=f"{batch.series}: {change.refusal}. {remedy}"))
            continue
        findings = batch.findings
        if change.withdrawn:
            message = f"Withdrew {count(change.withdrawn, 'row')} that its source now lacks; --known-at reads them."
            findings += (Finding("warning", "withdrawn-rows", batch.series, message),)
        counts = {"added": change.added, "revised": change.revised, "withdrawn": change.withdrawn}
        outcomes.append(replace(outcome, last_date=batch.rows["date"].max().date(), findings=findings, **counts))
    return outcomes
