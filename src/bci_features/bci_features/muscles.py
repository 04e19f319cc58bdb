"""How strongly the person blinks again and again, and how hard the jaw is clenched."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_core import Extractor, Marker, setting
from bci_core.channels import position
from bci_core.data import Array
from bci_features.filters import Filter, band_pass
from bci_features.windows import Windows

MAX_CHANNELS = 4
MAX_UNPLACED = 16
_SITES = {"eyes": ("Fp1", "Fp2"), "jaw": ("FT7", "FT8")}
HOP_S = 0.1
# Natural blinks come alone or in pairs, so it takes three within the window.
BLINKS, BLINKS_S, BLINK_HZ = 3, 1.5, (0.5, 6.0)
BLINK_SAMPLES = 30
CLENCH_S, CLENCH_HZ = 0.3, (25.0, 45.0)
_LATER = np.triu(np.ones((BLINK_SAMPLES,) * 2, bool), 1)


def repeated_swing(traces: Array, swings: int) -> Array:
    """The most by which each of these (channels, samples) goes up and down, so often in a row."""
    rises = traces[:, None, :] - traces[:, :, None]  # from the row's sample to the column's
    rises = np.array((rises, -rises))  # a blink's sign depends on the reference
    best = np.full(rises.shape[:3], np.inf)  # of the rows of swings that end at each sample
    for _ in range(swings):
        best = np.minimum(best[..., None], rises * _LATER).max(axis=2)
        rises = -rises
    return best.max(axis=(0, 2))


@dataclass(frozen=True)
class MuscleSettings:
    near: str = setting(
        "eyes", "Without `channels`, use the four electrodes nearest to this.", choices=(*_SITES,)
    )


class Muscles(Extractor):
    """Gives `blink_uv` and `clench_uv`, each one number."""

    Settings = MuscleSettings
    window_s = BLINKS_S

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        rate_hz, count = self.rate_hz, len(self.channels)
        self._slow = Filter(band_pass(*BLINK_HZ, rate_hz, order=2), count)
        self._fast = Filter(
            band_pass(CLENCH_HZ[0], min(CLENCH_HZ[1], 0.48 * rate_hz), rate_hz), count
        )
        length = round(BLINKS_S * rate_hz)
        self._windows = Windows(length, HOP_S * rate_hz, self.first_sample)
        self._sparse = np.linspace(0, length - 1, BLINK_SAMPLES).round().astype(int)
        self._newest = round(CLENCH_S * rate_hz)

    @classmethod
    def pick_channels(cls, settings: Any, available: tuple[str, ...]) -> tuple[str, ...]:
        """If no name tells a place, it takes them all."""
        sites = [position(name) or (0, 0) for name in _SITES[settings.near]]
        distances = {
            name: min(math.dist(spot, site) for site in sites)
            for name in available
            if (spot := position(name))
        }
        nearest = sorted(distances, key=distances.__getitem__)[:MAX_CHANNELS]
        return tuple(name for name in available if name in nearest) or available[:MAX_UNPLACED]

    def process(
        self, samples_uv: Array, markers: Sequence[Marker]
    ) -> list[tuple[int, dict[str, Array]]]:
        ends, windows = self._windows.push(
            np.hstack((self._slow(samples_uv), self._fast(samples_uv)))
        )
        return [(end, self._levels(*np.split(w, 2))) for end, w in zip(ends, windows, strict=True)]

    def _levels(self, slow: Array, fast: Array) -> dict[str, Array]:
        power = np.square(fast[:, -self._newest :]).mean(axis=1)
        traces = slow[:, self._sparse]
        swings_uv = repeated_swing(traces, 2 * BLINKS)
        # A swing under half of the whole range is only the filter's echo of a larger blink.
        evenness = np.minimum(2 * swings_uv / (np.ptp(traces, axis=1) + 1e-9), 1.0)
        return {
            "blink_uv": (swings_uv * evenness**4).max(keepdims=True),
            # The second strongest: the jaw works on both sides, and a poor electrode on one.
            "clench_uv": np.sqrt(np.sort(power)[-2:][:1]),
        }
