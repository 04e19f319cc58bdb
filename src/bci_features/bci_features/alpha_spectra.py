"""Spectra of the electrodes that can see the eyes' alpha, with its phase at each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_core import setting
from bci_core.channels import position
from bci_core.data import Array
from bci_features.alpha import OCCIPITAL, AlphaPower, AlphaPowerSettings

# Any person's alpha band lies within these.
ALPHA_HZ = (5.5, 15.5)
# Well spread, so that spatial filters can tell the eyes' alpha from the motor and temporal rhythms.
PREFERRED = ("O1", "O2", "P3", "P4", "Pz", "P7", "P8", "C3", "C4", "T7", "T8", "Oz")


@dataclass(frozen=True)
class AlphaSpectraSettings(AlphaPowerSettings):
    max_channels: int = setting(
        12, "Without `channels`, use at most this many, from the back of the head.", 1, 32
    )


class AlphaSpectra(AlphaPower):
    """Gives densities up to 62 Hz, and `alpha_uv`: (channels, bins, real and imaginary part)."""

    Settings = AlphaSpectraSettings

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self._alpha = slice(*np.searchsorted(self._periodogram.frequencies_hz, ALPHA_HZ))

    @classmethod
    def pick_channels(
        cls, settings: AlphaSpectraSettings, available: tuple[str, ...]
    ) -> tuple[str, ...]:
        """Nothing in front of the ears, where the eyes' movements would pass for their alpha."""
        depth = {name: spot[1] for name in available if (spot := position(name)) and spot[1] <= 0}
        if not any(y < 0 for y in depth.values()):
            return OCCIPITAL  # and the stage says that they are missing
        preferred = [name for name in PREFERRED if name in depth]
        others = sorted((name for name in depth if name not in PREFERRED), key=depth.__getitem__)
        chosen = [*preferred, *others][: settings.max_channels]
        return tuple(name for name in depth if name in chosen)

    def _arrays(self, windows: Array) -> list[dict[str, Array]]:
        axis, spectra = self._periodogram.frequencies_hz, self._periodogram.amplitudes(windows)
        alpha = spectra[..., self._alpha]
        parts = np.stack((alpha.real, alpha.imag), axis=-1)
        axes = {"frequency_hz": axis, "alpha_hz": axis[self._alpha]}
        return [
            {**axes, "density_uv2_per_hz": density, "alpha_uv": part}
            for density, part in zip(spectra.real**2 + spectra.imag**2, parts, strict=True)
        ]
