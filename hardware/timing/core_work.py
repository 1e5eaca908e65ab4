"""Each core's time in its ticks, and the input and updates that it loses for want of time.

The cores are simulated twice. With ticks that never end, each shows the work that a tick asks of
it, and what a burst costs however slow the clock. Only if some tick is too short for that are they
simulated again with the real one.
"""

from typing import Literal, NamedTuple

import numpy as np

from pynn_neuromap.hardware.audit.result import ALL, UNEXPECTED, Audit
from pynn_neuromap.hardware.cores.memory import Memory
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Mapping, Role, TargetSets
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints, offsets_of, runs_of, sum_by
from pynn_neuromap.hardware.timing import core_simulation as simulation
from pynn_neuromap.hardware.timing.core_costs import Kind, costs_of, fixed_us
from pynn_neuromap.hardware.timing.core_inputs import inputs_of, may_be_mute, with_skipping
from pynn_neuromap.hardware.timing.core_sample import Sample, packets_by_core, sample_ticks
from pynn_neuromap.hardware.timing.core_simulation import Fabric, Outcome, Sent
from pynn_neuromap.hardware.timing.event_queue import new_event_queue
from pynn_neuromap.hardware.timing.input_time import (
    have_dear_input,
    input_us_over_time,
    mean_input_us,
)
from pynn_neuromap.hardware.timing.load import INLETS, Load
from pynn_neuromap.hardware.timing.packet_paths import PacketPaths
from pynn_neuromap.hardware.timing.resources import NS_PER_US, Resources, tick_ns
from pynn_neuromap.hardware.timing.spikes import Spikes, n_ticks

_ENDLESS_US = 1e9  # a tick that no core's work fills
_ROUNDING_US = 1e-6
_NOTHING = 0.5  # an expected count below this is none
_LOSSES = "lost", "cut_off", "skipped", "dropped"
_MOST_BINS = 4096  # in which harm is counted over time
_MOST_TRACED_BINS, _MOST_TRACED_CELLS = 250, 500_000  # a cell is one core in one bin
_SAME_BURST_TICKS = 16  # harm that comes again within so many
_SUSTAINED = 0.25  # of the run; bursts that fill more are no bursts


class Harm(NamedTuple):
    """When cores lose input or updates."""

    pattern: Literal["burst", "bursts", "sustained"]
    first_tick: int


class PacketTime(NamedTuple):
    """The part of each core's time that packets take, in us. The rest goes to its neurons."""

    wanted: Floats
    unexpected: Floats


class CoreTrace(NamedTuple):
    """Each core's busiest tick in each bin of time, from the start of the run."""

    ticks_a_bin: int
    n_ticks: int  # fewer than the run's, if the cores are simulated in a sample of them
    us: Floats  # this and the next two are by [bin, core]
    packets: PacketTime
    loses: Bools  # input or an update, in any tick of the bin


class CoreWork(NamedTuple):
    """How long each core works, and what it loses. The counts are expected numbers."""

    peak_us: Floats  # this and the next thirteen are by core: the most work that a tick asks of it
    peak_tick: Ints
    latest_us: Floats  # when in a tick it is done at the latest, since it waits for packets too
    mean_us: Floats
    packet_us: Floats  # of a wanted packet, on average; 0 where loads are means
    fixed_us: Floats  # in a mean tick, with no packet and no spike
    overruns: Ints  # ticks that ask more than they have
    late: Floats  # packets that wait for the next tick
    lost: Floats  # packets; one with a count stands for that many
    lost_in_bursts: Floats  # packets that would be lost at any clock
    most_waiting: Ints  # packets; a buffer that holds so many loses none in a burst
    cut_off: Floats  # packets whose row a synapse core was fetching when its tick ended
    skipped: Floats  # synapses
    dropped: Floats  # updates
    mute: float  # skipped synapses whose packets came in time; see `with_skipping`
    keeps_up: bool  # at the platform's pace, it loses nothing that a slower clock would save
    real_time: bool  # the same at the model's own pace
    harm: Harm | None
    most_us: Floats  # [tick with spikes]: of the busiest core
    lost_spikes: Floats  # [pair of a sender and its target]
    mean_packets: PacketTime  # of `mean_us`
    peak_packets: PacketTime  # of `peak_us`
    trace: CoreTrace | None = None  # none where loads are means
    share_simulated: float = 1.0  # of the run's ticks


