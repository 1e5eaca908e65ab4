"""Deal an ensemble's source cores to its synapse cores, so that those have equal work.

Each source population is dealt by itself, since a burst may come from one alone. Its cores are cut
into runs of equal work, and the largest run goes to the synapse core that has least so far.
"""

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.cores.traffic import likely_spikes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Role, Runs, TargetSets
from pynn_neuromap.hardware.support.arrays import Floats, Ints, owners_of
from pynn_neuromap.hardware.support.compiled import compiled, rising_order


def runs_of_equal_work(job: Job, graph: CoreGraph, targets: TargetSets) -> Runs | None:
    """Deal the source cores. `targets` names each ensemble by its first core.

    Return None if an ensemble hears more cores than a router has entries. Merging those
    takes the aligned blocks that sPyNNaker deals.
    """
    cores, size = graph.cores, len(graph.cores)
    sender, (each_us, once_us) = owners_of(np.diff(targets.offsets)), job.platform.spike_us
    weight = likely_spikes(job)[graph.senders.neuron]
    work = weight[sender] * (np.float32(once_us / 2) + np.float32(each_us) * targets.synapses)
    work = csr_array((work, (targets.core, graph.senders.core[sender])), (size, size))
    if (
        np.diff(work.indptr).max() > job.platform.table_entries
        and job.ensembles
        and job.ensembles.targets.max() == 1
    ):
        return None
    helpers = np.flatnonzero(cores.role == Role.SYNAPSES)
    leaders, first, counts = np.unique(
        cores.ensemble[helpers], return_index=True, return_counts=True
    )
    rows = work.indptr.astype(np.int64), work.indices.astype(np.int64), work.data.astype(float)
    return Runs(*_deal(rows, cores.group, leaders.astype(np.int64), helpers[first], counts))


@compiled
def _deal(
    work: tuple[Ints, Ints, Floats], group: Ints, leaders: Ints, first_helper: Ints, counts: Ints
) -> tuple[Ints, Ints]:
    (offsets, source, amount), n_runs = work, 0
    starts, receiver = np.empty((2, len(source) + len(leaders)), np.int64)
    for number, leader in enumerate(leaders):
        first_run, loads = n_runs, np.zeros(counts[number])
        start, last = offsets[leader], offsets[leader + 1]
        starts[n_runs], receiver[n_runs] = 0, first_helper[number]
        while start < last:
            end = start + 1
            while end < last and group[source[end]] == group[source[start]]:
                end += 1
            bounds = _cut_evenly(amount[start:end], len(loads))
            debts = np.zeros(len(bounds) - 1)  # minus each run's work, so the largest sorts first
            for run in range(len(debts)):
                debts[run] = -amount[start + bounds[run] : start + bounds[run + 1]].sum()
            idlest = rising_order(loads)
            for place, run in enumerate(rising_order(debts)):
                loads[idlest[place]] -= debts[run]
                starts[n_runs + run] = leader * len(group) + source[start + bounds[run]]
                receiver[n_runs + run] = first_helper[number] + idlest[place]
            n_runs, start = n_runs + len(debts), end
        starts[first_run], n_runs = leader * len(group), max(n_runs, first_run + 1)
    return starts[:n_runs].copy(), receiver[:n_runs].copy()


@compiled
def _cut_evenly(amount: Floats, most: int) -> Ints:
    """Return the bounds of `most` runs with about equal sums, or of fewer single items."""
    bounds = np.arange(min(most, len(amount)) + 1)
    left, place = amount.sum(), 0
    for run in range(len(bounds) - 1):
        runs_left, taken = len(bounds) - 1 - run, 0.0
        while len(amount) - place >= runs_left and (
            place == bounds[run] or runs_left == 1 or taken + amount[place] / 2 <= left / runs_left
        ):
            taken, place = taken + amount[place], place + 1
        bounds[run + 1], left = place, left - taken
    return bounds
