"""Keys with sPyNNaker's fields: population, core, neuron, colour (from high bits to low).

The first field has one width for all. The neuron field is as wide as the population's fullest
core needs (PACMAN 7.4.1, zoned_routing_info_allocator.py).
"""

from dataclasses import replace

import numpy as np

from pynn_neuromap.hardware.cores.order import keep_order
from pynn_neuromap.hardware.cores.traffic import GroupEdge
from pynn_neuromap.hardware.model.errors import DoesNotFitError
from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import FULL_MASK, KEY_BITS, NO_KEY, CoreGraph, Keys, Role
from pynn_neuromap.hardware.support.arrays import Ints, bits_for

KEY, MASK, ROUTE = range(3)  # the columns of a table while it is built
SIZE = MASK  # an aligned block's number of keys stands there until it becomes a mask


def pad_cores(job: Job, graph: CoreGraph, keeps_order: bool) -> CoreGraph:
    """Number the delay stages as sPyNNaker will once it has filled every core to the limit.

    It needs equal slices, but for the last by key, and a stage's keys follow from a slice's size.
    """
    cores, senders, limits = graph.cores, graph.senders, job.neurons_per_core
    is_even = (np.diff(cores.group, append=-1) != 0) | (cores.neurons == limits[cores.population])
    is_even |= cores.role == Role.SYNAPSES  # they have no keys
    is_shared = job.ensembles and job.ensembles.targets.max() > 1  # which sPyNNaker cannot build
    if is_shared or not graph.delays.stages.any() or (keeps_order and is_even.all()):
        return graph
    delays = replace(graph.delays, padded_to=limits * ~keep_order(job.network))
    stage, index = np.divmod(senders.index, graph.slots[senders.core])
    index = (index + stage * delays.slots(cores)[senders.core]).astype(np.int32)
    return replace(graph, delays=delays, senders=replace(senders, index=index))


def allocate_keys(
    graph: CoreGraph, edges: list[GroupEdge], colour_bits: int, chip: Ints | None = None
) -> Keys:
    """Give each sending core a block of keys.

    If `chip` is given, cores are numbered chip by chip, so that their entries can merge.
    """
    cores, senders = graph.cores, graph.senders
    zones = [cores.groups[source] for source in dict.fromkeys(edge.source for edge in edges)]
    stages = np.where(cores.role == Role.DELAY, graph.delays.stages[cores.population], 1)
    senders_on = graph.slots * stages
    low_bits = [bits_for(int(senders_on[zone].max())) + colour_bits for zone in zones]
    core_bits = [bits_for(zone.stop - zone.start) for zone in zones]
    zone_bits = max(map(sum, zip(low_bits, core_bits, strict=True)), default=0)
    if (needed := bits_for(len(zones)) + zone_bits) > KEY_BITS:
        raise DoesNotFitError(
            f"The keys need {needed} bits ({bits_for(len(zones))} for {len(zones):,} sending "
            f"populations and {zone_bits} within the largest), and a key has {KEY_BITS}. Merge "
            "small populations, split the largest, or lower --set colour_bits."
        )
    of_core, mask_of_core = np.full((2, len(cores)), NO_KEY, np.int64)
    for number, (zone, bits) in enumerate(zip(zones, low_bits, strict=True)):
        field = np.arange(zone.stop - zone.start)
        if chip is not None:
            field = np.argsort(np.argsort(chip[cores.home[zone]], kind="stable"))
        of_core[zone] = (number << zone_bits) + (field << bits)
        mask_of_core[zone] = FULL_MASK >> bits << bits
    base = of_core[senders.core]
    offset = senders.index.astype(np.int64) << colour_bits
    return Keys(np.where(base == NO_KEY, NO_KEY, base + offset), of_core, mask_of_core)
