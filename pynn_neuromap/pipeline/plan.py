"""A plan: the job, how it is to be mapped, and what the report should say of both."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pynn_neuromap.hardware.model.job import Job
from pynn_neuromap.hardware.model.mapping import Mapping
from pynn_neuromap.hardware.model.workload import Input, Note
from pynn_neuromap.hardware.platform.description import SPINNAKER
from pynn_neuromap.hardware.platform.settings import AUTO
from pynn_neuromap.hardware.registry import BASELINE, MATRIX_BASELINE, STOCK
from pynn_neuromap.pipeline.mapper import Stages

if TYPE_CHECKING:
    from pynn_neuromap.hardware.sizing.clock import Need
    from pynn_neuromap.hardware.sizing.freedom import Given


@dataclass(frozen=True, eq=False)
class Plan:
    """It has either `stages` that make a mapping, or `adopt`, which returns an imported one."""

    job: Job
    mapper_figures: dict[str, Any]  # `mapper` of report.json
    notes: tuple[Note, ...]
    inputs: tuple[Input, ...]
    stages: Stages | None = None
    adopt: Callable[[], Mapping] | None = None
    mapper: str = ""  # its name, if no option replaces one of its stages
    must_beat: tuple[str, ...] = ()  # mappers whose mapping is kept instead, if it is better
    ruled_out: tuple[str, ...] = ()  # other mappers that are foreseen not to fit, and are not run
    may_keep_stock: bool = False  # sPyNNaker's own mapping is kept, should none of ours fit
    common_router: str = ""  # a router of the machine's, which those mappers use too
    sizing: "Given | None" = None  # if our mapper sizes the cores: what it must leave as it is
    chips_by_clock: "tuple[Need, ...]" = ()
    with_baseline: bool = False
    timing_ms: float = 0.0  # of packets to simulate; NaN is as much as takes a few seconds

    @property
    def chooses_synapse_cores(self) -> bool:
        return bool(self.stages) and self.job.platform.synapse_cores == AUTO

    @property
    def baseline(self) -> str:
        """The name of the mapping that ours is measured against."""
        emulation = self.job.workload.emulation
        if emulation and emulation.stock and self.job.platform.family == SPINNAKER:
            return STOCK
        return BASELINE if self.job.network.matrix is None else MATRIX_BASELINE
