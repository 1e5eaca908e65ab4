"""What a core can process and what it loses, worked by hand."""

import numpy as np
import pytest

from pynn_neuromap.hardware.timing.core_model import peak_events
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.pipeline.platform import choose_platform
from support.networks import ring

# The constants in Peres and Rhodes's equations.
PAPERS = {
    "neuron_update_us": [1.015, 3.235],
    "spike_us": [0.115, 3.96],
    "first_spike_us": [0.126, 6.567],
    "last_spike_us": [0.115, 2.48],
}
PLATFORM = choose_platform(Options(settings=PAPERS))


def fan_in(sources, targets, rows, times_ms=(1.0,), **changes):
    """Source i has synapses onto the first rows[i] targets. All fire at each of the times."""
    rows = np.broadcast_to(rows, sources)
    arrays = {
        "population_sizes": [sources, targets],
        "population_kinds": ["source", "neuron"],
        "pre": np.arange(sources).repeat(rows),
        "post": sources + np.concatenate([np.arange(count) for count in rows]),
        "spike_counts": None,
        "spike_ids": np.tile(np.arange(sources), len(times_ms)),
        "spike_times_ms": np.repeat(times_ms, sources),
    }
    return ring(**arrays | changes)


def test_equations_1_and_8():
    def events(window_us, row):
        first, last, spike = 0.126 * row + 6.567, 0.115 * row + 2.48, 0.115 * row + 3.96
        return ((window_us - first - last) / spike + 2) * row

    plain = events(1000 - (1.015 * 64 + 3.235), 6.4)
    assert peak_events(PLATFORM, 1000, 0.1, 64, (0, 1)) == pytest.approx(plain)
    shared = events(1000 - (0.619 * 6 + 1) - (3.74 * 3 + 0.47), 12.8)
    assert peak_events(PLATFORM, 1000, 0.1, 64, (3, 2)) == pytest.approx(3 * shared)


def test_the_fitted_limits_are_the_papers():
    keeps_up = [
        bool(peak_events(PLATFORM, 100, 0.1, 64, each)) for each in ((8, 1), (7, 7), (9, 1))
    ]
    assert keeps_up == [True, True, False]


# One neuron takes half a tick, and a packet a hundredth. Adding its input takes under 0.2 us.
SIMPLE = {"neuron_update_us": [500, 0]} | dict.fromkeys(
    ("spike_us", "first_spike_us", "last_spike_us"), (0, 10)
)


def test_an_unexpected_packet_costs_about_a_microsecond_and_no_row(audited):
    arrays = fan_in(104, 10, [10] * 4 + [0] * 100)
    wanted, all_sent = (audited(arrays, keys=keys).table("cores") for keys in ("neuron", "core"))
    assert (wanted["load"][1], all_sent["load"][1], wanted["busiest_ms"][1]) == (4, 104, 1)
    assert 100 < all_sent["busy_us"][1] - wanted["busy_us"][1] < 130


def test_a_row_takes_its_time_for_each_synapse(audited):
    settings = SIMPLE | {"spike_us": (0.5, 10), "neuron_update_us": [5, 0]}
    short, long = (
        audited(fan_in(20, 32, row), settings=settings).table("cores")["busy_us"][1]
        for row in (2, 32)
    )
    assert long - short == pytest.approx(20 * 30 * 0.5, abs=0.1)


def test_plastic_rows_take_their_own_time(audited):
    arrays = fan_in(20, 32, 32, projection=[0] * 640, projection_plastic=[True])
    cheap, dear = (
        audited(arrays, settings={"plastic_spike_us": line}).table("cores")["busy_us"][1]
        for line in ((0.5, 6), (1, 8))
    )
    assert dear - cheap == pytest.approx(20 * (32 * 0.5 + 2), abs=0.1)


def test_a_late_tick_that_loses_nothing_is_no_failure(audited):
    figures = audited(fan_in(60, 1, 1, (1.0, 5.0)), settings=SIMPLE).figures
    cores, verdict = figures["time"]["cores"], figures["verdict"]
    assert (cores["overruns"], cores["lost_packets"]) == (2, 0)
    assert cores["slowest"]["time_us"] == pytest.approx(1100, abs=0.2)
    assert (verdict["real_time"], verdict["packets_lost"], verdict["harm"]) == (True, False, None)


# Putting 240 packets into the buffer takes 0.85 us each, and the rest of a row 9.15. So the first
# tick clears 86, the second 109, and 45 are two ticks late.
@pytest.mark.parametrize(("delay_ms", "skipped"), [(1, 154), (2, 45), (3, 0)])
def test_a_synapse_is_skipped_if_its_delay_has_passed(audited, delay_ms, skipped):
    arrays = fan_in(240, 1, 1, delay_ms=[9] + [delay_ms] * 239)
    verdict = audited(arrays, settings=SIMPLE).figures["verdict"]
    assert verdict["skipped_synapses"] == pytest.approx(skipped, abs=1)
    assert (verdict["lost"], verdict["real_time"]) == (0, not skipped)
    if skipped:
        assert verdict["harm"]["pattern"] == "burst"
        assert verdict["harm"]["lost_input_share"] == pytest.approx(skipped / 240, abs=0.005)


