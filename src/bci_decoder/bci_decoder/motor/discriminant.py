"""Fits the default classifier: a linear discriminant on whitened, flattened covariances."""

from __future__ import annotations

import math

import numpy as np

from bci_core.data import Array
from bci_core.parts import Model
from bci_decoder.motor.confidence import class_means
from bci_decoder.motor.examples import Examples
from bci_decoder.motor.geometry import cayley_map, flatten, geometric_mean, shrink, whitener

# Added to the noise covariance, in units of its mean variance. It grows with the number of
# features that each trial must pay for, between these limits.
RIDGE_PER_FEATURE = 3.0
RIDGE_LIMITS = (0.3, 5.0)
# How far a person's effect may differ from the prior's, as a standard deviation of their ratio.
PRIOR_GAIN_SPREAD = 0.5
# More windows than these add time, but no precision.
MOST_REFERENCE_WINDOWS = 150
MOST_NOISE_WINDOWS = 800


class Discriminant:
    """`prior` is an expected right minus left, which counts as `prior_trials` trials.

    `power_weight` favours the channels' powers over their correlations.
    """

    def __init__(
        self,
        examples: Examples,
        power_weight: float = 1.0,
        prior: Array | None = None,
        prior_trials: float = 0.0,
    ) -> None:
        self._examples, self._prior, self._prior_trials = examples, prior, prior_trials
        self.labels = examples.labels
        self._earlier: Array | None = None
        typical = typical_of(examples.covariances)
        self._whitening = whitener(typical)
        features = np.array(
            [flatten(cayley_map(shrink(each), self._whitening)) for each in examples.covariances]
        )
        self._features = _align_runs(features, examples)
        diagonal = flatten(np.broadcast_to(np.eye(len(examples.channels)), typical.shape))
        self._emphasis = np.where(diagonal, power_weight, 1.0)

    def build_on(self, directions: Array, share: float) -> None:
        """Mixes in another day's directions. Each day is whitened by its own mean, so they fit."""
        self._earlier = share / (1 - share) * _unit(directions)

    def cross_validate(self, weights: Array) -> Array:
        """Held-out scores, (windows, states). `weights` says how much each window counts."""

        def predict(train: Array, test: Array) -> Array:
            directions, centre = self._fit(train, weights)
            return (self._features[test] - centre) @ directions.T

        return self._examples.cross_validate(predict)

    def model(self, weights: Array, offsets: Array) -> Model:
        directions, centre = self._fit(np.ones(len(weights), bool), weights)
        return {
            "kind": "cayley",
            "whitening": self._whitening,
            "weights": directions,
            "offsets": offsets - directions @ centre,
        }

    def _fit(self, train: Array, weights: Array) -> tuple[Array, Array]:
        """One direction for each state, and the point midway between the states."""
        features, labels = self._features[train], self._examples.labels[train]
        means = class_means(features, labels, weights[train])
        noise = features - means[labels]
        centre = means.mean(axis=0)
        means -= centre
        if self._prior is not None:
            self._lean_on_prior(self._prior, means, noise, train)
        noise = _at_most(noise, MOST_NOISE_WINDOWS) * self._emphasis
        means *= self._emphasis
        # The Woodbury identity: solves in the space of windows, not of features.
        gram = noise @ noise.T
        trials = len(np.unique(self._examples.trials[train]))
        strength = np.clip(RIDGE_PER_FEATURE * noise.shape[1] / trials, *RIDGE_LIMITS)
        ridge = strength * gram.trace() / noise.shape[1] + 1e-12
        explained = np.linalg.solve(gram + ridge * np.eye(len(gram)), noise @ means.T).T @ noise
        directions = _unit((means - explained) * self._emphasis)
        return directions if self._earlier is None else _unit(directions + self._earlier), centre

    def _lean_on_prior(self, prior: Array, means: Array, noise: Array, train: Array) -> None:
        """Moves the two hands' means toward the prior, scaled to this person's effect."""
        examples = self._examples
        left, right = (examples.states.index(hand) for hand in ("left", "right"))
        own = means[right] - means[left]
        hands = np.isin(examples.labels[train], (left, right))
        trials = np.unique(examples.trials[train][hands], return_inverse=True)[1]
        count = trials.max() + 1
        along = prior / (prior @ prior)
        # Scaled so that their variance is the sampling error of `own`.
        errors = class_means(noise[hands], trials) * 2 / math.sqrt(count)
        error = np.var(errors @ along)
        gain = 1 + (own @ along - 1) * PRIOR_GAIN_SPREAD**2 / (PRIOR_GAIN_SPREAD**2 + error)
        change = gain * prior - own
        # As in James and Stein's rule, a difference that chance cannot explain is the person's own.
        by_chance = np.var(errors, axis=0).sum() / max(change @ change, 1e-12)
        change *= min(self._prior_trials / (self._prior_trials + count), by_chance)
        means[right] += change / 2
        means[left] -= change / 2


def typical_of(covariances: Array) -> Array:
    return geometric_mean(shrink(_at_most(covariances, MOST_REFERENCE_WINDOWS)))


def _unit(directions: Array) -> Array:
    return directions / max(float(np.linalg.norm(directions)), 1e-12)


def _at_most(rows: Array, count: int) -> Array:
    return rows[:: math.ceil(len(rows) / count)]


def _align_runs(features: Array, examples: Examples) -> Array:
    """Takes away the drift between runs, as the decoder will. A run of one state cannot show it."""
    centres = {}
    for run in np.unique(examples.runs):
        labels = examples.labels[examples.runs == run]
        if len(np.unique(labels)) == len(examples.states):
            centres[run] = class_means(features[examples.runs == run], labels).mean(axis=0)
    for run, centre in centres.items():
        features[examples.runs == run] -= centre - np.mean(list(centres.values()), axis=0)
    return features
