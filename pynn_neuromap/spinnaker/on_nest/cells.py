"""sPyNNaker's neurons as NEST's: which model, with which parameters, and what a weight is worth.

In each step the machine adds the input that is due, holds it while it integrates, and then tests
the threshold once. Of NEST's models, `gif_psc_exp` and `iaf_psc_delta` do the same in the same
order. The others act on input a step later, so their synapses get a step less of delay.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.arrays import Floats, Ints
from pynn_neuromap.spinnaker.on_nest.differences import Difference
from pynn_neuromap.spinnaker.on_nest.pynn_cells import PYNN_NEURONS, nest_terms

Values = dict[str, Floats]  # each of sPyNNaker's parameters, by neuron

_DELTA = "IF_curr_delta", "IFCurrDeltaCa2Adaptive"
_LINEAR = (*_DELTA, "IF_curr_exp", "IFCurrExpCa2Adaptive", "IF_curr_dual_exp")
_OWN_MODELS = {
    "IF_cond_exp": "iaf_cond_exp",
    "IF_curr_alpha": "iaf_psc_alpha",
    "Izhikevich": "izhikevich",
}
NEURONS = (*_LINEAR, *_OWN_MODELS, *PYNN_NEURONS)
STATE = {"v": "V_m", "u": "U_m"}  # and NEST's names
_TAUS = {"excitatory": "tau_syn_E", "excitatory2": "tau_syn_E2", "inhibitory": "tau_syn_I"}

_MILLI = 1000.0  # pA in a nA, nS in a uS, and pF in a nF
LAST_BIT = 2.0**-15  # of the machine's numbers
_FEW_TAPS, _MOST_TAPPED_SYNAPSES = 12, 1_000_000  # for a synapse, and for a population
_BRIEFEST = 1 / 50  # of a step; what decays faster is gone within the step all the same
_VAST = 1e100
# NEST integrates an Izhikevich cell by Euler's method, which lags on the upstroke, and the machine
# by the midpoint method. A lower peak makes up for it: see benchmarks/izhikevich_peak.py.
_PEAK_MV, _PEAK_MV_PER_MS, _LOWEST_PEAK_MV = 9.0, -12.0, -15.0


class Receptor(NamedTuple):
    """What a weight of 1 becomes in NEST.

    Where the model lacks the synaptic current, several synapses stand for it. These are its *taps*.
    """

    weights: Floats  # [tap, neuron]
    lags: Ints  # steps to add to each tap's delay
    port: int = 0


class Inputs(NamedTuple):
    """What the choice of a model needs to know of a population's synapses."""

    counts: Counter[int]  # by receptor
    is_plastic: bool
    has_least_delay: bool  # some have one step


class Shape(NamedTuple):
    """A receptor's current on the machine: its first value for a weight of 1, and its decay."""

    first: Floats
    decay: Floats  # in a step
    is_alpha: bool = False  # then it is `first` times the steps since the input, times the decay


@dataclass
class NestCells:
    """One population, in NEST's terms."""

    model: str
    parameters: dict[str, Any]  # a number for all neurons, or something for each
    receptors: list[Receptor]
    differences: list[Difference] = field(default_factory=list)
    per_na: float = _MILLI  # NEST's current for one of sPyNNaker's


def shapes_of(kind: str, receptors: tuple[str, ...], values: Values, step_ms: float) -> list[Shape]:
    """Return the shape of each receptor's current, as in sPyNNaker's synapse_types."""
    if kind in _DELTA:
        nothing = 0 * values["tau_m"]
        return [Shape(nothing + 1, nothing)] * len(receptors)
    shapes = []
    for tau_ms in (values[_TAUS[name]] for name in receptors):
        decay = np.exp(-step_ms / tau_ms)
        if kind == "IF_curr_alpha":
            step, square = np.rint(step_ms / LAST_BIT), np.floor(tau_ms**2 / LAST_BIT).clip(min=1)
            slope = step / square % 1  # the machine keeps only the fraction
            shapes.append(Shape(slope.clip(min=1 / _VAST), decay, is_alpha=True))
        else:
            shapes.append(Shape(tau_ms / step_ms * (1 - decay), decay))  # the mean over the step
    return shapes


