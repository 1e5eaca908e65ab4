"""Keep sPyNNaker's log and progress bars off the screen, and collect the warnings that matter."""

import atexit
import logging
import re
from pathlib import Path

from spinn_utilities.log import FormatAdapter
from spinn_utilities.progress_bar import DummyProgressBar, ProgressBar

from pynn_neuromap.spinnaker.installation import PACKAGES

# Warnings that say nothing about the results.
_IDLE_WARNINGS = re.compile(
    "non-standard PyNN|portable to other|^\\*\\*\\*|max_delay is not supported"
    "|default PyNN timestep|unrecognised recording variable|from a model which does not use conduc"
    "|setup a second time|Second call to end|always gathers|Ignoring the (repeated )?reset"
    "|No \\w+ available for neurons"
    "|is deprecated|has no version|Database creating changed|reset after a get machine"
    "|Get machine after a reset|only affects Populations not yet made|old reports that have not"
)
_MOST_WARNINGS, _LONGEST_WARNING = 6, 400  # the second in characters


class Warnings(logging.Handler):
    """The distinct warnings of sPyNNaker's since they were last taken."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self._texts: dict[str, str] = {}

    def emit(self, record: logging.LogRecord) -> None:
        text = " ".join(record.getMessage().split())[:_LONGEST_WARNING]
        # The cores' own warnings get words of ours.
        if not (_IDLE_WARNINGS.search(text) or record.name.endswith("provenance_writer")):
            self._texts.setdefault(re.sub(r"\d+", "", text), text)

    def texts(self) -> list[str]:
        return list(self._texts.values())[:_MOST_WARNINGS]

    def clear(self) -> None:
        self._texts.clear()


def collect_warnings(is_verbose: bool) -> Warnings:
    """Collect sPyNNaker's warnings from now on. Unless verbose, it prints nothing itself."""
    warnings = Warnings()
    # Most of its loggers are named after their module, and some after their file.
    by_file = [
        name for name in logging.root.manager.loggerDict if set(PACKAGES) & set(Path(name).parts)
    ]
    for name in (*PACKAGES, *by_file):
        logger = logging.getLogger(name)
        logger.setLevel(logging.INFO if is_verbose else logging.WARNING)
        logger.addHandler(warnings)
        if is_verbose:
            logger.addHandler(logging.StreamHandler())
        logger.propagate = False
    atexit.unregister(FormatAdapter.atexit_handler)
    for name, method in vars(DummyProgressBar).items():
        if name.startswith("_print") and not is_verbose:
            setattr(ProgressBar, name, method)
    return warnings
