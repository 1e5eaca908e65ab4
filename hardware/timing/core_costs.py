"""What each kind of work costs each core of a mapping, in us.

The constants are those of `cores/fitted.toml`. Where a platform's setting differs from its fitted
value, the related constants change in proportion.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.cores.cell_models import USUAL_MODEL, USUAL_RULE, cell_model, fitted
from pynn_neuromap.hardware.cores.dtcm import buffer_places
from pynn_neuromap.hardware.cores.pathways import pathways_of
from pynn_neuromap.hardware.cores.sdram import SLOW_POISSON, highest_rate, recorded_on
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Role
from pynn_neuromap.hardware.support.arrays import Floats, Ints, groups_of, power_of_two
from pynn_neuromap.hardware.timing import core_model

_WORD_US, _HANDOVER_US = 0.015, 2.0  # a DMA's word; its start, and the margin that the core keeps
# The emulator hands a busy core its packets in batches, 5 us apart, so they come in fewer runs than
# they were sent. The model follows it; on a board the effect is probably smaller. This value is not
# fitted to a probe: it was chosen on other random networks than those that check the model.
_BUNCHING_US = 2.5
_FASTER_POISSON = 10  # spikes a tick; from here a source draws from a normal distribution
_DELAY_BUFFER = 256  # packets; delay_extension.c
_IN_HAND = 1  # a buffer holds one packet less than its places, and a core has two more in hand
_QUEUED_UPDATES, _PENDING_TICKS = 16, 2  # in the Spin1 API's queue, or in a timer's interrupt


class Kind(IntEnum):
    """How a core spends its tick."""

    PLAIN = 0  # takes packets, and updates its neurons when it has none
    NEURONS = 1  # reads what its synapse cores wrote, and updates its neurons
    SYNAPSES = 2  # takes packets until it must write their sum
    SOURCES = 3
    DELAY = 4


_TIMES = (
    "ahead",  # at the start of a tick, before any packet
    "update",  # in the background, spread evenly over its `slots`
    "input",  # to add a tick's input to one receptor of a neuron; see `input_time.py`
    "lead",  # the part of an update that comes before its first neuron
    "closing",  # at the end of a tick, when it takes no packet
    "start",  # more in the very first tick
    *("send", "spike"),  # for a packet that it sends, and for each spike in that
    "receive",  # to put a packet into its buffer; all other work waits
    # A packet that finds the core idle, the one that follows it at once, and any further.
    *("first", "second", "later", "unwanted_first", "unwanted_second", "unwanted_later"),
    "bunching",  # a packet that comes so soon after the last, during an update, joins its run
    "leaving",  # after a run of packets; one that comes in this time starts a new run
    *("synapse", "further_row", "repeat"),  # a row of another projection; a count in a payload
    *("plastic_row", "plastic_synapse", "pairing"),  # the first is beyond a static row
    *(
        "own_spike",
        "remember",
    ),  # a learning synapse core's lookup, and its note, of its neurons' spike
)
_COUNTS = (
    "kind",
    "slots",
    "buffer",
    "drops_late",
    "most_due",
    "neurons",
    "population",
    "home",
    "receives_for",
    "ring",  # its row of the input that is still to come, or -1 if that is not followed
)
COSTS = np.dtype(
    [*((name, np.float64) for name in _TIMES), *((name, np.int64) for name in _COUNTS)]
)
Costs = NDArray[np.void]


def costs_of(job: Job, graph: CoreGraph) -> Costs:
    """Return a record of `COSTS` for each core."""
    cores = graph.cores
    costs = np.zeros(len(cores), COSTS)
    costs["population"], costs["home"] = cores.population, cores.home
    costs["receives_for"], costs["slots"] = cores.receives_for, graph.slots.clip(min=1)
    costs["most_due"], costs["ring"] = _QUEUED_UPDATES, -1
    places = buffer_places(job)
    n_targets = cores.in_ensemble(cores.role == Role.NEURONS)
    writers = cores.in_ensemble(cores.role == Role.SYNAPSES)
    writers = writers + cores.in_ensemble(cores.via_sdram) // n_targets.clip(min=1)
    most = np.zeros(len(cores))
    np.maximum.at(most, cores.ensemble, cores.neurons)
    for members in groups_of(cores.group):
        own, role = costs[members[0] : members[-1] + 1], cores.role[members[0]]
        number, neurons = int(cores.population[members[0]]), cores.neurons[members]
        own["buffer"] = places[number] + _IN_HAND
        own["drops_late"] = _drops_late(job, number)
        if role == Role.SOURCES:
            _cost_sources(job, own, number, neurons, bool(cores.via_sdram[members[0]]))
        elif role == Role.DELAY:
            _cost_delays(job, own, neurons, int(graph.delays.stages[number]))
        elif role == Role.SYNAPSES:
            shape = writers[members], n_targets[members], most[cores.ensemble[members]]
            _cost_synapses(job, own, number, shape, shape[2].max())
        else:
            _cost_neurons(
                job, own, number, (writers[members], n_targets[members], neurons), neurons.max()
            )
    return costs


def costs_by_size(job: Job, number: int, role: Role, neurons: Ints, partners: Ints | int) -> Costs:
    """Return a record for each size that a population's cores of one role might have.

    `partners` are the cores that write to a neuron core, or a delay core's stages. For sources,
    it says whether they pass through SDRAM.
    """
    costs = np.zeros(len(neurons), COSTS)
    shape = np.broadcast_to(partners, len(neurons)), np.ones_like(neurons), neurons
    if role == Role.SOURCES:
        _cost_sources(job, costs, number, neurons, bool(partners))
    elif role == Role.DELAY:
        _cost_delays(job, costs, neurons, int(partners))
    else:
        (_cost_neurons if role == Role.NEURONS else _cost_synapses)(
            job, costs, number, shape, neurons
        )
    return costs


def fixed_us(costs: Costs) -> Floats:
    """Return what a tick costs each core before any packet or spike."""
    return costs["ahead"] + costs["update"] + costs["closing"]


def _cost_neurons(
    job: Job, own: Any, number: int, shape: tuple[Ints, Ints, Ints], fullest: Any
) -> None:
    population, (writers, _, neurons) = job.network.populations[number], shape
    model, extra = cell_model(population.model), fitted()["neuron_us"]
    is_plain = not writers.any()
    line = model.update_us if is_plain else model.split_update_us or model.update_us
    each, once = _scaled(line, job.platform.neuron_update_us, cell_model(USUAL_MODEL).update_us)
    has_currents = bool(population.declared and population.declared.current_sources)
    recorded = recorded_on(population, int(np.max(fullest)))
    values = sum(np.minimum(count, neurons) for name, count, _ in recorded if name != "spikes")
    # A tick begins with a look at the input of every slot, whether or not a neuron is there.
    words, own_words = _block_words(job, number, fullest), neurons * population.receptors / 2
    slot_us = min(extra["slot"], each / 2) if each else 0
    own["ahead"] = once + slot_us * words
    own["update"] = (each + extra["current"] * has_currents) * neurons - slot_us * own_words
    own["update"] += extra["record"] * values
    own["send"], own["input"], own["neurons"] = extra["fire"], model.input_us, neurons
    if is_plain:
        own["kind"] = Kind.PLAIN
        _cost_packets(job, own, number, "plain")
        own["send"] += own["remember"]
        own["own_spike"] = own["remember"] = 0
        return
    own["kind"], own["most_due"] = Kind.NEURONS, _PENDING_TICKS
    each_read, once_read = fitted()["synapse_core"]["read_us"]
    # The fitted line includes one writer.
    reading = writers * (once_read + each_read * words) - once_read - each_read * own_words
    as_peres = core_model.read_us(job.platform, *shape) - once_read - each_read * neurons
    # Nothing interrupts this core, so its whole tick may run late.
    reading = np.where(_follows_peres(job, shape), as_peres, reading)
    own["update"] += own["ahead"] + reading
    own["lead"] = own["ahead"] + reading + once_read + each_read * own_words
    own["ahead"] = 0


def _cost_synapses(
    job: Job, own: Any, number: int, shape: tuple[Ints, Ints, Any], fullest: Any
) -> None:
    (each, once), constants = fitted()["synapse_core"]["tick_us"], fitted()["synapse_core"]
    words = _block_words(job, number, fullest)
    own["kind"] = Kind.SYNAPSES
    own["closing"] = _HANDOVER_US + _WORD_US * words
    own["ahead"] = once + each * words - own["closing"]
    own["start"] = constants["start_us"][1] + constants["start_us"][0] * words
    is_plastic = pathways_of(job.network).rules[number] is not None
    _, as_peres = core_model.fixed_us(job.platform, *shape, is_plastic)
    follows = _follows_peres(job, shape)
    own["closing"] = np.where(follows, as_peres, own["closing"])
    own["ahead"], own["start"] = own["ahead"] * ~follows, own["start"] * ~follows
    _cost_packets(job, own, number, "split")


def _block_words(job: Job, number: int, neurons: Any) -> Any:
    """Return the words of input that a synapse core hands over: half a word for each receptor."""
    return power_of_two(np.maximum(neurons, 2)) * job.network.populations[number].receptors / 2


def _follows_peres(job: Job, shape: tuple[Ints, Ints, Any]) -> Any:
    """sPyNNaker has no shared synapse cores to measure, so those follow Peres and Rhodes."""
    is_set = job.platform.is_set("read_us") or job.platform.is_set("write_us")
    return (shape[1] > 1) | is_set


def _cost_packets(job: Job, own: Any, number: int, kind: str) -> None:
    platform, plain, costs = (
        job.platform,
        fitted()["plain_packet_us"],
        fitted()[f"{kind}_packet_us"],
    )
    settings = platform.first_spike_us, platform.last_spike_us, platform.spike_us
    own["receive"] = costs["receive"] * platform.spike_us[1] / plain["middle"]
    for field, name, setting in zip(
        ("first", "second", "later"), ("first", "last", "middle"), settings, strict=True
    ):
        factor = setting[1] / plain[name]
        own[field] = (costs[name] * factor - own["receive"]).clip(min=0)
        own[f"unwanted_{field}"] = (costs[f"unwanted_{name}"] * factor - own["receive"]).clip(min=0)
    own["leaving"] = (own["unwanted_first"] - own["unwanted_later"]).clip(min=0)
    own["synapse"] = costs["each"] * platform.spike_us[0] / plain["each"]
    own["bunching"] = _BUNCHING_US
    own["further_row"], own["repeat"] = costs["further_row"], costs["repeat"]
    if rule := pathways_of(job.network).rules[number]:
        usual = fitted()["rules"][USUAL_RULE]["row_us"]
        each, once = _scaled(rule.row_us, platform.plastic_spike_us, usual)
        own["plastic_synapse"], own["pairing"] = each, rule.pairing_us
        own["plastic_row"] = (
            once * costs["plastic_row"] / plain["plastic_row"] - own["later"] - own["receive"]
        )
        own["remember"] = rule.fire_us
        own["own_spike"] = costs.get("feedback", 0) - costs["receive"]


def _cost_sources(job: Job, own: Any, number: int, sources: Ints, via_sdram: bool) -> None:
    """A source of an unknown model counts as an array."""
    population, own["kind"] = job.network.populations[number], Kind.SOURCES
    if not population.is_poisson:
        own["update"], own["send"] = fitted()["array_us"]["once"], fitted()["array_us"]["each"]
        return
    costs, highest = fitted()["poisson_us"], highest_rate(job, number)
    rates_hz = population.declared and population.declared.rates_hz
    rates = np.linspace(rates_hz[0] / rates_hz[1] if rates_hz and highest else 1, 1, 64) * highest
    pace = np.searchsorted([SLOW_POISSON, _FASTER_POISSON], rates, "right")
    each = np.take([costs["slow"], costs["fast"], costs["faster"]], pace).mean()
    spike = np.take([costs["slow_spike"], costs["fast_spike"], 0], pace)
    own["update"] = (
        costs["once"] + each * sources + via_sdram * (costs["feeding"] + costs["feed"] * sources)
    )
    own["spike"] = np.average(spike, weights=rates + 1e-300)
    own["spike"] += costs["record"] * bool(population.declared and population.declared.recorded)
    own["send"] = costs["fed" if via_sdram else "packet"]


def _cost_delays(job: Job, own: Any, neurons: Ints, stages: int) -> None:
    costs, own["kind"] = fitted()["delay_us"], Kind.DELAY
    own["buffer"], own["drops_late"] = _DELAY_BUFFER, job.platform.drop_late_spikes
    own["slots"] *= stages
    own["ahead"] = costs["once"] + costs["each"] * neurons
    own["update"], own["send"] = costs["scan"] * neurons * stages, costs["repeat"]
    own["receive"] = fitted()["plain_packet_us"]["receive"]
    for prefix in ("", "unwanted_"):
        own[f"{prefix}first"] = costs["first"] - own["receive"]
        own[f"{prefix}second"] = own[f"{prefix}later"] = costs["middle"] - own["receive"]
    own["bunching"] = _BUNCHING_US
    own["leaving"], own["repeat"] = own["first"] - own["later"], own["later"]


def _drops_late(job: Job, number: int) -> bool:
    wish = job.network.populations[number].constraints.drop_late_spikes
    is_set = job.platform.is_set("drop_late_spikes")
    return job.platform.drop_late_spikes if is_set or wish is None else wish


def _scaled(line: Any, setting: Any, fitted_setting: Any) -> Floats:
    return np.array(line) * np.array(setting) / np.array(fitted_setting)
