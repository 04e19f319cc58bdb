"""A RECORDING, `[STATE=]PATH[@FROM:TO]`, as a stream of blocks."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from bci_core import BciError, Eeg, Marker, Task
from bci_core._channels import find_channels, standard_name
from bci_core._settings import Config


class Recording:
    """Sample indices count from the start of the crop, and jump where the file has a gap."""

    name: str  # as the user wrote it
    path: Path
    state: str  # from STATE=, or empty
    channels: tuple[str, ...]  # EEG only, in standard spelling
    rate_hz: float
    samples: int  # how many there are
    end_sample: int  # index one past the last
    offset_s: float  # where the crop starts in the file
    markers: tuple[Marker, ...]
    warnings: list[str]
    fingerprint: str  # of the uncropped EEG, whatever the file's name

    def blocks(self, size: int, channels: Sequence[str] | None = None) -> Iterator[Eeg]:
        """Blocks of at most `size` samples, with their markers."""
        names = tuple(channels or self.channels)
        columns = find_channels(names, self.channels)
        for start in range(0, self.samples, size):
            block = self._samples_uv[start : start + size][:, columns]
            markers = tuple(m for m in self.markers if start <= m.sample < start + size)
            yield Eeg(names, self.rate_hz, start, block, markers)


def open_recording(spec: str, config: Config | None = None, task: Task | None = None) -> Recording:
    """With `STATE=`, the file's events give way to cues of that state: one at the start, and
    again each time that the task's window has passed."""
    import edfio

    self = Recording()
    self.name, self.warnings = spec, []
    self.state, _, rest = spec.rpartition("=")
    path, _, crop = rest.partition("@")
    self.path = Path(path)
    if not self.path.is_file():
        raise BciError(f"{path}: no such file. Check the path.")
    edf = edfio.read_edf(path)
    self.channels = tuple(standard_name(signal.label) for signal in edf.signals)
    self.rate_hz = rate = float(edf.signals[0].sampling_frequency)
    samples_uv = np.stack([signal.data for signal in edf.signals], axis=1).astype(np.float32)
    self.fingerprint = hashlib.sha256(samples_uv[:1000].tobytes()).hexdigest()[:16]
    from_s, _, to_s = crop.partition(":")
    start = round(float(from_s or 0) * rate)
    self._samples_uv = samples_uv[start : round(float(to_s) * rate) if to_s else None]
    self.offset_s, self.samples = start / rate, len(self._samples_uv)
    self.end_sample = self.samples
    markers = [
        Marker(round(a.onset * rate) - start, a.text, a.duration or 0) for a in edf.annotations
    ]
    if self.state:
        step = round(task.window_s[1] * rate) if task and task.window_s else self.samples
        markers = [Marker(n, self.state, step / rate) for n in range(0, self.samples, step)]
    self.markers = tuple(m for m in markers if 0 <= m.sample < self.samples)
    return self
