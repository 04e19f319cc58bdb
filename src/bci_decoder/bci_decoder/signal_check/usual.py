"""What a person's EEG was like in calibration: the contents of `Profile.signal`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_core import Run
from bci_core.data import Array
from bci_core.glances import QUICK, QUICK_HZ, SLOW, SLOW_BANDS_HZ, thirds

PARTNERS = 3
TINY = 1e-12
FAINT_SHARE = 1 / 50
# Channels are compared from 8 to 28 Hz, where blinks and muscles matter least. The weights level
# the usual fall of power with frequency.
_SHARED = (QUICK_HZ >= 8) & (QUICK_HZ <= 28)
_WEIGHTS = np.repeat(np.sqrt(QUICK_HZ) * _SHARED, 2)
# The median of single glances lies well below their mean, so they are averaged in fives first.
_RUN = 5


@dataclass(frozen=True)
class Usual:
    """Densities are in µV²/Hz. What a profile does not tell is NaN, and is not checked."""

    lowest: Array  # (channels, 3): the quick density in the state where it is least
    highest: Array  # and where it is most
    spectra: Array  # (states, channels, bands): the slow density
    partners: Array  # (channels, partners): the channels most like each, as indices
    correlations: Array  # with those

    @property
    def faint(self) -> Array:
        """Channels that were all but dead in calibration. It is no fault when they come alive."""
        return self.lowest[:, 0] < FAINT_SHARE * np.median(self.lowest[:, 0])

    def on(self, channels: Sequence[int]) -> Usual:
        """For those channels alone. Nothing is known of the partners that replace lost ones."""
        whole = np.zeros((len(self.lowest),) * 2)
        np.put_along_axis(whole, self.partners.astype(int), self.correlations, axis=1)
        kept = list(channels)
        levels = (self.lowest[kept], self.highest[kept], self.spectra[:, kept])
        return Usual(*levels, *closest(whole[np.ix_(kept, kept)]))

    def as_data(self) -> dict[str, Any]:
        return {name: values.tolist() for name, values in vars(self).items()}

    @classmethod
    def from_data(cls, data: dict[str, Any], channels: int) -> Usual:
        """Raises KeyError, TypeError or ValueError if the data are damaged."""
        usual = cls(**{name: np.array(data[name], float) for name in cls.__dataclass_fields__})
        pairs = (channels, min(PARTNERS, channels - 1))
        shapes = [(channels, 3)] * 2 + [(len(usual.spectra), channels, len(SLOW_BANDS_HZ))]
        if [values.shape for values in vars(usual).values()] != [*shapes, pairs, pairs]:
            raise ValueError("it does not describe the profile's channels")
        if not (
            all((each > 0).all() for each in (usual.lowest, usual.highest, usual.spectra))
            and np.isin(usual.partners, np.arange(channels)).all()
            and (np.abs(usual.correlations) <= 1 + 1e-6).all()
        ):
            raise ValueError("a number is out of range")
        return usual


def directions(coefficients: Array) -> Array:
    """(..., bins, 2) as unit vectors, whose inner product is the correlation of two channels."""
    rows = coefficients.reshape(*coefficients.shape[:-2], -1) * _WEIGHTS
    return rows / np.sqrt(np.square(rows).sum(axis=-1, keepdims=True) + TINY)


def correlations_in(quick: Array) -> Array:
    """Between all channels, from (glances, channels, bins, 2)."""
    rows = directions(quick).swapaxes(0, 1).reshape(quick.shape[1], -1)
    return rows @ rows.T / len(quick)


def closest(correlations: Array) -> tuple[Array, Array]:
    """Each channel's partners and its correlations with them, from the whole matrix."""
    strengths = np.abs(correlations) - 2 * np.eye(len(correlations))
    partners = np.argsort(-strengths, axis=1, kind="stable")[:, : min(PARTNERS, len(strengths) - 1)]
    return partners, np.take_along_axis(correlations, partners, axis=1)


def learn(states: Sequence[str], runs: Sequence[Run]) -> Usual | None:
    """None if the features come without glances, as from another package's node."""
    levels, spectra, matrices = [], [], []
    for state in states:
        during = [run.features[index] for run in runs for index in in_trials(state, run)]
        glances = [each.signal for each in during if each.clean and QUICK in each.signal]
        slow = [glance[SLOW] for glance in glances if SLOW in glance]
        if len(glances) < _RUN or not slow:
            continue
        quick = np.array([glance[QUICK] for glance in glances[: len(glances) // _RUN * _RUN]])
        levels.append(np.median(thirds(quick).reshape(-1, _RUN, quick.shape[1], 3).mean(1), 0))
        spectra.append(np.median(slow, axis=0))
        matrices.append(correlations_in(quick))
    if not levels:
        return None
    # Only what two channels share in every state can be expected of them.
    weakest = np.take_along_axis(np.array(matrices), np.abs(matrices).argmin(axis=0)[None], 0)[0]
    lowest, highest = np.min(levels, axis=0) + TINY, np.max(levels, axis=0) + TINY
    return Usual(lowest, highest, np.array(spectra) + TINY, *closest(weakest))


def in_trials(state: str, run: Run) -> list[int]:
    """The indices of the run's features that end within a trial of that state."""
    ends = np.array([each.end_sample for each in run.features])
    inside = np.zeros(len(ends), bool)
    for trial in run.trials:
        if trial.state == state:
            inside |= (ends > trial.start_sample) & (ends <= trial.end_sample)
    return np.flatnonzero(inside).tolist()
