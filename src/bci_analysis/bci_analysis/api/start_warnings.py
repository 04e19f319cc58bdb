"""`decode`'s warnings of a wrong unit and of missing cues, for EEG that comes block by block."""

from __future__ import annotations

import numpy as np

from bci_core.data import Array
from eeg_driver.input import scale_warning, typical_amplitude

_SCALE_S, _PATIENCE_S = 2.0, 60.0
_WRONG_SCALE = "That is implausible for microvolts. MNE's values are volts: multiply them by 1e6."
_NO_CUE = "Give each cue as a Marker whose label is a state, or is mapped to one by `events=`."


class StartWarnings:
    def __init__(self, channels: int, rate_hz: float) -> None:
        self._rate_hz, self._fed_s, self._has_decided = rate_hz, 0.0, False
        self._head: Array = np.empty((0, channels), np.float32)

    def after(self, block: Array, has_decided: bool) -> list[str]:
        """The warnings that fall due with this block. Each is given once."""
        before_s, self._fed_s = self._fed_s, self._fed_s + len(block) / self._rate_hz
        self._has_decided |= has_decided
        due = []
        if before_s < _SCALE_S:
            self._head = np.concatenate([self._head, block[: round(_SCALE_S * self._rate_hz)]])
            if self._fed_s >= _SCALE_S:
                amplitude_uv = typical_amplitude(self._head, self._rate_hz)
                if amplitude_uv and scale_warning(amplitude_uv):
                    due.append(f"The typical amplitude is {amplitude_uv:.3g}. {_WRONG_SCALE}")
        if before_s < _PATIENCE_S <= self._fed_s and not self._has_decided:
            due.append(f"{_PATIENCE_S:g} s of EEG gave no decision. {_NO_CUE}")
        return due
