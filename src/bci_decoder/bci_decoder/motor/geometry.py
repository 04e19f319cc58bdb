"""Maps covariance matrices, (..., bands, channels, channels), to vectors. NumPy only."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from bci_core.data import Array

# Keeps matrices invertible under an average reference or with bridged electrodes.
SHRINKAGE = 0.01
FLOOR_UV2 = 1e-9


def _level(matrices: Array) -> Array:
    """The mean of the diagonal, (..., 1, 1)."""
    return matrices.trace(axis1=-2, axis2=-1)[..., None, None] / matrices.shape[-1]


def pick(matrices: Array, channels: Sequence[int]) -> Array:
    return matrices.take(channels, axis=-2).take(channels, axis=-1)


def shrink(covariances: Array, share: float | Array = SHRINKAGE) -> Array:
    shrunk = (1 - share) * covariances
    diagonal = np.einsum("...ii->...i", shrunk)  # a view
    diagonal += (share * _level(covariances) + FLOOR_UV2)[..., 0]
    return shrunk


def shrink_oas(covariances: Array, samples: int) -> Array:
    """Oracle approximating shrinkage (Chen and others, 2010), in scikit-learn's form."""
    size, level = covariances.shape[-1], _level(covariances)
    square = np.mean(covariances**2, axis=(-2, -1), keepdims=True)
    spread = np.maximum((samples + 1) * (square - level**2 / size), FLOOR_UV2**2)
    return shrink(covariances, np.minimum((square + level**2) / spread, 1.0))


def muscle_level(covariances: Array) -> Array:
    """The mean log power in the highest band, which a clenched jaw raises at every channel."""
    powers = covariances[..., -1, :, :].diagonal(axis1=-2, axis2=-1)
    return np.log(powers + FLOOR_UV2).sum(axis=-1) / powers.shape[-1]


def on_eigenvalues(function: Callable[[Array], Array], matrices: Array) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def whitener(reference: Array) -> Array:
    """The symmetric inverse square root: each whitened channel stays close to its electrode."""
    return on_eigenvalues(lambda values: values**-0.5, reference)


def log_map(covariances: Array, whitening: Array) -> Array:
    """Into the tangent space at the reference."""
    return on_eigenvalues(np.log, whitening @ covariances @ whitening)


def geometric_mean(covariances: Array, steps: int = 4) -> Array:
    """The Riemannian mean over the first axis. Importing pyRiemann's would stall a live session."""
    mean = on_eigenvalues(np.exp, on_eigenvalues(np.log, covariances).mean(axis=0))
    for _ in range(steps):
        root = on_eigenvalues(np.sqrt, mean)
        step = log_map(covariances, np.linalg.inv(root)).mean(axis=0)
        mean = root @ on_eigenvalues(np.exp, step) @ root
    return mean


def cayley_map(covariances: Array, whitening: Array) -> Array:
    """The log map with each log x replaced by 2 (x − 1) / (x + 1).

    They agree to second order. This one needs no eigenvectors, and no artifact takes it past ±2.
    """
    identity = np.eye(covariances.shape[-1])
    return 2 * identity - 4 * np.linalg.inv(whitening @ covariances @ whitening + identity)


def flatten(matrices: Array) -> Array:
    """(..., bands, channels, channels) as (..., features), keeping inner products."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    upper = matrices[..., rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))
    return upper.reshape(*matrices.shape[:-3], -1)


def unflatten(vectors: Array, channels: int) -> Array:
    rows, columns = np.triu_indices(channels)
    upper = vectors.reshape(*vectors.shape[:-1], -1, len(rows))
    upper = upper / np.where(rows == columns, 1.0, np.sqrt(2))
    matrices = np.empty((*upper.shape[:-1], channels, channels))
    matrices[..., rows, columns] = matrices[..., columns, rows] = upper
    return matrices
