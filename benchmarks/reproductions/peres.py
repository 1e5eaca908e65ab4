"""Peres and Rhodes, figures 10, 12 and 14: peak synaptic events in a tick."""

from tabulating import table, whole

from pynn_neuromap.hardware.timing.core_model import peak_events
from pynn_neuromap.pipeline.options import Options
from pynn_neuromap.pipeline.platform import choose_platform

# The paper's equations take these from Rhodes et al. 2018 (doi:10.3389/fnins.2018.00816), in us for
# each neuron or synapse, and once. We have not seen them in that paper. The plastic line is our
# estimate from sPyNNaker's budget. The platform's own are fitted to today's binaries instead.
RHODES_US = {
    "neuron_update_us": [1.015, 3.235],
    "spike_us": [0.115, 3.96],
    "first_spike_us": [0.126, 6.567],
    "last_spike_us": [0.115, 2.48],
    "plastic_spike_us": [0.714, 7.92],
}
NEURONS, PLATFORM = 64, choose_platform(Options(settings=RHODES_US))
SHAPES = [(2, 2), (3, 3), (4, 2), (4, 4), (5, 5), (6, 3), (6, 6), (7, 7), (12, 2)]


def events(tick_us, shape, probability=0.01, is_plastic=False):
    return peak_events(PLATFORM, tick_us, probability, NEURONS, shape, is_plastic)


def bars(tick_us, is_plastic=False):
    rows = []
    for helpers, targets in SHAPES:
        multi = events(tick_us, (helpers, targets), is_plastic=is_plastic)
        plain, single, expanded = (
            targets * events(tick_us, (each, 1), is_plastic=is_plastic)
            for each in (0, helpers // targets, helpers)
        )
        gain = f"{multi / single:.1f}" if multi and single else "-"
        rows.append(
            [f"[{helpers}, {targets}]", *map(whole, (plain, single, multi, expanded)), gain]
        )
    header = ["[Sc, Nc]", "Homogeneous", "Single target", "Multi-target", "Expanded", "Gain"]
    return table(header, rows)


def sparsity():
    shares = 0.001, 0.01, 0.1, 0.5
    rows = [
        [f"[7, {targets}]"]
        + [
            whole(events(tick_us, (7, targets), share))
            for tick_us in (100, 1000)
            for share in shares
        ]
        for targets in range(1, 8)
    ]
    header = [f"{tick} ms, {100 * share:g}%" for tick in (0.1, 1) for share in shares]
    return table(["[Sc, Nc]", *header], rows)


def section():
    gain = events(1000, (7, 7)) / (7 * events(1000, (1, 1)))
    sparse = events(1000, (7, 7), 0.001) / events(1000, (7, 1), 0.001)
    return f"""\
## Synapse cores

Peres and Rhodes: the most synaptic events in a tick, from their equations, at 64 neurons a core. The paper
measured them on a board. Our copy lacks its figures and Table 1, so only its text stands beside ours. The coefficients are
those of Rhodes et al. 2018, unverified, or our estimates; they are not [the platform's own](../../docs/timing.md#cores).
Single target is Nc ensembles that share the Sc synapse cores; expanded gives each of them Sc. Gain is
multi-target over single target. A 0 means that the neurons themselves do not keep up.

Figure 10, static synapses at 1% connectivity, in 1 ms:

{bars(1000)}

The same in 0.1 ms:

{bars(100)}

Figure 12, plastic synapses in 1 ms:

{bars(1000, is_plastic=True)}

Figure 14, by connectivity:

{sparsity()}

- **At [7, 7] our gain is {gain:.1f} times, and the paper's about 9.** The paper's own equations cannot give more than 7: a row
  is 7 times as long, and takes no less time. Its cores were measured under more packets than they could process, and a
  single-target core gets 7 times as many. Taking those in costs time that the equations leave out, which may be the rest.
- At 0.1% and 1 ms, seven targets give {sparse:.1f} times the events of one. The paper has about an order of magnitude.
- As in the paper, multi-target comes near expanded in 1 ms and falls behind in 0.1 ms, where the last targets add little and
  dense rows turn the trend round. The read and write times were fitted to the text's limits in 0.1 ms, so that is no free test.
- The paper finds plastic multi-target very close to expanded. Ours is 27% below it at [7, 7], so our fixed cost of a plastic
  row is likely too low, or that of a synapse too high.
"""
