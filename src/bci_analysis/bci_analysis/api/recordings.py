"""Opens whatever a program may give as a recording."""

from __future__ import annotations

import dataclasses
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from bci_analysis.api.reporting import warn
from bci_core import BciError, Marker, Task
from bci_core.data import Array
from bci_core.files import expanded
from bci_core.settings import Config, section_of
from eeg_driver.files.spec import Spec, parse_spec
from eeg_driver.recording import Recording, open_raw, open_spec


class EegArrays:
    """What `read` gives. It also serves as a recording, so its arrays are read-only."""

    channels: tuple[str, ...]
    rate_hz: float
    samples_uv: Array  # (samples, channels), float32
    time_s: Array  # of each sample; it jumps where the recording has a gap
    markers: tuple[Marker, ...]

    def __init__(self, source: Any, config: Config) -> None:
        self._source, self._config = source, config
        with opened(source, config, None, single=True) as (recording,):
            self._name = recording.name
            self.channels, self.rate_hz = recording.channels, recording.rate_hz
            self.markers = recording.markers
            self.samples_uv = np.empty((recording.samples, len(self.channels)), np.float32)
            self.time_s = np.empty(recording.samples)
            row = 0
            for eeg in recording.blocks(2**14):
                rows = slice(row, row := row + len(eeg.samples_uv))
                self.samples_uv[rows] = eeg.samples_uv
                self.time_s[rows] = np.arange(eeg.first_sample, eeg.end_sample) / eeg.rate_hz
        self.samples_uv.flags.writeable = self.time_s.flags.writeable = False

    def __repr__(self) -> str:
        return (
            f"<EEG of {self._name}: {len(self.channels)} channels at {self.rate_hz:g} Hz, "
            f"{len(self.time_s) / self.rate_hz:.1f} s, {len(self.markers)} markers>"
        )


@contextmanager
def opened(
    given: Any, config: Config, task: Task | None, *, single: bool = False
) -> Iterator[list[Recording]]:
    """Their warnings come at the end, since reading adds some, and also before an error."""
    sources = list(_sources(given))
    if not sources:
        raise BciError("no recording was given. Give a path or an mne.io.Raw.")
    if single and len(sources) > 1:
        raise BciError(f"{len(sources)} recordings were given. Give one at a time.")
    recordings: list[Recording] = []
    try:
        for number, (state, source) in enumerate(sources, 1):
            unnamed = f"Raw {number}" if len(sources) > 1 else "Raw"
            recordings.append(_open(source, state, unnamed, config, task))
        if task and config.get("events"):
            warn(_unused_events(task, recordings))
        yield recordings
    finally:
        warn(warning for each in recordings for warning in each.warnings)


def _unused_events(task: Task, recordings: list[Recording]) -> Iterator[str]:
    """A misspelt name would otherwise lose its trials in silence."""
    own = [each for each in recordings if not each.state]
    labels = sorted({label for each in own for label in each.labels})
    if own and (unused := [label for label in task.events if label not in labels]):
        yield (
            f"No recording has the event {' or '.join(unused)}. "
            f"Their events are: {', '.join(labels[:12]) or 'none'}."
        )


def _sources(given: Any, state: str = "") -> Iterator[tuple[str, Any]]:
    """Each recording with its state: a dict's key stands for `STATE=`."""
    if isinstance(given, Mapping):
        for key, value in given.items():
            yield from _sources(value, str(key))
    elif "mne" in sys.modules and isinstance(given, sys.modules["mne"].BaseEpochs):
        raise BciError(
            "Epochs are cut into trials, and decoding needs continuous EEG. Give the Raw that "
            "they came from, and name the trials with --events and --window."
        )
    elif isinstance(given, list | tuple | Iterator):
        for each in given:
            yield from _sources(each, state)
    else:
        yield state, given


def _open(source: Any, state: str, unnamed: str, config: Config, task: Task | None) -> Recording:
    prefix = state and f"{state}="
    if isinstance(source, EegArrays):
        own = {f"input.{key}": value for key, value in section_of(source._config, "input").items()}
        ((kept, inner),) = _sources(source._source)
        return _open(inner, state or kept, unnamed, {**own, **config}, task)
    if isinstance(source, str):
        spec = parse_spec(source)
        if state and spec.state:
            raise BciError(f"{source} is also given as {state}. Name its state once.")
        spec = dataclasses.replace(spec, state=state or spec.state)
        return open_spec(prefix + source, spec, config, task)
    if isinstance(source, os.PathLike):
        path = Path(source)
        return open_spec(f"{prefix}{path}", Spec(state, expanded(path)), config, task)
    # Whoever holds a Raw has imported MNE, which is too slow to import for the others.
    if "mne" in sys.modules and isinstance(source, sys.modules["mne"].io.BaseRaw):
        return open_raw(source, unnamed, state, config, task)
    raise BciError(
        f"the type {type(source).__name__} is no recording. Give a path, or continuous EEG as an "
        "mne.io.Raw; mne.io.RawArray makes one from an array."
    )
