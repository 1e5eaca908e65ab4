"""Neo's files: pickles, NIX and MATLAB."""

import warnings
from collections.abc import Callable
from functools import partial

from pynn_neuromap.adapters.neo_data.pickled import recordings_in
from pynn_neuromap.adapters.neo_data.recording import Recording, add_recording
from pynn_neuromap.adapters.neo_data.unpickle import RefusedNameError, load_records, whole_length
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import InputFile, import_extra
from pynn_neuromap.adapters.tables.file_names import given_populations
from pynn_neuromap.hardware.model.errors import InputError, NeuromapError


def read_neo_files(
    read: Callable[[InputFile, Evidence], list[Recording] | None],
    files: list[InputFile],
    evidence: Evidence,
) -> None:
    """Add the recordings that `read` finds in each file."""
    for file in files:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                recordings = read(file, evidence)
        except NeuromapError:
            raise
        except Exception as error:  # these libraries meet damage with errors of every kind
            cause = f"it is cut, corrupt or not as Neo writes it ({type(error).__name__}: {error})"
            evidence.unreadable(str(file), cause[:300])
            continue
        if recordings == []:
            remedy = "Save a Neo Block, or a table of spikes" if file.is_named else ""
            file.pass_over(evidence, "it holds no Neo data", remedy)
        (population,) = given_populations(evidence, file, 1) or (None,)
        for number, recording in enumerate(recordings or (), 1):
            origin = f"{file}, block {number}" if len(recordings or ()) > 1 else str(file)
            add_recording(evidence, origin, recording, population)


def _pickle(file: InputFile, evidence: Evidence) -> list[Recording] | None:
    content = file.on_disk(evidence).read_bytes()
    end, fault = whole_length(content)
    if fault:
        evidence.unreadable(str(file), fault, f"{file}, offset {end:,}")
        return None
    try:
        recordings = recordings_in(load_records(content))
    except RefusedNameError as refusal:
        raise InputError(
            f"{file}: the pickle asks for {refusal}, and only Neo, NumPy and quantities data is "
            "loaded. Nothing in it was run. Save the spikes alone, or leave the file out with "
            "--skip."
        ) from None
    if recordings and end < len(content):
        cause = f"{len(content) - end:,} bytes follow the pickle"
        evidence.damaged(f"{file}, offset {end:,}", cause, "only the first pickle is read")
    return recordings


def _matlab(file: InputFile, evidence: Evidence) -> list[Recording]:
    import neo
    from scipy.io import whosmat

    from pynn_neuromap.adapters.neo_data.objects import recordings_of

    path = file.on_disk(evidence)
    names = [name for name, _, _ in whosmat(path)]
    if names and "block" not in names:
        return []
    return recordings_of([neo.io.NeoMatlabIO(str(path)).read_block()])


def _nix(file: InputFile, evidence: Evidence) -> list[Recording]:
    import_extra("nixio", file)
    import neo

    from pynn_neuromap.adapters.neo_data.objects import recordings_of

    with neo.io.NixIO(str(file.on_disk(evidence)), mode="ro") as reader:
        return recordings_of(reader.read_all_blocks())


read_pickles, read_matlab, read_nix = (
    partial(read_neo_files, way) for way in (_pickle, _matlab, _nix)
)
