"""Read a set of CARLsim's files as one run."""

import filecmp
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from pynn_neuromap.adapters.carlsim import headers
from pynn_neuromap.adapters.carlsim.groups import (
    check_grid,
    groups_from_monitors,
    groups_of_spike_files,
    with_unique_names,
)
from pynn_neuromap.adapters.carlsim.headers import CorruptError, Group, SimHeader
from pynn_neuromap.adapters.carlsim.monitors import SpikeFile, read_snapshot, read_spikes
from pynn_neuromap.adapters.carlsim.sim_file import read_synapses
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.pieces import Declared
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import plural

Header = TypeVar("Header")

_TIMESTEP_MS = 1.0  # CARLsim's spikes and delays are whole milliseconds


def read_files(files: list[InputFile], evidence: Evidence) -> None:
    """Add the groups, synapses and spikes of one run's files."""
    kinds: dict[str | None, list[InputFile]] = {"sim": [], "spk": [], "conn": []}
    for file in files:
        kind = headers.kind_of(file)
        # A group monitor's file has the spike files' signature, so only its name tells.
        if kind == "n" or (kind == "spk" and file.plain.name.startswith("grp_")):
            evidence.skipped(str(file), "CARLsim's neuron or group state, not spikes")
        elif kind == "sim" and not file.head and not file.is_compressed:
            evidence.skipped(str(file), "empty")
            evidence.is_incomplete = True
            evidence.warn("empty, so the run was killed and its last spikes are lost.", str(file))
        else:
            kinds[kind].append(file)
    sims = _headers(kinds["sim"], lambda f: headers.read_sim_header(f.on_disk(evidence)), evidence)
    groups, joined = _read_simulation(sims, evidence)
    grids = _headers(kinds["spk"], lambda file: headers.spike_grid(file.head), evidence)
    if joined is not None:
        for file in kinds.pop("conn"):
            evidence.skipped(str(file), "the simulation file has these synapses, with delays")
    conns = _headers(kinds.get("conn", []), lambda f: headers.connection_header(f.head), evidence)
    groups = groups or groups_from_monitors(grids, conns, evidence)
    if not groups:
        return
    if joined is None:
        joined = _read_connections(conns, groups, evidence)
        stated = max((header.n_synapses for header in sims.values()), default=0)
        if (found := sum(map(len, evidence.synapses))) < stated:
            evidence.is_incomplete = True
            evidence.warn(f"The connection files hold {found:,} of the {stated:,} synapses.")
    origin = str(next(iter([*sims, *conns, *grids])))
    _read_activity(
        groups_of_spike_files(grids, list(groups.values()), evidence), groups, sims, evidence
    )
    senders, receivers = ({pair[side] for pair in joined} for side in (0, 1))
    for group in groups.values():
        kind = "source" if group in senders - receivers else "neuron"
        declared = Declared(origin, group.name, group.size, kind=kind, first_id=group.first_id)
        evidence.declared.append(declared)
    evidence.timesteps_ms[origin], evidence.is_closed = _TIMESTEP_MS, True
    evidence.verified += [*evidence.declared, *evidence.synapses, *evidence.spikes]


def _headers(
    files: list[InputFile], read: Callable[[InputFile], Header], evidence: Evidence
) -> dict[InputFile, Header]:
    found = {}
    for file in files:
        try:
            found[file] = read(file)
        except CorruptError as fault:
            evidence.unreadable(str(file), fault.cause, f"{file}, offset {fault.offset:,}")
    return found


def _read_simulation(
    sims: dict[InputFile, SimHeader], evidence: Evidence
) -> tuple[dict[int, Group], list[tuple[Group, Group]] | None]:
    """Return the groups and, if a file has synapses, the pairs that they join."""
    if not sims:
        return {}, None
    full = [each for each in sims if each.on_disk(evidence).stat().st_size > sims[each].end]
    chosen = max(full or sims, key=lambda each: sims[each].time_ms)
    groups = with_unique_names(sims[chosen].groups)
    for file, header in sims.items():
        if header.groups != sims[chosen].groups:
            raise InputError(
                f"{file} and {chosen} are of different networks. Give the files of one, or "
                "leave the others out with --skip."
            )
        role = f"{plural(len(groups), 'group')}, saved at {header.time_ms:,} ms"
        if file in full and file != chosen:
            evidence.skipped(str(file), f"another save of the network in {chosen}")
        else:
            evidence.used(str(file), role + ("" if file in full else ", with no synapses"))
    if not full:
        return groups, None
    header = replace(sims[chosen], groups=tuple(groups.values()))
    synapses, joined = read_synapses(str(chosen), chosen.on_disk(evidence), header, evidence)
    evidence.synapses.append(synapses)
    evidence.amend(str(chosen), plural(len(synapses), "synapse"))
    return groups, joined


def _read_connections(
    conns: dict[InputFile, headers.ConnectionHeader], groups: dict[int, Group], evidence: Evidence
) -> list[tuple[Group, Group]]:
    joined, seen = [], dict[tuple[int, ...], InputFile]()
    for file, header in conns.items():
        ends = (
            check_grid(file, header.pre_grid, groups.get(header.pre_group)),
            check_grid(file, header.post_grid, groups.get(header.post_group)),
        )
        twin = seen.setdefault((header.number, header.pre_group, header.post_group), file)
        if twin != file:
            _skip_copy(file, twin, evidence)
        elif (
            synapses := read_snapshot(str(file), file.on_disk(evidence), header, ends, evidence)
        ) is not None:
            evidence.synapses.append(synapses)
            joined.append(ends)
    if joined:
        evidence.assume(
            "No simulation file has synapses, so they come from the connection monitors. Any "
            "connection with no monitor is missing, and weights are magnitudes."
        )
    return joined


def _read_activity(
    group_of: dict[InputFile, Group],
    groups: dict[int, Group],
    sims: dict[InputFile, SimHeader],
    evidence: Evidence,
) -> None:
    first: dict[Group, InputFile] = {}
    for file, group in group_of.items():
        if first.setdefault(group, file) != file:
            _skip_copy(file, first[group], evidence)
    saved_ms = max((header.time_ms for header in sims.values()), default=0)
    last_ms = 0.0
    if first:
        files = [
            SpikeFile(str(file), file.on_disk(evidence), group) for group, file in first.items()
        ]
        spikes = read_spikes(files, sum(group.size for group in groups.values()), evidence)
        evidence.spikes.append(spikes)
        last_ms = spikes.last_ms or 0.0
    # A file that was saved before the end gives only a floor, so an option can overrule it.
    if saved_ms and last_ms <= saved_ms and evidence.options.duration_ms is None:
        evidence.runs_ms[str(max(sims, key=lambda each: sims[each].time_ms))] = 0.0, float(saved_ms)


def _skip_copy(file: InputFile, twin: InputFile, evidence: Evidence) -> None:
    if not filecmp.cmp(file.on_disk(evidence), twin.on_disk(evidence), shallow=False):
        raise InputError(
            f"{file} and {twin} monitor the same thing and differ. Give the files of one run "
            "only, or leave one out with --skip."
        )
    evidence.skipped(str(file), f"a copy of {twin}")
