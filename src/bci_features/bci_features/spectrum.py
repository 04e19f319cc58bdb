"""Power spectra of windows."""

from __future__ import annotations

import numpy as np

from bci_core.data import Array


class Periodogram:
    """One-sided power density in µV²/Hz, up to `top_hz`, of windows whose last axis is time."""

    def __init__(self, length: int, rate_hz: float, top_hz: float, hann: bool) -> None:
        self._taper = np.hanning(length + 1)[:-1] if hann else np.ones(length)
        self._scale = 2 / (rate_hz * (self._taper**2).sum())
        frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)[: (length + 1) // 2]
        self.frequencies_hz = frequencies_hz[frequencies_hz <= top_hz]

    def __call__(self, windows: Array) -> Array:
        spectrum = self._transform(windows)
        return (spectrum.real**2 + spectrum.imag**2) * self._scale

    def amplitudes(self, windows: Array) -> Array:
        """Complex, with the density as their squared size."""
        return self._transform(windows) * self._scale**0.5

    def _transform(self, windows: Array) -> Array:
        centred = windows - windows.mean(axis=-1, keepdims=True)
        return np.fft.rfft(centred * self._taper)[..., : len(self.frequencies_hz)]