def work_over_time(
    job: Job,
    mapping: Mapping,
    memory: Memory,
    traffic: tuple[Resources, PacketPaths, Spikes, Load],
    targets: TargetSets,
) -> CoreWork:
    """Follow every core through the ticks, with the packets that it really gets in each."""
    (resources, paths, spikes, load), graph = traffic, mapping.graph
    costs, inputs = costs_of(job, graph), inputs_of(job, graph, memory)
    fixed, run_ticks = fixed_us(costs), n_ticks(job)
    tick_us = tick_ns(job) / NS_PER_US
    real_us = tick_us / job.platform.slowdown
    usual = fixed + costs["neurons"] * mean_input_us(job)[costs["population"], 0]
    is_followed = have_dear_input(job, graph.cores)
    costs["ring"][is_followed] = np.arange(is_followed.sum())
    is_behind = is_followed | (usual > min(tick_us, real_us))
    sample = sample_ticks(spikes, load, run_ticks, int(is_behind.sum()))
    sent = packets_by_core(graph, spikes, sample)
    is_own = sent.sender < job.network.n_neurons
    fired = sent.sender[is_own], sent.tick[is_own], sent.spikes[is_own]
    input_us = input_us_over_time(job, *fired, sample.length)
    most_input_us = input_us.max(axis=1)[costs["population"]] * ~is_followed
    quiet = fixed + costs["start"] + costs["neurons"] * most_input_us
    if may_be_mute(job):
        inputs = with_skipping(job, graph, memory, inputs)
    pairs = targets.offsets, targets.core, targets.synapses
    fabric = Fabric(
        paths,
        resources.core,
        *pairs,
        costs,
        inputs,
        input_us,
        is_followed | (quiet - costs["start"] > min(tick_us, real_us)),
        tick_us + _ROUNDING_US,
    )

    unhurried = _simulate(sent, fabric, _ENDLESS_US, sample.length)
    asked = unhurried.tallies
    needed_us = max(asked["latest_us"].max(), fixed.max())
    usual = np.where(is_followed, fixed + asked["adding_us"] / run_ticks, usual)
    mean_us = usual + asked["busy_us"] / run_ticks
    if needed_us > min(tick_us, real_us) and not may_be_mute(job):
        fabric = fabric._replace(inputs=with_skipping(job, graph, memory, inputs))

    def at_pace(pace_us: float) -> tuple[Outcome, bool]:
        if needed_us <= pace_us + _ROUNDING_US:
            return unhurried, True
        outcome = _simulate(sent, fabric, pace_us, sample.length)
        more = (outcome.tallies[name].sum() - asked[name].sum() for name in _LOSSES)
        return outcome, bool(mean_us.max() <= pace_us + _ROUNDING_US and max(more) < _NOTHING)

    outcome, keeps_up = at_pace(tick_us)
    is_implied = real_us == tick_us or keeps_up == (real_us > tick_us)
    real_time = keeps_up if is_implied else bool(mean_us.max() <= real_us and at_pace(real_us)[1])
    own, is_by_packets = outcome.tallies, asked["peak_us"] >= quiet
    return CoreWork(
        np.maximum(asked["peak_us"], quiet),
        np.where(asked["peak_tick"] < 0, -1, _tick_of_run(spikes, sample, asked["peak_tick"])),
        np.maximum(asked["latest_us"], quiet),
        mean_us,
        asked["wanted_us"] / asked["wanted"].clip(min=1),
        usual,
        np.where(fixed > fabric.overrun_us, run_ticks, np.rint(asked["overruns"])).astype(np.int64),
        own["late"],
        own["lost"],
        asked["lost"],
        asked["most_waiting"],
        own["cut_off"],
        own["skipped"],
        own["dropped"],
        float(asked["skipped"].sum()),
        keeps_up,
        real_time,
        _harm(outcome, spikes, sample),
        _most_us(load, sample, unhurried.most_us).clip(min=fixed.max()),
        outcome.lost_spikes,
        PacketTime(asked["on_wanted"] / run_ticks, asked["on_unexpected"] / run_ticks),
        PacketTime(*(asked[f"peak_on_{kind}"] * is_by_packets for kind in PacketTime._fields)),
        _trace(unhurried, outcome, fabric, sample, ~is_followed),
        min(sample.length / run_ticks, 1.0),
    )


