"""`decode`'s warnings of a wrong unit and of missing cues, for EEG that comes block by block."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator

import numpy as np

from bci_core.data import Array, Eeg
from bci_core.task import Task
from eeg_driver.input import scale_warning, typical_amplitude

_SCALE_S, _PATIENCE_S = 2.0, 60.0
_MAX_LABELS = 100
# Each unit's remedy, for amplitudes below this one.
_RESCALE = (
    (1e-3, "MNE's values are volts: multiply them by 1e6."),
    (1.0, "If they are millivolts, multiply them by 1000."),
    (
        np.inf,
        "If they are nanovolts or an amplifier's counts, or were converted twice, scale them.",
    ),
)
_NO_CUE = "Give each cue as a Marker whose label is a state, or is mapped to one by `events=`."
_RESTARTS = "Decoding starts afresh when `first_sample=` jumps, so give it only after lost samples."


class StartWarnings:
    """`events` are the labels that the caller mapped to states, and so expects."""

    def __init__(self, channels: int, task: Task, events: Iterable[str]) -> None:
        self._task, self._events = task, tuple(events)
        self._fed_s, self._has_decided, self._jumps = 0.0, False, 0
        self._end_sample: int | None = None
        self._head: Array = np.empty((0, channels), np.float32)
        self._labels: set[str] = set()

    def after(self, eeg: Eeg, has_decided: bool) -> list[str]:
        """The warnings that fall due with this block. Each is given once."""
        before_s, self._fed_s = self._fed_s, self._fed_s + len(eeg.samples_uv) / eeg.rate_hz
        self._has_decided |= has_decided
        self._jumps += self._end_sample not in (None, eeg.first_sample)
        self._end_sample = eeg.end_sample
        due = list(self._of_scale(eeg)) if before_s < _SCALE_S else []
        due += self._of_spelling(eeg)
        if before_s < _PATIENCE_S <= self._fed_s:
            due += self._of_cues()
        return due

    def _of_scale(self, eeg: Eeg) -> Iterator[str]:
        self._head = np.concatenate([self._head, eeg.samples_uv[: round(_SCALE_S * eeg.rate_hz)]])
        amplitude = typical_amplitude(self._head, eeg.rate_hz) if self._fed_s >= _SCALE_S else 0
        if amplitude and scale_warning(amplitude):
            remedy = next((words for below, words in _RESCALE if amplitude < below), "")
            yield (
                f"The typical amplitude is {amplitude:.3g}. That is implausible for microvolts. "
                + remedy
            )

    def _of_spelling(self, eeg: Eeg) -> Iterator[str]:
        for label in (marker.label.strip() for marker in eeg.markers):
            if label in self._labels or len(self._labels) >= _MAX_LABELS:
                continue
            self._labels.add(label)
            close = difflib.get_close_matches(label.lower(), self._task.states, 1, 0.75)
            if close and not self._task.is_cue(self._task.translate(label)):
                yield f"The marker {label!r} is no cue. Did you mean {close[0]}?"

    def _of_cues(self) -> Iterator[str]:
        seen = f"The markers were: {', '.join(sorted(self._labels)[:12]) or 'none'}."
        if not self._has_decided:
            remedy = _RESTARTS if self._jumps >= _PATIENCE_S / 10 else f"{_NO_CUE} {seen}"
            yield f"{_PATIENCE_S:g} s of EEG gave no decision. {remedy}"
        elif unused := [label for label in self._events if label not in self._labels]:
            yield f"{_PATIENCE_S:g} s of EEG had no event {' or '.join(unused)}. {seen}"
