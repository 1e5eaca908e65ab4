"""`neuromap run` on sPyNNaker: on the emulated board, or with `--on spynnaker` on the user's own.

A script for sPyNNaker is given the real one. For a script of another dialect, NEST builds the
network and sPyNNaker runs a twin of it (`from_nest/`). With a mapping, the script is run as it was
when it was mapped, so that it builds the same network.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pynn_neuromap.adapters.inputs import load_workload
from pynn_neuromap.adapters.mappings.read import workload_file_of
from pynn_neuromap.hardware.errors import InputError, NeuromapError
from pynn_neuromap.hardware.wording import number
from pynn_neuromap.hardware.workload import Activity
from pynn_neuromap.options import Options
from pynn_neuromap.preflight import read_mapping
from pynn_neuromap.spinnaker.imposed.checks import CheckedMapping, checked_mapping
from pynn_neuromap.spinnaker.installation import check_version, import_spynnaker
from pynn_neuromap.terminal import say

if TYPE_CHECKING:
    from pynn_neuromap.report.result import Report
    from pynn_neuromap.spinnaker.imposed.mapping import ImposedMapping


class WrongPacketsError(NeuromapError):
    exit_status = 1


def predicted_report(options: Options) -> "Report":
    """Audit the mapping of the option `mapping` with the workload that it was made of."""
    from pynn_neuromap.api import report_of

    workload = load_workload(workload_file_of(Path(options["mapping"])))
    return report_of(workload, options, may_try=False)


def loadable_mapping(predicted: "Report", options: Options) -> CheckedMapping:
    findings = predicted._findings
    return checked_mapping(
        findings.plan.job, findings.mapping, read_mapping(options["mapping"]).origin
    )


@dataclass
class Target:
    """Where sPyNNaker is to run a script's network, and how."""

    is_emulated: bool
    checked: CheckedMapping | None = None
    played: Activity | None = None  # spikes that the Poisson sources are to send
    files: Path | None = None  # for the emulated sPyNNaker's own, if not in the output folder
    imposed: "ImposedMapping | None" = None
    _is_installed: bool = False
    _end_twin: Callable[[], None] | None = None

    @property
    def needs_twin(self) -> bool:
        """Whether even a script for sPyNNaker must be built by NEST, as it was for its mapping."""
        if not self.checked:
            return False
        workload = self.checked.job.workload
        emulation = workload.emulation
        return not emulation or len(emulation.projection_digests) != len(
            workload.network.projections
        )

    def install(self, is_a_twin: bool = False) -> None:
        """Import sPyNNaker, and turn it to this target."""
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
            from pynn_neuromap.spinnaker import machine

            assert self.imposed
            machine.install(self.imposed)
        self._is_installed = True

    def install_behind_nest(self, install_stand_ins: Callable[[], None]) -> Callable[[], None]:
        """Get a twin ready. From the call of what this returns, it runs what NEST builds."""
        from pynn_neuromap.spinnaker.from_nest.toolchain import Toolchain

        toolchain = Toolchain()
        install_stand_ins()

        def take_over() -> None:
            from pynn_neuromap.session import session
            from pynn_neuromap.spinnaker.from_nest import takeover
            from pynn_neuromap.spinnaker.from_nest.twin import TwinNetwork

            with toolchain.real():
                self.install(is_a_twin=True)
            twin = TwinNetwork(toolchain, self.checked)
            takeover.take_over(twin)
            session.is_auditing = False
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


def confirm_from_reports(
    target: Target, predicted: "Report", options: Options, out: Path
) -> "Report":
    """Audit sPyNNaker's reports of our mapping. They must give the predicted packets."""
    from pynn_neuromap.api import audit_aloud

    if not (target.imposed and target.imposed.reports):
        raise InputError("The script ran no PyNN network, so nothing went to sPyNNaker.")
    report = audit_aloud(
        predicted.workload, options | {"mapping": str(target.imposed.reports)}, out
    )
    for name, expected in predicted.figures["packets"].items():
        if (found := report.figures["packets"][name]) != expected:
            raise WrongPacketsError(
                f"sPyNNaker's reports give {number(found)} for {name}, and the mapping "
                f"{number(expected)}. That is a fault of ours; do not trust this run."
            )
    say("with the spikes of the mapped run, sPyNNaker's reports give exactly the predicted packets")
    return report
