"""GHOST's placer (section 4.2): Sammon mapping, a grid of chips over it, and legalisation.

A core stands at the mean of its neurons' spectral coordinates, whatever the partitioner. Our
choices: the grid spans the points and lies on the middle of the machine, and an overfull chip
keeps the bundles nearest to its centre.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import CoreGraph, Placement
from pynn_neuromap.hardware.partition.spectral import neuron_coordinates
from pynn_neuromap.hardware.place.bundles import bundles_of
from pynn_neuromap.hardware.place.draft import DraftPlacement
from pynn_neuromap.hardware.platform.distances import middle_chip
from pynn_neuromap.hardware.platform.machine import Machine
from pynn_neuromap.hardware.support.arrays import Floats, means_by
from pynn_neuromap.hardware.support.embedding import sammon_plane


def place(job: Job, graph: CoreGraph, machine: Machine) -> Placement:
    """Lay the bundles out in a plane, and give each the chip under it."""
    draft = DraftPlacement(job, graph, machine)
    if not (bundles := bundles_of(job, graph, draft)):
        return draft.finish()
    centroids = means_by(graph.partition.core, neuron_coordinates(job), len(graph.cores))
    plane = sammon_plane(centroids[[bundle[0] for bundle in bundles]], job.rng("place"))
    per_chip = max(int(machine.free.sum(axis=1).max()) * len(bundles) // sum(map(len, bundles)), 1)
    points, cells = _on_grid(plane, math.ceil(math.sqrt(len(bundles) / per_chip)), machine)
    chip, extra = KDTree(machine.points).query(cells)[1], []
    for row in np.argsort(((points - cells) ** 2).sum(axis=1), kind="stable"):
        if draft.room[chip[row]] >= len(bundles[row]):
            draft.put(bundles[row], chip[row])
        else:
            extra.append(row)
    for row in extra:
        draft.put_near(bundles[row], points[row])
    return draft.finish()


def _on_grid(plane: Floats, side: int, machine: Machine) -> tuple[Floats, Floats]:
    """Return the points, and the centres of their cells, among the machine's points."""
    span = np.ptp(plane, axis=0)
    across, up = ((plane - plane.min(axis=0)) / np.where(span > 0, span, 1) * side - 0.5).T
    middle = (side - 1) // 2
    pitch, shift = (3**0.5 / 2, 0.5) if machine.is_hexagonal else (1.0, 0.0)
    column = across.round().clip(0, side - 1)
    raised = shift * ((column - middle) % 2)
    up = up + shift / 2
    row = (up - raised).round().clip(0, side - 1) + raised
    origin = machine.points[middle_chip(machine)]
    points, cells = (
        origin + (np.stack(pair, axis=1) - middle) * (pitch, 1)
        for pair in ((across, up), (column, row))
    )
    return points, cells
