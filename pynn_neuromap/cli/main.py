"""The commands, and the exit status of each outcome."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Any, NoReturn

import click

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
    verbose_flag,
)
from pynn_neuromap.cli.gates import judge_gates, parse_gates
from pynn_neuromap.hardware.model.errors import InputError, NeuromapError, unknown_name_error
from pynn_neuromap.hardware.support.version import __version__
from pynn_neuromap.hardware.support.wording import say

_INTERRUPTED = 130  # the shell's status for Ctrl-C


class _Commands(click.Group):
    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.commands and not ctx.resilient_parsing:
            raise unknown_name_error("command", cmd_name, self.commands)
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
    verbose: bool,
    **flags: Any,
) -> int:
    """Run an unchanged PyNN or PyNEST script, then audit what it did.

    It runs on NEST, or on an emulated SpiNNaker board. There, what the cores compute is exact, and
    how long it takes them is estimated.

    Our options go before SCRIPT. Everything after it is the script's own.
    """
    options = options_from(flags)
    gates = parse_gates(fail_if)
    from pynn_neuromap.commands.run.run import run_script
    from pynn_neuromap.commands.run.script import Script

    result = run_script(Script(Path(script), list(arguments)), options, on, as_hardware, verbose)
    if gates and not (result.exit_status or result.figures):
        raise InputError("There is no audit, so --fail-if has nothing to judge.")
    return result.exit_status or judge_gates(gates, result.figures or {})


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@audit_flags
@gate_flag
@scheduler_flag
@read_flags
def audit(
    inputs: tuple[str, ...],
    fail_if: tuple[str, ...],
    scheduler: str | None,
    verbose: bool,
    **flags: Any,
) -> int:
    """Audit recorded files or folders. Their formats are told from their content.

    They may come from NEST, CARLsim, Neo, PyNN, SONATA or NIR, or be tables or a workload file.
    An input may also be a NeuCoNS matrix or netlist, or a generator: microcircuit:scale=0.1 or
    uniform:neurons=10000,probability=0.05.
    """
    from pynn_neuromap.commands.audit import audit_files

    gates = parse_gates(fail_if)
    reading = take_read_options(flags)
    report = audit_files(inputs, reading, options_from(flags), scheduler, verbose)
    return judge_gates(gates, report.figures)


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
def compare(
    inputs: tuple[str, ...], mappers: str | None, seeds: int, verbose: bool, **flags: Any
) -> int:
    """Map one input with several mappers, and rank them by packets."""
    from pynn_neuromap.commands.compare.compare import compare_files

    reading = take_read_options(flags)
    return compare_files(inputs, reading, options_from(flags), mappers, seeds, verbose)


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
    inputs: tuple[str, ...],
    vary: tuple[str, ...],
    scheduler: str | None,
    verbose: bool,
    **flags: Any,
) -> int:
    """Audit every combination of some values, into sweep.csv. Run it again to resume.

    INPUT is as for `audit`, or a NeuCoNS config.ini.
    """
    from pynn_neuromap.commands.sweep.sweep import sweep_files

    reading = take_read_options(flags)
    return sweep_files(inputs, reading, options_from(flags), axes_from(vary), scheduler, verbose)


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
@verbose_flag
@recording_flags
def diff(
    a: str,
    b: str,
    tolerance_ms: float,
    id_offset: int | None,
    fail_if: tuple[str, ...],
    verbose: bool,
    **flags: Any,
) -> int:
    """Compare two recordings, spike by spike and in distribution.

    A and B are each a file or a folder.
    """
    from pynn_neuromap.commands.diff.diff import diff_files
    from pynn_neuromap.pipeline.options import check_options

    gates = parse_gates(fail_if)
    reading = take_read_options(flags)
    options = check_options({"mapping": flags["mapping"], "out": flags["out"] or None})
    result = diff_files(a, b, reading, options, tolerance_ms, id_offset, verbose)
    return judge_gates(gates, result.figures)


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option("--out", required=True, metavar="FILE.npz", help="The workload file to write.")
@read_flags
def convert(inputs: tuple[str, ...], out: str, **flags: Any) -> int:
    """Turn recorded files or folders into one workload file."""
    from pynn_neuromap.commands.convert import convert_files

    convert_files(inputs, take_read_options(flags), out)
    return 0


@neuromap.command()
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@click.option(
    "--to",
    metavar="A,B,...",
    help="Any of spynnaker, graphml, metis, noxim, neucons and neo. Default: all that apply.",
)
@audit_flags
@read_flags
def export(inputs: tuple[str, ...], to: str | None, verbose: bool, **flags: Any) -> int:
    """Write a mapping and its workload for other tools, into --out.

    INPUT is an earlier output folder, whose mapping is taken. Any other is mapped as by `audit`.
    """
    from pynn_neuromap.commands.export import export_files

    reading = take_read_options(flags)
    export_files(inputs, reading, options_from(flags), to, verbose)
    return 0


@neuromap.command("list")
@click.argument("platform", required=False)
def list_choices(platform: str | None) -> int:
    """List the platforms, their settings, the mappers and their stages.

    With PLATFORM, print that one as a TOML file to start your own from.
    """
    from pynn_neuromap.cli.listing import platform_file, print_choices

    if platform is None:
        print_choices()
    else:
        click.echo(platform_file(platform), nl=False)
    return 0


def main() -> NoReturn:
    """Run the command line, and exit with the status of its outcome."""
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
        say("Memory ran out. Use --mapper pacman, more --neurons-per-core, or a smaller input.")
        status = InputError.exit_status
    except NeuromapError as error:
        say(error)
        status = error.exit_status
    sys.exit(status)
