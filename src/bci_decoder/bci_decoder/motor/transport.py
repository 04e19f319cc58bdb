"""Carries a fitted model over to fewer electrodes, or to another day's covariances.

Our classifier's weights belong to whitened channels. A linear change of the channels only turns
those, or drops some directions, so no trial has to be kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from bci_core import Fit
from bci_core.data import Array
from bci_core.parts import Model
from bci_decoder.motor.discriminant import typical_of
from bci_decoder.motor.geometry import flatten, muscle_level, pick, unflatten, whitener
from bci_decoder.motor.level import Level
from bci_decoder.motor.scorer import Scorer

_STEP_S = 0.25  # between windows, near enough for a mean over half a minute
# Under this share of its power to tell the states apart, what is left is not the same decoder.
LEAST_KEPT = 0.4


def reduced(model: Model, accuracy: float | None, states: int, kept: Sequence[int]) -> Fit:
    count = len(model["powers_uv2"])
    new, share = _without(model, count, kept)
    powers_uv2 = np.array(model["powers_uv2"], float)
    shift = np.log(powers_uv2[list(kept)]).mean() - np.log(powers_uv2).mean()
    new |= {"powers_uv2": powers_uv2[list(kept)], "muscle_level": model["muscle_level"] + shift}
    # A discriminant's mean and variance both shrink by the share of it that is kept.
    new["state_means"] = share * np.array(model["state_means"], float)
    if "noise" in model:
        new["noise"] = share * model["noise"]
    if onset := model.get("onset"):
        new["onset"] = onset | {"deviation": math.sqrt(share) * onset["deviation"]}
        for key in ("typical_uv2", "resting_uv2"):
            new["onset"][key] = pick(np.array(onset[key], float), kept)
        if onset["engagement"]:
            new["onset"]["engagement"] = _without(onset["engagement"], count, kept)[0]
    normal, chance = NormalDist(), NormalDist().inv_cdf(1 / states)
    above = normal.inv_cdf(min(max(accuracy or 0, 1 / states), 0.995)) - chance
    expected = normal.cdf(chance + math.sqrt(share) * above)
    if share >= LEAST_KEPT:
        fewer = "Far fewer attempts may move the robot than that accuracy suggests."
        return Fit(new, expected, notes=(fewer,) if onset else ())
    why = "It relied on an electrode that is missing. Connect it, or calibrate again."
    return Fit(new, expected, usable=False, notes=(why,))


def _without(part: Model, count: int, kept: Sequence[int]) -> tuple[Model, float]:
    used = part.get("channels") or list(range(count))
    left = [place for place, channel in enumerate(used) if channel in kept]
    new, share = _moved(part, np.eye(len(used))[left])
    return new | {"channels": [kept.index(used[place]) for place in left]}, share


def _moved(part: Model, change: Array) -> tuple[Model, float]:
    """For channels that are `change` times the old ones, and the share of the weights kept."""
    root = change @ np.linalg.inv(np.array(part["whitening"], float))
    whitening = whitener(root @ root.swapaxes(-1, -2))
    turn, old = whitening @ root, np.array(part["weights"], float)
    weights = flatten(turn @ unflatten(old, root.shape[-1]) @ turn.swapaxes(-1, -2))
    share = float(np.square(weights).sum() / np.square(old).sum())
    return part | {"whitening": whitening, "weights": weights}, share


def recentred(model: Model, covariances: Array) -> Model:
    """`covariances` are today's at rest, (windows, bands, channels, channels)."""
    powers = {"muscle_level": np.median(muscle_level(covariances))}
    today = typical_of(covariances)
    if "powers_uv2" in model:
        powers["powers_uv2"] = today[-1].diagonal()
    if not (onset := model.get("onset")):
        return _rebased(model, None, today) | powers
    before = np.array(onset["resting_uv2"], float)
    # The parts see covariances with the level taken out, so only the shape is new.
    logs = np.linalg.slogdet(np.array([before[-1], today[-1]]))[1]
    today = today * math.exp((logs[0] - logs[1]) / today.shape[-1])
    onset = carried(onset, before, today)
    if part := onset["engagement"]:
        # The old rest trained this part, and so scores lower than any new rest does.
        level, scorer = Level(onset["typical_uv2"]), Scorer(part)
        scores = np.mean([scorer(level(each, _STEP_S).covariance) for each in covariances], axis=0)
        onset["engagement"] = part | {"offsets": part["offsets"] - scores}
    return _rebased(model, before, today) | powers | {"onset": onset}


def carried(onset: Model, before: Array, today: Array) -> Model:
    """The model of an `Onset`, for a day on which the covariance `before` has become `today`."""
    change = _between(before, today)
    references = {
        key: change @ np.array(onset[key], float) @ change.swapaxes(1, 2)
        for key in ("typical_uv2", "resting_uv2")
    }
    engagement = onset["engagement"] and _rebased(onset["engagement"], before, today)
    return onset | references | {"engagement": engagement}


def _rebased(part: Model, before: Array | None, today: Array) -> Model:
    """With `before` None, the part's own reference is taken for the old rest."""
    used = part.get("channels") or list(range(today.shape[-1]))
    if before is None:
        return part | {"whitening": whitener(pick(today, used))}
    return _moved(part, _between(pick(before, used), pick(today, used)))[0]


def _between(before: Array, today: Array) -> Array:
    return np.linalg.inv(whitener(today)) @ whitener(before)
