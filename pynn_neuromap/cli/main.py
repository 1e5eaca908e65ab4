"""The commands, and the exit status of each outcome."""

import atexit
import gc
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from pynn_neuromap import __version__
from pynn_neuromap.cli.flags import (
    audit_flags,
    axes_from,
    compare_flags,
    gate_flag,
    options_from,
    read_flags,
    recording_flags,
    scheduler_flag,
    take_read_options,
)
from pynn_neuromap.hardware.errors import InputError, NeuromapError, unknown_name

if TYPE_CHECKING:
    from pynn_neuromap.hardware.workload import Workload

_INTERRUPTED = 130  # the shell's status for Ctrl-C


class _Commands(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and not ctx.resilient_parsing:
            raise unknown_name("command", cmd_name, self.commands)
        return super().get_command(ctx, cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="pynn-neuromap %(version)s")
def neuromap() -> None:
    """See what a spiking network will do to neuromorphic hardware.

    Exit status: 0 done; 1 a --fail-if holds, or the script failed; 2 bad input or usage;
    3 does not fit.
    """


@neuromap.command(context_settings={"allow_interspersed_args": False})
@audit_flags
@gate_flag
@click.option(
    "--as-hardware",
    is_flag=True,
    help="Run it on NEST and on the emulated board, and compare the spikes.",
)
@click.option(
    "--on",
    type=click.Choice(["nest", "emulator", "spynnaker"]),
    help="Default: emulator for a script that imports sPyNNaker, else nest. With emulator or "
    "spynnaker (your own machine), --mapping is the mapping that runs.",
)
@click.argument("script")
@click.argument("arguments", nargs=-1, metavar="[SCRIPT ARGS]...")
def run(
    script: str,
    arguments: tuple[str, ...],
    fail_if: tuple[str, ...],
    as_hardware: bool,
    on: str | None,
    **flags: Any,
) -> int:
    """Run an unchanged PyNN or PyNEST script, then audit what it did.

    It runs on NEST, or on an emulated SpiNNaker board. There, what the cores compute is exact, and
    how long it takes them is estimated.

    Our options go before SCRIPT. Everything after it is the script's own.
    """
    options = options_from(flags)
    from pynn_neuromap.cli.gates import parsed_gates
    from pynn_neuromap.cli.run import run_and_judge
    from pynn_neuromap.cli.script import Script

    gates = parsed_gates(fail_if)
    return run_and_judge(Script(Path(script), list(arguments)), options, on, gates, as_hardware)


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@audit_flags
@gate_flag
@scheduler_flag
@read_flags
def audit(
    inputs: tuple[str, ...], fail_if: tuple[str, ...], scheduler: str | None, **flags: Any
) -> int:
    """Audit recorded files or folders. Their formats are told from their content.

    They may come from NEST, CARLsim, Neo, PyNN, SONATA or NIR, or be tables or a workload file.
    An input may also be a NeuCoNS matrix or netlist, or a generator: microcircuit:scale=0.1 or
    uniform:neurons=10000,probability=0.05.
    """
    from pynn_neuromap.adapters.ownership import check_out
    from pynn_neuromap.adapters.reading.walk import REPORT_FILES, WORKLOAD_FILE
    from pynn_neuromap.api import audit_aloud
    from pynn_neuromap.cli.gates import parsed_gates, status_of
    from pynn_neuromap.cluster import chunks_on
    from pynn_neuromap.options import DEFAULT_OUT
    from pynn_neuromap.report.stored import UNAUDITED_FILE, as_stored_in
    from pynn_neuromap.terminal import say

    gates, reading = parsed_gates(fail_if), take_read_options(flags)
    options = options_from(flags)
    out = Path(options.get("out", DEFAULT_OUT))
    check_out(out, REPORT_FILES)
    with chunks_on(scheduler, say):
        workload, read = _read(inputs, reading, [out / name for name in REPORT_FILES], True)
        waiting = out / UNAUDITED_FILE if (out / UNAUDITED_FILE).resolve() in read else None
        workload = as_stored_in(out, workload) if waiting else workload
        report = audit_aloud(workload, options, out, waiting)
    if not waiting and (stored := out / WORKLOAD_FILE).exists() and stored.resolve() not in read:
        say(f"{stored} is not the input of this report. It is left from an earlier run.")
    return status_of(gates, report.figures)


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option(
    "--mappers",
    metavar="A,B,...",
    help="Named mappers, or PARTITIONER+PLACER. Ratios are to the first. Default: all named ones.",
)
@click.option("--seeds", type=int, default=1, metavar="N", help="Run N seeds, from --seed on.")
@compare_flags
@read_flags
def compare(inputs: tuple[str, ...], mappers: str | None, seeds: int, **flags: Any) -> int:
    """Map one input with several mappers, and rank them by their packets."""
    from pynn_neuromap.adapters.ownership import check_out
    from pynn_neuromap.adapters.reading.walk import COMPARE_FILES
    from pynn_neuromap.comparison.compare import checked_contest, compare_aloud
    from pynn_neuromap.options import DEFAULT_OUT

    reading = take_read_options(flags)
    options = {"out": DEFAULT_OUT} | options_from(flags)
    contest, out = checked_contest(mappers, seeds), Path(options["out"])
    check_out(out, COMPARE_FILES)
    workload, _ = _read(inputs, reading, [out / "compare.csv"], True)
    return compare_aloud(workload, options, contest)


@neuromap.command()
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option(
    "--vary",
    metavar="NAME=A,B,...",
    multiple=True,
    help="The values of a setting or an option; 0..4 is a range. May be repeated.",
)
@scheduler_flag
@audit_flags
@read_flags
def sweep(
    inputs: tuple[str, ...], vary: tuple[str, ...], scheduler: str | None, **flags: Any
) -> int:
    """Audit every combination of some values, into sweep.csv. Run it again to resume.

    INPUT is as for `audit`, or a NeuCoNS config.ini.
    """
    from pynn_neuromap.options import DEFAULT_OUT

    reading = take_read_options(flags)
    options = {"out": DEFAULT_OUT} | options_from(flags) | reading
    from pynn_neuromap.sweeping.sweep import sweep_aloud

    return sweep_aloud(inputs, options, axes_from(vary), scheduler)


@neuromap.command()
@click.argument("a")
@click.argument("b")
@click.option(
    "--tolerance-ms",
    type=float,
    default=0.0,
    metavar="T",
    help="How far apart two spikes may be and match. Default: 0.",
)
@click.option("--id-offset", type=int, metavar="N", help="Pair neurons by id: B's are A's plus N.")
@click.option("--mapping", metavar="DIR", help="Say where on this mapping the differences gather.")
@click.option("--out", metavar="DIR", help="The output folder. Default: neuromap-out.")
@gate_flag
@recording_flags
def diff(a: str, b: str, out: str | None, fail_if: tuple[str, ...], **flags: Any) -> int:
    """Compare two recordings, each a file or a folder: spike by spike, and in distribution."""
    from pynn_neuromap.cli.gates import parsed_gates, status_of
    from pynn_neuromap.diffing.diff import diff
    from pynn_neuromap.diffing.summary import diff_summary
    from pynn_neuromap.options import DEFAULT_OUT
    from pynn_neuromap.terminal import print_with_inputs

    gates, reading, out = parsed_gates(fail_if), take_read_options(flags), out or DEFAULT_OUT
    figures = diff(a, b, out=out, **flags, **reading).figures
    print_with_inputs((), diff_summary(figures), Path(out))
    return status_of(gates, figures)


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option("--out", required=True, metavar="FILE.npz", help="The workload file to write.")
@read_flags
def convert(inputs: tuple[str, ...], out: str, **flags: Any) -> int:
    """Turn recorded files or folders into one workload file."""
    from pynn_neuromap.adapters.atomic import check_writable
    from pynn_neuromap.adapters.workload_file.write import save_workload
    from pynn_neuromap.terminal import print_conversion

    reading, target = take_read_options(flags), Path(out).expanduser()
    if target.suffix.lower() != ".npz" or target.is_dir():
        raise InputError(f"--out takes the name of a file that ends in .npz, not {out!r}.")
    check_writable(target.parent)
    workload, _ = _read(inputs, reading, [target], False)
    save_workload(workload, target)
    print_conversion(workload, target)
    return 0


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option(
    "--to",
    metavar="A,B,...",
    help="Of spynnaker, graphml, metis, noxim, neucons and neo. Default: all that apply.",
)
@audit_flags
@read_flags
def export(inputs: tuple[str, ...], to: str | None, **flags: Any) -> int:
    """Write a mapping and its workload for other tools, into --out.

    INPUT is an earlier output folder, whose mapping is taken. Any other is mapped as by `audit`.
    """
    from pynn_neuromap.cli.exports import export_aloud

    reading = take_read_options(flags)
    return export_aloud(inputs, reading, options_from(flags), to)


def _read(
    inputs: tuple[str, ...], reading: dict[str, Any], outputs: list[Path], needs_synapses: bool
) -> tuple["Workload", set[Path]]:
    """Also return the files that were read, of which none may be among the outputs."""
    from pynn_neuromap.adapters.inputs import read_inputs
    from pynn_neuromap.terminal import reading_progress

    with reading_progress():
        workload = read_inputs(list(inputs), reading, needs_synapses)
    read = {Path(each.name).resolve() for each in workload.inputs if each.used}
    for path in outputs:
        if path.resolve() in read:
            raise InputError(f"{path} is an input, and would be overwritten. Choose another --out.")
    return workload, read


@neuromap.command("list")
@click.argument("platform", required=False)
def list_choices(platform: str | None) -> int:
    """List the platforms, their settings, the mappers and their stages.

    With PLATFORM, print that one as a TOML file to start your own from.
    """
    from pynn_neuromap.cli.listing import print_choices
    from pynn_neuromap.cli.platform_file import platform_file

    if platform is None:
        print_choices()
    else:
        click.echo(platform_file(platform), nl=False)
    return 0


def main() -> NoReturn:
    if sys.argv[1:2] != ["run"]:  # a user's script may rely on its objects being collected
        atexit.register(gc.freeze)  # collecting Numba's at exit is a fifth of a small audit
    try:
        status = neuromap.main(prog_name="neuromap", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        status = InputError.exit_status
    except click.Abort:
        status = _INTERRUPTED
    except MemoryError:
        from pynn_neuromap.terminal import say

        say("Memory ran out. Use --mapper pacman, more --neurons-per-core, or a smaller input.")
        status = InputError.exit_status
    except NeuromapError as error:
        from pynn_neuromap.terminal import say

        say(error)
        status = error.exit_status
    sys.exit(status)
