"""`gsyn_exc` and `gsyn_inh`, worked out from the spikes. Few of NEST's models could record them."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.support.arrays import Floats, Ints, groups_of
from pynn_neuromap.spinnaker.on_nest.cells import Shape
from pynn_neuromap.spinnaker.on_nest.connections import NestSynapses
from pynn_neuromap.spinnaker.on_nest.kernel import Kernel


def synaptic_input(kernel: Kernel, vertex: Any, variable: str, index: Ints) -> Floats:
    """Return [step, neuron] for some neurons of a population, in nA, or uS for a conductance."""
    machine, total = kernel.neurons[vertex].machine, np.zeros((kernel.n_steps, len(index)))
    column = np.full(vertex.n_atoms, -1)
    column[index] = np.arange(len(index))
    for number, name in enumerate(machine.receptors):
        if name.startswith(variable.removeprefix("gsyn_")):
            arrivals = np.zeros_like(total)
            for each in kernel.all_synapses:
                if each.info.post_vertex is vertex and each.number == number:
                    add = _add_traced if each.is_traced else _add_static
                    add(arrivals, kernel, each, column)
            total += _shaped(arrivals, machine.shapes[number], index)
    return total


def _add_static(arrivals: Floats, kernel: Kernel, own: NestSynapses, column: Ints) -> None:
    pre, sent = kernel.spikes(own.info.pre_vertex)
    is_passed = (own.start <= sent) & (sent < own.end)
    n_steps, n_pre = len(arrivals), own.info.pre_vertex.n_atoms
    spikes = csr_array(
        (np.ones(is_passed.sum()), (sent[is_passed], pre[is_passed])), (n_steps, n_pre)
    )
    is_kept = (column[own.synapses["target"]] >= 0) & (own.steps < n_steps)
    synapses, steps = own.synapses[is_kept], own.steps[is_kept]
    for group in groups_of(steps):
        alike, delay = synapses[group], steps[group[0]]
        places = alike["source"], column[alike["target"]]
        weights = csr_array((alike["weight"], places), (n_pre, arrivals.shape[1]))
        due = (spikes[: n_steps - delay] @ weights).tocoo()
        arrivals[due.row + delay, due.col] += due.data


def _add_traced(arrivals: Floats, kernel: Kernel, own: NestSynapses, column: Ints) -> None:
    passed, sent = own.deliveries()
    due = sent + np.rint(passed["delay"] / kernel.step_ms).astype(np.int64)
    is_kept = (column[passed["target"]] >= 0) & (due < len(arrivals)) & (sent < own.end)
    np.add.at(
        arrivals, (due[is_kept], column[passed["target"][is_kept]]), passed["weight"][is_kept]
    )


def _shaped(arrivals: Floats, shape: Shape, index: Ints) -> Floats:
    from scipy.signal import lfilter

    first, decays = shape.first[index], shape.decay[index]
    for own in groups_of(np.unique(decays, return_inverse=True)[1]):
        decay = decays[own[0]]
        terms = ([0, decay], [1, -2 * decay, decay**2]) if shape.is_alpha else ([1], [1, -decay])
        arrivals[:, own] = lfilter(*terms, arrivals[:, own], axis=0)
    return arrivals * first
