"""Native code against the interpreter, which `test_processor.py` holds against Unicorn."""

import random

import numpy as np
import pytest

from pynn_neuromap.hardware.emulator import cpu
from pynn_neuromap.hardware.emulator.board import Binary, Board, CoreFault
from pynn_neuromap.hardware.emulator.program import COUNT, Tap
from pynn_neuromap.hardware.emulator.translation import translator
from support.arm import CORE, DTCM, SLEEP, binary, constant, store
from support.random_programs import SDRAM, arm_program, thumb_program, value

START = 0x80  # the first address above SARK's table, which is never translated
TIMER, CONTROLLER = 0x21000000, 0x1F000000


def loaded(program):
    board = Board({(0, 0): {}})
    board.load(CORE, program, 16, waits=False)
    return board


def state_of(board):
    core = board.core(CORE)
    fields = "now", "instructions", "status", "halt", "halt_address", "stamp"
    banks = "banked_sp", "banked_lr", "saved_status", "other_high_registers"
    return [
        core["registers"][:16].tolist(),
        *(core[each].tolist() for each in (*fields, *banks)),
        hash(board.loaded[CORE].dtcm.tobytes()),
        hash(board.monitor(0, 0).memory(SDRAM, 0x4000).tobytes()),
    ]


def states_at_random_deadlines(program, seed):
    """Return the states, and the share of the instructions that were interpreted."""
    rng, board = random.Random(seed), loaded(program)
    core = board.core(CORE)
    core["registers"][:15] = [value(rng) for _ in range(15)]
    board.monitor(0, 0).memory(SDRAM, 0x4000)[:] = list(rng.randbytes(0x4000))
    states = []
    while not (core["is_asleep"] or core["halt"]):
        core["deadline"] = core["now"] + rng.randrange(1, 150)
        cpu.execute(core, board.chips[0])
        states.append(state_of(board))
    return states, core["interpreted"] / core["instructions"]


@pytest.mark.parametrize("generate", [arm_program, thumb_program])
@pytest.mark.parametrize("seed", range(6))
def test_native_code_stops_where_the_interpreter_does_and_in_the_same_state(generate, seed):
    rng = random.Random(seed)
    code, entry, _ = generate(rng)
    program = binary(code, rng.randbytes(0xB000), entry)
    expected, _ = states_at_random_deadlines(program, seed)
    assert program.translator.translate(least_visits=1)
    found, share_interpreted = states_at_random_deadlines(program, seed)
    assert found == expected and len(found) > 10
    assert share_interpreted < 0.5


