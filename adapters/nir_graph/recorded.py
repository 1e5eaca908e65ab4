"""NIR's recorded data: the spikes of a graph's nodes, on a grid of time steps or as events."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import MOST_NEURONS, InputFile, import_extra, is_too_large
from pynn_neuromap.adapters.reading.growing_array import narrow_ids
from pynn_neuromap.adapters.reading.pieces import Declared, Spikes
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.support.wording import join_names, plural

_MS_PER_S = 1e3
_MOST_IN_A_STEP = 255  # spikes of one neuron; a larger value is no count


def read_files(files: list[InputFile], evidence: Evidence) -> None:
    """Add the spikes of files that `nir.write_data` wrote."""
    for file in files:
        nir, h5py = import_extra("nir", file), import_extra("h5py", file)
        path = file.on_disk(evidence)
        try:
            with h5py.File(path, "r") as content:
                if content.visititems(
                    lambda _, x: (hasattr(x, "nbytes") and is_too_large(x)) or None
                ):
                    raise ValueError("a dataset counts more values than fit")
            data = nir.read_data(path)
        except Exception as error:  # HDF5 meets damage with errors of every kind
            evidence.unreadable(str(file), f"NIR cannot read it ({type(error).__name__}: {error})")
        else:
            add_data(evidence, str(file), data)


def add_data(evidence: Evidence, origin: str, data: Any) -> None:
    """Add the spikes of a NIRGraphData. Its samples count one after another."""
    known = {
        name: each.name for each in evidence.declared for name in (*each.other_names, each.name)
    }
    taken: dict[str, int] = {}
    for name, observables in sorted(_nodes(data, ""), key=lambda n: known.get(n[0]) != n[0]):
        population = known.get(name, None if evidence.is_closed else name)
        own = _spiking(observables)
        if own is None or population is None:
            why = "is no layer of neurons in the graph" if own else "has no observable of spikes"
            evidence.warn(f"node {name!r} {why}, so its data is not used.", origin)
        elif population not in taken:
            spikes = _spikes(evidence, origin, name, own)
            spikes.space, taken[population] = population, len(spikes)
            evidence.declared.append(Declared(origin, population, own.n_neurons))
            evidence.spikes.append(spikes)
    if taken:
        whose = join_names(map(repr, taken), 8)
        evidence.used(origin, f"{plural(sum(taken.values()), 'spike')} of {whose}")
        evidence.assume("times are in seconds, and samples count one after another.", origin)
    else:
        evidence.skipped(origin, "NIR data with no spikes of the network")


def _nodes(data: Any, prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, node in data.nodes.items():
        if hasattr(node, "nodes"):
            yield from _nodes(node, f"{prefix}{name}.")
        else:
            yield prefix + name, node.observables


def _spiking(observables: dict[str, Any]) -> Any:
    """Return the observable that is called spikes, or else one of bare events or of booleans."""
    named = [each for name, each in observables.items() if "spik" in name.lower() or "spk" in name]
    plain = [
        each
        for each in observables.values()
        if type(each).__name__ == "EventData" or (hasattr(each, "dt") and each.data.dtype == bool)
    ]
    return next(iter(named + plain), None)


def _spikes(evidence: Evidence, origin: str, name: str, own: Any) -> Spikes:
    length_ms = float(f"{own.t_max * _MS_PER_S:.12g}")

    def fault(cause: str) -> InputError:
        return InputError(f"{origin}: node {name!r}: {cause}. Check the exported data.")

    if not (0 < length_ms < np.inf and 0 < own.n_neurons <= MOST_NEURONS):
        raise fault(f"it has {own.n_neurons:,} neurons and lasts {length_ms:g} ms")
    if hasattr(own, "dt"):
        step_ms = evidence.timesteps_ms[origin] = float(f"{own.dt * _MS_PER_S:.12g}")
        samples, steps, ids = np.nonzero(own.data)
        values = np.abs(own.data[samples, steps, ids].astype(np.float64))
        if not (values <= _MOST_IN_A_STEP).all():
            raise fault(f"it has the value {values.max():g}, which is no number of spikes")
        # A fraction is one spike's height, and a whole number counts spikes.
        counts = 1 if (values % 1).any() else values.astype(np.int64)
        ids, times_ms = (np.repeat(x, counts) for x in (ids, samples * length_ms + steps * step_ms))
    else:
        if own.idx.ndim != 2 or own.idx.dtype.kind not in "iuf" or own.time.dtype.kind not in "iuf":
            raise fault("its events are not numbers, in a row for each sample")
        samples, places = np.nonzero(own.idx != -1)  # the rest is padding
        ids, times_ms = own.idx[samples, places], own.time[samples, places] * _MS_PER_S
        is_good = (ids >= 0) & (ids < own.n_neurons) & (times_ms >= 0) & np.isfinite(times_ms)
        if not is_good.all():
            at = is_good.argmin()
            raise fault(f"it has an event of neuron {ids[at]} at {times_ms[at]:g} ms")
        times_ms = times_ms + samples * length_ms
    spikes = Spikes(origin, narrow_ids(ids), times_ms.astype(np.float64))
    spikes.recorded = np.arange(own.n_neurons, dtype=np.int32)
    spikes.window_ms = 0.0, length_ms * own.n_samples
    return spikes
