"""Share jobs between this process and helpers on the machine's other cores."""

import atexit
import gc
import os
import signal
import tomllib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

from ..reports.slow_imports import load

if TYPE_CHECKING:
    from ..data.disk import StrPath
    from ..studies.record.parallel_jobs import Spread

# Below this, starting another process takes longer than it saves.
_BYTES_WORTH_HELPERS = 8_000_000
# A study's helper also draws its report, and so pays sooner.
_STUDY_BYTES_WORTH_A_HELPER = 1_500_000
# More would wait for the one process that reads and writes.
_MOST_HELPERS = 3
# One to work on and one in hand.
_JOBS_A_HELPER = 2
# Results that wait for an earlier one take memory.
_MOST_WAITING = 12


def helpers_for(files: Iterable["StrPath"]) -> int:
    """How many helpers the work on these files is worth."""
    return spare_cores() if _size_of(files) >= _BYTES_WORTH_HELPERS else 0


def helpers_for_study(study: Path) -> int:
    """One, if the study names enough files. Loading it takes a second, so any text in it is tried as a file's name."""
    try:
        tables = tomllib.loads(study.read_text(encoding="utf-8-sig"))
        texts = set(_texts_in(tables))
    except (OSError, ValueError, RecursionError):
        return 0
    # A text that only looks like a network path must not make Windows call that host.
    files = {study.parent / text for text in texts if not text.startswith(("//", "\\\\"))}
    # The files that a sheet of peers names are out of sight here, and are usually many.
    is_worth_it = "peers_from" in tables or _size_of(files) >= _STUDY_BYTES_WORTH_A_HELPER
    return min(spare_cores(), 1) if is_worth_it else 0


def _texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts_in(part)


def _size_of(files: Iterable["StrPath"]) -> int:
    size = 0
    for file in files:
        # The reader says what is wrong with a file.
        with suppress(OSError, ValueError):
            size += Path(file).stat().st_size
    return size


def spare_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return min((len(affinity(0)) if affinity else os.cpu_count() or 1) - 1, _MOST_HELPERS)


@contextmanager
def with_helpers(
    helpers: int, *modules: str, afterwards: Sequence[str] = (), while_waiting: Sequence[str] = ()
) -> Iterator["Spread"]:
    """A `map` that uses so many more processes. They load `modules` at once, while this one prepares the jobs.

    They load those of `afterwards` when they have done their first jobs. This process loads those of
    `while_waiting` whenever it has nothing to do but wait for them.
    """
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    spread: Spread = map
    with ExitStack() as stack:
        # Where the system allows no more processes, this one does it all.
        with suppress(OSError, NotImplementedError):
            if helpers:
                pool = ProcessPoolExecutor(helpers, get_context("spawn"), _serve_parent, (gc.get_threshold()[0],))
                stack.callback(pool.shutdown, cancel_futures=True)
                for _ in range(helpers):
                    pool.submit(_load, modules)
                spread = partial(_shared, pool, helpers, afterwards, while_waiting)
        yield spread


def _shared(
    pool: Executor,
    helpers: int,
    afterwards: Sequence[str],
    while_waiting: Sequence[str],
    function: Callable[[Any], Any],
    jobs: Iterable[Any],
) -> Iterator[Any]:
    """Results and errors come in the order of the jobs, whoever did them."""
    waiting: deque[tuple[Future[Any], Any]] = deque()

    def oldest() -> Any:
        future, job = waiting.popleft()
        for module in while_waiting:
            if not future.done():
                load([module])
        # A job that failed is done again here, since it may be the helper that failed.
        return function(job) if future.exception() else future.result()

    for job, following in _with_following(jobs):
        future = None
        held_by_each = sum(not other.done() for other, _ in waiting) // helpers
        # Near the end this process keeps as many jobs as a helper has, or it would only wait.
        if held_by_each < following:
            with suppress(BrokenExecutor):
                future = pool.submit(function, job)
        waiting.append((future or _done_here(function, job), job))
        while waiting and (waiting[0][0].done() or len(waiting) > _MOST_WAITING):
            yield oldest()
    with suppress(BrokenExecutor):
        for _ in range(helpers if afterwards else 0):
            pool.submit(_load, afterwards)
    while waiting:
        yield oldest()


def _with_following(jobs: Iterable[Any]) -> Iterator[tuple[Any, int]]:
    """Each job, and how many follow it, counted up to as many as a helper may hold."""
    ahead: deque[Any] = deque()
    for job in jobs:
        ahead.append(job)
        if len(ahead) > _JOBS_A_HELPER:
            yield ahead.popleft(), len(ahead)
    while ahead:
        yield ahead.popleft(), len(ahead)


def _done_here(function: Callable[[Any], Any], job: Any) -> Future[Any]:
    future: Future[Any] = Future()
    try:
        future.set_result(function(job))
    except Exception as error:
        future.set_exception(error)
    return future


def _serve_parent(objects_between_collections: int) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    from multiprocessing import parent_process

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    gc.set_threshold(objects_between_collections)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()
    # The parent would wait while pandas and the rest are unloaded.
    atexit.register(os._exit, 0)


def _load(modules: Iterable[str]) -> None:
    gc.disable()
    load(modules)
    # Modules are never garbage, and walking them would slow each job and the exit.
    gc.freeze()
    gc.enable()
