"""The keywords of a script's `setup()` that are meant for us, on whichever simulator it runs."""

from pathlib import Path
from typing import Any

from pynn_neuromap.adapters.ownership import check_out
from pynn_neuromap.adapters.reading.walk import REPORT_FILES, WORKLOAD_FILE
from pynn_neuromap.hardware.arrays import is_whole
from pynn_neuromap.hardware.errors import InputError
from pynn_neuromap.hardware.platform.boards import boards_for_chips
from pynn_neuromap.hardware.platform.settings import checked_setting
from pynn_neuromap.options import DEFAULT_OUT, OPTION_NAMES, Options, checked_options, overridden
from pynn_neuromap.preflight import check_platform
from pynn_neuromap.session import session

MACHINE_KEYWORDS = ("time_scale_factor", "n_boards_required", "n_chips_required")


def options_of_setup(keywords: dict[str, Any]) -> tuple[Options, dict[str, Any]]:
    """Return the audit's options, and the platform settings that sPyNNaker's keywords ask for.

    They are checked now, so that a mistake does not cost a long simulation.
    """
    own = checked_options({name: keywords[name] for name in OPTION_NAMES if name in keywords})
    options, settings = overridden(own, session.command_line), _machine_settings(keywords)
    check_platform(options)
    check_out(Path(options.get("out", DEFAULT_OUT)), (*REPORT_FILES, WORKLOAD_FILE))
    return options, settings


def _machine_settings(keywords: dict[str, Any]) -> dict[str, Any]:
    scale, boards, chips = map(keywords.get, MACHINE_KEYWORDS)
    for name, count in (("n_boards_required", boards), ("n_chips_required", chips)):
        if count is not None and not is_whole(count, 1):
            raise InputError(f"{name} takes a whole number, 1 or more, not {count!r}.")
    if boards and chips:
        raise InputError("Give n_boards_required or n_chips_required, not both.")
    wishes = {"time_scale_factor": scale, "boards": boards_for_chips(chips) if chips else boards}
    return {
        name: checked_setting(name, value) for name, value in wishes.items() if value is not None
    }
