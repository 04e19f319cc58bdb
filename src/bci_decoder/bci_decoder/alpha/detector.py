"""Open or closed eyes from a sliding spectrum, with every limit learnt from the person."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bci_core import Features, Model
from bci_core.data import Array
from bci_decoder.alpha.calibration import DENSITY, Eyes

# Bands beside alpha, and how many times their usual power marks an artifact: blinks and sway,
# head movement, jaw and neck muscle, and the hum of a loose electrode.
SIDE_BANDS = {(1, 3): 20.0, (4, 6): 12.0, (28, 45): 6.0, (49, 61): 30.0}
# An electrode that has come off carries this much less than usual in the first three.
SILENT_SHARE = 1 / 12
# This floor keeps a band that was all but empty from crying artifact at nothing.
LEAST_USUAL = 0.2
# Alpha that stands this far above its neighbours is believed through an artifact.
CLEAR_PEAK = 6.0
# Open eyes have bursts of alpha about a second long, and a burst must not start a scan.
CLOSE_S = 1.2
OPEN_S = 0.7
LONGEST_OPEN_S = 2.0
LONGEST_CONFIRM_S = 4.0

# With no calibration only the shape of the spectrum is known, so alpha is set against its sides.
GENERIC: Model = {
    "peak_hz": 10.0,
    "relative": True,
    "boundary": math.log(2.5),
    "scale": 0.5,
    "usual": [[600.0, 150.0, 12.0, 500.0]],
    "quietest": [[0.1, 0.1, 0.01]],
    "open_s": 1.0,
    "confirm_s": 1.0,
}


def _band_weights(frequency_hz: Array, peak_hz: float) -> Array:
    """Averages a spectrum into alpha and then the side bands, as (bins, bands)."""
    bands = [(peak_hz - 2, peak_hz + 2), *SIDE_BANDS]
    inside = np.array([(frequency_hz > lo - 0.3) & (frequency_hz < hi + 0.3) for lo, hi in bands])
    return (inside / np.maximum(inside.sum(axis=1, keepdims=True), 1)).T


class Evidence:
    """How much one window speaks for closed eyes, from -1 to 1; None for an artifact."""

    def __init__(self, model: Model) -> None:
        self._peak_hz, self._relative = float(model["peak_hz"]), bool(model["relative"])
        self._boundary, self._scale = float(model["boundary"]), float(model["scale"])
        self._loudest = np.array(model["usual"], float) * list(SIDE_BANDS.values())
        self._quietest = np.array(model["quietest"], float)
        self._weights: Array | None = None

    def __call__(self, features: Features) -> float | None:
        if self._weights is None or features.restarted:
            self._weights = _band_weights(features.arrays["frequency_hz"], self._peak_hz)
        power = features.arrays[DENSITY] @ self._weights
        alpha, _, theta, muscle, _ = (power.sum(axis=0) / len(power) + 1e-12).tolist()
        level = math.log(alpha / max(theta, muscle) if self._relative else alpha)
        evidence = min(max((level - self._boundary) / self._scale, -1.0), 1.0)
        if (power[:, 1:4] < self._quietest).all(axis=1).any():
            return None
        if (power[:, 1:] > self._loudest).any():
            return evidence if evidence > 0 and alpha > CLEAR_PEAK * max(theta, muscle) else None
        return evidence


class Detector:
    """Adds up evidence against the present state, and changes state when there is enough.

    `score` runs from -1 to 1, and reaches 0 at the moment of change (a CUSUM test).
    """

    def __init__(self, open_s: float) -> None:
        self._open_s = open_s
        self.forget()

    def forget(self) -> None:
        self.score = 0.0
        self.settled = False  # until then, the score only leans one way

    @property
    def closed(self) -> bool:
        return self.score > 0

    def drop_doubt(self) -> None:
        if self.settled:
            self.score = 1.0 if self.closed else -1.0

    def add(self, evidence: float, elapsed_s: float) -> None:
        was_closed = self.closed
        needed_s = self._open_s if was_closed and self.settled else CLOSE_S
        self.score = min(max(self.score + evidence * elapsed_s / needed_s, -1.0), 1.0)
        if self.closed != was_closed:
            self.drop_doubt()
        self.settled |= abs(self.score) == 1


def fit_model(eyes: Eyes, opened: Sequence[Features], closed: Sequence[Features]) -> Model:
    weights = _band_weights(opened[0].arrays["frequency_hz"], eyes.peak_hz)
    powers = [np.array([f.arrays[DENSITY] @ weights for f in each]) for each in (opened, closed)]
    low, high = (np.log(power[:, :, 0].mean(axis=1) + 1e-12) for power in powers)
    # Midway between open eyes' bursts and closed eyes' usual level. Dips are left to `open_s`
    # and `confirm_s`: a boundary under them would let bursts start scans.
    boundary = float(np.quantile(low, 0.75) + np.median(high)) / 2
    usual = [np.median(power[:, :, 1:], axis=0) for power in powers]
    fade_s = _longest_run(high < boundary) * hop_of(closed)
    open_s = min(max(fade_s, OPEN_S), LONGEST_OPEN_S)
    return {
        "peak_hz": eyes.peak_hz,
        "relative": False,
        "boundary": boundary,
        "scale": max(float(np.median(high) - np.median(low)) / 8, 0.1),
        "usual": np.maximum(np.maximum(*usual), LEAST_USUAL),
        "quietest": np.minimum(*usual)[:, :3] * SILENT_SHARE,
        "open_s": open_s,
        # Twenty seconds do not show a person's longest fade, so allow for a much longer one.
        "confirm_s": min(2.5 * fade_s - open_s, LONGEST_CONFIRM_S) if fade_s > 1 else 0.0,
    }


def share_closed(model: Model, windows: Sequence[Features]) -> float:
    """The share of these windows that the detector calls closed, from a cold start."""
    evidence, detector, hop_s = Evidence(model), Detector(model["open_s"]), hop_of(windows)
    closed = 0
    for window in windows:
        if (found := evidence(window)) is not None:
            detector.add(found, hop_s)
            closed += detector.closed
    return closed / len(windows)


def hop_of(windows: Sequence[Features]) -> float:
    hops = np.diff([window.end_sample for window in windows])
    return float(np.median(hops)) / windows[0].rate_hz if len(hops) else windows[0].window_s


def _longest_run(flags: Array) -> int:
    edges = np.flatnonzero(np.diff(np.concatenate(([0], flags.astype(int), [0]))))
    return int((edges[1::2] - edges[::2]).max(initial=0))
