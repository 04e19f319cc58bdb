"""What imagining the right hand rather than the left does to other people's covariances.

prior.npz is derived from the EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk and others, 2004;
PhysioNet, doi:10.13026/C28G6P; Open Data Commons Attribution 1.0) by tools/build_motor_prior.py.
"""

from __future__ import annotations

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from bci_core.data import Array
from bci_decoder.motor.examples import Examples
from bci_decoder.motor.geometry import flatten, log_map, pick, shrink, whitener

PRIOR_PATH = Path(__file__).with_name("prior.npz")


def prior_contrast(examples: Examples, without: str) -> tuple[Array, str] | None:
    """The expected right minus left in the person's features, and who was left out of it.

    That is the person named by `without`, or else the one whose EEG is most alike, so that nobody
    is scored with a prior that holds their own trials. None if the prior does not apply.
    """
    with np.load(PRIOR_PATH) as prior:
        people, names = prior["people"].tolist(), prior["channels"].tolist()
        prior_bands = list(pairwise(prior["band_edges_hz"].tolist()))
        means = prior["covariances"].astype(np.float64)  # (people, hands, bands, names, names)
    shared = [index for index, name in enumerate(examples.channels) if name in names]
    same_bands = list(pairwise(examples.band_edges_hz)) == prior_bands
    if len(shared) < 2 or not same_bands or not {"left", "right"} <= set(examples.states):
        return None

    wanted = [examples.channels[index] for index in shared]
    theirs = shrink(pick(means, [names.index(name) for name in wanted]))
    if without not in people:
        ours = shrink(pick(examples.covariances, shared))
        without = people[_most_alike(ours, theirs.mean(axis=1))]
    # Each person counts twice: as recorded, and with the hemispheres and the hands swapped.
    mirrored = shrink(pick(means[:, ::-1], [names.index(_opposite(name)) for name in wanted]))
    pool = np.concatenate([np.delete(m, people.index(without), axis=0) for m in (theirs, mirrored)])
    left, right = log_map(pool, whitener(pool.mean(axis=1, keepdims=True))).mean(axis=0)
    contrast = np.zeros(examples.covariances.shape[1:])
    contrast[:, np.array(shared)[:, None], shared] = right - left
    return flatten(contrast), without


def typical_covariance(covariances: Array) -> Array:
    """The mean over the first axis, with the same weight for loud and quiet windows."""
    loudness = np.linalg.solve(covariances.mean(axis=0), covariances).trace(axis1=-2, axis2=-1)
    return np.mean(covariances * (loudness.mean(axis=0) / loudness)[..., None, None], axis=0)


def _most_alike(covariances: Array, others: Array) -> int:
    """By Riemannian distance, whatever the amplifiers' gains."""
    whitening = whitener(typical_covariance(covariances))
    logs = np.log(np.linalg.eigvalsh(whitening @ others @ whitening))
    return int(logs.reshape(len(others), -1).var(axis=1).argmin())


def _opposite(name: str) -> str:
    """C4 for C3, and Cz for Cz."""
    return re.sub(r"\d+", lambda n: str(int(n[0]) + (1 if int(n[0]) % 2 else -1)), name)
