"""Urgese et al., sections 3.1 and 3.2: bursts from the cores of a chip, and across one chip."""

import json
import tempfile
from pathlib import Path

import numpy as np
from tabulating import table

from pynn_neuromap import audit
from pynn_neuromap.hardware.support.wording import percent

NEURONS, CENTRE = 4096, np.array([10, 10])
EAST, NORTH_EAST, NORTH = (1, 0), (1, 1), (0, 1)
# Each flow's axis, and its source's distance along it. The target lies opposite.
CROSSINGS = {
    "F": ([(EAST, 1), (EAST, -2), (NORTH_EAST, 1), (NORTH, 1)], 63),
    "EF": ([(EAST, 1), (EAST, -2), (NORTH, 1), (NORTH, -2)], 40),
    "F-mono": ([(axis, far) for axis in (EAST, NORTH_EAST, NORTH) for far in (1, 2, 3)], 100),
}
# Cores that fire together, their neurons, and the packets that the paper saw lost.
BURSTS = {
    "E1": (16, 256, "some"),
    "E2": (16, 50, "some"),
    "E3": (14, 256, "none"),
    "E4": (16, 256, "none"),
}


def timing_of(flows, size, per_core, **settings):
    """Every source fires once, at 100 ms, onto one neuron of its target."""
    wishes = [{"chip": chip, "neurons_per_core": per_core} for flow in flows for chip in flow]
    names = [f"{kind}{number}" for number in range(len(flows)) for kind in ("source", "target")]
    pre = (np.arange(len(flows))[:, None] * 2 * size + np.arange(size)).ravel()
    settings |= {"width": 24, "height": 24, "max_neurons_per_core": per_core}
    with tempfile.TemporaryDirectory() as folder:
        np.savez(
            path := Path(folder, "workload.npz"),
            population_names=names, population_sizes=[size] * len(names),
            population_kinds=["source", "neuron"] * len(flows), pre=pre, post=pre + size,
            spike_ids=pre, spike_times_ms=np.full(len(pre), 100.0), duration_ms=200.0, timestep_ms=1.0,
            constraints=json.dumps({"populations": dict(zip(names, wishes, strict=True))}),
        )  # fmt: skip
        report = audit(path, mapper="sequential", router="ldfr", settings=settings, timing=True)
    return report.figures["timing"]


def crossing(arms, **settings):
    flows = [
        [(CENTRE + side * far * np.array(axis)).tolist() for side in (1, -1)] for axis, far in arms
    ]
    return timing_of(flows, NEURONS, 274, **settings)  # some chips have 15 free cores


def delivered(timing):
    return percent(timing["delivered"], timing["copies"])


def section():
    bursts = [
        [name, f"{cores} x {neurons}", paper, f"{timing['dropped']}", f"{timing['latency_ns']['max'] / 1000:.0f} us"]
        for name, (cores, neurons, paper) in BURSTS.items()
        for timing in [timing_of([[[2, 2], [3, 2]]], cores * neurons, neurons, reinjection=False)]
    ]  # fmt: skip
    crossings = [
        [name, f"{paper}%", delivered(crossing(arms, reinjection=False))]
        + [delivered(crossing(arms, reinjection=False, buffer_flits=size)) for size in (1, 16)]
        + [delivered(crossing(arms))]
        for name, (arms, paper) in CROSSINGS.items()
    ]
    header = ["Configuration", "Paper", "Ours", "Buffers of 1", "Of 16", "With reinjection"]
    return f"""\
## Bursts on a board

Urgese et al., sections 3.1 and 3.2, under [`--timing`](../../docs/timing.md#packet-by-packet). Sources fire all at once. The board
of the paper reinjected nothing, so a router drops a packet after 1.8 us. **No constant was fitted to these figures.**

From the cores of one chip to its neighbour:

{table(["Experiment", "Cores x neurons", "Lost in the paper", "Dropped in ours", "Longest wait"], bursts, 3)}

Across one chip, the share of packets delivered. Our copy lacks the figure, so the distances are our reading of the text.

{table(header, crossings)}

- **The 63% and 40% do not reproduce.** Our routers deadlock where a link is busy both ways, as the paper argues, and
  one-way traffic loses nothing. But with our buffers they seldom do.
- **The size of the loss hangs on a constant that we do not know.** With a buffer of one packet, both two-way cases lose
  about as much as the paper's, but F does no better than EF. We chose two before this run and keep it, since three numbers cannot settle it. To see the
  worse case for your network, add `--set buffer_flits=1`.
- **The model cannot explain E1 and E2.** Those cores gave up a packet if their port was busy, and two of them shared the
  first stage of an arbiter. Ours wait, as the cores of E4 and today's software do, and all count alike.
"""
