"""Measures of a decoder's accuracy, as plain functions. What cannot be computed is NaN."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from bci_core.data import Array

Numbers: TypeAlias = Sequence[float] | Array
Z_95 = 1.959964
_Z_95_ONE_SIDED = 1.644854


def confusion(truths: Sequence[str], guesses: Sequence[str], states: Sequence[str]) -> Array:
    """Counts, a row for each true state. A last column takes all guesses that are no state."""
    index = {state: number for number, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states) + 1), int)
    for truth, guess in zip(truths, guesses, strict=True):
        matrix[index[truth], index.get(guess, len(states))] += 1
    return matrix


def balanced_accuracy(matrix: Array) -> float:
    """The mean share of right guesses, over the states that occur."""
    counts = matrix.sum(axis=1)
    seen = counts > 0
    return float((matrix.diagonal()[seen] / counts[seen]).mean()) if seen.any() else math.nan


def effective_trials(counts: Numbers) -> float:
    """How many balanced trials tell as much as these counts of each state."""
    seen = [count for count in counts if count > 0]
    return len(seen) ** 2 / sum(1 / count for count in seen) if seen else 0.0


def wilson_interval(share: float, trials: float) -> tuple[float, float]:
    """The 95% interval of a share of independent trials."""
    if not trials > 0 or math.isnan(share):
        return math.nan, math.nan
    weight = Z_95**2 / trials
    centre = share + weight / 2
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return max((centre - half) / (1 + weight), 0.0), min((centre + half) / (1 + weight), 1.0)


def accuracy_interval(matrix: Array, independent: Numbers | None = None) -> tuple[float, float]:
    """The 95% interval of a balanced accuracy: each state's Wilson limits, added in squares.

    `independent` says how many independent trials each row is worth, if fewer than it counts.
    """
    counts = matrix.sum(axis=1)
    seen = np.flatnonzero(counts)
    if not len(seen):
        return math.nan, math.nan
    shares = matrix.diagonal()[seen] / counts[seen]
    trials = np.asarray(counts if independent is None else independent)[seen]
    limits = np.array([wilson_interval(*each) for each in zip(shares, trials, strict=True)])
    below, above = np.linalg.norm(limits - shares[:, None], axis=0) / len(seen)
    return float(shares.mean() - below), float(shares.mean() + above)


def chance_limit(states: int, trials: float) -> float:
    """The accuracy that guessing exceeds one time in twenty."""
    if not trials > 0:
        return math.nan
    chance = 1 / states
    return min(chance + _Z_95_ONE_SIDED * math.sqrt(chance * (1 - chance) / trials), 1.0)


def auc(positive: Sequence[bool] | Array, scores: Numbers) -> float:
    """How often a positive trial outscores a negative one. A tie, or a NaN score, counts half."""
    mask, values = np.asarray(positive, bool), np.asarray(scores, float)
    pairs = int(mask.sum()) * int((~mask).sum())
    if not pairs:
        return math.nan
    known = ~np.isnan(values)
    highs, lows = values[mask & known], np.sort(values[~mask & known])
    wins = np.searchsorted(lows, highs, "left").sum()
    losses = (len(lows) - np.searchsorted(lows, highs, "right")).sum()
    return float(0.5 + (wins - losses) / (2 * pairs))


def bits_per_trial(accuracy: float, states: int) -> float:
    """Wolpaw's information transfer rate. At or below chance it is 0."""
    if accuracy <= 1 / states:
        return 0.0
    wrong = 1 - accuracy
    lost = wrong * math.log2(wrong / (states - 1)) if wrong > 0 else 0.0
    return math.log2(states) + accuracy * math.log2(accuracy) + lost


def issued_and_error(
    issued: Sequence[bool] | Array, right: Sequence[bool] | Array
) -> tuple[float, float]:
    """The share of trials that gave a command, and the share of those that were wrong."""
    given, good = np.asarray(issued, bool), np.asarray(right, bool)
    share = float(given.mean()) if len(given) else math.nan
    return share, float(1 - good[given].mean()) if given.any() else math.nan


def mean_interval(values: Numbers, least: float = 0.0) -> tuple[float, float]:
    """Student's 95% interval of a mean share over people, kept within `least` and 1."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return math.nan, math.nan
    half = stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(len(values))
    return max(float(np.mean(values) - half), least), min(float(np.mean(values) + half), 1.0)


def count_interval(count: int) -> tuple[float, float]:
    """The exact 95% interval of a Poisson count."""
    from scipy.special import gammaincinv

    return float(gammaincinv(count, 0.025)) if count else 0.0, float(gammaincinv(count + 1, 0.975))
