"""sPyNNaker's spike sources. Their spikes are worked out here, and NEST only passes them on."""

from typing import Any

import numpy as np
from spynnaker.pyNN.models.spike_source.spike_source_poisson_vertex import SpikeSourcePoissonVertex

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Ints, offsets_of, owners_of

SOURCES = "SpikeSourceArray", "SpikeSourcePoisson", "SpikeSourcePoissonVariable"
_DRAWS_AT_ONCE = 1_000_000
_MS_PER_S = 1000.0


class Sources:
    """One population of spike sources in NEST."""

    def __init__(self, vertex: Any, generator: np.random.Generator, step_ms: float) -> None:
        self._vertex, self._generator, self._step_ms = vertex, generator, step_ms
        self.nodes = nest.Create("spike_train_injector", vertex.n_atoms)
        self.first_id = int(self.nodes[0].global_id)
        self.spikes_per_step = 0.0  # the most that Poisson sources are expected to send
        self._is_poisson = isinstance(vertex, SpikeSourcePoissonVertex)
        self._is_playing = False
        self.update()

    def update(self) -> None:
        """Take the population's parameters as they now are."""
        self._read_rates() if self._is_poisson else self._read_times()

    def play(self, start: int, end: int) -> tuple[Ints, Ints]:
        """Have NEST send the spikes of some steps, and return their neurons and steps."""
        neurons, steps = self._draw(start, end) if self._is_poisson else self._listed(start, end)
        if len(neurons) or self._is_playing:
            order = np.argsort(neurons, kind="stable")
            bounds = offsets_of(np.bincount(neurons, minlength=len(self.nodes)))[1:-1]
            trains = np.split((steps[order] + 1) * self._step_ms, bounds)
            self.nodes.set([{"spike_times": each} for each in trains])
        self._is_playing = bool(len(neurons))
        return neurons, steps

    def _read_times(self) -> None:
        ticks, size = self._vertex.send_buffer_times, self._vertex.n_atoms
        is_shared = not (len(ticks) and hasattr(ticks[0], "__len__"))
        trains = [ticks] * size if is_shared else ticks
        steps = np.concatenate([np.ravel(each) for each in trains]).astype(np.int64)
        order = np.argsort(steps, kind="stable")
        self._steps = steps[order]
        self._neurons = owners_of(np.array(list(map(np.size, trains)), np.int64))[order]

    def _listed(self, start: int, end: int) -> tuple[Ints, Ints]:
        due = slice(*np.searchsorted(self._steps, [start, end]))
        return self._neurons[due], self._steps[due]

    def _read_rates(self) -> None:
        """A source has one or more periods, each of which lasts until the next at the latest."""
        data = self._vertex.data
        self._neurons = owners_of(np.array(list(map(np.size, data["rates"])), np.int64))
        rates_hz, starts_ms, durations_ms = (
            np.concatenate([np.ravel(each) for each in data[name]]).astype(float)
            for name in ("rates", "starts", "durations")
        )
        if not (is_sound := np.isfinite(rates_hz) & (rates_hz >= 0)).all():
            raise InputError(
                f"The rate of {self._vertex.label!r} is {rates_hz[~is_sound][0]:g}. Make it zero "
                "or more."
            )
        self._means = rates_hz * self._step_ms / _MS_PER_S
        self._starts = np.rint(starts_ms / self._step_ms)
        self._ends = np.rint((starts_ms + np.nan_to_num(durations_ms, nan=np.inf)) / self._step_ms)
        is_followed = np.flatnonzero(np.diff(self._neurons) == 0)
        self._ends[is_followed] = np.minimum(self._ends[is_followed], self._starts[is_followed + 1])
        self.spikes_per_step = float(self._means.sum())

    def _draw(self, start: int, end: int) -> tuple[Ints, Ints]:
        """Draw step by step, so that the spikes do not depend on how a run is cut."""
        found = [np.zeros((2, 0), np.int64)]
        own = np.flatnonzero((self._means > 0) & (self._starts < end) & (self._ends > start))
        length = max(_DRAWS_AT_ONCE // max(len(own), 1), 1)
        for first in range(start, end, length) if len(own) else ():
            steps = np.arange(first, min(first + length, end))[:, None]
            is_on = (self._starts[own] <= steps) & (steps < self._ends[own])
            counts = self._generator.poisson(self._means[own] * is_on)
            rows, columns = np.nonzero(counts)
            spikes = self._neurons[own[columns]], first + rows
            found.append(np.repeat(spikes, counts[rows, columns], axis=1))
        neurons, steps = np.concatenate(found, axis=1)
        return neurons, steps
