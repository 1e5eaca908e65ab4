"""Where sPyNNaker runs a script's network: on the emulated board, or on the user's own.

A script for sPyNNaker is given the real one. For a script of another dialect, NEST builds the
network and sPyNNaker runs a twin of it (`from_nest/`). With a mapping, the script is run as it was
when it was mapped, so that it builds the same network (`on_nest/twin.py`).
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pynn_neuromap.hardware.model.workload import Activity
from pynn_neuromap.spinnaker.installation import check_version, import_spynnaker
from pynn_neuromap.spinnaker.on_nest.mark import is_in_the_machines_terms

if TYPE_CHECKING:
    from pynn_neuromap.spinnaker.imposed.checks import CheckedMapping
    from pynn_neuromap.spinnaker.imposed.mapping import ImposedMapping
    from pynn_neuromap.spinnaker.on_nest.simulator import FrontEnd


def turn_spynnaker_to_nest() -> "FrontEnd":
    """Import sPyNNaker, and have NEST run its networks."""
    check_version()
    import_spynnaker()
    from pynn_neuromap.spinnaker.on_nest.simulator import FrontEnd

    (front_end := FrontEnd()).run_on_nest()
    return front_end


@dataclass
class Target:
    """Where sPyNNaker is to run a script's network, and how."""

    is_emulated: bool
    checked: "CheckedMapping | None" = None
    played: Activity | None = None  # spikes that the Poisson sources are to send
    files: Path | None = None  # for the emulated sPyNNaker's own, if not in the output folder
    imposed: "ImposedMapping | None" = None
    _is_installed: bool = False
    _end_twin: Callable[[], None] | None = None

    @property
    def needs_twin(self) -> bool:
        """Whether even a script for sPyNNaker must be built by NEST, as it was for its mapping."""
        if not self.checked or self._was_drawn_on_the_host:
            return False
        workload = self.checked.job.workload
        emulation = workload.emulation
        return not emulation or len(emulation.projection_digests) != len(
            workload.network.projections
        )

    @property
    def _was_drawn_on_the_host(self) -> bool:
        return bool(self.checked and is_in_the_machines_terms(self.checked.job.workload))

    def install(self, is_a_twin: bool = False, front_end: "FrontEnd | None" = None) -> None:
        """Import sPyNNaker, and turn it to this target. It may have a `front_end` for NEST."""
        check_version()
        import_spynnaker()
        from pynn_neuromap.spinnaker.imposed import wiring
        from pynn_neuromap.spinnaker.imposed.mapping import ImposedMapping

        if self.checked:
            self.imposed = ImposedMapping(self.checked)
        elif is_a_twin:
            wiring.install()
        if self.is_emulated:
            from pynn_neuromap.spinnaker.emulated import simulator

            simulator.install(simulator.Orders(self.imposed, self.played, is_a_twin, self.files))
        else:
            from pynn_neuromap.spinnaker import real_board

            assert self.imposed
            real_board.install(self.imposed)
        if self.checked and self._was_drawn_on_the_host and not is_a_twin:
            from pynn_neuromap.spinnaker.on_nest import twin

            twin.install(self.checked, front_end)
        self._is_installed = True

    def install_behind_nest(self, install_stand_ins: Callable[[], None]) -> Callable[[], None]:
        """Get a twin ready. From the call of what this returns, it runs what NEST builds."""
        from pynn_neuromap.spinnaker.from_nest.toolchain import Toolchain

        toolchain = Toolchain()
        install_stand_ins()

        def take_over() -> None:
            from pynn_neuromap.capture.session import session
            from pynn_neuromap.spinnaker.from_nest import takeover
            from pynn_neuromap.spinnaker.from_nest.twin import TwinNetwork

            with toolchain.real():
                self.install(is_a_twin=True)
            twin = TwinNetwork(toolchain, self.checked)
            takeover.take_over(twin)
            session.nest_simulates = False
            self._end_twin = twin.end

        return take_over

    def load_if_never_run(self) -> None:
        if self._is_installed and self.is_emulated and not self._end_twin:
            from pynn_neuromap.spinnaker.emulated import simulator

            simulator.load_if_never_run()

    def finish(self, has_failed: bool) -> None:
        """Once the script has ended: let go of the machine, and audit what was emulated."""
        if self._is_installed and self.is_emulated:
            from pynn_neuromap.spinnaker.emulated import simulator

            simulator.finish(even_if_never_run=not has_failed)
        elif self._end_twin:
            self._end_twin()
