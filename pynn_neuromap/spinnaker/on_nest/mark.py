"""How a workload is known to come from this package, and so needs its twin to run on a board."""

from pynn_neuromap.hardware.model.workload import Workload

# The start of one of its notes. Stored workloads have it, so it must stay as it is.
IN_THE_MACHINES_TERMS = "NEST simulated the script as sPyNNaker means it"


def is_in_the_machines_terms(workload: Workload) -> bool:
    """Say whether sPyNNaker's own classes built a network that NEST ran."""
    return any(each.text.startswith(IN_THE_MACHINES_TERMS) for each in workload.notes)
