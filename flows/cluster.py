"""Spread independent jobs over an existing Dask cluster, as the tasks of a Prefect flow."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_API_URL, temporary_settings

from ..data.errors import FairreturnError, InputError
from ..sources.http.addresses import without_credentials
from ..studies.record.parallel_jobs import Spread

_CONNECT_SECONDS = 10
_JOBS_A_THREAD = 2

Result = TypeVar("Result")


class _Job:
    """Work with its rows, as workers may share no disk with the caller. Prefect and Dask do not look inside it."""

    def __init__(self, function: Callable[[Any], Any], argument: Any) -> None:
        self.function, self.argument = function, argument


class _StaysHere:
    """A holder that arrives empty, since Prefect sends each worker the flow's function with all that it refers to."""

    def __init__(self, work: Callable[[], Any]) -> None:
        self.work = work
        self.result: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return object, ()


@task(name="part", cache_policy=NO_CACHE, persist_result=False)
def _part(job: _Job) -> Any:
    try:
        return job.function(job.argument)
    except FairreturnError as error:
        return error


def count_threads(address: str) -> int:
    """The cluster's threads. Asking fails before any work if the cluster cannot take it."""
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
            waiting.append(_part.submit(_Job(function, job)))
            if len(waiting) > _JOBS_A_THREAD * threads:
                yield _result(waiting.popleft())
        while waiting:
            yield _result(waiting.popleft())

    @flow(name="fairreturn-spread", task_runner=DaskTaskRunner(address=address), persist_result=False)  # pyright: ignore[reportArgumentType]
    def spreading() -> None:
        here.result = here.work()

    here = _StaysHere(lambda: work(spread))
    # Without the address of a temporary server, each worker would start its own.
    with get_client(sync_client=True) as client, temporary_settings({PREFECT_API_URL: str(client.api_url)}):
        spreading()
    return here.result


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
