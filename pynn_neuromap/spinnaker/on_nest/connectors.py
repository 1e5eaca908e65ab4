"""The pairs of neurons that each of sPyNNaker's connectors joins.

The machine expands the common ones itself, and sPyNNaker's copies of them for the host are slow,
and differ. So those are written out here, and compared with the emulated machine in the tests.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pacman.model.graphs.common import Slice
from spynnaker.pyNN.models.neural_projections import connectors as kinds

from pynn_neuromap.capture.patching import temporarily_set
from pynn_neuromap.hardware.support.arrays import Ints

Generator = np.random.Generator

_MOST_HOST_TARGETS = 2**16  # sPyNNaker holds a target's place in its slice in 16 bits


class Pairs(NamedTuple):
    """Indices within a projection's two ends, and the values that the connector gives itself."""

    pre: Ints
    post: Ints
    weight: Any = None
    delay_ms: Any = None


def pairs_of(info: Any, generator: Generator) -> Pairs:
    """Return the synapses of the projection that sPyNNaker's `SynapseInformation` describes."""
    connector = info.connector
    # A script's own subclass may make other synapses than its base.
    maker = next(each for each in type(connector).__mro__ if "create_synaptic_block" in vars(each))
    rng = _private(connector, maker, "rng", None)
    if getattr(rng, "seed", None) is not None:
        generator = np.random.default_rng(rng.next(4, "uniform_int", {"low": 0, "high": 2**31}))
    make = _MAKERS.get(maker, _on_the_host)
    return make(_Ends(info, maker), generator)


def _private(connector: Any, kind: type, name: str, *default: Any) -> Any:
    return getattr(connector, f"_{kind.__name__}__{name}", *default)


class _Ends:
    """What a connector needs to know. `ends["name"]` is one of its own private values."""

    def __init__(self, info: Any, kind: type) -> None:
        self.info, self.connector, self._kind = info, info.connector, kind
        self.n_pre, self.n_post = int(info.n_pre_neurons), int(info.n_post_neurons)
        allows_self = _private(self.connector, kind, "allow_self_connections", True)
        self.skips_self = not allows_self and info.pre_population == info.post_population

    def __getitem__(self, name: str) -> Any:
        return _private(self.connector, self._kind, name)

    @property
    def n_pairs(self) -> int:
        return self.n_pre * (self.n_post - self.skips_self)

    def numbered(self, numbers: Ints) -> Pairs:
        """Return those of the allowed pairs that have these numbers."""
        pre, post = np.divmod(numbers, max(self.n_post - self.skips_self, 1))
        return Pairs(pre, post + (self.skips_self & (post >= pre)))


def _one_to_one(ends: _Ends, _: Generator) -> Pairs:
    return Pairs(*[np.arange(min(ends.n_pre, ends.n_post))] * 2)


def _all_to_all(ends: _Ends, _: Generator) -> Pairs:
    return ends.numbered(np.arange(ends.n_pairs))


def _fixed_probability(ends: _Ends, generator: Generator) -> Pairs:
    """Draw the gaps between synapses, so that the time does not depend on the number of pairs."""
    chance, found, last = float(ends.connector.p_connect), [np.zeros(0, np.int64)], -1
    while chance and last < ends.n_pairs:
        gaps = generator.geometric(chance, int((ends.n_pairs - last) * chance) + 16)
        numbers = last + gaps.clip(max=ends.n_pairs + 1).cumsum()
        found.append(numbers[numbers < ends.n_pairs])
        last = numbers[-1]
    return ends.numbered(np.concatenate(found))


def _fixed_total(ends: _Ends, generator: Generator) -> Pairs:
    numbers = generator.choice(ends.n_pairs, ends["num_synapses"], ends["with_replacement"])
    return ends.numbered(np.sort(numbers))


def _partners(ends: _Ends, generator: Generator, n: int, n_own: int, n_others: int) -> Pairs:
    """Give each of `n_own` neurons `n` of the others."""
    n_others -= ends.skips_self
    if ends["with_replacement"]:
        others = generator.integers(n_others, size=n_own * n)
    else:
        others = np.concatenate([generator.choice(n_others, n, False) for _ in range(n_own)])
    own = np.repeat(np.arange(n_own), n)
    return Pairs(own, others + (ends.skips_self & (others >= own)))


def _fixed_number_post(ends: _Ends, generator: Generator) -> Pairs:
    return _partners(ends, generator, ends["n_post"], ends.n_pre, ends.n_post)


def _fixed_number_pre(ends: _Ends, generator: Generator) -> Pairs:
    post, pre, *_ = _partners(ends, generator, ends["n_pre"], ends.n_post, ends.n_pre)
    return Pairs(pre, post)


def _by_chance(ends: _Ends, generator: Generator, chances: Any) -> Pairs:
    shape = ends.n_pre, ends.n_post
    chances = np.reshape(chances, shape) if np.ndim(chances) else chances
    pre, post = np.nonzero(generator.random(shape) < chances)
    is_kept = ~(ends.skips_self & (pre == post))
    return Pairs(pre[is_kept], post[is_kept])


