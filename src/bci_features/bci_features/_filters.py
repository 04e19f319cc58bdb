"""Causal filters that give the same bits however the signal is cut into blocks."""

from __future__ import annotations

import numpy as np
from scipy import signal

from bci_core import BciError
from bci_core._data import Array

try:
    # The kernel behind scipy.signal.sosfilt, whose checks cost more than filtering a short block.
    from scipy.signal._sosfilt import _sosfilt
except ImportError:
    _sosfilt = None


def band_pass(low_hz: float, high_hz: float, rate_hz: float, order: int = 4) -> Array:
    """Second-order sections of a Butterworth band-pass, with `order` poles at each edge."""
    if not 0 < low_hz < high_hz < rate_hz / 2:
        raise BciError(
            f"a band of {low_hz:g} to {high_hz:g} Hz does not fit EEG at {rate_hz:g} Hz. "
            f"Keep its edges in order and below {rate_hz / 2:g} Hz."
        )
    return signal.butter(order, [low_hz, high_hz], "bandpass", fs=rate_hz, output="sos")


class Filter:
    """Second-order sections over (samples, channels) blocks, starting at rest.

    The feature stage takes each channel's first value away, so a DC offset makes no transient.
    """

    def __init__(self, sections: Array, channels: int) -> None:
        self._sections = np.ascontiguousarray(sections, np.float64)
        self._state = np.zeros((channels, len(sections), 2))

    def __call__(self, samples: Array) -> Array:
        rows = np.array(samples.T, np.float64, order="C")
        if not len(samples):
            return rows.T
        if _sosfilt:
            _sosfilt(self._sections, rows, self._state)
        else:
            rows, state = signal.sosfilt(self._sections, rows, zi=self._state.swapaxes(0, 1))
            self._state = state.swapaxes(0, 1)
        return rows.T
