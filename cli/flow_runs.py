"""Run a flow from a command: the study is checked first, and Prefect's server starts meanwhile."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path

from .check_advice import pointing_to_check
from .runs import say_refreshed, show_run


def server_loading() -> AbstractContextManager[None]:
    """Prefect's server takes seconds to load, so a command enters this block before it imports anything else."""
    from ..flows.temporary_server import SERVER

    return SERVER.loading()


def get_ready_to_refresh(
    study: Path, store: Path | None, as_of: str | None, accept: Sequence[str] = (), out: Path | None = None
) -> None:
    """Find the user's mistakes, and then start Prefect's server."""
    _check_first(study, store, as_of, accept, out)
    from ..flows.session import start_quietly
    from ..flows.warming_up import warm_up_refresh

    start_quietly(meanwhile=warm_up_refresh)


@contextmanager
def ready_to_run(
    study: Path, store: Path | None, out: Path | None, as_of: str | None = None, known_at: str | None = None
) -> Iterator[None]:
    """In this block the study is checked, Prefect's server is up, and the study's files are not parsed again."""
    from ..studies.evidence.local_files import reading_once
    from ..transforms.units import parse_moment

    if known_at:
        parse_moment(known_at)
    with reading_once():
        _check_first(study, store, as_of, (), out)
        from ..flows.session import start_quietly
        from ..flows.warming_up import warm_up_run

        start_quietly(meanwhile=partial(warm_up_run, study, store, as_of))
        yield


def _check_first(study: Path, store: Path | None, as_of: str | None, accept: Sequence[str], out: Path | None) -> None:
    from ..reports.stored.folder import check_output_folder
    from ..studies.refresh.refresh import check_before_refresh, require_fetched
    from ..studies.study.loading import load_study

    try:
        if out:
            check_output_folder(out)
        with pointing_to_check(study, store, as_of):
            loaded = load_study(study, as_of)
        require_fetched(loaded, accept)
        with pointing_to_check(study, store, as_of):
            check_before_refresh(loaded, loaded.store_folder(store))
    except Exception as error:
        # Someone at a terminal sees the error, and should not wait for Prefect or mail a typing slip to the team.
        if not sys.stderr.isatty():
            from ..flows.events import send_early_failure

            send_early_failure(study, as_of, error)
        raise


def refresh_and_estimate(
    study: Path,
    store: Path | None,
    out: Path | None,
    as_of: str | None,
    known_at: str | None,
    as_json: bool,
    details: bool,
    truth: dict[str, float] | None = None,
    lines_after: int = 0,
    **options: bool,
) -> bool:
    """Run the whole flow, once it is `ready_to_run`, and show its result. Returns whether any series failed."""
    from ..flows import run_flow
    from ..reports.stored.folder import read_run

    with pointing_to_check(study, store, as_of, known_at):
        outcome = run_flow(study, store=store, out=out, as_of=as_of, known_at=known_at, **options)
    say_refreshed(outcome.refresh, details)
    show_run(
        read_run(outcome.folder),
        outcome.folder,
        as_json,
        details,
        outcome.refresh,
        truth,
        news=outcome.news,
        alerts=outcome.alerts,
        lines_after=lines_after,
    )
    return bool(outcome.refresh.errors)
