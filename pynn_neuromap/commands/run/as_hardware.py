"""`--as-hardware`: NEST's spikes beside those of the hardware under the run's mapping.

On SpiNNaker, the hardware is the emulated board. Elsewhere, and for a script that cannot be
emulated, it is NEST again with what the mapping does to the synapses.
"""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from pynn_neuromap.adapters.mappings.read import read_mapping
from pynn_neuromap.capture.session import CapturedSimulation, session
from pynn_neuromap.commands.diff.result import Diff
from pynn_neuromap.commands.diff.screen import LOOK_AT_THE_PAGE, diff_screen
from pynn_neuromap.commands.run.first_difference import first_difference
from pynn_neuromap.commands.run.rerun import RerunError, rerun
from pynn_neuromap.commands.run.script import Script
from pynn_neuromap.hardware.cores.fixed_point import weight_steps
from pynn_neuromap.hardware.model.errors import InputError
from pynn_neuromap.hardware.model.workload import Note, Workload
from pynn_neuromap.hardware.platform.description import SPINNAKER
from pynn_neuromap.hardware.support.arrays import Bools
from pynn_neuromap.hardware.support.wording import join_names, percent, plural, say
from pynn_neuromap.report.result import Report
from pynn_neuromap.report.text.screen import NextStep
from pynn_neuromap.report.text.terminal import print_screen
from pynn_neuromap.spinnaker.on_nest.mark import is_in_the_machines_terms

_SEED_SHIFT = 1_000_003  # far from the seeds next to its own, which a script may use too
_EMULATED = (
    "B is sPyNNaker's own binaries on an emulated board, with this run's mapping and NEST's "
    "synapses. What they compute is exact, and how long it takes is estimated."
)
_SAME_INPUT = "In B, the Poisson sources send NEST's spikes, so that both get the same input."


def run_as_hardware(
    script: Script,
    simulation: CapturedSimulation | None,
    number: int,
    report: Report,
    must_emulate: bool,
) -> Diff:
    """Run the script on the hardware and with another seed, and compare the spikes.

    `number` is that of the simulation, among the script's calls of setup().
    """
    if not simulation or (receptors := simulation.receptors) is None:
        raise InputError("--as-hardware needs a PyNN script, and this one is PyNEST. Leave it out.")
    workload, out = report.workload, simulation.out
    orders = {"simulation": number, "seed_shift": 0, "projections": None, "mapping": None}
    orders["is_plain"] = not is_in_the_machines_terms(workload)
    hardware, notes = None, list[Note]()
    if report.figures["platform"]["family"] == SPINNAKER:
        say("running the script again, on the emulated board")
        try:
            hardware = rerun(script, orders | {"mapping": str(out)}, out / "as-hardware")
        except RerunError as error:
            if must_emulate:
                raise error.as_refusal() from None
            text = f"The script cannot be emulated, so B is only an approximation. {error.cause}"
            say(text)
            notes.append(Note("warning", text))
    elif must_emulate:
        raise InputError("The emulator is a SpiNNaker. Leave out --on emulator, or --platform.")
    if hardware is None:
        projections = _projections(receptors, report)
        say("running the script again, as the machine would")
        hardware = rerun(script, orders | {"projections": projections}, out / "as-hardware")
        effects = [
            {"name": each.name, "loss": own["loss"], "weight_step": max(own["steps"], default=0.0)}
            for each, own in zip(workload.network.projections, projections, strict=False)
        ]
        notes += _notes_on_approximation(report, hardware, effects)
    else:
        effects = _emulated_effects(report, hardware)
        notes += _notes_on_emulation(hardware, _draws_its_own(report))
    say("running the script again, with another seed")
    reseeded = rerun(script, orders | {"seed_shift": _SEED_SHIFT}, out / "other-seed")
    mapping = read_mapping(out)
    # The board stamps a spike with the start of its tick, so a spike within that tick is the same.
    tolerance_ms = workload.network.timestep_ms if hardware.emulation else 0.0
    result = Diff((workload, hardware), tolerance_ms, None, mapping)
    yardstick = Diff((workload, reseeded), tolerance_ms, None, None).figures
    if yardstick["first_divergence_ms"] is None:
        notes.append(
            Note("assumed", "The other seed changes no spike, so it shows no natural variation.")
        )
    emulation = hardware.emulation
    result.figures.update(
        yardstick=yardstick,
        as_hardware=effects,
        emulation=emulation and emulation.figures,
        first_difference=emulation
        and first_difference(workload, hardware, mapping, _draws_its_own(report)),
        notes=list(map(asdict, notes)),
    )
    result.write(out)
    screen = diff_screen(result.figures, NextStep(LOOK_AT_THE_PAGE))
    print_screen(screen, out / "diff.html", session.is_verbose)
    return result


