"""Make NEST's alpha and conductance neurons respond to dense input as the machine's do.

One input has the same effect on both, but many at once have not. So the input is followed here, and
after each window of steps NEST's parameters are changed to give the machine's mean response.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker.on_nest.cells import MachineCells

_WINDOW, _FIRST_WINDOWS = 20, 2  # steps; input sets in at the start of a run
_MEMORY = 0.7  # the weight of the earlier windows in a correction
_LIMITS = 0.01, 2.0  # of a correction's factor
_LEAST_LEFT = 0.05  # of a voltage's distance from its goal after a step; the machine can overshoot
_COARSE_MS = 0.3  # a shorter timestep needs no correction of conductances


def window_of(step: int) -> range:
    """Return the window that a step lies in."""
    length = _FIRST_WINDOWS if step < _WINDOW else _WINDOW
    return range(step - step % length, step - step % length + length)


class AlphaCurrent:
    """One receptor's current in some neurons, as in sPyNNaker's synapse_types_alpha_impl.h.

    It is one ramp times one exponential, and each input makes earlier ones decay a step further.
    Dense input so brings several times less charge than if it added up.
    """

    def __init__(self, slope: Floats, decay: Floats) -> None:
        self._slope, self._decay = slope, decay
        self._ramp, self._exponential, self._latest = np.zeros((3, *decay.shape))

    def step(self, arrived: Floats) -> Floats:
        """Take a step's summed weights, and return the current in that step."""
        has_input = arrived > 0
        self._latest = np.where(has_input, arrived, self._latest)
        raised = self._exponential * self._decay + 1
        ramp = (self._ramp + arrived * self._slope) * (1 - 1 / raised)
        ramp = np.where(has_input, ramp, self._ramp)
        exponential = np.where(has_input, raised, self._exponential)
        self._ramp = ramp + self._latest * self._slope
        self._exponential = exponential * self._decay
        return ramp * exponential


class Correction:
    """Follows the input of one population."""

    def __init__(self, machine: MachineCells) -> None:
        self._first = np.array([each.first for each in machine.shapes])  # [receptor, neuron]
        self._decay = np.array([each.decay for each in machine.shapes])
        self._due = np.zeros((_WINDOW, *self._decay.shape))  # by step, from the window's start
        self._weights: dict[Any, Any] = {}  # by group of synapses: [source, (delay, neuron)]

    def send(self, synapses: Any, neurons: Ints, steps: Ints) -> None:
        """Take spikes of the source of some `NestSynapses`, in steps of the current window."""
        size, n_sources = self._due.shape[-1], synapses.info.pre_vertex.n_atoms
        if synapses not in self._weights:
            own, longest = synapses.synapses, int(synapses.steps.max(initial=0))
            places = own["source"], synapses.steps.astype(np.int64) * size + own["target"]
            weights = own["weight"] * ~synapses.is_mute(synapses.steps)
            self._weights[synapses] = csr_array(
                (weights, places), (n_sources, (longest + 1) * size)
            )
            self._lengthen(max(_WINDOW + longest - len(self._due), 0))
        if len(steps):
            spikes = csr_array((np.ones(len(steps)), (steps, neurons)), (_WINDOW, n_sources))
            sent = (spikes @ self._weights[synapses]).tocoo()
            due = self._due[:, synapses.number]
            np.add.at(due, (sent.row + sent.col // size, sent.col % size), sent.data)

    def close_window(self, length: int, machine: MachineCells, most: Floats) -> dict[str, Floats]:
        """Return a factor for some of NEST's parameters, by neuron.

        `most` is the sum of weights at which each receptor's input saturates on the machine.
        """
        arrivals, self._due = self._due[:length], self._due[length:]
        self._lengthen(length)
        factors = self._factors(arrivals, np.minimum(arrivals, most[:, None]), machine)
        return {name: each.clip(*_LIMITS) for name, each in factors.items()}

    def _lengthen(self, n_steps: int) -> None:
        self._due = np.concatenate([self._due, np.zeros((n_steps, *self._decay.shape))])

    def _factors(self, arrivals: Floats, taken: Floats, machine: MachineCells) -> dict[str, Floats]:
        """`arrivals` are [step, receptor, neuron], and `taken` what the machine keeps of them."""
        raise NotImplementedError


class _AlphaCorrection(Correction):
    """Compares the machine's current with one that adds up, as NEST's does."""

    def __init__(self, machine: MachineCells) -> None:
        super().__init__(machine)
        self._current = AlphaCurrent(self._first, self._decay)
        self._exponential, self._added_up = np.zeros((2, *self._decay.shape))
        self._charges = np.zeros((2, *self._decay.shape))  # the machine's, and if input added up

    def _factors(self, arrivals: Floats, taken: Floats, machine: MachineCells) -> dict[str, Floats]:
        self._charges *= _MEMORY
        for own, arrived in zip(taken, arrivals, strict=True):
            self._added_up = self._decay * (self._added_up + self._first * self._exponential)
            self._exponential = self._decay * self._exponential + arrived
            self._charges += self._current.step(own), self._added_up
        return _briefer(*self._charges)


class _ConductanceCorrection(Correction):
    """The machine takes the driving force at the start of a step, so the voltage moves further.

    A smaller capacitance does the same. sPyNNaker also leaves conductances little room in their 16
    bits, so that a few inputs at once saturate.
    """

    _summed: Any = 0.0  # conductance over the steps: [the machine's or all, receptor, neuron]
    _n_steps = 0.0

    def _factors(self, arrivals: Floats, taken: Floats, machine: MachineCells) -> dict[str, Floats]:
        brought = np.sum([taken, arrivals], axis=1) * self._first / (1 - self._decay)
        self._summed = _MEMORY * self._summed + brought
        self._n_steps = _MEMORY * self._n_steps + len(arrivals)
        tau_ms, conductance = machine.values["tau_m"], self._summed[0].sum(axis=0) / self._n_steps
        leak, in_leaks = machine.step_ms / tau_ms, conductance * tau_ms / machine.values["cm"]
        left = (np.exp(-leak) + in_leaks * np.expm1(-leak)).clip(min=_LEAST_LEFT)
        capacitance = (leak * (1 + in_leaks) / -np.log(left)).clip(max=1)
        return _briefer(*self._summed) | {"C_m": capacitance}


def _briefer(own: Floats, nests: Floats) -> dict[str, Floats]:
    """Shorten each receptor's current, until it brings as little charge as the machine's `own`."""
    shares = np.divide(own, nests, out=np.ones_like(own), where=nests > 0)
    return dict(zip(("tau_syn_ex", "tau_syn_in"), shares, strict=True))


def correction_for(machine: MachineCells) -> Correction | None:
    """Return what a population needs, if anything."""
    if machine.kind == "IF_cond_exp" and machine.step_ms >= _COARSE_MS:
        return _ConductanceCorrection(machine)
    return _AlphaCorrection(machine) if machine.kind == "IF_curr_alpha" else None
