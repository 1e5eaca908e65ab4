"""One projection's synapses in NEST."""

from typing import Any

import numpy as np
from spynnaker.pyNN.models.neuron.local_only import AbstractLocalOnly

from pynn_neuromap.backend.engine import nest
from pynn_neuromap.hardware.support.arrays import Bools, Floats, Ints
from pynn_neuromap.spinnaker.imposed.wiring import is_expanded, whole_weights
from pynn_neuromap.spinnaker.on_nest.cells import Receptor
from pynn_neuromap.spinnaker.on_nest.plasticity import Rule, rule_of
from pynn_neuromap.spinnaker.rows import Connections, as_connections

_AT_ONCE = 500_000  # synapses
_MUTE = 1e-30
_TINY = 1e-100  # NEST wants a plastic weight to have the sign of its limit, and takes 0 as positive


def weight_scales(vertex: Any) -> Floats:
    """Return for each receptor the whole number that the machine stores for a weight of 1."""
    return np.asarray(vertex.get_weight_scales(vertex.get_ring_buffer_shifts()), float)


def by_receptor(info: Any, synapses: Connections) -> dict[int, Connections]:
    """Share a projection's synapses among its target's receptors. Only a convolution has two."""
    if not isinstance(info.synapse_dynamics, AbstractLocalOnly):
        return {info.synapse_type: synapses}
    names = info.connector.positive_receptor_type, info.connector.negative_receptor_type
    positive, negative = map(info.post_vertex.get_synapse_id_by_target, names)
    receptor = np.where(synapses["weight"] > 0, positive, negative)
    return {number: synapses[receptor == number] for number in (positive, negative)}


def rounded(info: Any, synapses: Connections, scale: float) -> Connections:
    """Return synapses with the weights that the machine's 16 bits hold."""
    held = synapses.copy()
    held["weight"] = whole_weights(synapses["weight"], scale, is_expanded(info)) / scale
    return held


