"""Spread independent jobs over an existing Dask cluster, as the tasks of a Prefect flow."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.utilities.annotations import quote

from ..data.errors import FairreturnError, InputError
from ..sources.http.addresses import without_credentials
from ..studies.spreading import Spread

_CONNECT_SECONDS = 10
_JOBS_A_THREAD = 2

Result = TypeVar("Result")


# Workers may share no disk with the caller, so a job carries its rows.
@task(name="part", cache_policy=NO_CACHE, persist_result=False)
def _part(function: Callable[[Any], Any], job: Any) -> Any:
    try:
        return function(job)
    except FairreturnError as error:
        return error


def count_threads(address: str) -> int:
    """Fail before any work if the cluster cannot take it."""
    try:
        import prefect_dask  # noqa: F401
        from distributed import Client
    except ImportError:
        raise InputError('--dask needs the extra of that name. From the clone, run: pip install ".[dask]"') from None
    shown = without_credentials(address)
    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            threads = sum(client.nthreads().values())  # pyright: ignore[reportAttributeAccessIssue]
    except (OSError, ValueError) as error:
        raise FairreturnError(
            f"No Dask scheduler answers at {shown} ({type(error).__name__}). Write it like tcp://host:8786."
        ) from None
    if not threads:
        raise FairreturnError(f"The Dask scheduler at {shown} has no workers. Start some, with fairreturn installed.")
    return threads


def on_cluster(address: str, threads: int, work: Callable[[Spread], Result]) -> Result:
    """Call `work` with a `map` that runs there. Dask gives the jobs of a lost worker to the others."""
    from prefect_dask.task_runners import DaskTaskRunner

    def spread(function: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        waiting = deque[Any]()
        for job in jobs:
            waiting.append(_part.submit(quote(function), quote(job)))  # pyright: ignore[reportCallIssue, reportArgumentType]
            if len(waiting) > _JOBS_A_THREAD * threads:
                yield _result(waiting.popleft())
        while waiting:
            yield _result(waiting.popleft())

    @flow(name="fairreturn-spread", task_runner=DaskTaskRunner(address=address), persist_result=False)  # pyright: ignore[reportArgumentType]
    def spreading() -> None:
        results.append(work(spread))

    results: list[Result] = []
    # Without the address of a temporary server, each worker would start its own.
    with get_client(sync_client=True) as client, temporary_settings({PREFECT_API_URL: str(client.api_url)}):
        spreading()
    return results[0]


def _result(future: Any) -> Any:
    try:
        result = future.result()
    except Exception as error:
        raise FairreturnError(
            f"A job failed on the Dask cluster ({type(error).__name__}: {error}). Check that each worker has this "
            "release of fairreturn and can reach the Prefect server, or leave --dask out."
        ) from None
    if isinstance(result, FairreturnError):
        raise result
    return result