def _emulated_effects(report: Report, board: Workload) -> list[dict[str, Any]]:
    """Return each projection's loss and weight step.

    Cores count losses without regard to projections, so each gets its targets' share.
    """
    assert board.emulation
    network, figures = report.workload.network, board.emulation.figures
    assert network.projection is not None
    target, count = network.population_of[network.post], len(network.projections)
    events = np.bincount(target, board.activity.counts[network.pre], len(network.sizes))
    packets = [each["load"] for each in report.figures["populations"]]
    losses = np.array([
        min(own["lost_packets"] / max(received, 1) + own["skipped_synapses"] / max(due, 1), 1.0)
        for own, received, due in zip(figures["populations"], packets, events, strict=True)
    ])  # fmt: skip
    synapses = np.bincount(network.projection, minlength=count).clip(min=1)
    loss = np.bincount(network.projection, losses[target], count) / synapses
    steps = {each["name"]: each["weight_step"] for each in figures["projections"]}
    return [
        {"name": each.name, "loss": own, "weight_step": steps.get(each.name, 0.0)}
        for each, own in zip(network.projections, loss.tolist(), strict=True)
    ]


def _draws_its_own(report: Report) -> Bools:
    """Say which neurons are sources that write to SDRAM. We can replace only packets."""
    graph = report._findings.mapping.graph
    return graph.cores.via_sdram[graph.partition.core]


def _notes_on_emulation(board: Workload, draws_its_own: Bools) -> Iterator[Note]:
    yield from (note for note in board.notes if note.kind == "warning")
    yield Note("assumed", _EMULATED)
    network = board.network
    if drawing := sorted(set(network.population_of[draws_its_own].tolist())):
        names = join_names(repr(network.populations[each].name) for each in drawing)
        text = (
            f"On the board, {names} feed their targets through SDRAM and draw spikes of their own, "
            "so only the distributions can be compared. For NEST's input, add --set "
            "sdram_sources=none."
        )
        yield Note("warning", text)
    elif any(each.model == "SpikeSourcePoisson" for each in network.populations):
        yield Note("assumed", _SAME_INPUT)


def _projections(receptors: list[str | None], report: Report) -> list[dict[str, Any]]:
    network = report.workload.network
    if (lost := report.figures["time"]["lost_input"]) is None:
        raise InputError(
            "--as-hardware needs the load of each tick, and the run is long. Add --timing."
        )
    if report.figures["platform"]["family"] != SPINNAKER:
        receptors = [None] * len(receptors)
    losses = [each["share"] for each in lost["projections"]] or [0.0] * len(receptors)
    return [
        {
            "ends": network.first_neuron[1:].tolist() if steps else [],
            "steps": [steps.get(each, 0.0) for each in range(len(network.sizes) * bool(steps))],
            "loss": min(loss, 1.0),
        }
        for steps, loss in zip(weight_steps(report.workload, receptors), losses, strict=False)
    ]


def _notes_on_approximation(
    report: Report, altered: Workload, effects: list[dict[str, Any]]
) -> Iterator[Note]:
    first, second = report.workload.network, altered.network
    if not (np.array_equal(first.pre, second.pre) and np.array_equal(first.post, second.post)):
        text = "The script built another network when it was run again. Seed its random numbers."
        yield Note("warning", text)
    text = "B is modelled: NEST with delays in whole ticks"
    has_steps = is_in_the_machines_terms(altered) or any(each["weight_step"] for each in effects)
    text += ", weights in 16 bits" if has_steps else ", exact weights"
    lossy = sorted((each for each in effects if each["loss"]), key=lambda each: -each["loss"])
    shares = join_names(f"{percent(each['loss'], 1)} of {each['name']!r}" for each in lossy)
    text += f", and spikes lost: {shares}." if lossy else ", and no spike lost."
    yield Note("assumed", f"{text} The neurons' own arithmetic is NEST's.")
    if (cores := report.figures["time"]["cores"]) and cores["overruns"]:
        text = (
            f"The mapping has {plural(cores['overruns'], 'overrun')}. What late packets and "
            "cores that fall behind do to the spikes is not simulated."
        )
        yield Note("warning", text)
