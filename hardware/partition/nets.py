"""A network's synapses as the pins of a hypergraph: a net for each sender and each delay stage."""

from collections.abc import Callable, Iterator

import numpy as np

from pynn_neuromap.hardware.cores.delay_cores import plan_delays, staged_synapses
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.traffic import likely_spikes
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints

_MANY_SYNAPSES, _ENOUGH_INPUTS = 40_000_000, 300  # the latter of one neuron


def net_weights(job: Job) -> Floats:
    """Return each net's weight. A stage's net is: stage * neurons + sender."""
    return np.tile(likely_spikes(job), int(plan_delays(job).stages.max()) + 1)


def input_pins(job: Job) -> Iterator[tuple[Ints, Ints]]:
    """Yield pieces of the pins, as target neurons and nets."""
    size, is_kept = job.network.n_neurons, _sampler(job)
    for pre, post, stage in staged_synapses(job.network, plan_delays(job)):
        rows = is_kept(pre, post)
        yield post[rows], (pre if stage is None else pre + stage * np.int32(size))[rows]
    if job.platform.mix_populations:  # a target on the sender's own node costs no hop
        yield np.arange(size, dtype=np.int32), np.arange(size, dtype=np.int32)


def _sampler(job: Job) -> Callable[[Ints, Ints], Bools | slice]:
    """Return a filter of synapses. In a large, dense network, a sample of the senders is enough."""
    network, owner = job.network, job.network.population_of
    if len(network.pre) > _MANY_SYNAPSES * job.effort:
        pathways = pathways_of(network)
        mean = pathways.sum_into(pathways.synapses) / network.sizes.clip(min=1)
        share = (_ENOUGH_INPUTS * job.effort**0.5 / mean.clip(min=1))[owner].astype(np.float32)
        if share.min() < 1:
            luck = job.rng("sample").random(len(owner), np.float32)
            return lambda pre, post: luck[pre] < share[post]
    return lambda pre, post: slice(None)
