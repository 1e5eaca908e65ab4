"""One simulation, from `setup()` on: all that is kept of it, and its workload."""

from dataclasses import replace
from typing import Any

import numpy as np
from pyNN.standardmodels import StandardCellType

from pynn_neuromap.backend import direct_calls
from pynn_neuromap.backend.declarations import population_declaration
from pynn_neuromap.backend.engine import nest, state
from pynn_neuromap.backend.hardware_effects import HardwareEffects
from pynn_neuromap.backend.spikes import SpikeCapture
from pynn_neuromap.backend.synapses import COLUMN_TYPES, SynapseCapture
from pynn_neuromap.capture.session import CapturedSimulation, session
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import (
    Network,
    Note,
    Population,
    PopulationConstraints,
    Workload,
)
from pynn_neuromap.hardware.support.arrays import offsets_of, owners_of
from pynn_neuromap.hardware.support.wording import unique_names
from pynn_neuromap.pipeline.options import Options


class Simulation(CapturedSimulation):
    """A PyNN simulation on NEST."""

    def __init__(self, options: Options, settings: dict[str, Any]) -> None:
        super().__init__(options)
        self.settings = settings  # of the platform, as the script asked for them
        self.projections: list[SynapseCapture] = []
        self.rules_by_target: dict[int, object] = {}  # see refusal_notes
        self.own_nodes: list[int] = []
        self.spikes = SpikeCapture(self._before_run)
        self.altered: list[HardwareEffects] | None = (
            None  # by projection, where it runs as hardware
        )
        self.least_delay_ms = 0.0  # that the script allowed
        self.is_watching = True  # for changes to synapses
        self._notes: dict[Note, None] = {}

    def note(self, note: Note) -> None:
        self._notes[note] = None

    @property
    def progress(self) -> tuple[object, ...]:
        is_stale = any(capture.is_stale for capture in self.projections)
        return state.t_kernel, len(state.populations), len(self.projections), is_stale

    @property
    def has_network(self) -> bool:
        return bool(state.populations)

    @property
    def has_run(self) -> bool:
        return self.spikes.has_run

    @property
    def receptors(self) -> list[str | None]:
        """Each projection's, or None if its weights are not in PyNN's units."""
        return [each.receptor for each in self.projections]

    @property
    def is_cleared(self) -> bool:
        last_id = int(state.populations[-1].last_id) if state.populations else 0
        return not self.spikes.is_attached or nest.network_size < last_id

    def workload(self) -> Workload:
        if self.is_cleared:
            raise InputError(
                "nest.ResetKernel() or pyNN.nest's own setup() cleared the simulation before it "
                "was audited. Call end() first."
            )
        if not state.populations:
            raise InputError("There is no network to audit yet. Make a Population first.")
        names = unique_names([str(population.label) for population in state.populations])
        captures = direct_calls.all_synapses(self.projections)
        bounds = offsets_of([len(capture) for capture in captures])
        columns: dict[str, Any] = {}
        for name, code in COLUMN_TYPES.items():
            columns[name] = np.empty(bounds[-1], code)
            for capture, start, end in zip(captures, bounds, bounds[1:], strict=False):
                capture.move_into(name, columns[name][start:end])
        labels = unique_names([capture.projection.name for capture in captures])
        network = Network(
            tuple(map(_describe_population, state.populations, names)),
            timestep_ms=float(state.dt),
            projection=owners_of(np.diff(bounds)),
            projections=tuple(
                replace(capture.projection, name=label)
                for capture, label in zip(captures, labels, strict=True)
            ),
            settings=dict(self.settings),
            **columns,
        )
        notes = (
            *self._notes,
            *self.spikes.notes(names),
            *direct_calls.foreign_node_notes(self.own_nodes),
        )
        is_incomplete = self.spikes.has_gaps
        stored = self.options.for_workload_file()
        activity = self.spikes.activity()
        return Workload(network, activity, notes, stored, (), is_incomplete, self.script_digest)

    def alteration(self, number: int) -> HardwareEffects | None:
        if self.altered is None:
            return None
        return self.altered[number] if number < len(self.altered) else HardwareEffects()

    def _before_run(self, is_first: bool) -> None:
        for number, capture in enumerate(self.projections):
            if capture.is_stale and (altered := self.alteration(number)):
                altered.alter_in_nest(capture)
                capture.refresh()
            if capture.is_stale and capture.projection.plastic and is_first:
                capture.refresh()  # its weights as they start


def _describe_population(population: Any, name: str) -> Population:
    celltype = population.celltype
    model = type(celltype).__name__
    if isinstance(celltype, StandardCellType):
        model = next(c.__name__ for c in type(celltype).__mro__ if c.__module__.startswith("pyNN."))
    is_source = getattr(celltype, "uses_parrot", False) or not celltype.receptor_types
    return Population(
        name,
        int(population.size),
        "source" if is_source else "neuron",
        model,
        0 if is_source else len(celltype.receptor_types),
        getattr(population, "_constraints", PopulationConstraints()),
        population_declaration(population, model),
    )


def current_simulation() -> Simulation:
    """Return the current simulation, or begin one: pyNN.nest lets a script leave out setup()."""
    if isinstance(session.current, Simulation):
        return session.current
    return begin(session.command_line, {})


def begin(options: Options, settings: dict[str, Any]) -> Simulation:
    """Begin a simulation, with the changes that a rerun asks for."""
    simulation, rerun = Simulation(options, settings), session.rerun
    session.begin(simulation)
    if rerun and rerun.seed_shift:
        state.rng_seed = (state.rng_seed + rerun.seed_shift) % (2**32 - 1) + 1
    if rerun and rerun.simulation == session.n_begun and rerun.projections is not None:
        simulation.altered = [HardwareEffects(**each) for each in rerun.projections]
    if rerun and rerun.simulation == session.n_begun and rerun.take_over:
        rerun.take_over()
    return simulation


_nest_set = nest.SynapseCollection.set


def _watched_set(connections: Any, params: Any = None, **kwargs: Any) -> None:
    """Note a change of weights or delays.

    Every such change, through PyNN or not, ends in this method.
    """
    if isinstance(session.current, Simulation) and session.current.is_watching:
        direct_calls.mark_changed(session.current.projections, connections, params or kwargs)
    _nest_set(connections, params, **kwargs)


nest.SynapseCollection.set = _watched_set
