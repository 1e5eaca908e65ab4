"""Read a set of SONATA's files as one network."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, import_extra
from pynn_neuromap.adapters.reading.text.lines import is_text
from pynn_neuromap.adapters.sonata.config import Config
from pynn_neuromap.adapters.sonata.datasets import BadDatasetError
from pynn_neuromap.adapters.sonata.edges import edge_population, stated_ends
from pynn_neuromap.adapters.sonata.node_sets import NodeSets
from pynn_neuromap.adapters.sonata.nodes import Nodes
from pynn_neuromap.adapters.sonata.spikes import SpikeFiles, spikes_in_hdf5
from pynn_neuromap.adapters.sonata.types import Types, read_types, types_of
from pynn_neuromap.adapters.tables.file_names import given_populations, populations_in_name
from pynn_neuromap.hardware.model.errors import InputError, NeuromapError
from pynn_neuromap.hardware.support.wording import join_names, plural

# Blue Brain's types of population that send no spikes.
_SPIKELESS = (
    "astrocyte",
    "vasculature",
    "electrical",
    "synapse_astrocyte",
    "endfoot",
    "glialglial",
)


class _Reader:
    def __init__(
        self, files: list[InputFile], config: Config, evidence: Evidence, stack: ExitStack
    ) -> None:
        self.config, self.evidence, self.stack = config, evidence, stack
        order = {path: place for place, path in enumerate(config.files)}
        files = sorted(files, key=lambda file: order.get(file.path.resolve(), len(order)))
        played = {each.path for each in config.inputs}
        texts = [file for file in files if is_text(file.head)]
        self.spike_tables = [file for file in texts if file.path.resolve() in played]
        self.tables = {f: read_types(f, evidence) for f in texts if f not in self.spike_tables}
        self.files = [file for file in files if file not in texts]
        self.files.sort(key=lambda file: file.path.resolve() in played)
        self.populations: dict[str, Nodes] = {}
        self.left_out = set[str]()  # populations of nodes
        self.edges: dict[tuple[object, ...], str] = {}
        self.roles: dict[InputFile, list[str]] = {}

    def each_file(self, section: str, read: Callable[[InputFile, Any], list[str]]) -> None:
        """Call `read` for one section of each file. It returns what it took, in words."""
        for file in list(self.files):
            h5py = import_extra("h5py", file)
            try:
                with ExitStack() as own:
                    content = own.enter_context(h5py.File(file.on_disk(self.evidence), "r"))
                    if section in content:
                        self.say(file, read(file, content[section]))
                        if section == "nodes":  # node sets ask for their attributes later
                            self.stack.push(own.pop_all())
            except NeuromapError:
                raise
            except Exception as error:  # HDF5 meets damage with errors of every kind
                is_ours = isinstance(error, BadDatasetError)
                cause = str(error) if is_ours else f"it is cut or corrupt ({error})"
                self.evidence.damaged(str(file), cause, "the rest of this file is lost")
                self.evidence.skipped(str(file), "damaged")
                self.files.remove(file)
                self.populations = {n: p for n, p in self.populations.items() if p.group}

    def say(self, file: InputFile, roles: list[str]) -> None:
        self.roles[file] = self.roles.get(file, []) + roles
        if self.roles[file]:
            self.evidence.used(str(file), "; ".join(self.roles[file]))
        elif str(file) not in {each.name for each in self.evidence.inputs}:
            self.evidence.skipped(str(file), "nothing in it is part of the network or its run")

    def nodes(self, file: InputFile, section: Any) -> list[str]:
        chosen, roles = self._chosen(file, "nodes", section), []
        self.left_out |= set(section) - set(chosen)
        for name, kind in chosen.items():
            nodes = Nodes(str(file), name, section[name], self._types(file, "node", name), kind)
            self.evidence.declared.append(nodes.declared)
            self.populations.setdefault(name, nodes)
            roles.append(f"the {plural(len(nodes.ids), 'neuron')} of {name!r}")
        self.left_out -= set(self.populations)
        return roles

    def synapses(self, file: InputFile, section: Any) -> list[str]:
        origin, roles = str(file), []
        for name in self._chosen(file, "edges", section):
            ends = stated_ends(section[name]) or self._ends(file)
            if absent := self.left_out.intersection(ends):
                text = f"the edges {name!r} are left out, as is their population {min(absent)!r}."
                self.evidence.warn(text, origin)
                continue
            types = self._types(file, "edge", name)
            parts = edge_population(origin, name, section[name], ends, types, self.evidence)
            sums = (int(each.pre.sum()) + (int(each.post.sum()) << 64) for each in parts)
            if (twin := self.edges.setdefault((name, ends, *sums), origin)) != origin:
                self.evidence.skipped(origin, f"the same synapses as {twin}")
                continue
            self.evidence.synapses += parts
            count = plural(sum(map(len, parts)), "synapse")
            roles.append(f"{count} from {ends[0]!r} to {ends[1]!r}")
        return roles

    def _chosen(self, file: InputFile, kind: str, section: Any) -> dict[str, str]:
        """Return the type of each population in a file that is in the circuit and has spikes."""
        origin, listed = str(file), self.config.listed.get((file.path.resolve(), kind))
        if listed is None:
            return dict.fromkeys(section, "")
        if absent := [repr(name) for name in listed if name not in section]:
            raise InputError(
                f"{file}: the config lists the {kind} {join_names(absent, 6)}, and the file has "
                f"{join_names(map(repr, section), 6) or 'none'}. Mend the config's `populations`."
            )
        if unlisted := [repr(name) for name in section if name not in listed]:
            text = f"the config does not list the {kind} {join_names(unlisted, 6)}: left out."
            self.evidence.assume(text, origin)
        for name, its_type in listed.items():
            if its_type in _SPIKELESS:
                text = f"the {kind} {name!r} are of type {its_type}, which has no spikes: left out."
                self.evidence.warn(text, origin)
        return {n: listed[n] for n in section if n in listed and listed[n] not in _SPIKELESS}

    def _ends(self, file: InputFile) -> tuple[str, str]:
        """Find the populations that edges join, where an early file does not name them."""
        names = given_populations(self.evidence, file, 2)
        if names is None:
            names = populations_in_name(file, self.populations, 2) or (*self.populations,) * 2
            if len(names) != 2:
                raise InputError(
                    f"{file}: its edges do not name their node_population. Give --populations "
                    f"'{file.path.name}=PRE,POST'."
                )
            self.evidence.assume(f"the edges are from {names[0]!r} to {names[1]!r}.", str(file))
        return names[0], names[1]

    def _types(self, file: InputFile, kind: str, population: str) -> Types:
        """Find the table of types that belongs to a file: by the config, or else by their names."""
        stated = self.config.types_of.get(file.path.resolve())
        usual = file.plain.stem.replace(f"{kind}s", f"{kind}_types")
        own = [each for each in self.tables if each.path.resolve() == stated]
        own = own or [each for each in self.tables if each.plain.stem == usual]
        of_kind = [each for each in self.tables if each.is_called(kind)]
        own = own or (of_kind if len(of_kind) == 1 else [])
        return types_of(self.tables[own[0]], population, str(own[0]), self.evidence) if own else {}


def read_files(files: list[InputFile], evidence: Evidence, config: Config | None) -> None:
    """Add the nodes, edges and spikes of one network's files."""
    config = config or Config()
    with ExitStack() as stack:
        reader = _Reader(files, config, evidence, stack)
        reader.each_file("nodes", reader.nodes)
        reader.each_file("edges", reader.synapses)
        sets = NodeSets(config.node_sets, reader.populations, config.origin)
        spikes = SpikeFiles(config, sets, reader.left_out, evidence)
        reader.each_file("spikes", lambda f, part: spikes.add(f, list(spikes_in_hdf5(f, part))))
        for file in reader.spike_tables:
            reader.say(file, spikes.add_table(file))
        _warn_of_partial_run(config, sets, evidence)
    evidence.is_closed |= bool(reader.populations)
    # PyNN exports NEST's ids, which give the order in which the populations were made.
    populations = [each.declared for each in reader.populations.values()]
    own = [each.local_ids for each in populations if each.local_ids is not None]
    if len(own) == len(populations) and all((np.diff(ids) == 1).all() for ids in own):
        for population, ids in zip(populations, own, strict=True):
            population.first_id = int(ids[0])


def _warn_of_partial_run(config: Config, sets: NodeSets, evidence: Evidence) -> None:
    if config.simulated is None:
        return
    chosen = sets.select(config.simulated) or {}
    cells = {
        n: len(each.ids) for n, each in sets.populations.items() if each.declared.kind != "source"
    }
    if (count := sum(len(chosen.get(name, ())) for name in cells)) < sum(cells.values()):
        evidence.warn(
            f"its node_set {config.simulated!r} simulates {count:,} of the {sum(cells.values()):,} "
            "neurons. The whole circuit is mapped, and the others have no spikes.",
            config.origin,
        )