def at_start(words, vectors=()):
    return [*vectors, *[0] * (START // 4 - len(vectors)), *words]


def jump(here, there, condition=0xE):
    """b, between two words' numbers."""
    return condition << 28 | 0xA000000 | there - here - 2 & 0xFFFFFF


def repeated(body, times):
    """r12 counts."""
    return [*constant(12, times), *body, 0xE25CC001, jump(len(body) + 1, 0, condition=1)]


def outcome(program, prepare=lambda board: None):
    board, events = loaded(program), []
    board.on_events = lambda found: events.extend(found.tolist())
    prepare(board)
    try:
        assert board.run(10**7)
    except CoreFault as fault:
        events.append(str(fault))
    share_interpreted = board.core(CORE)["interpreted"] / board.instructions
    return [*state_of(board), board.instructions, events], share_interpreted, board


def agreed(program, first=lambda board: None, then=lambda board: None):
    """Translate what runs after `first`, and return a board that has run it after `then`."""
    expected, _, _ = outcome(Binary(program.image, program.find_taps), then)
    outcome(program, first)
    assert program.translator.translate(least_visits=1)
    found, share_interpreted, board = outcome(program, then)
    assert found == expected
    return board, share_interpreted


def test_interrupts_come_between_the_same_instructions():
    """The handler folds where it came from, and the flags there, into r9."""
    handler = [0xE92D0003, 0xE14F1000, 0xE0219369, 0xE089900E, *store(TIMER + 12, 0)]
    handler += [*store(CONTROLLER + 0x30, 0), 0xE8BD0003, 0xE25EF004]
    vectors = [*[0] * 6, 0xE51FFFF0]  # ldr pc, [pc, #-0xff0], from the controller
    main = [0xE321F0D2, *constant(13, DTCM + 0x10000), 0xE321F0D3, *constant(7, DTCM + 0x100)]
    main += store(CONTROLLER + 0x34, START) + store(CONTROLLER + 0x10, 1 << 4)
    main += store(TIMER, 211) + store(TIMER + 8, 0xE0)
    work = [0xE321F053, 0xE0922003, 0xE5C72001, 0xE1D730D1, 0x22833007, 0xE321F0D3, 0xE0833002]
    main += [*repeated(work, 3000), *store(TIMER + 8, 0), *store(CONTROLLER + 0x14, 1 << 4), SLEEP]
    program = binary(at_start(handler + main, vectors), entry=START + 4 * len(handler))
    board, share_interpreted = agreed(program)
    assert board.core(CORE)["ticks"] > 100 and share_interpreted < 0.1


@pytest.mark.parametrize("address", [SDRAM + 8, DTCM + 0x22, DTCM + 0xFFF8, 0x24, 0x80000000])
@pytest.mark.parametrize(
    "access",
    [0xE5901000, 0xE580C000, 0x15D01000, 0xE1C0C0B0, 0xE8900006, 0xE8801002],
    ids=["ldr", "str", "ldrbne", "strh", "ldm", "stm"],
)
@pytest.mark.parametrize("was_seen", [False, True])
def test_an_access_may_go_where_it_never_went_before(access, address, was_seen):
    def pointing_to(place):
        return lambda board: board.core(CORE)["registers"].__setitem__(0, place)

    body = repeated([0xE2922001, access, 0xE0833001], 20)
    program = binary(at_start([*body, SLEEP]), bytes(range(256)) * 256, START)
    board, _ = agreed(program, pointing_to(SDRAM if was_seen else DTCM), pointing_to(address))
    assert bool(board.core(CORE)["halt"]) == (address == 0x80000000)


@pytest.mark.parametrize(("word", "expected"), [(0xE2855002, 10 + 2 * 10), (0xE1A00000, 10)])
def test_a_core_that_rewrites_its_code_runs_the_new_code(word, expected):
    """Two rounds of ten turns add to r5. In between, r1 replaces the addition."""
    turns = repeated([0xE2855001], 10)
    words = [*turns, 0xE5801000, 0xE2566001, jump(len(turns) + 2, 0, condition=1), SLEEP]

    def writing_to(address):
        def prepare(board):
            board.core(CORE)["registers"][[0, 1, 6]] = address, word, 2

        return prepare

    program = binary(at_start(words), entry=START)
    board, _ = agreed(program, writing_to(DTCM), writing_to(START + 16))
    assert board.core(CORE)["registers"][5] == expected
    untouched = outcome(program, writing_to(DTCM))[2]  # the binary's other cores keep the old code
    assert untouched.core(CORE)["registers"][5] == 20


def test_a_word_of_the_system_table_is_read_afresh():
    """The loop writes its count to address 0x24, reads it back as a literal, and adds it up."""
    words = [*constant(0, 0x24), *repeated([0xE580C000, 0xE51F1088, 0xE0855001], 10), SLEEP]
    board, share_interpreted = agreed(binary(at_start(words), entry=START))
    assert board.core(CORE)["registers"][5] == 55 and share_interpreted < 0.1


def test_taps_see_the_same_values_at_the_same_times():
    words = at_start(
        [*constant(0, DTCM), *repeated([0xE31C0001, 0x15901000, 0xE2822003], 9), SLEEP]
    )
    load = START // 4 + 9
    taps = [Tap(load, 12, 2), Tap(load + 1, 0, COUNT)]
    program = Binary(binary(words, entry=START).image, lambda ops: taps)
    board, share_interpreted = agreed(program)
    assert board.core(CORE)["stamp"] == 9 and share_interpreted < 0.1
    assert [event[4] for event in outcome(program)[0][-1]] == [9, 7, 5, 3, 1]


class TestCache:
    WORDS = at_start([*repeated([0xE2855003], 500_000), SLEEP])

    @pytest.fixture(autouse=True)
    def folder(self, tmp_path, monkeypatch):
        monkeypatch.setattr(translator, "cache_folder_of", lambda function: tmp_path)
        monkeypatch.setattr(translator, "_BEFORE_TRANSLATING", 10**9)

    def n_paths_after_a_run(self):
        program = binary(self.WORDS, entry=START)
        assert outcome(program)[2].core(CORE)["registers"][5] == 1_500_000
        return np.count_nonzero(program.translator.native["paths"]), program

    def test_a_later_run_loads_a_translation_unless_it_is_damaged_or_old(
        self, tmp_path, monkeypatch
    ):
        n_paths, program = self.n_paths_after_a_run()
        assert n_paths == 0
        program.translator.note_work(10**9)
        (path,) = tmp_path.iterdir()
        assert self.n_paths_after_a_run()[0] > 0
        sound = path.read_bytes()
        at = sound.index(b"ELF") + 100
        for damaged in (sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :], sound[:at], b""):
            path.write_bytes(damaged)
            assert self.n_paths_after_a_run()[0] == 0
        path.write_bytes(sound)
        monkeypatch.setattr(translator, "source_stamp", lambda path: b"other code")
        assert self.n_paths_after_a_run()[0] == 0

    def test_a_run_goes_on_if_translating_fails(self, monkeypatch, capsys):
        monkeypatch.setattr(translator, "_BEFORE_TRANSLATING", 1)
        monkeypatch.setattr(translator, "write_module", lambda *_: ("not LLVM's language", [START]))
        assert self.n_paths_after_a_run()[0] == 0
        assert capsys.readouterr().err.count("could not be translated") == 1