def mean_work(job: Job, mapping: Mapping, audit: Audit) -> CoreWork:
    """Return the cores' work if every tick brought each core its mean number of packets.

    That shows no burst and no skipped synapse.
    """
    cores, placement, ticks = mapping.graph.cores, mapping.placement, n_ticks(job)
    costs, size, tick_us = costs_of(job, mapping.graph), len(cores), tick_ns(job) / NS_PER_US
    received = audit.core_packets[placement.chip, placement.processor] / ticks
    packets, pathways = received[:, ALL], pathways_of(job.network)
    is_plastic = pathways.most_into(pathways.is_plastic)[cores.population] & (
        cores.role != Role.DELAY
    )
    unwanted = received[:, UNEXPECTED] * ~is_plastic
    events, shared = (
        sum_by(cores.ensemble, each, size)[cores.ensemble]
        for each in (audit.events / ticks, packets)
    )
    events = events * packets / np.maximum(shared, 1e-300)
    rows_us = packets * (costs["receive"] + costs["plastic_row"])
    rows_us += events * np.where(is_plastic, costs["plastic_synapse"], costs["synapse"])
    in_runs, alone = (
        rows_us + (packets - unwanted) * costs[name] + unwanted * costs[f"unwanted_{name}"]
        for name in ("later", "first")
    )
    # A packet finds the core idle as often as the core is idle.
    packets_us = np.maximum(alone / (1 + (alone - in_runs) / tick_us), in_runs)
    fired = sum_by(mapping.graph.partition.core, job.workload.activity.counts / ticks, size)[
        cores.home
    ]
    repeats = np.where(cores.role == Role.DELAY, mapping.graph.delays.stages[cores.population], 1)
    costs["ahead"] += costs["neurons"] * mean_input_us(job)[cores.population, 0]
    update_us = costs["update"] + fired * repeats * (costs["send"] + costs["spike"])
    window_us = (tick_us - costs["ahead"] - costs["closing"]).clip(min=0)
    excess = (1 - window_us / np.maximum(packets_us, _ROUNDING_US)).clip(min=0)
    lost = (packets * ticks * excess - costs["buffer"]).clip(min=0)
    undone = (1 - (window_us - packets_us) / np.maximum(update_us, _ROUNDING_US)).clip(0, 1)
    dropped = (ticks * undone - costs["most_due"]).clip(min=0) * (costs["kind"] != Kind.SYNAPSES)
    busy_us = costs["ahead"] + costs["closing"] + update_us + packets_us
    unexpected = received[:, UNEXPECTED]
    unexpected_us = unexpected * (costs["receive"] + costs["plastic_row"])
    unexpected_us += (unexpected - unwanted) * costs["later"] + unwanted * costs["unwanted_later"]
    unexpected_us *= packets_us / np.maximum(in_runs, _ROUNDING_US)
    by_kind = PacketTime(packets_us - unexpected_us, unexpected_us)
    overruns, none = (busy_us > tick_us + _ROUNDING_US) * ticks, np.zeros(size)
    return CoreWork(
        busy_us,
        np.full(size, -1),
        busy_us,
        busy_us,
        none,
        fixed_us(costs),
        overruns,
        none,
        lost,
        none,
        np.zeros(size, np.int64),
        none,
        none,
        dropped,
        0.0,
        not overruns.any(),
        bool(busy_us.max() <= tick_us / job.platform.slowdown + _ROUNDING_US),
        Harm("sustained", 0) if max(lost.sum(), dropped.sum()) >= _NOTHING else None,
        none[:0],
        none[:0],
        by_kind,
        by_kind,
    )


