"""Occipital spectra, for the two alpha detectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bci_core import Extractor, Marker, setting
from bci_core.data import Array
from bci_features.filters import Filter, band_pass
from bci_features.spectrum import Periodogram
from bci_features.windows import Windows

OCCIPITAL = ("O1", "O2")


@dataclass(frozen=True)
class AlphaPowerSettings:
    window_s: float = setting(1.0, "Length of each spectrum's window.", 0.5, 4.0)
    hop_s: float = setting(0.1, "Time between spectra.", 0.02, 0.5)


class _Occipital(Extractor):
    @classmethod
    def pick_channels(cls, settings: Any, available: tuple[str, ...]) -> tuple[str, ...]:
        return OCCIPITAL


class AlphaPower(_Occipital):
    """Sliding spectra that reach past the mains frequency, where a loose electrode shows."""

    Settings = AlphaPowerSettings

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.window_s = self.settings.window_s
        length = round(self.window_s * self.rate_hz)
        self._windows = Windows(length, self.settings.hop_s * self.rate_hz, self.first_sample)
        self._periodogram = Periodogram(length, self.rate_hz, 62.0, hann=True)

    def process(
        self, samples_uv: Array, markers: Sequence[Marker]
    ) -> list[tuple[int, dict[str, Array]]]:
        ends, windows = self._windows.push(samples_uv)
        return list(zip(ends, self._arrays(windows), strict=True)) if ends else []

    def _arrays(self, windows: Array) -> list[dict[str, Array]]:
        axis, densities = self._periodogram.frequencies_hz, self._periodogram(windows)
        return [{"frequency_hz": axis, "density_uv2_per_hz": each} for each in densities]


@dataclass(frozen=True)
class AlphaSectionsSettings:
    section_s: float = setting(2.56, "Length of each section.", 0.5, 10.0)
    low_hz: float = setting(1.5, "Lower edge of the band-pass.", 0.1, 7.0)
    high_hz: float = setting(30.0, "Upper edge of the band-pass.", 15.0, 100.0)
    order: int = setting(4, "Order of the Butterworth band-pass at each edge.", 1, 8)
    taper: str = setting("none", "Taper before the FFT.", choices=("none", "hann"))


class AlphaSections(_Occipital):
    """Back-to-back band-passed sections with their spectra (Inoue and others, 2008)."""

    Settings = AlphaSectionsSettings

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        settings, rate_hz = self.settings, self.rate_hz
        self.window_s = settings.section_s
        length = round(self.window_s * rate_hz)
        sections = band_pass(settings.low_hz, settings.high_hz, rate_hz, settings.order)
        self._filter = Filter(sections, len(self.channels))
        self._windows = Windows(length, length, self.first_sample)
        self._periodogram = Periodogram(length, rate_hz, settings.high_hz, settings.taper == "hann")

    def process(
        self, samples_uv: Array, markers: Sequence[Marker]
    ) -> list[tuple[int, dict[str, Array]]]:
        ends, sections = self._windows.push(self._filter(samples_uv))
        if not ends:
            return []
        axis = self._periodogram.frequencies_hz
        return [
            (end, {"frequency_hz": axis, "density_uv2_per_hz": density, "section_uv": section})
            for end, density, section in zip(
                ends, self._periodogram(sections), sections, strict=True
            )
        ]
