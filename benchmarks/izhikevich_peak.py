"""Which peak makes NEST's Izhikevich cell fire most like sPyNNaker's?

    python benchmarks/izhikevich_peak.py

NEST takes Euler steps. sPyNNaker takes midpoint steps, and a longer one after a spike. Both are
written out here, for Izhikevich's (2003) kinds of cell under four levels of noisy current.
"""

import numpy as np

# a, b, c and d: regular, PyNN's default, fast, chattering, bursting, and low threshold.
KINDS = [
    *((0.02, 0.2, -65, 8), (0.02, 0.2, -65, 2), (0.1, 0.2, -65, 2)),
    *((0.02, 0.2, -50, 2), (0.02, 0.2, -55, 4), (0.02, 0.25, -65, 2)),
]
CURRENTS, NOISE, TAU_MS, CELLS = np.array([3.0, 5, 10, 20]), 2.0, 5.0, 40
AFTER_A_SPIKE = 1.85  # steps; neuron_model_izh_impl.h


def rates_hz(step_ms, peak_mv, is_midpoint=False):
    rng, (a, b, c, d) = np.random.default_rng(0), np.transpose(KINDS)[..., None, None]
    v = np.full((len(KINDS), len(CURRENTS), CELLS), -70.0)
    u, noise, h, count, decay = b * v, 0.0, step_ms, 0, np.exp(-step_ms / TAU_MS)
    for _ in range(round(1000 / step_ms)):
        noise = noise * decay + rng.normal(size=v.shape) * NOISE * np.sqrt(1 - decay**2)
        drive, at_v, at_u = 140 + CURRENTS[:, None] + noise, v, u
        if is_midpoint:
            at_v, at_u = v + h / 2 * (0.04 * v**2 + 5 * v - u + drive), u + h / 2 * a * (b * v - u)
        v, u = v + h * (0.04 * at_v**2 + 5 * at_v - at_u + drive), u + h * a * (b * at_v - at_u)
        fires = v >= peak_mv
        v, u, count = np.where(fires, c, v), u + d * fires, count + fires
        h = step_ms * np.where(fires & is_midpoint, AFTER_A_SPIKE, 1)
    return count.mean(axis=-1)


if __name__ == "__main__":
    print("| Timestep, ms | Peak, mV | Error of the rates, rms | Largest |\n|---|---|---|---|")
    for step_ms in (1.0, 0.5, 0.1):
        board = rates_hz(step_ms, 30, is_midpoint=True)
        for peak_mv in (30, 8, 3, -3, -15):
            errors = abs(rates_hz(step_ms, peak_mv) / board - 1)
            usual = np.sqrt(np.mean(errors**2))
            print(f"| {step_ms} | {peak_mv} | {usual:.1%} | {errors.max():.1%} |")
