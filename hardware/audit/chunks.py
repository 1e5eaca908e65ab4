"""Cut a replay into runs of source cores, which threads or a cluster can count independently."""

from itertools import pairwise
from typing import Any

import numpy as np

from pynn_neuromap.hardware.audit import table_walk, tree_walk
from pynn_neuromap.hardware.audit.result import Count
from pynn_neuromap.hardware.audit.tree_walk import replay_cores
from pynn_neuromap.hardware.platform.machine import Machine
from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.hardware.support.workers import map_chunks

_BY_CORE = "routes_by_hops", "wanted_ns", "hop_energy"  # the other rows are by sender
# Fixed, so that sums of fractional counts do not depend on the number of threads.
_MOST_RUNS = 16
_PAIRS_PER_RUN = 200_000  # about a millisecond's work; less does not repay a thread


def even_runs(work: Ints) -> Ints:
    """Return the bounds of runs of like work, given the sender-core pairs before each item."""
    n_runs = int(np.clip(work[-1] // _PAIRS_PER_RUN, 1, _MOST_RUNS))
    return np.searchsorted(work, np.linspace(0, work[-1], n_runs + 1))


class ChunkedReplay:
    """One replay, cut into runs of source cores."""

    def __init__(
        self,
        fabric: table_walk.Routers | tree_walk.RoutedMachine,
        machine: Machine,
        sources: table_walk.Sources,
        depth: int,
    ) -> None:
        self._fabric, self._sources = fabric, sources
        self._depth = depth
        links = machine.routers.neighbour
        self._sums = (*links.shape, 2), (*machine.free.shape, 2), (depth + 1,), (machine.n_chips,)
        self._rows: dict[str, Any] = self._new_rows()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rows": {}}

    def _new_rows(self) -> dict[str, Any]:
        n_senders, n_cores = len(self._sources.key), len(self._sources.chip)
        return {
            "per_spike": np.zeros((n_senders, len(Count)), np.int32),
            "farthest_hops": np.full(n_senders, -1, np.int32),
            "helper_hops": np.zeros(n_senders, np.int32),
            "routes_by_hops": np.zeros((n_cores, self._depth + 1), np.int64),
            "reached_hops": np.full(n_senders, -1, np.int32),
            "farthest_ns": np.zeros(n_senders),
            "wanted_ns": np.zeros(n_cores),
            "hop_energy": np.zeros((n_cores, 2)),
        }

    def tally(self, bounds: Ints) -> tuple[list[int], table_walk.Tally]:
        """Replay the runs between `bounds`.

        Return each one's outcome, and the sum of their counts.
        """
        runs = list(pairwise(bounds.tolist()))
        outcomes, sums, rows = zip(*map_chunks(self._send, runs), strict=True)
        for run, own in zip(runs, rows, strict=True):
            for name, values in own.items():
                self._rows[name][self._places(name, *run)] = values
        totals = (np.sum(each, axis=0) for each in zip(*sums, strict=True))
        return list(outcomes), table_walk.Tally(*self._rows.values(), *totals)

    def _places(self, name: str, first: int, end: int) -> Ints | slice:
        sources = self._sources
        own = sources.sender[sources.offsets[first] : sources.offsets[end]]
        return slice(first, end) if name in _BY_CORE else own

    def _send(self, run: tuple[int, int]) -> tuple[int, list[Any], dict[str, Any]]:
        """Replay one run. Threads share the rows; a copy on a Dask worker sends its own back."""
        rows = self._rows or self._new_rows()
        sums = [np.zeros(shape, self._sources.spikes.dtype) for shape in self._sums]
        send = (
            table_walk.replay_cores
            if isinstance(self._fabric, table_walk.Routers)
            else replay_cores
        )
        outcome = send(self._fabric, self._sources, table_walk.Tally(*rows.values(), *sums), *run)
        names = [] if self._rows else list(rows)
        return outcome, sums, {name: rows[name][self._places(name, *run)] for name in names}
