"""Turns cross-validated scores into probabilities, and into a verdict for the person."""

from __future__ import annotations

import math

import numpy as np

from bci_core import Fit
from bci_core.data import Array
from bci_core.parts import Model

ONE_SIDED_95 = 1.645
ONE_SIDED_99 = 2.326


def softmax(logits: Array) -> Array:
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


def fit_gain(scores: Array, labels: Array, trials: int) -> float:
    """The factor that makes log-probabilities of (rows, states) scores, for equally likely states.

    It is positive, so it changes no decision. As in Platt's method, the targets allow for an
    error that so few trials could not show.
    """
    states = scores.shape[1]
    doubt = states / (trials + 2 * states)
    targets = np.where(np.eye(states)[labels], 1 - doubt, doubt / (states - 1))
    targets /= np.bincount(labels)[labels, None]
    scores = scores - scores.max(axis=1, keepdims=True)
    gains = np.geomspace(0.05, 50, 200) / max(-scores.mean(), 1e-12)

    def loss(gain: float) -> float:
        total = np.log(np.exp(gain * scores).sum(axis=1, keepdims=True))
        return float((targets * (total - gain * scores)).sum())

    return float(min(gains, key=loss))


def class_means(values: Array, labels: Array, weights: Array | None = None) -> Array:
    """(states, columns) from (rows, columns)."""
    members = np.eye(labels.max() + 1)[labels].T * (1.0 if weights is None else weights)
    return members @ values / members.sum(axis=1, keepdims=True)


def swap_warning(accuracy: float, states: int, trials: int) -> tuple[str, ...]:
    """For new trials that an earlier classifier gets wrong more often than guessing would."""
    chance = 1 / states
    if accuracy >= chance - ONE_SIDED_99 * math.sqrt(chance * (1 - chance) / trials):
        return ()
    return (
        "Warning: the new trials contradict the profile, so the states may be swapped. Check "
        "--events and the order of the leads before you use the new profile.",
    )


def judge(model: Model, trial_scores: Array, labels: Array) -> Fit:
    """Adds the balanced accuracy of cross-validated trials, and a warning if it may be luck."""
    counts = np.bincount(labels)
    accuracy = float(np.mean(np.bincount(labels, trial_scores.argmax(axis=1) == labels) / counts))
    chance = 1 / len(counts)
    luck = chance + ONE_SIDED_95 * chance * math.sqrt(chance * (1 - chance) * np.sum(1 / counts))
    if accuracy > luck:
        return Fit(model, accuracy)
    warning = (
        f"Warning: that is no better than chance, which reaches {min(luck, 1):.0%} in one of "
        f"twenty calibrations with {len(labels)} trials. Check the electrodes near C3 and C4, "
        "try to feel the movement rather than see it, and record more trials."
    )
    return Fit(model, accuracy, notes=(warning,))
