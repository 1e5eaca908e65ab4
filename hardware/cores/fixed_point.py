"""The step of a 16-bit weight on SpiNNaker, by sPyNNaker 7.4.1's rule (population_vertex.py).

One scale serves all synapses of a receptor of a population, and leaves room for the most input
that a tick is likely to sum. sPyNNaker takes its moments from connectors, and we from the synapses,
so a step may differ by a factor of two.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.arrays import Ints, groups_of

_USUAL_RATE_HZ, _SIGMAS = 30.0, 5.0  # spynnaker.cfg
_CONDUCTANCE_SCALE = 1024.0  # input_type_conductance.py
_SLOW_PER_TICK, _RARELY = 0.01, 1e-3  # spike_source_poisson_vertex.py
_FRACTION_BITS = 15


class _Input(NamedTuple):
    """One projection onto one population."""

    synapses: int  # the most onto a neuron
    mean: float
    square: float
    most: float
    rate_hz: float
    spikes_per_tick: float
    has_one_delay: bool


def weight_steps(workload: Workload, receptors: list[str | None]) -> list[dict[int, float]]:
    """Return the step of each projection's weights, by target population.

    A projection whose receptor is None has no step.
    """
    network, inputs = workload.network, defaultdict(list)
    assert network.projection is not None
    steps: list[dict[int, float]] = [{} for _ in receptors]
    users = defaultdict(list)
    target = network.population_of[network.post]
    for rows in groups_of(network.projection.astype(np.int64) * len(network.sizes) + target):
        projection, population = int(network.projection[rows[0]]), int(target[rows[0]])
        if projection < len(receptors) and receptors[projection]:
            inputs[population, receptors[projection]].append(_describe_input(workload, rows))
            users[population, receptors[projection]].append(projection)
    for (population, receptor), own in inputs.items():
        scale = _CONDUCTANCE_SCALE if "cond" in network.populations[population].model else 1.0
        summed = _most_summed(own, network.timestep_ms) * scale
        shift = max(math.floor(math.log2(summed)) + 1, 0) if summed else 0
        for projection in users[population, receptor]:
            steps[projection][population] = 2.0 ** (shift - _FRACTION_BITS) / scale
    return steps


def _describe_input(workload: Workload, rows: Ints) -> _Input:
    network, activity = workload.network, workload.activity
    assert network.weight is not None and network.delay_ms is not None
    weights = abs(network.weight[rows].astype(float))
    source = network.population_of[network.pre[rows[0]]]
    rate_hz = _USUAL_RATE_HZ
    per_tick = max(1.0, rate_hz * network.timestep_ms / 1000)
    spikes = activity.counts[slice(*network.first_neuron[source : source + 2])].mean()
    if network.populations[source].is_poisson and spikes:
        from scipy.stats import poisson

        rate_hz = spikes * 1000 / activity.duration_ms
        mean = rate_hz * network.timestep_ms / 1000
        per_tick = 1.0 if mean < _SLOW_PER_TICK else poisson.ppf(1 - _RARELY, mean) + 1
    most = int(np.bincount(network.post[rows]).max())
    moments = float(weights.mean()), float((weights**2).mean()), float(weights.max())
    return _Input(most, *moments, rate_hz, per_tick, not np.ptp(network.delay_ms[rows]))


def _most_summed(inputs: list[_Input], timestep_ms: float) -> float:
    """Return the most input that a tick is likely to sum.

    With one delay all synapses may fire into one tick; with several, their sum is Poisson's.
    """
    synapses, mean, square, most, rate_hz, per_tick, has_one_delay = np.array(inputs).T
    bound = (per_tick * most * synapses).sum()
    if not has_one_delay.all():
        spikes = (synapses * rate_hz).sum() * timestep_ms / 1000
        mean, square = (np.average(each, weights=synapses) for each in (mean, square))
        bound = min(bound, spikes * mean + _SIGMAS * math.sqrt(spikes * square))
    return float(max(bound, most.max()))
