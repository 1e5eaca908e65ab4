"""Turn a NIR graph into populations and synapses."""

import inspect
import math
from collections import deque
from typing import Any

import numpy as np
from scipy import sparse

from pynn_neuromap.adapters.nir_graph.operators import Shape, operator_of, per_unit
from pynn_neuromap.adapters.reading.evidence import Evidence
from pynn_neuromap.adapters.reading.files import MOST_NEURONS, InputFile, import_extra
from pynn_neuromap.adapters.reading.pieces import Declared, Synapses
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Projection
from pynn_neuromap.hardware.support.wording import join_names, plural

_SPIKING = ("IF", "LIF", "CubaLIF", "Threshold")
_INTEGRATORS = ("I", "LI", "CubaLI")
_MS_PER_S = 1e3

# For each sending population and delay in ms: a matrix with a column for each of its neurons.
Signals = dict[tuple[str, float], Any]


def read_files(files: list[InputFile], evidence: Evidence) -> None:
    """Read NIR files, and add each one's graph."""
    for file in files:
        nir = import_extra("nir", file)
        # Exporters often leave shapes that NIR's own check refuses, and we work them out anyway.
        lenient = (
            {"type_check": False} if "type_check" in inspect.signature(nir.read).parameters else {}
        )
        path = file.on_disk(evidence)
        try:
            graph = nir.read(path, **lenient)
        except (ValueError, AssertionError) as error:
            remedy = "Export the graph again, with the current NIR"
            file.pass_over(evidence, f"NIR does not take this graph ({str(error)[:300]})", remedy)
        except Exception as error:  # HDF5 meets damage with errors of every kind
            evidence.unreadable(str(file), f"NIR cannot read it ({type(error).__name__}: {error})")
        else:
            add_graph(evidence, str(file), graph)


def add_graph(evidence: Evidence, origin: str, graph: Any) -> None:
    """Add a graph's layers as populations, and what joins them as synapses."""
    layers = _Layers(origin, graph)
    count = 0
    for name in layers.populations:
        kind = "source" if layers.kind(name) == "Input" else "neuron"
        size, showing = math.prod(layers.shapes[name]), layers.showing(name)
        evidence.declared.append(Declared(origin, name, size, kind=kind, other_names=showing))
        for (source, delay_ms), matrix in layers.arriving(name).items():
            entries = sparse.coo_array(matrix)
            entries.eliminate_zeros()
            post, pre = (side.astype(np.int32) for side in entries.coords)
            delays = np.full(len(pre), delay_ms) if delay_ms else None
            synapses = Synapses(origin, pre, post, delays, entries.data.astype(np.float32))
            synapses.spaces, synapses.family = (source, name), origin
            synapses.projections = (Projection(f"{source} to {name}"),)
            evidence.synapses.append(synapses)
            count += len(pre)
    evidence.is_closed = True
    evidence.used(origin, f"{plural(count, 'synapse')} between {join_names(layers.populations, 8)}")
    evidence.assume(
        "linear layers in a row, such as pooling and convolution, are merged into direct "
        "synapses. A weight of zero is no synapse, and a bias makes no packets.",
        origin,
    )
    for name, copies in layers.repeated.items():
        evidence.warn(
            f"node {name!r} gets an input {copies:,} times its own size, so it is read as "
            f"{copies:,} copies, and so is what follows it. If that is a batch or time, export "
            "the graph with the shape of one sample.",
            origin,
        )
    if any(layers.kind(name) == "Delay" for name in layers.nodes):
        evidence.assume("delays are in seconds.", origin)


