"""A Dask cluster, and the chunks of one audit on it."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.version import __version__
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.hardware.support.workers import CHUNKS_AHEAD, chunks_run_by

_LEAST_TASKS = 16  # of one stage, if it has so many chunks; more on a larger cluster
_CONNECTING_S = 10


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler, and give its client."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'pynn-neuromap[dask]'"
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
    with client:
        if not client.nthreads():
            say(f"waiting for a worker. Start one with: dask worker {address}")
        yield client


@contextmanager
def chunks_on(address: str | None) -> Iterator[None]:
    """Within this, chunks of work run on the scheduler's workers, if one is given."""
    if address is None:
        yield
        return
    with connect(address) as client, chunks_run_by(_Spreader(client)):
        yield


def check_version(content: Any, version: str) -> Any:
    """On a worker, pass `content` through if it runs the same release as the client."""
    if version != __version__:
        raise InputError(f"a worker has the release {__version__}")
    return content


class _Spreader:
    """Runs chunks as Dask tasks.

    All that a worker holds is a task's result, so the scheduler makes it again if the worker dies.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._submit = client, partial(client.submit, pure=False)
        # The last function and its data stay on the workers, since rounds of chunks may share them.
        self._work: object = None
        self._shared: Any = None

    def __call__(self, work: Callable[[Any], Any], chunks: Iterable[Any]) -> list[Any]:
        import distributed

        batches: Iterable[Sequence[Any]] = ([each] for each in chunks)
        most_pending = CHUNKS_AHEAD * max(sum(self._client.nthreads().values()), 1)
        if isinstance(chunks, Sequence):
            size = math.ceil(len(chunks) / max(_LEAST_TASKS, most_pending)) or 1
            batches = [chunks[at : at + size] for at in range(0, len(chunks), size)]
            most_pending = len(chunks)
        pending, numbers = distributed.as_completed(loop=self._client.loop), dict[str, int]()
        results = dict[int, list[Any]]()

        def collect(most: int) -> None:
            """A task that is collected is forgotten, and the scheduler then frees its chunks."""
            while len(numbers) - len(results) > most:
                task = next(pending)
                results[numbers[task.key]] = task.result()

        for number, batch in enumerate(batches):
            with _explained():
                task = self._submit(partial(_each, batch), self._share(work))
                numbers[task.key] = number
                pending.add(task)
                collect(most_pending)
        with _explained():
            collect(0)
        return [result for number in sorted(results) for result in results[number]]

    def _share(self, work: Callable[[Any], Any]) -> Any:
        if work is not self._work:
            self._work, self._shared = work, self._submit(partial(check_version, work, __version__))
        return self._shared


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # that a large task should be scattered
            yield
    except Exception as error:
        raise InputError(
            f"Dask could not run a chunk ({error!r}). Check that the scheduler is up, and that it "
            f"and every worker have enough memory and pynn-neuromap {__version__}."
        ) from None


def _each(chunks: Sequence[Any], work: Callable[[Any], Any]) -> list[Any]:
    return list(map(work, chunks))
