"""Makes covariances independent of the amplifier's gain, and tells when they are out of range."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bci_core.data import Array
from bci_decoder.motor.geometry import shrink, whitener

# Long against an attempt, which lowers the power too.
LEVEL_S = 30.0
# Long against the waxing and waning of alpha.
ALPHA_S = 3.0


@dataclass(frozen=True)
class Levelled:
    """One window. The two numbers are logarithms of power, relative to the recent level."""

    covariance: Array
    alpha: float  # the lowest band, over the last few seconds; closed eyes raise it
    jump: float  # the highest band, now; a gain that is turned down lowers it


class Level:
    """Follows the highest band's power, in which the states differ least.

    `typical` is the calibration's covariance, (bands, channels, channels). Powers are those of the
    channels whitened by it, so that what all channels share counts only once.
    """

    def __init__(self, typical: Array) -> None:
        self._whitening = whitener(typical[[0, -1]])
        self._level = self._alpha = self._seen_s = 0.0

    def start_again(self) -> None:
        self._seen_s = 0.0

    def __call__(self, covariance: Array, elapsed_s: float) -> Levelled:
        """With `elapsed_s` 0, nothing is learnt from the window, unless it is the first."""
        ratios = (self._whitening @ shrink(covariance[[0, -1]]) * self._whitening).sum(axis=-1)
        count = ratios.shape[1]
        top, alpha = float(np.log(ratios[-1]).sum()) / count, math.log(ratios[0].sum() / count)
        if not self._seen_s:
            self._level, self._alpha = top, alpha
        if elapsed_s:
            self._seen_s += elapsed_s
            self._level += (top - self._level) * min(elapsed_s / min(self._seen_s, LEVEL_S), 1)
            self._alpha += (alpha - self._alpha) * min(elapsed_s / min(self._seen_s, ALPHA_S), 1)
        level = self._level
        return Levelled(covariance * math.exp(-level), self._alpha - level, top - level)
