"""A workload: a network and what its neurons did."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pynn_neuromap.hardware.model.errors import unknown_name_error
from pynn_neuromap.hardware.support.arrays import Counts, Floats, Ints, offsets_of, owners_of
from pynn_neuromap.hardware.support.host_memory import check_memory

_BYTES_PER_NEURON = 200  # at the peak of an audit; measured with few synapses
_LARGE_NEURONS = 200_000


@dataclass(frozen=True)
class Note:
    """Something that a reader of the figures should know. Warnings reach the summary first."""

    kind: Literal["warning", "assumed"]
    text: str


@dataclass(frozen=True)
class Input:
    """A file or object that was looked at, and what it gave or why it was skipped."""

    name: str
    used: bool
    role: str


@dataclass(frozen=True)
class PopulationConstraints:
    """What a script asked of the mapping for one population."""

    neurons_per_core: int | None = None
    chip: tuple[int, int] | None = None
    core: int | None = None
    # A population laid out on `grid` (x fastest) is cut into blocks of shape `tile`.
    grid: tuple[int, ...] | None = None
    tile: tuple[int, ...] | None = None
    allow_delay_cores: bool = True
    synapse_cores: int | None = None
    buffer_packets: int | None = None  # sPyNNaker's incoming_spike_buffer_size
    drop_late_spikes: bool | None = None
    spikes_per_second: float | None = None  # that sPyNNaker is to expect of each of its inputs


@dataclass(frozen=True)
class PopulationDeclaration:
    """What a script says of a population that sPyNNaker reserves memory by."""

    # Each recorded variable: its name, how many neurons record it, and the ticks between samples.
    recorded: tuple[tuple[str, int, int], ...] = ()
    rates_hz: tuple[float, float] | None = None  # the lowest and highest of a Poisson source
    current_sources: int = 0


@dataclass(frozen=True)
class ProjectionDeclaration:
    """What a script says of a projection. sPyNNaker sizes its cores by this, before any draw."""

    populations: tuple[int, int]  # the numbers of the source and the target
    sizes: tuple[int, int]  # of the two ends, which are less than the populations' for a view
    # The connector's p or n; for one whose probability varies, the highest.
    parameter: float | None = None
    delay_distribution: str = ""  # PyNN's name, if the delays are drawn
    delay_parameters: tuple[float, ...] = ()  # in PyNN's order
    timing_rule: str = ""  # this and the next are PyNN's class names, for STDP
    weight_rule: str = ""
    time_constants_ms: tuple[float, ...] = ()  # of the timing rule
    receptor: str = ""
    is_structural: bool = False  # its synapses are formed and removed as it runs


@dataclass(frozen=True)
class Population:
    """A group of neurons or spike sources of one cell type."""

    name: str
    size: int
    kind: str = "neuron"  # or "source"
    model: str = ""  # PyNN's name of the cell type, where known
    receptors: int = 2  # synapse types; excitatory and inhibitory unless the input says
    constraints: PopulationConstraints = PopulationConstraints()
    declared: PopulationDeclaration | None = None

    @property
    def is_poisson(self) -> bool:
        return self.model.startswith("SpikeSourcePoisson")


@dataclass(frozen=True)
class Projection:
    """A group of synapses that one call of the script made."""

    name: str
    connector: str = ""  # PyNN's class name; none counts as a list
    plastic: bool = False
    declared: ProjectionDeclaration | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """Populations and synapses. Neurons are numbered from 0, population after population."""

    populations: tuple[Population, ...]
    pre: Ints
    post: Ints
    timestep_ms: float
    delay_ms: Floats | None = None  # none means one timestep
    weight: Floats | None = None
    projection: Ints | None = None
    projections: tuple[Projection, ...] = ()
    # Platform settings that the script asked for, such as the number of boards.
    settings: Mapping[str, Any] = field(default_factory=dict)
    ids: NDArray[Any] | None = None  # each neuron's number or name in the input, if that differs
    # [source population, target population]: the probability that a neuron has a synapse onto
    # another. A network that has this lists no synapse.
    matrix: Floats | None = None

    def __post_init__(self) -> None:
        count = sum(population.size for population in self.populations)
        check_memory(count * _BYTES_PER_NEURON, f"{count:,} neurons", "Check their number")

    @cached_property
    def sizes(self) -> Ints:
        return np.array([population.size for population in self.populations], np.int64)

    @cached_property
    def first_neuron(self) -> Ints:
        """Each population's first neuron, and then the number of neurons."""
        return offsets_of(self.sizes)

    @cached_property
    def population_of(self) -> Ints:
        return owners_of(self.sizes)

    @property
    def n_neurons(self) -> int:
        return int(self.first_neuron[-1])

    @property
    def is_large(self) -> bool:
        """Whether it is mapped region by region, and its synapses are never all in memory."""
        return self.matrix is None and self.n_neurons >= _LARGE_NEURONS

    def as_a_whole(self) -> "Network":
        """Return the same network, to be mapped as a small one is."""
        return _WholeNetwork(**{each.name: getattr(self, each.name) for each in fields(self)})

    @property
    def n_synapses(self) -> float:
        """Of a matrix, the expected number."""
        return (
            len(self.pre) if self.matrix is None else float(self.sizes @ self.matrix @ self.sizes)
        )

    @cached_property
    def area_of(self) -> Ints:
        """Each population's area: its name up to a hyphen. Areas count from 0, in order."""
        names = [population.name.partition("-")[0] for population in self.populations]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
        return np.array([numbers[name] for name in names])

    def populations_named(self, name: str) -> list[int]:
        """Return the populations of this name; a file may use one name twice."""
        names = [population.name for population in self.populations]
        if name not in names:
            raise unknown_name_error("population", name, names)
        return [index for index, other in enumerate(names) if other == name]


