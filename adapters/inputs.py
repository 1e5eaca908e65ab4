"""Read any inputs into one workload: find the files, tell their formats, and call their readers."""

import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.formats import reader_of, reading_order
from pynn_neuromap.adapters.models.drawing import draw_synapses
from pynn_neuromap.adapters.models.generators import generate, generator_in
from pynn_neuromap.adapters.models.matrix import read_matrix
from pynn_neuromap.adapters.models.netlist import read_netlist
from pynn_neuromap.adapters.objects import read_objects
from pynn_neuromap.adapters.output.our_files import WORKLOAD_FILE
from pynn_neuromap.adapters.reading.assemble import assemble
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile
from pynn_neuromap.adapters.reading.find_files import check_patterns, find_files
from pynn_neuromap.adapters.reading.options import (
    check_read_options,
    given_read_options,
)
from pynn_neuromap.adapters.reading.rates import with_rates
from pynn_neuromap.adapters.sorting import SortedFiles
from pynn_neuromap.adapters.workload_file.read import read_workload_file
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.wording import join_names, plural

_MODEL_READERS = {"matrix": read_matrix, "netlist": read_netlist}


def load_workload(*inputs: Any, **options: Any) -> Workload:
    """Read a network and its spikes. Formats are told from their content.

    Parameters
    ----------
    *inputs
        Paths of files or folders; Neo Blocks, Segments or SpikeTrains; tables, as DataFrames or
        dicts; a SciPy matrix; a NetworkX or NIR graph; the `nest` module, for its kernel; or a
        generator, such as `"microcircuit:scale=0.1"`.
    **options
        `duration_ms`, `timestep_ms`, `rate`, `salvage`, `skip`, `columns`, `populations`,
        `decimal`, `devices` and `draw`, as on the command line.

    Raises
    ------
    InputError
        If an input is wrong, damaged or ambiguous. It names the file and the place.
    """
    return read_inputs(list(inputs), options, needs_synapses=False)


def read_inputs(inputs: list[Any], given: Mapping[str, Any], needs_synapses: bool) -> Workload:
    """Read files, folders, objects or a generator into one workload.

    `given` are the options for reading.
    """
    options = check_read_options(given)
    flat = list(_flattened(inputs))
    if not flat:
        raise InputError("There is no input. Give a file, a folder or an object to read.")
    if any(isinstance(each, Workload) for each in flat):
        if len(flat) > 1:
            raise InputError("A Workload is a whole input. Give it alone.")
        workload = flat[0]
        read_as = None if options.rate or options.draw is not None else flat[0].read_as
    else:
        evidence = Evidence(options)
        with evidence.cleanup:
            workload = _read(flat, evidence, needs_synapses)
        are_named = all(isinstance(each, str | os.PathLike) for each in flat)
        read_as = (tuple(map(str, flat)), given_read_options(options)) if are_named else None
    result = draw_synapses(with_rates(workload, options.rate), options.draw)
    return result if result.read_as == read_as else replace(result, read_as=read_as)


def _flattened(inputs: Any) -> Iterator[Any]:
    for each in inputs:
        if isinstance(each, list | tuple | set) or type(each).__name__ == "ObjectList":
            yield from _flattened(each)
        else:
            yield each


def _read(inputs: list[Any], evidence: Evidence, needs_synapses: bool) -> Workload:
    if any(map(generator_in, inputs)):
        if len(inputs) > 1:
            raise InputError("A generator is a whole input. Give it alone.")
        return generate(inputs[0], evidence)
    paths = [Path(each).expanduser() for each in inputs if isinstance(each, str | os.PathLike)]
    objects = [each for each in inputs if not isinstance(each, str | os.PathLike)]
    files = find_files(paths, evidence)
    whole = [file for file in files if len(inputs) == 1 and _is_a_runs_workload(file, paths[0])]
    sorted_files = SortedFiles(evidence)
    sorted_files.add_all(whole or files)
    by_format, unopened = sorted_files.by_format, sorted_files.unopened
    check_patterns(files + sorted_files.all, evidence)
    stored = by_format.get("workload", [])
    if whole or any(file.is_named for file in stored):
        for file in set(files) - set(whole or files):
            evidence.skipped(str(file), f"{whole[0]} is the whole input")
        return _stored_workload(stored or whole, len(inputs), evidence)

    models = {file: name for name in _MODEL_READERS for file in by_format.pop(name, [])}
    has_other_data = objects or unopened or by_format
    if any(file.is_named for file in models) or (models and not has_other_data):
        if len(models) > 1 or len(inputs) > 1:
            raise InputError(
                f"A matrix or a netlist is a whole input. Give one alone: {join_names(models)}."
            )
        ((file, name),) = models.items()
        return _MODEL_READERS[name](file, evidence)
    for file, name in models.items():
        file.pass_over(evidence, f"a {name} beside other data", "Name it to read it")

    for kind in reading_order():
        if kind == "text":
            read_objects(objects, evidence)
        if kind in by_format or (kind == "text" and evidence.tables):
            further = [sorted_files.sonata_config] * (kind == "sonata")
            reader_of(kind)(by_format[kind], evidence, *further)
    if stored and not evidence.synapses:
        for each in evidence.inputs:
            if each.used:
                evidence.skipped(each.name, f"{stored[0]} is the whole input")
        return _stored_workload(stored, len(inputs), evidence)
    for file in stored:
        evidence.skipped(str(file), "a workload file beside other data; name it to read it")
    for file, error in unopened:
        if file.is_named or not (evidence.synapses and evidence.spikes):
            raise error
        evidence.skipped(str(file), "its library is not installed")
        evidence.warn(f"skipped:{str(error).removeprefix(f'{file}:')}", str(file))
    return assemble(evidence, needs_synapses)


def _is_a_runs_workload(file: InputFile, folder: Path) -> bool:
    """Say whether a file is the workload that a run left in this folder.

    That has all that the script's own files have, while a converted one may be stale.
    """
    if file.path != folder / WORKLOAD_FILE:
        return False
    with suppress(OSError, ValueError, zipfile.BadZipFile), zipfile.ZipFile(file.path) as archive:
        return "inputs.npy" not in archive.namelist()
    return True


def _stored_workload(files: list[InputFile], n_inputs: int, evidence: Evidence) -> Workload:
    if len(files) > 1 or n_inputs > 1:
        raise InputError(f"A workload file is a whole input. Give one alone: {join_names(files)}.")
    file, options = files[0], evidence.options
    times = options.duration_ms, options.timestep_ms
    workload = read_workload_file(file.path, *times, may_lack_spikes=bool(options.rate))
    network = workload.network
    sizes = plural(network.n_neurons, "neuron"), plural(round(network.n_synapses), "synapse")
    evidence.used(str(file), f"a workload of {join_names(sizes)}")
    sources = (replace(each, role=f"in {file}: {each.role}") for each in workload.inputs)
    return replace(workload, inputs=(*evidence.inputs, *sources))
