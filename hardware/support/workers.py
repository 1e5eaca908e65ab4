"""Where independent chunks of work run: on this process's threads, or on a cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar

import numba

Result = TypeVar("Result")
# It takes a function that can be pickled with all its data, and that function's arguments.
ChunkRunner = Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]
CHUNKS_AHEAD = 2  # for each thread, so that none waits while the next chunks are made


class _Elsewhere(NamedTuple):
    run: ChunkRunner
    on_every_worker: Callable[[Callable[[], Any]], list[Any]]
    count_workers: Callable[[], int]


_elsewhere = ContextVar[_Elsewhere | None]("elsewhere", default=None)


def threads() -> ThreadPoolExecutor:
    """Return a pool with as many threads as Numba is set to use."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)


def map_chunks(work: Callable[[Any], Result], chunks: Sequence[Any]) -> list[Result]:
    """Return the result of each chunk, on threads or on the cluster.

    No result may depend on where or when its chunk runs, or how often.
    """
    if elsewhere := _elsewhere.get():
        return elsewhere.run(work, chunks)
    return on_threads(work, chunks)


def stream_chunks(work: Callable[[Any], Result], chunks: Iterator[Any]) -> list[Result]:
    """Like `map_chunks`, for chunks so large that each is made only shortly before its turn."""
    if elsewhere := _elsewhere.get():
        return elsewhere.run(work, chunks)
    futures, running = list[Future[Result]](), set[Future[Result]]()
    with threads() as pool:
        for chunk in chunks:
            futures.append(pool.submit(work, chunk))
            running.add(futures[-1])
            if len(running) >= CHUNKS_AHEAD * numba.config.NUMBA_NUM_THREADS:
                running = wait(running, return_when=FIRST_COMPLETED).not_done
    return [future.result() for future in futures]


def on_threads(work: Callable[[Any], Result], chunks: Sequence[Any]) -> list[Result]:
    """Return the result of each chunk, always from this process's threads."""
    if len(chunks) < 2:
        return list(map(work, chunks))
    with threads() as pool:
        return list(pool.map(work, chunks))


def is_local() -> bool:
    """Say whether chunks run in this process."""
    return _elsewhere.get() is None


def count_workers() -> int:
    """Return how many chunks can run at once."""
    elsewhere = _elsewhere.get()
    return elsewhere.count_workers() if elsewhere else int(numba.config.NUMBA_NUM_THREADS)


def on_every_worker(ask: Callable[[], Result]) -> list[Result]:
    """Return the answer of each process that runs chunks."""
    elsewhere = _elsewhere.get()
    return elsewhere.on_every_worker(ask) if elsewhere else [ask()]


@contextmanager
def chunks_run_by(
    runner: ChunkRunner,
    ask_all: Callable[[Callable[[], Any]], list[Any]] = lambda ask: [ask()],
    count: Callable[[], int] = lambda: 1,
) -> Iterator[None]:
    """Within this, chunks are handed to another function, such as a cluster's.

    The other two serve `on_every_worker` and `count_workers`.
    """
    token = _elsewhere.set(_Elsewhere(runner, ask_all, count))
    try:
        yield
    finally:
        _elsewhere.reset(token)