class _WholeNetwork(Network):
    @property
    def is_large(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Activity:
    """Each neuron's spike count and, where they are known, the spikes themselves."""

    duration_ms: float
    counts: Counts
    spike_ids: Ints | None = None
    spike_times_ms: Floats | None = None
    unrecorded: Ints | None = None  # the neurons whose spikes are unknown, and count as none
    assumed: Ints | None = None  # the neurons whose counts come from an assumed rate


@dataclass(frozen=True, eq=False)
class StockMapping:
    """The mapping that sPyNNaker itself made of a network, as tables of whole numbers."""

    populations: Ints  # rows of direct_ticks, stage_ticks and stages (see DelayPlan), and limit
    neurons: Ints  # rows of core, index and key
    cores: Ints  # rows of x, y, processor, role, home, key, mask and via_sdram
    entries: Ints  # rows of x, y, key, mask and route, as the routers held them
    machine: Mapping[str, Any]  # its shape, as platform settings


@dataclass(frozen=True, eq=False)
class Emulation:
    """What is known of a run because it ran on the emulated board."""

    figures: Mapping[str, Any]  # `emulation` of report.json
    stock: StockMapping | None
    # For each projection, a hash of how the script described it. There are none if NEST built it.
    projection_digests: tuple[str, ...] = ()
    unhurried: Activity | None = None  # of a second run on a slowed board, if this was overloaded


@dataclass(frozen=True, eq=False)
class Workload:
    """A network, its activity, and what was assumed in reading them."""

    network: Network
    activity: Activity
    notes: tuple[Note, ...] = ()
    # The options of the run that made this workload, so that a later audit repeats it.
    run_options: Mapping[str, Any] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    is_incomplete: bool = False  # synapses or spikes are known to be lost
    script_digest: str = ""  # of the text and the arguments of the script that made it
    # The paths and the options that it was read with; none if an input was an object.
    read_as: tuple[tuple[str, ...], Mapping[str, Any]] | None = None
    emulation: Emulation | None = None

    @property
    def is_lower_bound(self) -> bool:
        return self.is_incomplete or self.activity.unrecorded is not None
