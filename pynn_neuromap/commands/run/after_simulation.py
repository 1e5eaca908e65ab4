"""Audit each simulation of a script once the session has saved it."""

from pathlib import Path
from typing import TYPE_CHECKING

from pynn_neuromap.adapters.output.our_files import WORKLOAD_FILE
from pynn_neuromap.capture.saving import as_stored_in
from pynn_neuromap.capture.session import CapturedSimulation, session
from pynn_neuromap.hardware.model.workload import Workload

if TYPE_CHECKING:
    from pynn_neuromap.commands.run.script import Script
    from pynn_neuromap.report.result import Report


class SimulationAuditor:
    """The session's `on_saved`. It writes and prints the report, and remembers the last one."""

    def __init__(self, script: "Script | None" = None) -> None:
        """There is a `script` if `neuromap run` runs it."""
        self._script = script
        self.report: Report | None = None
        self.simulation: CapturedSimulation | None = None  # that the report is of
        self.number = 0  # of that simulation, among the script's calls of setup()

    def __call__(self, simulation: CapturedSimulation, workload: Workload, saved: Path) -> None:
        from pynn_neuromap.adapters.workload_file.write import save_workload
        from pynn_neuromap.commands.audit import audit_and_write
        from pynn_neuromap.commands.run.unhurried import (
            needs_unhurried_spikes,
            with_unhurried_spikes,
        )
        from pynn_neuromap.report.text.terminal import print_screen

        self.report, out = None, simulation.out
        if self._script and needs_unhurried_spikes(workload, simulation.options):
            workload = with_unhurried_spikes(workload, simulation.options, self._script, out)
            save_workload(workload, saved)
        waiting = None if saved.name == WORKLOAD_FILE else saved
        script = self._script if simulation.is_pynn else None
        words = [str(script.path), *script.arguments] if script else None
        workload = as_stored_in(out, workload)
        self.report = audit_and_write(workload, simulation.options, waiting, words)
        self.simulation, self.number = simulation, session.n_begun
        screen = self.report._screen()
        print_screen(screen, out / "report.html", session.is_verbose, bool(self._script))
