"""A plan: a job, the way to its mapping, and what the report should say of both."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pynn_neuromap.hardware.job import Job
from pynn_neuromap.hardware.mapping import Mapping
from pynn_neuromap.hardware.pipeline import Layout, Watcher
from pynn_neuromap.hardware.workload import Input, Note

# The partitions and placements made so far of one workload, by their `layout_key`.
Layouts = dict[object, Layout]


@dataclass(frozen=True, eq=False)
class Plan:
    job: Job
    make_mapping: Callable[[Watcher, Layouts], Mapping]
    mapper_figures: dict[str, Any]
    notes: tuple[Note, ...]
    inputs: tuple[Input, ...]
    named_mapper: str = ""  # if no stage of it is replaced
    must_beat: tuple[str, ...] = ()
    common_router: str = ""  # that rivals use too
    layout_key: object = None
    choices: dict[str, Any] = field(default_factory=dict)  # of stages; none for a given mapping
    may_keep_stock: bool = False  # sPyNNaker's own mapping, should none of ours fit
    timing_ms: float = 0.0  # of packets to simulate; NaN is as long as takes some seconds
