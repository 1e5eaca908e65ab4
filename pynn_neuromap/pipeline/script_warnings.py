"""Warnings of what sPyNNaker would refuse in a script that ran on NEST.

They are stored with the workload, and shown only where it is audited for SpiNNaker.
"""

from pynn_neuromap.hardware.model.workload import Note

NO_RNG = Note(
    "warning",
    "sPyNNaker refuses rng= in a connector, or in a distribution of weights or delays. Its mapping "
    "is worked out as if that were left out.",
)
UNLIKE_RULES = Note(
    "warning",
    "sPyNNaker refuses plastic projections onto one population whose rules or parameters differ.",
)
ONLY_FOR_SPINNAKER = NO_RNG, UNLIKE_RULES