def test_a_delay_that_just_fills_the_ring_is_never_skipped(audited):
    figures = audited(fan_in(240, 1, 1, delay_ms=[2] * 240), settings=SIMPLE).figures
    assert figures["time"]["cores"]["late_packets"] == 154
    assert figures["verdict"]["skipped_synapses"] == 0


def test_drop_late_spikes_empties_the_buffer_at_each_ticks_end(audited):
    arrays = fan_in(240, 1, 1, delay_ms=[9] * 240)
    verdict = audited(arrays, settings=SIMPLE | {"drop_late_spikes": True}).figures["verdict"]
    assert (verdict["lost"], verdict["skipped_synapses"]) == (154, 0)


@pytest.mark.parametrize("time_scale_factor", [1, 1000])
def test_a_burst_overflows_the_buffer_however_slow_the_clock(audited, time_scale_factor):
    # The source sends its 200 packets in 0.27 ms, and a row takes 0.3 ms. 128 find a place,
    # beside the one in hand.
    arrays = fan_in(200, 1, 1, projection=[0] * 200, projection_names=["in"], delay_ms=[16] * 200)
    slow_rows = {"spike_us": (300, 0.1), "first_spike_us": (300, 0.1), "last_spike_us": (300, 0.1)}
    settings = slow_rows | {"core_buffer_packets": 128, "time_scale_factor": time_scale_factor}
    report = audited(arrays, settings=settings)
    time = report.figures["time"]
    assert time["cores"]["lost_packets"] == 200 - 129
    if time_scale_factor > 1:
        assert report.table("neurons")["lost_input"][-1] == 71
        assert time["lost_input"]["projections"] == [{"name": "in", "events": 71, "share": 0.355}]


def test_updates_that_find_no_time_are_dropped(audited):
    # 75 packets in every tick leave time for half an update, and 16 updates can wait.
    arrays = fan_in(75, 1, 1, np.arange(1000.0), delay_ms=[5] * 75)
    verdict = audited(arrays, settings=SIMPLE).figures["verdict"]
    assert verdict["dropped_updates"] == pytest.approx(500 - 16, abs=2)
    assert (verdict["real_time"], verdict["harm"]["pattern"]) == (False, "sustained")


def test_what_a_delay_core_misses_its_targets_miss(audited, tmp_path):
    arrays = fan_in(2, 256, 1, delay_ms=[1, 100])
    audited(arrays, keys="neuron", out="whole")
    lines = (tmp_path / "whole/tables.csv").read_text().splitlines()
    (tmp_path / "whole/tables.csv").write_text("\n".join([*lines[:2], *lines[3:]]))
    report = audited(arrays, mapping="whole")
    assert report.figures["time"]["lost_input"]["events"] == report.figures["verdict"]["lost"] == 1


def test_synapses_must_fit_in_sdram(audited):
    arrays = fan_in(4, 10, [10, 2, 0, 0])
    sdram = audited(arrays, mapper="sequential").figures["time"]["sdram"]
    assert sdram["synapse_bytes"] == pytest.approx(4 * (3 + 10) * 4, abs=16)
    for spare, fits in ((2**20, True), (-1, False)):  # sPyNNaker's monitors need some too
        settings = {"sdram_bytes": sdram["max_bytes"] + spare}
        figures = audited(arrays, mapper="sequential", settings=settings).figures
        assert figures["verdict"]["fits"] == fits


def test_a_cores_time_is_split_by_what_causes_it_and_traced_over_time(audited):
    """Four wanted packets of 10 us each and 100 unexpected ones come at 1 ms and at 501 ms."""
    arrays = fan_in(104, 1, [1] * 4 + [0] * 100, times_ms=(1.0, 501.0))
    report = audited(arrays, keys="core", settings=SIMPLE)
    cores, trace = report.table("cores"), report._findings.timing.work.trace
    assert cores["mean_wanted_us"][1] == pytest.approx(2 * 4 * 10 / 1000, rel=0.1)
    without = audited(arrays, keys="neuron", settings=SIMPLE).table("cores")
    assert without["mean_unexpected_us"][1] == 0
    added_us = cores["mean_busy_us"][1] - without["mean_busy_us"][1]
    assert cores["mean_unexpected_us"][1] == pytest.approx(added_us, rel=0.1)
    assert (trace.ticks_a_bin, trace.us.shape, trace.loses.any()) == (4, (250, 2), False)
    assert np.flatnonzero(trace.packets.wanted[:, 1]).tolist() == [1 // 4, 501 // 4]
    assert trace.us[:, 1].max() == pytest.approx(cores["busy_us"][1], rel=0.01)
    assert trace.us[50, 1] == pytest.approx(500, abs=1)  # its neuron alone
