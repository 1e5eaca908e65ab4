"""sPyNNaker's current sources in NEST.

A current takes two steps to get from NEST's generator into a neuron. So the generator works two
steps ahead, and what it could not know in time is made up through the neuron's constant current.
"""

from typing import Any

import numpy as np

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.hardware.support.arrays import Floats, Ints

_AHEAD = 2  # steps


class Injection:
    """One current source, into some neurons of one population."""

    def __init__(self, source: Any, nodes: Any, index: Ints, per_na: float, step_ms: float) -> None:
        self.source, self.index = source, index
        self._per_na, self._step_ms = per_na, step_ms
        self._under_way: Floats = np.zeros(_AHEAD)
        self._generator = nest.Create("step_current_generator")
        self._noise = None
        if "stdev" in source.parameters:
            self._noise = nest.Create("noise_generator", params={"dt": step_ms})
        targets = nest.NodeCollection((np.unique(index) + nodes[0].global_id).tolist())
        for device in filter(None, (self._generator, self._noise)):
            nest.Connect(device, targets, syn_spec={"delay": step_ms})

    def shortfall(self, step: int) -> Floats:
        """Return the current that is due in this step and the next, but is not under way."""
        return self._wanted(step + np.arange(_AHEAD)) - self._under_way

    def play(self, start: int, end: int) -> None:
        """Set the generator for a run over these steps."""
        steps = np.arange(start, end) + _AHEAD
        wanted = self._wanted(steps)
        changes = np.flatnonzero(np.diff(wanted, prepend=np.nan))
        self._generator.set(
            amplitude_times=(steps[changes] - 1) * self._step_ms, amplitude_values=wanted[changes]
        )
        self._under_way = np.append(self._under_way, wanted)[-_AHEAD:]
        if self._noise:
            values = self.source.parameters
            first = max(int(values["start"]), 0)
            self._noise.set(
                std=abs(values["stdev"]) * self._per_na,
                start=first * self._step_ms,
                stop=max(int(values["stop"]), first) * self._step_ms,
            )

    def _wanted(self, steps: Ints) -> Floats:
        """sPyNNaker holds a source's times in steps."""
        values = self.source.parameters
        if "times" in values:
            latest = np.searchsorted(values["times"], steps, "right")
            return np.append(0.0, values["amplitudes"])[latest] * self._per_na
        level = values["mean"] if self._noise else values["amplitude"]
        if "frequency" in values:
            angle = (steps - values["start"]) * values["frequency"] + values["phase"]
            level = values["offset"] + level * np.sin(angle)
        is_on = (int(values["start"]) <= steps) & (steps < int(values["stop"]))
        return is_on * level * self._per_na