class _Layers:
    def __init__(self, origin: str, graph: Any) -> None:
        self.origin = origin
        self.nodes = dict[str, Any]()
        self.edges = list[tuple[str, str]]()
        if not hasattr(graph, "nodes"):
            raise InputError(f"{origin}: a single NIR node is no network. Save a NIRGraph.")
        self._flatten(graph, "")
        self.before = {name: [a for a, b in self.edges if b == name] for name in self.nodes}
        self.shapes = dict[str, Shape]()
        self.operators = dict[str, Any]()
        self.repeated = dict[str, int]()  # the dense layers whose input has further axes
        self._find_shapes()
        self.populations = [name for name in self.shapes if self._is_population(name)]
        self._signals: dict[str, Signals | None] = {}

    def kind(self, name: str) -> str:
        return type(self.nodes[name]).__name__

    def showing(self, name: str) -> tuple[str, ...]:
        """Return the nodes that put out a population's spikes unchanged."""
        found = [name]
        for each in found:
            found += [
                post
                for post, before in self.before.items()
                if before == [each] and post not in (*found, *self.populations)
                if self.kind(post) in ("Threshold", "Output", "Flatten", "Identity")
            ]
        return tuple(found[1:])

    def arriving(self, name: str) -> Signals:
        total: Signals = {}
        matrix = self.operators[name]
        size = math.prod(self.shapes[name]) if matrix is None else matrix.shape[1]
        for earlier in self.before[name]:
            for key, signal in self._leaving(earlier).items():
                if signal.shape[0] != size:
                    cause = f"it takes {size:,} values, and {earlier!r} gives {signal.shape[0]:,}"
                    raise self._fault(name, cause)
                total[key] = total[key] + signal if key in total else signal
        return total

    def _leaving(self, name: str) -> Signals:
        if name in self.populations:
            return {(name, 0.0): sparse.eye_array(math.prod(self.shapes[name]), format="csr")}
        if name not in self._signals:
            self._signals[name] = None
            signals, matrix = self.arriving(name), self.operators[name]
            if matrix is not None:
                signals = {key: matrix @ signal for key, signal in signals.items()}
            self._signals[name] = (
                self._delayed(name, signals) if self.kind(name) == "Delay" else signals
            )
        if (known := self._signals[name]) is None:
            raise self._fault(name, "it lies on a loop that has no neuron")
        return known

    def _delayed(self, name: str, signals: Signals) -> Signals:
        delays_ms = per_unit(self.nodes[name].delay, self.shapes[name]) * _MS_PER_S
        delayed = Signals()
        if not (np.isfinite(delays_ms) & (delays_ms >= 0)).all():
            raise self._fault(name, "a delay is negative or not finite")
        for delay_ms in np.unique(delays_ms).tolist():
            rows = sparse.diags_array((delays_ms == delay_ms).astype(float), format="csr")
            for (source, so_far), signal in signals.items():
                key = source, round(so_far + delay_ms, 6)
                delayed[key] = rows @ signal + delayed[key] if key in delayed else rows @ signal
        return delayed

    def _is_population(self, name: str) -> bool:
        kind, before = self.kind(name), self.before[name]
        if kind == "Threshold" and len(before) == 1 and self.kind(before[0]) in _INTEGRATORS:
            return False  # the two are one neuron, under the integrator's name
        return kind in (*_SPIKING, *_INTEGRATORS) or (kind == "Input" and not before)

    def _flatten(self, graph: Any, prefix: str) -> None:
        """Take in the nodes of nested graphs, under names such as "block.lif"."""
        for name, node in graph.nodes.items():
            if hasattr(node, "nodes"):
                self._flatten(node, f"{prefix}{name}.")
            else:
                self.nodes[prefix + name] = node

        def ends(name: str, port: str) -> list[str]:
            inner = getattr(graph.nodes.get(name), "nodes", {})
            own = [f"{name}.{key}" for key, each in inner.items() if type(each).__name__ == port]
            if any(prefix + each not in self.nodes for each in own or [name]):
                raise self._fault(prefix + name, "an edge names it, and the graph lacks it")
            return [prefix + each for each in own or [name]]

        for pre, post in graph.edges:
            self.edges += [(a, b) for a in ends(pre, "Output") for b in ends(post, "Input")]

    def _find_shapes(self) -> None:
        """Walk from the inputs. The order of the walk is that of the populations."""
        roots = sorted(
            self.nodes, key=lambda name: (bool(self.before[name]), self.kind(name) != "Input")
        )
        for root in roots:
            waiting = deque([root])
            while waiting:
                if (name := waiting.popleft()) not in self.shapes:
                    try:
                        self._find_shape(name)
                    except (ValueError, TypeError, IndexError, ArithmeticError) as error:
                        raise self._fault(name, str(error)) from None
                    waiting += [post for pre, post in self.edges if pre == name]

    def _find_shape(self, name: str) -> None:
        node = self.nodes[name]
        known = [self.shapes[each] for each in self.before[name] if each in self.shapes]
        stated = next(iter((node.input_type or {}).values()), None)
        own = None if stated is None else tuple(np.atleast_1d(stated).astype(int).tolist())
        shape = known[0] if known else own
        if shape is None or not 0 < math.prod(shape) <= MOST_NEURONS or min(shape, default=1) < 1:
            raise ValueError(f"the shape of its input is {shape or 'not given'}")
        if self.kind(name) in (*_SPIKING, *_INTEGRATORS):
            is_same_size = own is not None and math.prod(own) == math.prod(shape)
            self.operators[name], self.shapes[name] = None, own if own and is_same_size else shape
            if own and not is_same_size:
                np.broadcast_to(np.zeros(own, bool), shape)  # its parameters must fit
        else:
            self.operators[name], self.shapes[name] = operator_of(node, shape or (1,))
            if (
                self.kind(name) in ("Affine", "Linear")
                and own
                and math.prod(shape) > math.prod(own)
            ):
                self.repeated[name] = math.prod(shape) // math.prod(own)

    def _fault(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.origin}: node {name!r}: {cause}. Check the exported graph.")
