"""Alpha's level above the rest of the spectrum, through spatial filters fitted to the person."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bci_core.data import Array
from bci_decoder.alpha.bands import TINY, Powers

# Of the mean power, added to each channel, so that no filter lives on a difference of nearly 0.
SHRINKAGE = 0.02
# A window counts for at most this many typical ones in a state's covariance.
LOUDEST = 3.0


@dataclass(frozen=True)
class Level:
    """A ratio of powers, so the amplifier's gain does not change it."""

    filters: Array  # (channels, components)
    weights: Array  # of each component's log power; they add up to 1

    def __call__(self, powers: Powers) -> Array:
        return self.alpha(powers) - _reference(powers)

    def alpha(self, powers: Powers) -> Array:
        return _components(self.filters, powers) @ self.weights

    @classmethod
    def fit(cls, opened: Powers, closed: Powers) -> Level:
        """Generalised eigenvectors of closed against open eyes, weighted by a discriminant."""
        whitener = np.linalg.inv(np.linalg.cholesky(_covariance(opened))).T
        filters = whitener @ np.linalg.eigh(whitener.T @ _covariance(closed) @ whitener)[1]
        low, high = (
            _components(filters, each) - _reference(each)[:, None] for each in (opened, closed)
        )
        rise = high.mean(axis=0) - low.mean(axis=0)
        spread = np.atleast_2d(np.cov(low.T) + np.cov(high.T))
        spread += (np.trace(spread) / len(spread) + TINY) * np.eye(len(spread))
        # Only a rise of alpha counts. A fall somewhere may just tell two recordings apart.
        used, weights = np.ones(len(rise), bool), np.ones(len(rise))
        while used.sum() > 1:
            weights = np.linalg.solve(spread[np.ix_(used, used)], rise[used])
            if weights.min() > 0:
                return cls(filters[:, used], weights / weights.sum())
            used[np.flatnonzero(used)[weights.argmin()]] = False
        return cls(filters[:, used], np.ones(1))


def _components(filters: Array, powers: Powers) -> Array:
    return np.log(np.maximum((powers.alpha @ filters * filters).sum(axis=-2), TINY))


def _reference(powers: Powers) -> Array:
    return np.log(powers.sides[..., 0]).mean(axis=-1)


def _covariance(powers: Powers) -> Array:
    totals = np.trace(powers.alpha, axis1=1, axis2=2) + TINY
    shares = np.minimum(1, LOUDEST * np.median(totals) / totals)
    mean = np.tensordot(shares, powers.alpha, 1) / len(shares)
    return mean + (SHRINKAGE * np.trace(mean) / len(mean) + TINY) * np.eye(len(mean))
