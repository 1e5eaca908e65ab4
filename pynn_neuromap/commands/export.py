"""`neuromap export`: write a mapping and its workload in the formats of other tools."""

from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.exports.formats import check_formats, export
from pynn_neuromap.adapters.mappings.read import workload_file_of
from pynn_neuromap.adapters.output.atomic import check_writable
from pynn_neuromap.adapters.output.our_files import has_our_report
from pynn_neuromap.commands.inputs import workload_for_command
from pynn_neuromap.hardware.support.first_run import announce_compiling
from pynn_neuromap.hardware.support.wording import printable, say
from pynn_neuromap.pipeline.flow import ExtraWork, run_pipeline
from pynn_neuromap.pipeline.options import Options


def export_files(
    inputs: tuple[Any, ...],
    reading: dict[str, Any],
    options: Options,
    to: str | None,
    is_verbose: bool,
) -> None:
    """Export, and print the files' names.

    An earlier output folder brings its mapping, unless an option asks for another.
    """
    formats = check_formats(to)
    check_writable(out := options.out_folder)
    if len(inputs) == 1 and has_our_report(folder := Path(inputs[0]).absolute()):
        inputs = (workload_file_of(folder),)
        options = options if options.without("out").given else Options(mapping=folder)
    announce_compiling()
    findings = run_pipeline(workload_for_command(inputs, reading, []), options, ExtraWork.BASELINE)
    files, left_out = export(findings.plan.job, findings.mapping, out, formats)
    for note in (*findings.plan.notes, *findings.mapping.notes):
        if note.kind == "warning" or is_verbose:
            say(note.text)
    for name, reason in left_out.items():
        say(f"no export to {name}: {reason}")
    print(*(printable(str(path)) for path in files), sep="\n")
