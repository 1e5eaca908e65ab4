"""The input to neurons, worked out from the spikes.

That gives `gsyn_exc` and `gsyn_inh`, which few of NEST's models could record, and tells whether the
input would saturate on the machine.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker.imposed.wiring import LARGEST_WEIGHT
from pynn_neuromap.spinnaker.on_nest.cells import Shape
from pynn_neuromap.spinnaker.on_nest.connections import NestSynapses
from pynn_neuromap.spinnaker.on_nest.corrections import AlphaCurrent
from pynn_neuromap.spinnaker.on_nest.kernel import Kernel
from pynn_neuromap.spinnaker.on_nest.pynn_cells import PYNN_NEURONS
from pynn_neuromap.spinnaker.refusals import RefusedError

_SAMPLED_NEURONS, _SAMPLED_STEPS = 16, 20_000
_NOTABLE_LOSS = 0.01  # of a neuron's input


def synaptic_input(kernel: Kernel, vertex: Any, variable: str, index: Ints) -> Floats:
    """Return [step, neuron] for some neurons of a population, in nA, or uS for a conductance."""
    machine, total = kernel.neurons[vertex].machine, np.zeros((kernel.n_steps, len(index)))
    if machine.kind in PYNN_NEURONS and "alpha" in machine.kind:
        raise RefusedError(f"sPyNNaker has no {machine.kind}, and cannot record its {variable}.")
    for (target, number), parts in _by_receptor(kernel).items():
        if target is vertex and machine.receptors[number].startswith(
            variable.removeprefix("gsyn_")
        ):
            arrivals = _arrivals(kernel, parts, index, kernel.n_steps)
            total += _shaped(arrivals, machine.shapes[number], index)
    return total


def saturated_populations(kernel: Kernel) -> Iterator[Any]:
    """Yield the vertex of each that would lose input. The neurons with the most weight tell."""
    for (vertex, number), parts in _by_receptor(kernel).items():
        most = LARGEST_WEIGHT / kernel.weight_scales[vertex][number]
        columns = ((each.synapses["target"], each.synapses["weight"]) for each in parts)
        summed = sum(np.bincount(*each, vertex.n_atoms) for each in columns)
        index = np.argsort(summed)[-_SAMPLED_NEURONS:]
        arrivals = _arrivals(kernel, parts, index, min(kernel.n_steps, _SAMPLED_STEPS))
        if ((arrivals - most).clip(min=0).sum(axis=0) > _NOTABLE_LOSS * arrivals.sum(axis=0)).any():
            yield vertex


def _by_receptor(kernel: Kernel) -> dict[tuple[Any, int], list[NestSynapses]]:
    parts = defaultdict(list)
    for each in kernel.all_synapses:
        parts[each.info.post_vertex, each.number].append(each)
    return parts


def _arrivals(kernel: Kernel, parts: list[NestSynapses], index: Ints, n_steps: int) -> Floats:
    """Return [step, neuron]: the sum of the weights that arrive at some neurons of one receptor."""
    arrivals = np.zeros((n_steps, len(index)))
    column = np.full(parts[0].info.post_vertex.n_atoms, -1)
    column[index] = np.arange(len(index))
    for each in parts:
        due, columns, weights = (_traced if each.is_traced else _static)(kernel, each, column)
        np.add.at(arrivals, (due[due < n_steps], columns[due < n_steps]), weights[due < n_steps])
    return arrivals


def _static(kernel: Kernel, own: NestSynapses, column: Ints) -> tuple[Ints, Ints, Floats]:
    is_kept = (column[own.synapses["target"]] >= 0) & ~own.is_mute(own.steps)
    synapses, steps = own.synapses[is_kept], own.steps[is_kept].astype(np.int64)
    n_sources, width = own.info.pre_vertex.n_atoms, column.max() + 1
    places = synapses["source"], steps * width + column[synapses["target"]]
    shape = n_sources, (steps.max(initial=0) + 1) * width
    weights = csr_array((synapses["weight"], places), shape)
    pre, sent = kernel.spikes(own.info.pre_vertex)
    is_passed = (np.diff(weights.indptr) > 0)[pre] & (own.start <= sent) & (sent < own.end)
    counts = np.ones(is_passed.sum()), (sent[is_passed], pre[is_passed])
    found = (csr_array(counts, (kernel.n_steps + 1, n_sources)) @ weights).tocoo()
    return found.row + found.col // width, found.col % width, found.data


def _traced(kernel: Kernel, own: NestSynapses, column: Ints) -> tuple[Ints, Ints, Floats]:
    passed, sent = own.deliveries()
    steps, columns = np.rint(passed["delay"] / kernel.step_ms).astype(int), column[passed["target"]]
    is_kept = (columns >= 0) & ~own.is_mute(steps) & (sent < own.end)
    return (sent + steps)[is_kept], columns[is_kept], passed["weight"][is_kept]


def _shaped(arrivals: Floats, shape: Shape, index: Ints) -> Floats:
    first, decay = shape.first[index], shape.decay[index]
    alpha, current = AlphaCurrent(first, decay), 0 * first
    for row in arrivals:
        row[:] = current = alpha.step(row) if shape.is_alpha else current * decay + row * first
    return arrivals
