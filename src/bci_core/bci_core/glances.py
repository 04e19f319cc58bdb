"""Glances at the newest EEG: what the features stage tells the decoder's signal check.

They travel in `Features.signal`, and depend on no calibration and on no extractor.
"""

from __future__ import annotations

import numpy as np

from bci_core.data import Array

# Fourier coefficients of the last quarter of a second without its mains hum, as
# (channels, bins, 2). The real and imaginary part's squares add up to µV²/Hz.
QUICK = "coefficients"
QUICK_S = 0.25
QUICK_HZ = np.arange(4.0, 45.0, 4.0)
# The density in µV²/Hz over the last second, as (channels, bands).
SLOW = "density_uv2_per_hz"
SLOW_S = 1.0
SLOW_BANDS_HZ = ((4, 6), (8, 12), (15, 20), (21, 27), (28, 45))
ALPHA_BAND = SLOW_BANDS_HZ.index((8, 12))

# White noise of 2 µV has 0.06 µV²/Hz at 128 Hz, and less at higher rates.
NOISE_UV2_PER_HZ = 0.13
# Weak EEG may be as low as that, but it falls with frequency by more than this.
NOISE_SLOPE = 2.5
# Nothing is left once the hum is gone.
EMPTY_UV2_PER_HZ = 0.002

_INSIDE = np.array(
    [(lo <= QUICK_HZ) & (hi >= QUICK_HZ) for lo, hi in ((4, 12), (16, 28), (32, 44))]
)
_MEANS = np.repeat(_INSIDE / _INSIDE.sum(axis=1, keepdims=True), 2, axis=1).T


def thirds(coefficients: Array) -> Array:
    """(..., bins, 2) to the density at 4–12, 16–28 and 32–44 Hz, as (..., 3)."""
    return np.square(coefficients).reshape(*coefficients.shape[:-2], -1) @ _MEANS


def is_noise(density: Array, ceiling: float | Array = NOISE_UV2_PER_HZ) -> Array:
    """Which of these (..., 3) densities are weak and white, or nothing but hum."""
    level = (3 * density[..., 0] + 4 * density[..., 1]) / 7
    highest = np.maximum(NOISE_SLOPE * density[..., 2], EMPTY_UV2_PER_HZ)
    return level < np.minimum(highest, ceiling)