class NestSynapses:
    """Synapses onto one receptor, from the step in which they were connected until their `end`."""

    def __init__(
        self, info: Any, synapses: Connections, number: int, receptor: Receptor, step_ms: float
    ) -> None:
        """`number` is the receptor's, among those of the target."""
        self.info, self.synapses, self.number, self.receptor = info, synapses, number, receptor
        self.steps = np.rint(synapses["delay"] / step_ms).astype(np.int32)
        self.start, self.end = 0, np.inf
        self._step_ms = step_ms
        self._lag = int(receptor.lags[0]) if len(receptor.lags) == 1 else 0
        self.rule: Rule | None = rule_of(info.synapse_dynamics, self._lag * step_ms)
        self._ring_steps = info.post_vertex.max_delay_steps_incoming if self.rule else 0
        self._first_ids = 0, 0
        self._filters: list[dict[str, Any]] = []  # for GetConnections; the plastic one is last
        self._weight_recorder: Any = None

    @property
    def longest(self) -> int:
        """The most steps of delay that NEST must allow."""
        return int(self.steps.max(initial=1) + self.receptor.lags.max())

    @property
    def is_late(self) -> bool:
        """Whether some need a delay under one step, which NEST cannot give."""
        return bool(self.steps.min(initial=2) + self._lag < 1)

    def is_mute(self, steps: Ints) -> Bools:
        """The machine skips a plastic synapse whose delay just fills its ring, though it learns."""
        return steps % self._ring_steps == 0 if self._ring_steps else np.zeros(len(steps), bool)

    def connect(self, first_ids: tuple[int, int], label: int, loss: float, is_traced: bool) -> None:
        """Make them in NEST. They lose a share of their spikes, or if plastic as much weight."""
        self._first_ids, rule, weights = first_ids, self.rule, self.synapses["weight"]
        if not rule:
            model = "bernoulli_synapse_lbl" if loss else "static_synapse_lbl"
            lossy = {"p_transmit": 1 - loss} if loss else {}
            for gains, lag in zip(self.receptor.weights, self.receptor.lags, strict=True):
                self._connect(model, label, lag, {"weight": weights}, gains, lossy)
            return
        gains, model = self._whole_gains, f"{rule.model}_lbl"
        if rule.floor:
            self._connect("static_synapse_lbl", label, self._lag, {"weight": rule.floor}, gains, {})
        if is_traced:
            self._weight_recorder = nest.Create("weight_recorder")
            own = {"weight_recorder": self._weight_recorder}
            nest.CopyModel(model, model := f"traced_{label}", own)
        if (gains < 0).any():  # NEST checks the signs of a weight and its limit at every change
            nest.SetDefaults(model, {"weight": -1.0, "Wmax": -1.0})
        scaled = {"weight": (weights * (1 - loss) - rule.floor).clip(min=_TINY), "Wmax": rule.span}
        self._connect(model, label, self._lag, scaled | rule.weights, gains, rule.parameters)
        nest.SetDefaults(model, {"weight": 1.0, "Wmax": 1.0})

    def silence(self, step: int) -> None:
        """Let them do nothing from this step on. NEST is slow to remove a synapse."""
        self.end = step
        for number, own in enumerate(self._filters, 1):
            tiny = float(np.sign(self._whole_gains[0])) * _TINY
            is_plastic = self.rule and number == len(self._filters)
            if len(found := nest.GetConnections(**own)):
                found.set({"weight": tiny} | ({"Wmax": tiny} if is_plastic else {}))

    def now(self) -> Connections:
        """Return them with the weights that they have learnt."""
        if not (self.rule and len(self.synapses)):
            return self.synapses
        found = nest.GetConnections(**self._filters[-1]).get(
            ["source", "target", "weight", "delay"]
        )
        pre, post = self._indices(found["source"], found["target"])
        learnt = self.synapses.copy()
        order = np.lexsort((self.steps, learnt["target"], learnt["source"]))
        weight = np.ravel(found["weight"])[np.lexsort((np.ravel(found["delay"]), post, pre))]
        learnt["weight"][order] = self._in_script_units(weight, order)
        return learnt

    def deliveries(self) -> tuple[Connections, Ints]:
        """Return each spike that a traced plastic synapse has passed on, and its step."""
        events = self._weight_recorder.get("events")
        pre, post = self._indices(events["senders"], events["targets"])
        keys = self.synapses["source"].astype(np.int64) << 32 | self.synapses["target"]
        order = np.argsort(keys)
        rows = order[np.searchsorted(keys[order], pre << 32 | post)]
        weight = self._in_script_units(np.ravel(events["weights"]), rows)
        sent = np.rint(np.asarray(events["times"]) / self._step_ms).astype(np.int64) - 1
        return as_connections(pre, post, weight, self.synapses["delay"][rows]), sent

    @property
    def is_traced(self) -> bool:
        return self._weight_recorder is not None

    @property
    def _whole_gains(self) -> Floats:
        """A plastic synapse has one weight, so it brings all its taps' charge at once."""
        return self.receptor.weights.sum(axis=0)

    def _indices(self, pre_ids: Any, post_ids: Any) -> Ints:
        return (
            np.array([np.ravel(pre_ids), np.ravel(post_ids)], np.int64) - np.c_[self._first_ids].T
        )

    def _gains(self, of_neurons: Floats, rows: Ints | slice) -> Floats:
        """Return NEST's weight for a weight of 1, for some synapses."""
        gains = of_neurons[self.synapses["target"][rows]]
        return np.where(self.is_mute(self.steps[rows]), gains * _MUTE, gains)

    def _in_script_units(self, weight: Floats, rows: Ints) -> Floats:
        assert self.rule
        return abs(weight / self._gains(self._whole_gains, rows)) + self.rule.floor

    def _connect(
        self,
        model: str,
        label: int,
        lag: int,
        scaled: dict[str, Any],
        gains: Floats,
        plain: dict[str, float],
    ) -> None:
        """The `scaled` parameters are in the script's unit of weight, and the `plain` ones not."""
        own = {"synapse_model": model, "synapse_label": label}
        self._filters += [own] * (own not in self._filters)
        for start in range(0, len(self.synapses), _AT_ONCE):
            piece = slice(start, start + _AT_ONCE)
            pre, post = (
                self.synapses[name][piece].astype(np.int64) for name in ("source", "target")
            )
            values = {name: np.full(len(pre), float(each)) for name, each in plain.items()}
            signed = self._gains(gains, piece)
            for name, each in scaled.items():
                gain = signed if name in ("weight", "Wmax") else abs(signed)
                values[name] = gain * (each[piece] if np.ndim(each) else each)
            values["delay"] = (self.steps[piece] + lag).clip(min=1) * self._step_ms
            if self.receptor.port:
                values["receptor_type"] = np.full(len(pre), self.receptor.port)
            first_pre, first_post = self._first_ids
            nest.Connect(pre + first_pre, post + first_post, "one_to_one", own | values)
