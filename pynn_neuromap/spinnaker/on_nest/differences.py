"""The differences from the machine that remain on NEST, as warnings that name their populations."""

from enum import Enum


class Difference(Enum):
    """Each text has a place for the populations that it applies to."""

    LATE = (
        "On NEST, input with a delay of one timestep reaches {} a timestep late. Longer delays are "
        "exact."
    )
    SATURATION = (
        "On the machine, the input to {} saturates its 16 bits, which NEST cannot follow. Give "
        "the population a larger max_expected_summed_weight."
    )
    REFRACTORY = "On NEST, {} rests for a timestep after a spike, even at tau_refrac=0."
    IZHIKEVICH = (
        "NEST integrates the Izhikevich cells of {} by another method than the machine. Their "
        "rates can differ by some 5%, and by more above 200 Hz."
    )
    ALPHA = (
        "The machine does not add up the alpha currents of {} as NEST does. They are given the "
        "machine's mean charge, but not its course."
    )
    ALPHA_OVERFLOW = (
        "The machine's alpha current overflows in {}, and so it does here. Give a tau_syn whose "
        "square is above the timestep."
    )
    CONDUCTANCE = (
        "The machine holds the conductances of {} for a timestep, and NEST lets them decay. Where "
        "they are large, the rates can differ by some 5%."
    )
    LEARNING = (
        "The machine learns in 16 bits, from a neuron's latest spikes only, and NEST does not. The "
        "weights onto {} can drift apart."
    )
    MUTE = (
        "As on the machine, some plastic synapses onto {} deliver nothing: their delay is a "
        "multiple of the longest that a core holds, which is a power of two."
    )
    STATE = "NEST cannot set a synaptic or adaptive current, and leaves out that of {}."
    SUBSTEPS = "NEST updates {} once a timestep, whatever n_steps_per_timestep."
    CHANGED_CURRENT = (
        "A current source of {} is changed between two runs. NEST follows that, and the machine "
        "may not."
    )
    SPIKE_TIMES = (
        "sPyNNaker gives the spike times that are set on a view of {} to all of it, and so does "
        "this run. Set a list for each neuron, on the whole population."
    )