@dataclass
class MachineCells:
    """One population, in sPyNNaker's terms."""

    label: str
    kind: str
    receptors: tuple[str, ...]
    values: Values
    step_ms: float
    inputs: Inputs

    def __post_init__(self) -> None:
        for name, values in self.values.items():
            is_positive = name == "cm" or (name.startswith("tau") and name != "tau_refrac")
            is_sound = np.isfinite(values) & (values > 0 if is_positive else True)
            if not (is_sound := is_sound & (values >= 0 if name == "tau_refrac" else True)).all():
                need = "above zero" if is_positive else "a finite number"
                need = "zero or more" if name == "tau_refrac" else need
                raise InputError(
                    f"{name} of {self.label!r} is {values[~is_sound][0]:g}. Make it {need}."
                )
        self.shapes = shapes_of(self.kind, self.receptors, self.values, self.step_ms)

    def best_model(self) -> str:
        """Return the model of NEST's that is nearest to these neurons."""
        if self.kind in PYNN_NEURONS:
            return nest_terms(self.kind, self.values)[0]
        if self.kind in _OWN_MODELS:
            return _OWN_MODELS[self.kind]
        # gif_psc_exp has two receptors, and resets a neuron only in its refractory period.
        is_reset = ((self._refractory_steps > 0) | self._is_latch).all()
        if "i_alpha" in self.values or (is_reset and len(self.receptors) == 2):
            return "gif_psc_exp"
        taps = sum(self.inputs.counts[n] * _lifetime(each) for n, each in enumerate(self.shapes))
        may_tap = taps <= _MOST_TAPPED_SYNAPSES and not self.inputs.is_plastic
        if self.kind in _DELTA or (self.inputs.has_least_delay and may_tap):
            return "iaf_psc_delta"
        return "iaf_psc_exp_multisynapse"

    def as_model(self, model: str) -> NestCells:
        """Return these neurons as one of the models that `best_model` gives."""
        if self.kind in PYNN_NEURONS:
            return NestCells(*nest_terms(self.kind, self.values), self._conductances())
        cells: NestCells = getattr(self, f"_as_{model}")()
        return cells

    @property
    def _refractory_steps(self) -> Floats:
        """The machine divides in fixed point, and rounds up."""
        period, step = (np.rint(ms / LAST_BIT) for ms in (self.values["tau_refrac"], self.step_ms))
        return np.ceil(np.floor(period / step / LAST_BIT) * LAST_BIT)

    @property
    def _is_latch(self) -> Any:
        """The machine tests the threshold of a refractory neuron too, so these never stop."""
        return self.values["v_reset"] >= self.values["v_thresh"]

    @property
    def _mv_per_na(self) -> Floats:
        """How far a current moves the voltage in one step."""
        tau_ms = self.values["tau_m"]
        return -tau_ms / self.values["cm"] * np.expm1(-self.step_ms / tau_ms)

    def _signed(self) -> Iterator[tuple[float, Shape]]:
        """Yield each receptor's shape, with the factor that makes a current of it."""
        factor = 1 / self.step_ms if self.kind in _DELTA else 1.0
        for name, shape in zip(self.receptors, self.shapes, strict=True):
            yield -factor if name == "inhibitory" else factor, shape

    def _membrane(self, has_leak: bool = False) -> dict[str, Any]:
        values = self.values
        tau_ms = values["tau_m"].clip(min=_BRIEFEST * self.step_ms)
        leak_ns = _MILLI * values["cm"] / values["tau_m"]
        return {
            **({"g_L": leak_ns} if has_leak else {"tau_m": tau_ms}),
            "C_m": leak_ns * tau_ms,
            "E_L": values["v_rest"],
            "I_e": _MILLI * values["i_offset"],
            "V_reset": values["v_reset"],
            "t_ref": self._refractory_steps * self.step_ms,
        }

    def _plain_membrane(self, has_leak: bool = False) -> dict[str, Any]:
        if self._is_latch.any():
            raise InputError(
                f"{self.label!r} has v_reset at or above v_thresh, which NEST cannot simulate for "
                "these neurons. Lower it, or use --on emulator."
            )
        return self._membrane(has_leak) | {"V_th": self.values["v_thresh"]}

    def _taus_ms(self) -> list[Floats]:
        given = (self.values.get(_TAUS[name], 0 * self.values["cm"]) for name in self.receptors)
        return [each.clip(min=_BRIEFEST * self.step_ms) for each in given]

    def _held(self, membrane: dict[str, Any]) -> Iterator[Floats]:
        """Scale each receptor's weights, so that NEST's decaying current moves the voltage in each
        step as far as the machine's held one."""
        tau_ms = self.values["tau_m"].clip(min=_BRIEFEST * self.step_ms)
        for (sign, shape), own_ms in zip(self._signed(), self._taus_ms(), strict=True):
            slower, rate = np.maximum(tau_ms, own_ms), abs(1 / own_ms - 1 / tau_ms).clip(min=1e-12)
            lasting_ms = np.exp(-self.step_ms / slower) * -np.expm1(-self.step_ms * rate) / rate
            yield (sign * shape.first * self._mv_per_na * membrane["C_m"] / lasting_ms)[None]

    def _as_gif_psc_exp(self) -> NestCells:
        membrane, (exciting_ms, inhibiting_ms) = self._membrane(has_leak=True), self._taus_ms()
        is_latch, is_instant = self._is_latch, self._refractory_steps == 0
        parameters = membrane | {
            "t_ref": np.where(is_latch, 0.0, membrane["t_ref"].clip(min=self.step_ms)),
            "tau_syn_ex": exciting_ms,
            "tau_syn_in": inhibiting_ms,
            # Its threshold is a hazard, which these make a step from never to at once.
            "V_T_star": self.values["v_thresh"],
            "Delta_V": 1 / _VAST,
            "lambda_0": _VAST,
        }
        if is_latch.any():  # its first spike takes its threshold away
            parameters["q_sfa"] = np.where(is_latch, -_VAST, 0.0)[:, None]
            parameters["tau_sfa"] = np.full((len(is_latch), 1), _VAST)
        if "i_alpha" in self.values:  # the machine lets it decay before it first acts
            decay = np.exp(-self.step_ms / self.values["tau_ca2"])
            parameters["q_stc"] = (_MILLI * self.values["i_alpha"] * decay)[:, None]
            parameters["tau_stc"] = self.values["tau_ca2"][:, None]
        receptors = [Receptor(each, np.zeros(1, int)) for each in self._held(membrane)]
        differences = [Difference.REFRACTORY] if (is_instant & ~is_latch).any() else []
        return NestCells("gif_psc_exp", parameters, receptors, differences)

    def _as_iaf_psc_exp_multisynapse(self) -> NestCells:
        membrane = self._plain_membrane()
        receptors = [
            Receptor(weights, np.array([-1]), port)
            for port, weights in enumerate(self._held(membrane), 1)
        ]
        taus_ms = np.transpose(self._taus_ms())
        taus_ms[taus_ms == membrane["tau_m"][:, None]] *= 1 + 1e-9  # this model wants them unequal
        parameters = membrane | {"tau_syn": taus_ms}
        return NestCells("iaf_psc_exp_multisynapse", parameters, receptors)

    def _as_iaf_psc_delta(self) -> NestCells:
        receptors = [
            _taps(shape, sign * self._mv_per_na, is_exact=self.inputs.counts[number] > 0)
            for number, (sign, shape) in enumerate(self._signed())
        ]
        return NestCells("iaf_psc_delta", self._plain_membrane(), receptors)

    def _as_iaf_cond_exp(self) -> NestCells:
        parameters = self._plain_membrane(has_leak=True) | self._two_taus()
        parameters |= {"E_ex": self.values["e_rev_E"], "E_in": self.values["e_rev_I"]}
        return NestCells("iaf_cond_exp", parameters, self._conductances(), [Difference.CONDUCTANCE])

    def _conductances(self) -> list[Receptor]:
        ones = np.ones((1, len(self.values["cm"])))
        return [Receptor(sign * _MILLI * ones, np.array([-1])) for sign, _ in self._signed()]

    def _as_iaf_psc_alpha(self) -> NestCells:
        """One input brings the same charge. The machine's is zero in its first step, so no lag."""
        receptors = []
        for (sign, shape), tau_ms in zip(self._signed(), self._taus_ms(), strict=True):
            charge = shape.first * shape.decay / (1 - shape.decay) ** 2 * self.step_ms
            weights = sign * _MILLI * charge / (np.e * tau_ms)
            receptors.append(Receptor(weights[None], np.zeros(1, int)))
        differences = [Difference.ALPHA]
        if (np.square(self._taus_ms()) <= self.step_ms).any():
            differences.append(Difference.ALPHA_OVERFLOW)
        parameters = self._plain_membrane() | self._two_taus()
        return NestCells("iaf_psc_alpha", parameters, receptors, differences)

    def _as_izhikevich(self) -> NestCells:
        parameters: dict[str, Any] = {name: self.values[name] for name in "abcd"}
        parameters["I_e"] = self.values["i_offset"]
        parameters["V_th"] = max(_PEAK_MV + _PEAK_MV_PER_MS * self.step_ms, _LOWEST_PEAK_MV)
        receptors = [_taps(shape, sign * self.step_ms) for sign, shape in self._signed()]
        return NestCells("izhikevich", parameters, receptors, [Difference.IZHIKEVICH], per_na=1.0)

    def _two_taus(self) -> dict[str, Floats]:
        return dict(zip(("tau_syn_ex", "tau_syn_in"), self._taus_ms(), strict=True))


def _lifetime(shape: Shape) -> int:
    """Return the steps after which the machine's numbers have lost a current."""
    decay = np.clip(shape.decay.max(), 1 / _VAST, 1 - LAST_BIT)
    return int(np.log(LAST_BIT) / np.log(decay)) + 1


def _taps(shape: Shape, mv_per_na: Any, is_exact: bool = False) -> Receptor:
    """Cut a decaying current into jumps of the voltage: one for each step, or for equal charges."""
    if is_exact or _lifetime(shape) <= _FEW_TAPS:
        lags = starts = np.arange(_lifetime(shape))
    else:
        rates = -np.log(shape.decay.clip(min=LAST_BIT))
        rate = (rates.mean() + rates.min()) / 2  # all neurons share the taps' times
        left = 1 - np.arange(_FEW_TAPS) / _FEW_TAPS  # of the charge, at the start of each tap
        starts = np.unique(np.ceil(-np.log(left) / rate).astype(int))
        lags = np.append((starts[:-1] + starts[1:] - 1) // 2, starts[-1] + round(1 / rate))
    shares = -np.diff(shape.decay ** starts[:, None], axis=0, append=0)
    return Receptor(shares * shape.first / (1 - shape.decay) * mv_per_na, lags)
