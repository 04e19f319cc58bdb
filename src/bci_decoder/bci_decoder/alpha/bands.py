"""Boils a window's spectra down to the person's alpha, and to what lies beside it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_core import Features
from bci_core.data import Array
from bci_decoder.alpha.calibration import DENSITY

HALF_WIDTH_HZ = 2.3
# Alpha is set against this span without it. Blinks and the eyes' movements lie below.
REFERENCE_HZ = (3.7, 40.3)
# Bands that show an artifact, and how many times their usual power marks one: head movement,
# jaw and neck muscle, and the hum of a loose electrode.
ARTIFACT_BANDS = {(3.7, 6.3): 12.0, (27.7, 45.3): 6.0, (48.7, 61.3): 30.0}
TINY = 1e-12


@dataclass(frozen=True)
class Powers:
    """Of one window, or with a first axis for several."""

    alpha: Array  # (channels, channels): the covariance in the alpha band
    sides: Array  # (channels, 4): the reference, and then the artifact bands

    def of_windows(self, rows: Array | slice) -> Powers:
        return Powers(self.alpha[rows], self.sides[rows])

    def of_channels(self, columns: Sequence[int]) -> Powers:
        return Powers(self.alpha[:, columns][:, :, columns], self.sides[:, columns])


class Bands:
    def __init__(self, features: Features, peak_hz: float) -> None:
        hz = features.arrays["frequency_hz"]
        self._alpha = np.abs(features.arrays["alpha_hz"] - peak_hz) < HALF_WIDTH_HZ
        beside = (hz > REFERENCE_HZ[0]) & (hz < REFERENCE_HZ[1])
        beside &= np.abs(hz - peak_hz) > HALF_WIDTH_HZ + 1
        # Power falls about as 1/f, so these weights give each frequency an equal say.
        rows = np.array([beside * hz, *((hz > low) & (hz < high) for low, high in ARTIFACT_BANDS)])
        counts = np.maximum((rows > 0).sum(axis=1), 1) * np.array([peak_hz, 1, 1, 1])
        self._weights = rows.T / counts

    def __call__(self, features: Features) -> Powers:
        inside = features.arrays["alpha_uv"][:, self._alpha]
        rows = inside.reshape(len(inside), -1)
        sides = features.arrays[DENSITY] @ self._weights + TINY
        return Powers(rows @ rows.T / inside.shape[1], sides)

    def of_all(self, windows: Sequence[Features]) -> Powers:
        each = [self(window) for window in windows]
        return Powers(np.array([p.alpha for p in each]), np.array([p.sides for p in each]))


def find_peak_hz(closed: Sequence[Features]) -> float:
    """Where the spectrum of closed eyes stands highest above its usual fall with frequency."""
    hz = closed[0].arrays["frequency_hz"]
    density = np.exp(np.mean([np.log(each.arrays[DENSITY] + TINY) for each in closed], axis=(0, 1)))
    candidates = (hz > 7.7) & (hz < 13.3)
    return float(hz[candidates][np.convolve(density * hz, [1, 2, 1], "same")[candidates].argmax()])
