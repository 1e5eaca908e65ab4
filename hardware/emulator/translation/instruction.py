"""One instruction on a path, with what its translation needs to know of its surroundings."""

from typing import NamedTuple

from pynn_neuromap.hardware.emulator.micro_ops import MicroOp, Shift
from pynn_neuromap.hardware.emulator.state import PC
from pynn_neuromap.hardware.emulator.translation.core_view import CoreView, Progress
from pynn_neuromap.hardware.emulator.translation.runtime import INTERPRET, LOOK_UP, STOP


class Instruction(NamedTuple):
    """An op, at a place in a binary."""

    op: MicroOp
    target: int  # its address, with 1 added for Thumb code
    place: int  # its number among the program's ops
    is_first: bool  # of its path
    leaves_dtcm: bool  # it has been seen to reach other memory or a device, or it may
    before: Progress

    @property
    def is_thumb(self) -> int:
        return self.target & 1

    @property
    def following(self) -> int:
        """The target of the next instruction."""
        return self.target + (2 if self.is_thumb else 4)

    @property
    def pc(self) -> int:
        """What the PC reads as, which is two instructions ahead."""
        return self.target - self.is_thumb + (4 if self.is_thumb else 8)

    @property
    def is_tapped(self) -> bool:
        return bool(self.op.shift & Shift.TAPPED)


def give_up(core: CoreView, instruction: Instruction) -> None:
    """Leave the path before an instruction that has changed nothing yet."""
    core.progress = instruction.before
    # Another path may begin here, and be ready for more. The first must not come back to itself.
    core.hand_to(INTERPRET if instruction.is_first else LOOK_UP, instruction.target)


def stop_if_due(core: CoreView, instruction: Instruction) -> None:
    """Look at the clock, as the interpreter does after each of its rare instructions."""
    with core.leaving_if(core.is_due()):
        core.hand_to(STOP, instruction.following)


def publish(core: CoreView, instruction: Instruction) -> None:
    """Bring the core's record up to date for a service, which may read its clock and its PC."""
    core.store("now", core.now())
    core.write(PC, instruction.pc)
