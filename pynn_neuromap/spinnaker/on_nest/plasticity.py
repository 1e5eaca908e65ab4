"""sPyNNaker's learning rules as NEST's synapse models.

Both take a whole delay as dendritic, and change a weight when a presynaptic spike comes. NEST's
weights stop at zero, so `w_min` is carried by a static synapse beside the plastic one.
"""

import math
from typing import Any, NamedTuple

from spynnaker.pyNN.models.neuron.local_only import AbstractLocalOnly
from spynnaker.pyNN.models.neuron.synapse_dynamics import SynapseDynamicsStatic, SynapseDynamicsSTDP

from pynn_neuromap.backend.unsupported import NeedsEmulatorError
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.spinnaker.names import public_name, pynn_name

_PAIRS = {"SpikePairRule": "stdp_synapse", "SpikeNearestPairRule": "stdp_nn_symm_synapse"}
_ADDITIVE, _MULTIPLICATIVE = "AdditiveWeightDependence", "MultiplicativeWeightDependence"
# The weight dependences that NEST has with each timing dependence.
_RULES = {
    **dict.fromkeys(_PAIRS, (_ADDITIVE, _MULTIPLICATIVE)),
    "PfisterSpikeTriplet": ("WeightDependenceAdditiveTriplet",),
    "Vogels2011Rule": (_ADDITIVE,),
}
_LEAST_RATE = 1e-30  # NEST gives depression as a multiple of potentiation, which so cannot be zero


class Rule(NamedTuple):
    """A learning rule in NEST's terms."""

    model: str
    floor: float  # w_min
    span: float  # from there to w_max
    parameters: dict[str, float]
    weights: dict[str, float]  # further parameters, which are in the unit of a weight
    of_target: dict[str, float]  # NEST keeps the postsynaptic traces in the neuron


def refuse_unknown(dynamics: Any) -> None:
    """Raise an error that names the part of a synapse type for which NEST has no model."""
    if type(dynamics) is SynapseDynamicsStatic or isinstance(dynamics, AbstractLocalOnly):
        return
    if pynn_name(dynamics) not in ("SynapseDynamicsStatic", SynapseDynamicsSTDP.__name__):
        raise NeedsEmulatorError(public_name(dynamics))
    if isinstance(dynamics, SynapseDynamicsSTDP):
        timing, weights = dynamics.timing_dependence, dynamics.weight_dependence
        if pynn_name(timing) not in _RULES:
            raise NeedsEmulatorError(public_name(timing))
        if pynn_name(weights) not in _RULES[pynn_name(timing)]:
            raise NeedsEmulatorError(f"{public_name(timing)} with {public_name(weights)}")
        if not dynamics.backprop_delay:
            raise NeedsEmulatorError("STDPMechanism(backprop_delay=False)")
        for name in (each for each in timing.get_parameter_names() if each.startswith("tau")):
            if not getattr(timing, name) > 0:
                raise InputError(f"{name} is {getattr(timing, name):g}. Make it above zero.")


def rule_of(dynamics: Any, lag_ms: float = 0.0) -> Rule | None:
    """Return the rule of a synapse type, or None if it does not learn.

    NEST's synapses may have `lag_ms` more delay than the script's, which the rule makes up for.
    """
    if not isinstance(dynamics, SynapseDynamicsSTDP):
        return None
    timing, weights = dynamics.timing_dependence, dynamics.weight_dependence
    floor, ceiling = sorted((abs(float(weights.w_min)), abs(float(weights.w_max))))
    if not (span := ceiling - floor):
        return None
    name, up, down = pynn_name(timing), _number(timing.A_plus), _number(timing.A_minus)
    if name == "Vogels2011Rule":
        rule = {"tau": timing.tau, "alpha": timing.alpha}
        target = {"tau_minus": timing.tau}
        return Rule("vogels_sprekeler_synapse", floor, span, rule, {"eta": up}, target)
    rule, target = {"tau_plus": _number(timing.tau_plus)}, {"tau_minus": _number(timing.tau_minus)}
    later, sooner = math.exp(lag_ms / rule["tau_plus"]), math.exp(-lag_ms / target["tau_minus"])
    if name == "PfisterSpikeTriplet":
        steps = {
            "Aplus": up * later * ceiling,
            "Aminus": down * sooner * ceiling,
            "Aplus_triplet": weights.A3_plus * later * ceiling,
            "Aminus_triplet": weights.A3_minus * sooner * ceiling,
        }
        rule["tau_plus_triplet"], target["tau_minus_triplet"] = timing.tau_x, timing.tau_y
        return Rule("stdp_triplet_synapse", floor, span, rule, steps, target)
    power = float(pynn_name(weights) == _MULTIPLICATIVE)
    up, down = (each / (1.0 if power else span) for each in (up * later, down * sooner))
    up = up or _LEAST_RATE
    rule |= {"lambda": up, "alpha": down / up, "mu_plus": power, "mu_minus": power}
    return Rule(_PAIRS[name], floor, span, rule, {}, target)


def _number(value: Any) -> float:
    """A FromListConnector hands its further columns to the rule whole. Each holds one value."""
    return float(value[0] if hasattr(value, "__len__") else value)
