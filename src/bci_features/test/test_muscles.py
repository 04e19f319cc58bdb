"""Repeated blinks and a clenched jaw, as numbers."""

import itertools

import numpy as np
import pytest

from bci_core import Task
from bci_features.muscles import BLINK_SAMPLES, Muscles, MuscleSettings, repeated_swing

RATE = 256


def levels(trace, block=32):
    muscles = Muscles(MuscleSettings(), Task(("rest", "blink")), ("Fp1",), RATE, 0)
    blocks = np.split(trace[:, None], range(block, len(trace), block))
    found = [arrays for each in blocks for _, arrays in muscles.process(each, ())]
    return {name: np.array([each[name][0] for each in found]) for name in found[0]}


def blinks(times_s, height_uv):
    time_s = np.arange(6 * RATE) / RATE
    return height_uv * sum(np.sin(np.pi * np.clip((time_s - t) / 0.3, 0, 1)) ** 2 for t in times_s)


@pytest.mark.parametrize("height_uv", [150.0, -150.0])
def test_it_takes_three_blinks_in_a_row_of_either_sign(height_uv):
    assert levels(blinks([2, 2.4, 2.8], height_uv))["blink_uv"].max() > 100
    for natural in ([2], [2, 2.4], [1, 2.5, 4]):
        assert levels(blinks(natural, 4 * height_uv))["blink_uv"].max() < 60


def test_a_clench_is_the_strength_of_the_fast_band_whatever_the_blocks():
    trace = 40 * np.sin(2 * np.pi * 34 * np.arange(4 * RATE) / RATE)
    assert levels(trace)["clench_uv"] == pytest.approx(40 / 2**0.5, rel=0.03)
    assert levels(trace, 7)["clench_uv"].tolist() == levels(trace, 500)["clench_uv"].tolist()


def test_the_swing_is_the_best_of_all_choices_of_samples():
    for trace in np.random.default_rng(0).normal(size=(5, BLINK_SAMPLES)):
        swings = [np.diff(each) * (1, -1) for each in itertools.combinations(trace, 3)]
        best = max(max(each.min(), (-each).min()) for each in swings)
        assert repeated_swing(trace[None], 2)[0] == pytest.approx(best)


@pytest.mark.parametrize(
    ("near", "cap", "chosen"),
    [
        ("eyes", "O1 Fp1 C3 F3 Fp2 F4 Pz", "Fp1 F3 Fp2 F4"),
        ("jaw", "O1 Fp1 T7 F7 Fp2 F8 T8", "T7 F7 F8 T8"),
        ("eyes", "TP9 AF7 AF8 TP10 AUX", "TP9 AF7 AF8 TP10"),
        ("jaw", "ch1 ch2 ch3 ch4 ch5", "ch1 ch2 ch3 ch4 ch5"),
    ],
)
def test_the_electrodes_nearest_to_the_muscle_are_chosen(near, cap, chosen):
    assert Muscles.pick_channels(MuscleSettings(near), tuple(cap.split())) == tuple(chosen.split())
