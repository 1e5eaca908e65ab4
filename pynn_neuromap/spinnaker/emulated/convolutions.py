"""The synapses of a convolution or a pooled dense layer, which a core works out for each spike.

The arithmetic follows sPyNNaker's local_only_conv.c and local_only_pool_dense.c.
"""

from typing import Any

import numpy as np
from pacman.model.graphs.common import Slice
from spynnaker.pyNN.data import SpynnakerDataView
from spynnaker.pyNN.models.common.local_only_2d_common import get_div_const
from spynnaker.pyNN.models.neural_projections.connectors import ConvolutionConnector

from pynn_neuromap.hardware.support.arrays import Ints
from pynn_neuromap.spinnaker.rows import Connections, as_connections

_POOL_DENSE_HEADER_WORDS = 3  # and then one for each dimension


def implied_synapses(edge: Any, info: Any, is_mapped: bool = True) -> Connections:
    """Return the synapses that a kernel stands for.

    A weight that rounds to zero is none, and an inhibitory one is negative.
    """
    target, connector = edge.post_vertex, info.connector
    scales = target.get_weight_scales(target.get_ring_buffer_shifts())
    if isinstance(connector, ConvolutionConnector):
        source, neuron, weight = _convolution(edge, connector, scales)
    else:
        whole = [Slice(0, target.n_atoms - 1)]
        parts = target.splitter.get_in_coming_slices() if is_mapped else whole
        source, neuron, weight = _pool_dense(edge, connector, scales, parts)
    is_kept = weight != 0
    positive, negative = (
        scales[target.get_synapse_id_by_target(receptor)]
        for receptor in (connector.positive_receptor_type, connector.negative_receptor_type)
    )
    weight = weight / np.where(weight > 0, positive, negative)
    per_ms = SpynnakerDataView.get_simulation_time_step_per_ms()
    delay_ms = max(int(info.delays * per_ms), 1) / per_ms
    return as_connections(source[is_kept], neuron[is_kept], weight[is_kept], delay_ms)


def _divided(values: Ints, divisor: int) -> Ints:
    """Divide as the core does, by a multiplication in 32 bits that is wrong below zero."""
    packed = get_div_const(int(divisor))
    word = values & 0xFFFFFFFF
    factor, first_shift, second_shift = packed & 0xFFFF, packed >> 16 & 0xFF, packed >> 24
    high = (word * factor & 0xFFFFFFFF) >> 16
    quotient = high + ((word - high & 0xFFFFFFFF) >> first_shift) >> second_shift
    return quotient.astype(np.int16).astype(np.int64)


def _convolution(edge: Any, connector: Any, scales: Any) -> tuple[Ints, Ints, Ints]:
    private = {
        name: getattr(connector, f"_ConvolutionConnector__{name}")
        for name in ("pool_stride", "padding_shape", "strides")
    }
    pooling = (1, 1) if private["pool_stride"] is None else private["pool_stride"]
    kernel = connector.get_encoded_kernel_weights(edge, scales)
    shape, halves = edge.post_vertex.atoms_shape, np.array(connector.kernel_weights.shape) // 2
    source = np.arange(edge.pre_vertex.n_atoms)
    places = np.unravel_index(source, edge.pre_vertex.atoms_shape, order="F")
    offsets = np.indices(2 * halves + 1).reshape(2, -1)
    targets = []
    for axis, place in enumerate(places):
        padded = _divided(place, pooling[axis]) - halves[axis] + int(private["padding_shape"][axis])
        centre = _divided(padded, private["strides"][axis])
        targets.append(centre[:, None] + offsets[axis] - halves[axis])
    x, y = targets
    cell = offsets[1] * connector.kernel_weights.shape[0] + offsets[0]
    is_inside = (x >= 0) & (x < shape[0]) & (y >= 0) & (y < shape[1]) & (cell < len(kernel))
    rows, columns = np.nonzero(is_inside)
    return source[rows], (x + y * shape[0])[is_inside], kernel[cell[columns]].astype(np.int64)


def _pool_dense(edge: Any, connector: Any, scales: Any, slices: Any) -> tuple[Ints, Ints, Ints]:
    shape, stride = edge.pre_vertex.atoms_shape, connector._PoolDenseConnector__pool_stride
    strides = np.broadcast_to(1 if stride is None else stride, len(shape))
    source = np.arange(edge.pre_vertex.n_atoms)
    pooled_shape = np.array(shape) // strides
    pooled = np.array(np.unravel_index(source, shape, order="F")) // strides[:, None]
    is_inside = (pooled < pooled_shape[:, None]).all(axis=0)
    source, row = source[is_inside], np.ravel_multi_index(pooled[:, is_inside], pooled_shape)
    parts = []
    for part in slices:
        words = connector.get_local_only_data(edge, 0, 0, part, scales)
        weights = words[_POOL_DENSE_HEADER_WORDS + len(shape) :].view(np.int16)
        weights = weights[: pooled_shape.prod() * part.n_atoms].reshape(-1, part.n_atoms)
        neurons = np.tile(part.get_raster_ids(), len(source))
        parts.append((np.repeat(source, part.n_atoms), neurons, weights[row].ravel()))
    sources, targets, values = (
        np.concatenate(each, dtype=np.int64) for each in zip(*parts, strict=True)
    )
    return sources, targets, values