def _simulate(sent: Sent, fabric: Fabric, tick_us: float, length: int) -> Outcome:
    costs, size = fabric.costs, len(fabric.costs)
    states, tallies = np.zeros(size, simulation.STATE), np.zeros(size, simulation.TALLY)
    states["tick"] = states["wanted_by"] = tallies["peak_tick"] = -1
    states["next_spike"] = sent.offsets[:-1]
    tallies["peak_us"] = fixed_us(costs)
    is_receiver = np.isin(np.arange(size), fabric.core_at) & (costs["buffer"] > 0)
    states["room"] = np.minimum(costs["buffer"], len(sent.tick)) * is_receiver
    states["first_item"] = offsets_of(states["room"])[:-1]
    traced = sent.weighted[1]
    ticks_a_bin = -(-traced // min(max(_MOST_TRACED_CELLS // size, 1), _MOST_TRACED_BINS))
    n_rings = int(costs["ring"].max()) + 1
    outcome = Outcome(
        states,
        np.zeros(states["room"].sum(), simulation.ITEM),
        np.argsort(~fabric.is_watched, kind="stable"),
        np.zeros(len(fabric.target) * bool(fabric.inputs.is_plastic.any()), np.float32),
        np.zeros((n_rings, 2, int(fabric.inputs.most_ticks.max()) + 3 if n_rings else 1)),
        tallies,
        np.zeros(len(fabric.target)),
        np.zeros(len(sent.ticks)),
        np.zeros(min(length, _MOST_BINS)),
        np.zeros((-(-traced // ticks_a_bin), size), simulation.TRACE),
        ticks_a_bin,
    )
    events = new_event_queue(size)
    simulation.simulate(
        sent,
        fabric,
        outcome,
        events,
        min(tick_us, _ENDLESS_US),
        length,
        int(fabric.is_watched.sum()),
    )
    return outcome


def _trace(
    unhurried: Outcome, paced: Outcome, fabric: Fabric, sample: Sample, adds_mean_input: Bools
) -> CoreTrace:
    """A core is not simulated in a tick with no packet and no spike, so fill those in."""
    cells, costs, input_us = unhurried.trace, fabric.costs, fabric.input_us[:, : sample.start]
    firsts = np.arange(0, input_us.shape[1], unhurried.ticks_a_bin)
    most_input_us = np.maximum.reduceat(input_us, firsts, axis=1)[costs["population"]].T
    idle_us = np.zeros(cells.shape, np.float32)
    idle_us += fixed_us(costs) + costs["neurons"] * adds_mean_input * most_input_us
    idle_us[0] = np.maximum(idle_us[0], fixed_us(costs) + costs["start"])
    is_busier = cells["us"] >= idle_us
    return CoreTrace(
        unhurried.ticks_a_bin,
        sample.start,
        np.maximum(cells["us"], idle_us),
        PacketTime(cells["on_wanted"] * is_busier, cells["on_unexpected"] * is_busier),
        paced.trace["loses"] > 0,
    )


def _tick_of_run(spikes: Spikes, sample: Sample, tick: Ints) -> Ints:
    row = (np.searchsorted(sample.ticks, tick, "right") - 1).clip(min=0)
    return np.where(tick < sample.start, tick, np.append(spikes.tick[sample.rows], 0)[row])


def _most_us(load: Load, sample: Sample, simulated: Floats) -> Floats:
    """A tick that was not simulated is like those with as many packets on their busiest core."""
    packets = load.most[:, INLETS]
    if not len(sample.rows):
        return np.zeros(len(packets))
    order = np.argsort(packets[sample.rows], kind="stable")
    most_us = np.interp(packets, packets[sample.rows][order], simulated[order])
    most_us[sample.rows] = simulated
    return most_us


def _harm(outcome: Outcome, spikes: Spikes, sample: Sample) -> Harm | None:
    if max(outcome.tallies[name].sum() for name in _LOSSES) < _NOTHING:
        return None
    bin_ticks = sample.length / len(outcome.harm)
    starts, ends = np.transpose(runs_of(outcome.harm > 0) or [(0, 1)]) * bin_ticks
    gaps = starts[1:] - ends[:-1]
    covered = (ends - starts).sum() + gaps[gaps < _SAME_BURST_TICKS].sum()
    first = int(_tick_of_run(spikes, sample, np.array(int(starts[0]))))
    if covered > max(_SUSTAINED * sample.length, _SAME_BURST_TICKS):
        return Harm("sustained", first)
    stands_for_more = (
        sample.weight > 1 and ((ends > sample.start // 2) & (starts < sample.start)).any()
    )
    return Harm(
        "bursts" if stands_for_more or (gaps >= _SAME_BURST_TICKS).any() else "burst", first
    )
