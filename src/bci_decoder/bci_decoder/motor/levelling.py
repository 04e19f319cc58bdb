"""A calibration's runs as `Level` shows them to the decoder."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from bci_core import Features, Run
from bci_core.data import Array
from bci_core.parts import Model
from bci_decoder.motor.examples import COVARIANCE
from bci_decoder.motor.level import Level

ALPHA, JUMP = "alpha", "jump"
# Alpha is plausible up to this many robust standard deviations above the calibration's median,
ALPHA_DEVIATIONS = 2.0
# and a fall in power down to this many below the calibration's first percentile.
JUMP_DEVIATIONS = 1.5


def levelled(run: Run, typical_uv2: Array) -> Run:
    """The run as the decoder will see it, with `ALPHA` and `JUMP` among the arrays."""
    level, last = Level(typical_uv2), None
    features: list[Features] = []
    for each in run.features:
        last = None if each.restarted or not each.clean else last
        if each.arrays and each.clean:
            elapsed_s = 0.0 if last is None else (each.end_sample - last) / each.rate_hz
            window, last = level(each.arrays[COVARIANCE], elapsed_s), each.end_sample
            numbers = {ALPHA: np.array(window.alpha), JUMP: np.array(window.jump)}
            arrays = each.arrays | {COVARIANCE: window.covariance} | numbers
            each = dataclasses.replace(each, arrays=arrays)
        features.append(each)
    return Run(features, run.trials)


def plausible_range(runs: Sequence[Run]) -> Model:
    """From levelled runs that hold attempts."""
    windows = [f.arrays for run in runs for f in run.features if ALPHA in f.arrays]
    alphas, jumps = (np.array([each[name] for each in windows]) for name in (ALPHA, JUMP))
    return {
        "most_alpha": float(np.median(alphas)) + ALPHA_DEVIATIONS * _deviation(alphas),
        "least_jump": float(np.quantile(jumps, 0.01)) - JUMP_DEVIATIONS * _deviation(jumps),
    }


def _deviation(values: Array) -> float:
    return 1.48 * float(np.median(np.abs(values - np.median(values))))