def _by_distance(ends: _Ends, generator: Generator) -> Pairs:
    return _by_chance(ends, generator, ends["probs"])


def _by_index(ends: _Ends, generator: Generator) -> Pairs:
    ends.connector._IndexBasedProbabilityConnector__probs = None  # of an earlier projection
    chances = ends.connector._update_probs_from_index_expression(ends.info)
    return _by_chance(ends, generator, chances)


def _array(ends: _Ends, _: Generator) -> Pairs:
    return Pairs(*np.nonzero(np.asarray(ends["array"])[: ends.n_pre, : ends.n_post] == 1))


def _listed(ends: _Ends, _: Generator) -> Pairs:
    pre, post = ends["sources"].astype(np.int64), ends["targets"].astype(np.int64)
    is_kept = (pre < ends.n_pre) & (post < ends.n_post)
    values = []
    for own, given in ((ends["weights"], ends.info.weights), (ends["delays"], ends.info.delays)):
        value = given if own is None else own
        values.append(value[is_kept] if isinstance(value, np.ndarray) else None)
    return Pairs(pre[is_kept], post[is_kept], *values)


def _all_but_me(ends: _Ends, _: Generator) -> Pairs:
    size = ends["n_neurons_per_group"] or ends.n_pre
    pre, other = np.divmod(np.arange(ends.n_pre * (size - 1)), max(size - 1, 1))
    place = pre % size
    weights = None if ends["weights"] is None else np.ravel(ends["weights"])
    weight = None if weights is None else weights[place * (size - 1) + other]
    return Pairs(pre, pre - place + other + (other >= place), weight)


def _offset(ends: _Ends, _: Generator) -> Pairs:
    size, post = ends["n_neurons_per_group"] or ends.n_pre, np.arange(ends.n_post)
    place = post % size - ends["offset"]
    is_kept = bool(ends["wrap"]) | (place == place % size)
    return Pairs((post - post % size + place % size)[is_kept], post[is_kept])


def _kernel(ends: _Ends, _: Generator) -> Pairs:
    """Each target lies somewhere on the source's sheet, and takes a window of it."""
    value, post = partial(getattr, ends.connector), np.arange(ends.n_post)
    cells = np.indices((value("_kernel_h"), value("_kernel_w"))).reshape(2, -1)
    places, is_kept = [], np.ones((len(post), cells.shape[1]), bool)
    for axis, own, cell in zip("hw", np.divmod(post, value("_post_w")), cells, strict=True):
        common = value(f"_post_start_{axis}") + own * value(f"_post_step_{axis}")
        centre = (common - value(f"_pre_start_{axis}") - 1) // value(f"_pre_step_{axis}") + 1
        places.append(place := centre[:, None] + cell - value(f"_hlf_k_{axis}"))
        is_kept &= (common < value(f"_common_{axis}"))[:, None]
        is_kept &= (place >= 0) & (place < value(f"_pre_{axis}"))
    pre = places[0] * value("_pre_w") + places[1]
    target, cell = np.nonzero(is_kept & (pre < ends.n_pre))
    kernels = ends.connector._krn_weights, ends.connector._krn_delays
    values = (None if each is None else np.asarray(each, float).ravel()[cell] for each in kernels)
    return Pairs(pre[target, cell], target, *values)


def _on_the_host(ends: _Ends, _: Generator) -> Pairs:
    """Let the connector make its synapses as it would for a machine."""
    info, starts = ends.info, range(0, ends.n_post, _MOST_HOST_TARGETS)
    parts = [Slice(start, min(start + _MOST_HOST_TARGETS, ends.n_post) - 1) for start in starts]
    with temporarily_set(type(info.pre_vertex), "get_key_ordered_indices", lambda _, ids: ids):
        blocks = [
            ends.connector.create_synaptic_block(parts, part, info.synapse_type, info)
            for part in parts
        ]
    block, first = np.concatenate(blocks), np.repeat(starts, list(map(len, blocks)))
    return Pairs(block["source"], block["target"] + first, block["weight"], block["delay"])


_MAKERS: dict[type, Callable[[_Ends, Generator], Pairs]] = {
    kinds.OneToOneConnector: _one_to_one,
    kinds.AllToAllConnector: _all_to_all,
    kinds.FixedProbabilityConnector: _fixed_probability,
    kinds.MultapseConnector: _fixed_total,
    kinds.FixedNumberPostConnector: _fixed_number_post,
    kinds.FixedNumberPreConnector: _fixed_number_pre,
    kinds.DistanceDependentProbabilityConnector: _by_distance,
    kinds.IndexBasedProbabilityConnector: _by_index,
    kinds.ArrayConnector: _array,
    kinds.FromListConnector: _listed,
    kinds.AllButMeConnector: _all_but_me,
    kinds.OneToOneOffsetConnector: _offset,
    kinds.KernelConnector: _kernel,
}
