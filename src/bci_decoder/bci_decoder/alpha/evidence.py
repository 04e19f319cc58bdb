"""From a window of EEG to the log-likelihood ratio of closed against open eyes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bci_core import Features, Model
from bci_core.channels import position
from bci_core.data import Array
from bci_decoder.alpha.bands import ARTIFACT_BANDS, Bands, Powers
from bci_decoder.alpha.level import Level
from bci_decoder.choosing.chooser import PLAIN_NATS, Switch

FOLDS = 5
# Windows overlap and alpha waxes and wanes, so the spread is measured over stretches this long.
STRETCH_S = 3.0
# However clean a calibration is, open eyes will have bursts and closed eyes will have fades.
MOST_NATS_PER_S = 4.0
# Later EEG strays further than the calibration's, so its evidence counts for this share.
TRUST = 0.35
# Open eyes gain alpha as the person tires, so the boundary lies this far from open to closed.
BOUNDARY = 0.6
# A window leans fully when it is this share of that way from the boundary.
SOFTNESS = 0.5
HOLD_S = (2.0, 5.0)
LEAST_NATS_PER_S = 0.02
# This floor keeps a band that was all but empty from crying artifact at nothing.
LEAST_USUAL = 0.2
# Power that is raised alike in all bands, up to this many times, is a gain and no artifact.
MOST_GAIN = 9.0


class Evidence:
    """How one window leans, from -1 for open eyes to 1 for closed; None for an artifact.

    A second of a lean of 1 is worth `nats_per_s`.
    """

    def __init__(self, model: Model) -> None:
        self._peak_hz = float(model["peak_hz"])
        self._level = Level(np.array(model["filters"], float), np.array(model["weights"], float))
        self._boundary, self._scale = float(model["boundary"]), float(model["scale"])
        self._usual = np.array(model["usual"], float)
        self.nats_per_s = float(model["nats_per_s"])
        if not (self._scale > 0 and self.nats_per_s > 0 and self._usual.min() > 0):
            raise ValueError("a number is out of range")
        if self._level.filters.shape[1:] != self._level.weights.shape:
            raise ValueError("the filters and their weights differ in number")
        self._limits = np.array(list(ARTIFACT_BANDS.values()))
        self._bands: Bands | None = None

    def __call__(self, features: Features) -> float | None:
        if self._bands is None or features.restarted:
            self._bands = Bands(features, self._peak_hz)
        powers = self._bands(features)
        # Of the middle channel, since the spatial filters put up with one that is noisy.
        ratios = np.sort(powers.sides[:, 1:] / self._usual, axis=0)[len(powers.sides) // 2]
        if (ratios > self._limits * min(max(ratios[:2].min(), 1.0), MOST_GAIN) ** 0.5).any():
            return None
        return min(max((float(self._level(powers)) - self._boundary) / self._scale, -1.0), 1.0)


def generic_model(channels: Sequence[str]) -> Model:
    """With no calibration, alpha must stand well above its sides at the hindmost channels."""
    depths = np.array([(position(name) or (0, 0))[1] for name in channels])
    hindmost = depths < depths.min() + 0.2
    return {
        "peak_hz": 10.0,
        "filters": np.eye(len(channels))[:, hindmost],
        "weights": np.full(hindmost.sum(), 1 / hindmost.sum()),
        "boundary": math.log(5.0),
        "scale": 0.5,
        "usual": [[150.0, 12.0, 500.0]],
        "nats_per_s": 2.0,
    }


GENERIC_SWITCH = Switch(press_nats_per_s=1.6, release_nats_per_s=1.6, hold_s=5.0, lag_s=0.5)


@dataclass(frozen=True)
class Study:
    model: Model
    switch: Switch
    leans: tuple[Array, Array]  # of open and of closed eyes, each from filters that never saw it
    hop_s: float  # between two of those
    rise: float  # alpha's power with closed eyes over that with open


def study(opened: Powers, closed: Powers, peak_hz: float, hop_s: float, window_s: float) -> Study:
    level = Level.fit(opened, closed)
    low, high = _held_out(opened, closed, level, math.ceil(window_s / hop_s) - 1)
    gap = max(float(np.median(high) - np.median(low)), 0.01)
    boundary, scale = float(np.median(low)) + BOUNDARY * gap, SOFTNESS * gap
    leans = tuple(np.clip((each - boundary) / scale, -1, 1) for each in (low, high))

    # For two normal distributions, the log-likelihood ratio's slope is distance over variance.
    stretch = max(round(STRETCH_S / hop_s), 1)
    sums = [np.convolve(each, np.full(min(stretch, len(each)), hop_s), "valid") for each in leans]
    variance_s = float(np.mean([each.var() for each in sums])) / (stretch * hop_s)
    distance = float(leans[1].mean() - leans[0].mean())
    nats_per_s = float(
        np.clip(TRUST * distance / (variance_s + 1e-9), LEAST_NATS_PER_S, MOST_NATS_PER_S)
    )
    press, release = (
        max(nats_per_s * float(mean), LEAST_NATS_PER_S)
        for mean in (leans[1].mean(), -leans[0].mean())
    )
    hold_s = float(np.clip(_unfaded_s(leans[1] * nats_per_s * hop_s, hop_s), *HOLD_S))
    usual = np.maximum(*(np.median(each.sides[..., 1:], axis=0) for each in (opened, closed)))
    model = {
        "peak_hz": peak_hz,
        "filters": level.filters,
        "weights": level.weights,
        "boundary": boundary,
        "scale": scale,
        "usual": np.maximum(usual, LEAST_USUAL),
        "nats_per_s": nats_per_s,
    }
    rise = math.exp(np.median(level.alpha(closed)) - np.median(level.alpha(opened)))
    switch = Switch(press, release, hold_s, window_s / 2)
    return Study(model, switch, (leans[0], leans[1]), hop_s, rise)


def _held_out(opened: Powers, closed: Powers, whole: Level, overlap: int) -> tuple[Array, Array]:
    """Each fifth's level from filters fitted to the rest, on the scale of the `whole` fit."""
    states = opened, closed
    edges = [pairwise(np.linspace(0, len(each.alpha), FOLDS + 1).astype(int)) for each in states]
    found: tuple[list[Array], list[Array]] = [], []
    for spans in zip(*edges, strict=True):
        rest = [
            each.of_windows(np.r_[: max(start - overlap, 0), end + overlap : len(each.alpha)])
            for each, (start, end) in zip(states, spans, strict=True)
        ]
        level = Level.fit(*rest)
        shift = np.mean([(whole(each) - level(each)).mean() for each in rest])
        for levels, each, span in zip(found, states, spans, strict=True):
            levels.append(level(each.of_windows(slice(*span))) + shift)
    return np.concatenate(found[0]), np.concatenate(found[1])


def _unfaded_s(nats: Array, hop_s: float) -> float:
    """Half of the mean time for which closed eyes go without a fade that reads as opening them."""
    fades, against = 0, 0.0
    for each in nats.tolist():
        against = max(against - each, 0.0)
        if against >= PLAIN_NATS:
            fades, against = fades + 1, 0.0
    return len(nats) * hop_s / fades / 2 if fades else math.inf
