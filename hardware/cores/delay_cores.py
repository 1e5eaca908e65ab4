"""Delay cores, by sPyNNaker 7.4.1's rules (population_vertex.py, delay_support_adder.py).

A core keeps coming input in a ring buffer whose address bits are shared between neuron, synapse
type and tick. A longer delay goes through a delay core beside the source, which sends every
spike again after each of its stages.
"""

from collections.abc import Iterator

import numpy as np

from pynn_neuromap.hardware.cores.bounds import longest_delays_ms
from pynn_neuromap.hardware.cores.pathways import MOST_TICKS, pathways_of, ticks_of
from pynn_neuromap.hardware.model.errors import DoesNotFitError
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import DelayPlan
from pynn_neuromap.hardware.model.workload import Network
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints, bits_for
from pynn_neuromap.hardware.support.compiled import compiled
from pynn_neuromap.hardware.support.host_memory import in_pieces

_ROUNDING = 1e-9  # of a tick


def plan_delays(job: Job) -> DelayPlan:
    """Decide which populations need delay cores, and with how many stages."""
    network, platform = job.network, job.platform
    if not platform.ring_buffer_bits:
        return without_delay_cores(network)
    direct = np.array(
        [
            ring_ticks(platform.ring_buffer_bits, limit, population.receptors)
            for population, limit in zip(network.populations, job.neurons_per_ring, strict=True)
        ],
        np.int64,
    )
    pathways, ticks = pathways_of(network), provided_ticks(job)
    late = np.flatnonzero(ticks > direct[pathways.target])
    source, target = pathways.source[late], pathways.target[late]
    for number in np.unique(target):
        if not network.populations[number].constraints.allow_delay_cores:
            raise DoesNotFitError(
                f"{network.populations[number].name!r} has delays over the {direct[number]} "
                "ticks that its cores hold, and the script forbids it delay cores. Allow them, "
                "shorten the delays, or lower --neurons-per-core."
            )
    # Targets may ask for unlike stages. sPyNNaker refuses that, and the shortest is modelled.
    stage_ticks, stages = np.zeros((2, len(direct)), np.int64)
    stage_ticks[source] = direct.max()
    np.minimum.at(stage_ticks, source, direct[target])
    needed = (ticks[late] - 1) // stage_ticks[source]
    if job.is_stock:  # it divides times, so 96 ticks of 0.1 ms are a little over three times 32
        stage_ms = stage_ticks[source] * network.timestep_ms
        needed = np.maximum(needed, np.ceil(longest_delays_ms(network)[late] / stage_ms) - 1)
    np.maximum.at(stages, source, needed.astype(np.int64))
    if stages.max() > platform.max_delay_stages:
        worst = source[needed.argmax()]
        tightest = target[(source == worst) & (direct[target] == stage_ticks[worst])][0]
        raise _too_long_error(
            job, int(worst), int(tightest), int(ticks[late[needed.argmax()]]), direct
        )
    return DelayPlan(direct, stage_ticks, stages)


def provided_ticks(job: Job) -> Ints:
    """Return each pathway's longest delay; for sPyNNaker's own mapping, the longest probable."""
    drawn = pathways_of(job.network).most_ticks
    if not job.is_stock:
        return drawn
    probable = longest_delays_ms(job.network) / job.network.timestep_ms - _ROUNDING
    return np.maximum(drawn, np.ceil(probable.clip(max=MOST_TICKS)).astype(np.int64))


def uses_delay_cores(job: Job, direct_ticks: Ints) -> Bools:
    """Say for each pathway whether any between its two populations needs delay cores."""
    pathways = pathways_of(job.network)
    return pathways.most_of_edge(provided_ticks(job)) > direct_ticks[pathways.target]


def without_delay_cores(network: Network) -> DelayPlan:
    """Return the plan of a platform whose cores hold any delay themselves."""
    none = np.zeros(len(network.populations), np.int64)
    return DelayPlan(none + int(MOST_TICKS), none, none)


def longest_stages(network: Network, plan: DelayPlan) -> Ints:
    """Return the stages that each population would need, at the plan's length of a stage."""
    pathways, longest = pathways_of(network), np.zeros_like(plan.stages)
    is_late = pathways.most_ticks > plan.direct_ticks[pathways.target]
    np.maximum.at(longest, pathways.source[is_late], pathways.most_ticks[is_late] - 1)
    return longest // np.maximum(plan.stage_ticks, 1)


def staged_synapses(network: Network, plan: DelayPlan) -> Iterator[tuple[Ints, Ints, Ints | None]]:
    """Yield pieces of `pre`, `post` and each synapse's delay stage; None if no synapse has one."""
    delays = network.delay_ms if plan.stages.any() else None
    for pre, post, delay_ms in in_pieces(network.pre, network.post, delays):
        yield pre, post, None if delay_ms is None else stages_of(network, plan, pre, post, delay_ms)


def stages_of(network: Network, plan: DelayPlan, pre: Ints, post: Ints, delay_ms: Floats) -> Ints:
    """Return the delay stage of each of some synapses."""
    rules = network.timestep_ms, network.population_of, plan.direct_ticks, plan.stage_ticks
    return _stages(pre, post, delay_ms, *rules)


def ring_ticks(ring_buffer_bits: int, neurons: int, receptors: int) -> int:
    """Return the longest delay, in ticks, that a core of so many neurons holds by itself."""
    # sPyNNaker spends a bit even on a single neuron or synapse type.
    spare_bits = ring_buffer_bits - max(bits_for(neurons), 1) - max(bits_for(receptors), 1)
    return 1 << max(spare_bits, 0)


def _too_long_error(
    job: Job, source: int, target: int, ticks: int, direct: Ints
) -> DoesNotFitError:
    network, most_stages = job.network, job.platform.max_delay_stages
    receiver, most_ticks = network.populations[target], int(direct[target]) * (most_stages + 1)
    remedy = "Shorten the delay or use a longer timestep."
    for bits in reversed(range(bits_for(job.neurons_per_ring[target]))):
        ring = ring_ticks(job.platform.ring_buffer_bits, 1 << bits, receiver.receptors)
        if ring * (most_stages + 1) >= ticks:
            limit = max(
                (1 << bits) * job.neurons_per_core[target] // job.neurons_per_ring[target], 1
            )
            remedy = f"Use --neurons-per-core {limit}, shorter delays or a longer timestep."
            break
    return DoesNotFitError(
        f"A delay from {network.populations[source].name!r} needs {ticks:,} ticks "
        f"({ticks * network.timestep_ms:g} ms), but at {job.neurons_per_ring[target]} neurons a "
        f"core its target {receiver.name!r} allows {most_ticks:,} "
        f"({most_ticks * network.timestep_ms:g} ms): {direct[target]} on the core and as many in "
        f"each of {most_stages} delay stages. {remedy}"
    )


@compiled
def _stages(
    pre: Ints,
    post: Ints,
    delay_ms: Floats,
    timestep_ms: float,
    population: Ints,
    direct: Ints,
    stage_ticks: Ints,
) -> Ints:
    stage = np.zeros(len(pre), np.int8)
    for synapse in range(len(pre)):
        ticks = ticks_of(delay_ms[synapse], timestep_ms)
        if ticks > direct[population[post[synapse]]]:
            stage[synapse] = (ticks - 1) // stage_ticks[population[pre[synapse]]]
    return stage
