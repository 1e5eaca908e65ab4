"""A Dask cluster, and the chunks of one audit on it."""

import io
import math
import pickle
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.version import __version__
from pynn_neuromap.hardware.support.wording import say
from pynn_neuromap.hardware.support.workers import CHUNKS_AHEAD, chunks_run_by

_LEAST_TASKS = 32  # of one stage, if it has so many chunks; more on a larger cluster
_LARGE_BYTES = 1 << 20
_CONNECTING_S = 10


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Connect to a Dask scheduler, and give its client."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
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
    with connect(address) as client:
        spreader = _Spreader(client)
        with chunks_run_by(spreader, spreader.ask_all, spreader.count_threads):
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
        # Large arrays travel once, since most stages share some. Each is kept by its id.
        self._arrays = dict[int, Any]()

    def __call__(self, work: Callable[[Any], Any], chunks: Iterable[Any]) -> list[Any]:
        import distributed

        batches: Iterable[Sequence[Any]] = ([each] for each in chunks)
        most_pending = CHUNKS_AHEAD * self.count_threads()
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

        with _explained():
            shared = self._share(work)
        for number, batch in enumerate(batches):
            with _explained():
                task = self._submit(partial(_each, batch), shared)
                numbers[task.key] = number
                pending.add(task)
                collect(most_pending)
        with _explained():
            collect(0)
        return [result for number in sorted(results) for result in results[number]]

    def count_threads(self) -> int:
        with _explained():
            return max(sum(self._client.nthreads().values()), 1)

    def ask_all(self, ask: Callable[[], Any]) -> list[Any]:
        """Wait for a worker, and ask all. One that dies meanwhile gives no answer."""
        with _explained():
            self._client.wait_for_workers(1)
            return list(self._client.run(ask, on_error="ignore").values())

    def _share(self, work: Callable[[Any], Any]) -> Any:
        """Return the task that makes a function on a worker. Its arrays must not change again."""
        pickler = _ArraysApart(stream := io.BytesIO())
        pickler.dump(work)
        for array in pickler.arrays:
            if id(array) not in self._arrays:
                self._arrays[id(array)] = self._submit(partial(np.asarray, array))
                weakref.finalize(array, self._arrays.pop, id(array), None)
        arrays = (self._arrays[id(array)] for array in pickler.arrays)
        return self._submit(partial(_put_together, stream.getvalue(), __version__), *arrays)


class _ArraysApart(pickle.Pickler):
    """Pickles all but the large arrays, which it lists."""

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self.arrays = list[Any]()

    def persistent_id(self, thing: Any) -> int | None:
        if type(thing) is not np.ndarray or thing.nbytes < _LARGE_BYTES:
            return None
        self.arrays.append(thing)
        return len(self.arrays) - 1


def _put_together(pickled: bytes, version: str, *arrays: Any) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return arrays[number]

    return Unpickler(io.BytesIO(check_version(pickled, version))).load()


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
