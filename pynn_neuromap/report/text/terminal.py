"""Print a result on standard output, and show progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pynn_neuromap.hardware.model.workload import Workload
from pynn_neuromap.hardware.support.wording import plural, say, short_path
from pynn_neuromap.report.text.screen import PLAIN_WIDTH, Screen, lay_out

_STEPS = (
    "size",
    "partition",
    "place",
    "tables",
    "route",
    "baseline",
    "audit",
    "time",
    "advice",
    "write",
)
_MOST_WARNINGS_ABOVE = 12


def print_screen(screen: Screen, written: Path, is_verbose: bool, has_flags: bool = True) -> None:
    """Print a result, and say where it was written.

    A script that Python runs, and not `neuromap run`, has no flags to add --verbose to.
    """
    last_line = f"Written to {short_path(written)}"
    last_line += " (for every figure, add --verbose)" if has_flags and not is_verbose else ""
    console = Console(file=sys.stdout)
    width = console.width if console.is_terminal else PLAIN_WIDTH
    layout = lay_out(screen, last_line, is_verbose, width, console.is_terminal)
    for text in layout.overflow[:_MOST_WARNINGS_ABOVE]:
        say(f"warning: {text}")
    if (n_more := len(layout.overflow) - _MOST_WARNINGS_ABOVE) > 0:
        say(f"{plural(n_more, 'more warning')} in {short_path(written)}")
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    text = "\n".join(layout.lines).encode(encoding, "backslashreplace").decode(encoding)
    with suppress(OSError, ValueError):  # a closed pipe or file; the output files have it all
        print(text, flush=True)


@contextmanager
def stage_progress(workload: Workload) -> Iterator[Callable[[str], None]]:
    """Give a function to call as each stage starts. A bar is drawn only on a terminal."""
    network, console = workload.network, Console(stderr=True)
    sizes = plural(network.n_neurons, "neuron"), plural(round(network.n_synapses), "synapse")
    say(f"mapping {', '.join(sizes)}")
    columns = TextColumn("{task.description:9}"), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True)
    with bar if console.is_terminal else nullcontext():
        task = bar.add_task("", total=len(_STEPS))
        yield lambda stage: bar.update(task, description=stage, completed=_STEPS.index(stage))


def reading_progress() -> AbstractContextManager[object]:
    """Show a spinner while inputs are read, if standard error is a terminal."""
    console = Console(stderr=True)
    return console.status("reading") if console.is_terminal else nullcontext()
