"""The mapping that sPyNNaker made on the emulated board, in the form of any other given mapping."""

import numpy as np

from pynn_neuromap.hardware.given.description import GivenCores, GivenMapping
from pynn_neuromap.hardware.mappers import STAGES, STOCK
from pynn_neuromap.hardware.mapping import DelayPlan
from pynn_neuromap.hardware.workload import Network, StockMapping


def given_from_stock(network: Network, stock: StockMapping) -> GivenMapping:
    x, y, processor, role, home, key, mask, via_sdram = stock.cores.T
    direct_ticks, stage_ticks, stages, limits = np.ascontiguousarray(stock.populations.T)
    core, index, neuron_key = stock.neurons.T
    return GivenMapping(
        "sPyNNaker's run on the emulator",
        tuple((each.name, each.size) for each in network.populations),
        core,
        index,
        neuron_key,
        GivenCores(x, y, 0 * x, processor, role.astype(np.int8), home, key, mask, via_sdram > 0),
        stock.entries,
        {"name": STOCK, **dict.fromkeys(STAGES, "given"), "seed": 0},
        settings=stock.machine,
        delays=DelayPlan(direct_ticks, stage_ticks, stages),
        limits=limits,
    )
