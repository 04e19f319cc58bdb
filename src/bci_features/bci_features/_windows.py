"""Sliding windows over a stream."""

from __future__ import annotations

import numpy as np

from bci_core._data import Array


class Windows:
    """Windows of `length` samples that end on a grid of `hop` samples, rounded.

    The grid is fixed to the sample index, so a replay from an offset meets the same windows.
    """

    def __init__(self, length: int, hop: float, first_sample: int) -> None:
        self._length = length
        self._hop = max(hop, 1.0)
        self._end = first_sample
        self._kept: Array | None = None  # (channels, samples): the newest samples
        self._tick = max(int((first_sample + length) / self._hop) - 1, 0)
        while round(self._tick * self._hop) < first_sample + length:
            self._tick += 1

    def push(self, samples: Array) -> tuple[list[int], Array]:
        """Takes (samples, channels). Gives the end samples, and (windows, channels, length).

        Time is the last axis of that contiguous array, because NumPy then adds up each row in
        the same order, however many windows there are.
        """
        rows = samples.T
        if self._kept is not None:
            rows = np.concatenate((self._kept, rows), axis=1)
        self._end += len(samples)
        self._kept = rows[:, -self._length :]
        ends = []
        while (end := round(self._tick * self._hop)) <= self._end:
            ends.append(end)
            self._tick += 1
        shift = rows.shape[1] - self._end - self._length
        if len(ends) > 4:
            views = np.lib.stride_tricks.sliding_window_view(rows, self._length, axis=1)
            return ends, np.ascontiguousarray(views.swapaxes(0, 1)[np.add(ends, shift)])
        windows = np.empty((len(ends), len(rows), self._length))
        for index, end in enumerate(ends):
            windows[index] = rows[:, end + shift : end + shift + self._length]
        return ends, windows
