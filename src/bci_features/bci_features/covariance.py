"""Covariances between the channels, in a few frequency bands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from bci_core import BciError, Extractor, Marker, Task, setting
from bci_core.data import Array
from bci_features.covariance_channels import choose_channels
from bci_features.filters import Filter, band_pass

MAX_CHANNELS = 64
MAX_BANDS = 8
# Band-passed EEG needs no more samples than this for each cycle of its highest frequency.
SAMPLES_PER_CYCLE = 4
# With few channels there is little to filter in space, and room to find the person's frequencies.
BROAD_EDGES_HZ = (8.0, 13.0, 30.0)
NARROW_EDGES_HZ = (8.0, 10.0, 12.0, 14.0, 18.0, 24.0, 30.0)


@dataclass(frozen=True)
class CovarianceSettings:
    band_edges_hz: tuple[float, ...] = setting(
        (8.0, 13.0, 20.0, 30.0), "Edges of adjoining bands. Below 8 Hz the eyes leak in.", 0.5
    )
    window_s: float = setting(1.5, "EEG behind each covariance; at most a trial if cued.", 0.25, 60)
    hop_s: float = setting(0.25, "Time between two covariances.", 0.05, 10.0)
    cued: bool = setting(False, "Only the windows inside each trial, in step with its cue.")
    max_channels: int = setting(
        31, "Without `channels`, use at most this many, from the motor strip out.", 1, MAX_CHANNELS
    )
    few_channels: int = setting(
        0, "With at most this many, the bands 8,13,30 are cut into six.", 0, MAX_CHANNELS
    )


def covariance(windows: Array) -> Array:
    """(bands, channels, samples) to (bands, channels, channels)."""
    return windows @ windows.swapaxes(1, 2) / windows.shape[2]


class Covariances(Extractor):
    """Gives `covariance_uv2`, of shape (bands, channels, channels)."""

    Settings = CovarianceSettings

    def __init__(
        self,
        settings: CovarianceSettings,
        task: Task,
        channels: tuple[str, ...],
        rate_hz: float,
        first_sample: int,
    ) -> None:
        if len(channels) <= settings.few_channels and settings.band_edges_hz == BROAD_EDGES_HZ:
            settings = replace(settings, band_edges_hz=NARROW_EDGES_HZ)
        # A profile keeps the bands that were chosen, whatever electrodes it loses later.
        settings = replace(settings, few_channels=0)
        super().__init__(settings, task, channels, rate_hz, first_sample)
        edges_hz = settings.band_edges_hz
        if not 2 <= len(edges_hz) <= MAX_BANDS + 1:
            raise BciError(
                f"parameter features.band_edges_hz has {len(edges_hz)} edges. "
                f"Give 2 to {MAX_BANDS + 1}, such as 8,13,30."
            )
        if len(channels) > MAX_CHANNELS:
            raise BciError(
                f"covariances take at most {MAX_CHANNELS} channels, not {len(channels)}. "
                "Name fewer with --channels, or none to have them chosen."
            )
        self._filters = [
            Filter(band_pass(low_hz, high_hz, rate_hz), len(channels))
            for low_hz, high_hz in pairwise(edges_hz)
        ]
        self._stride = max(int(rate_hz / (SAMPLES_PER_CYCLE * edges_hz[-1])), 1)
        self._hop = settings.hop_s * rate_hz
        self._length = round(settings.window_s * rate_hz)
        self._after_cue = self._fit_into_trial() if settings.cued else []
        self.window_s = self._length / rate_hz
        self._count = max(self._length // self._stride, 1)
        self._end = first_sample
        self._tick = math.ceil((first_sample + self._length) / self._hop)
        self._due: set[int] = set()
        # The newest filtered samples whose index is a multiple of the stride.
        self._kept = np.empty((len(self._filters), len(channels), 0))

    @classmethod
    def pick_channels(
        cls, settings: CovarianceSettings, available: tuple[str, ...]
    ) -> tuple[str, ...]:
        return choose_channels(available, settings.max_channels)

    def _fit_into_trial(self) -> list[int]:
        """Where the windows end, in samples after a cue. The last one ends with the trial."""
        if self.task.window_s is None:
            raise BciError("cued features need a window after the cue. Give --window FROM:TO.")
        start, end = (round(edge_s * self.rate_hz) for edge_s in self.task.window_s)
        if end - start < int(0.25 * self.rate_hz):
            raise BciError("the window is too short for covariances. Give it 0.25 s or more.")
        self._length = min(self._length, end - start)
        hops = int((end - start - self._length + 1.5) / self._hop)  # 1.5: three roundings
        return [max(end - round(n * self._hop), start + self._length) for n in range(hops + 1)]

    def process(
        self, samples_uv: Array, markers: Sequence[Marker]
    ) -> list[tuple[int, dict[str, Array]]]:
        first = -self._end % self._stride
        fresh = [band(samples_uv).T[:, first :: self._stride] for band in self._filters]
        rows = np.concatenate((self._kept, fresh), axis=2)
        self._kept = rows[:, :, -self._count :]
        self._end += len(samples_uv)
        results = []
        for end in self._ends(markers):
            stop = rows.shape[2] - ((self._end - 1) // self._stride - (end - 1) // self._stride)
            # A copy has the same layout whatever the blocks were, and so gives the same bits.
            window = rows[:, :, stop - self._count : stop].copy()
            results.append((end, {"covariance_uv2": covariance(window)}))
        return results

    def _ends(self, markers: Sequence[Marker]) -> list[int]:
        """The ends of the windows that the newest block completed."""
        if not self.settings.cued:
            ends = []
            while (end := round(self._tick * self._hop)) <= self._end:
                ends.append(end)
                self._tick += 1
            return ends
        for marker in markers:
            if self.task.is_cue(marker.label):
                self._due.update(marker.sample + delay for delay in self._after_cue)
        ends = sorted(end for end in self._due if end <= self._end)
        self._due.difference_update(ends)
        return ends
