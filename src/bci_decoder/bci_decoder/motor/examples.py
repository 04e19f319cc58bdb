"""The labelled windows of a calibration, and cross-validation over them."""

from __future__ import annotations

import bisect
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_core import BciError, Features, Run, Task, Trial
from bci_core.data import Array
from bci_decoder.motor.geometry import pick

COVARIANCE = "covariance_uv2"
FOLDS = 5
MIN_TRIALS = 2
# A longer trial is cut up, so that one long block of each state can be cross-validated.
LONGEST_TRIAL_WINDOWS = 6


@dataclass(frozen=True)
class Examples:
    """All arrays run over windows, in the order of time."""

    covariances: Array  # (windows, bands, channels, channels)
    labels: Array  # index into `states`
    trials: Array
    runs: Array
    delays_s: Array  # from the start of the trial's span to the start of the window
    states: tuple[str, ...]
    channels: tuple[str, ...]
    band_edges_hz: tuple[float, ...]
    window_samples: int
    arrays: tuple[dict[str, Array], ...]  # all that the extractor gave

    @property
    def trial_labels(self) -> Array:
        return self.labels[np.unique(self.trials, return_index=True)[1]]

    def on(self, channels: Sequence[int]) -> Examples:
        """With the covariances of those channels alone."""
        names = tuple(self.channels[index] for index in channels)
        return replace(self, covariances=pick(self.covariances, channels), channels=names)

    def per_trial(self, values: Array, weights: Array) -> Array:
        """The weighted mean of (windows, columns) over each trial."""
        sums = np.column_stack([np.bincount(self.trials, weights * row) for row in values.T])
        return sums / np.bincount(self.trials, weights)[:, None]

    def cross_validate(self, predict: Callable[[Array, Array], Array]) -> Array:
        """Scores, (windows, states), from `predict(train, test)`, which takes two masks.

        Each fold holds out consecutive whole trials of every state, because neighbours are alike.
        """
        labels = self.trial_labels
        folds = np.empty(len(labels), int)
        for label, count in enumerate(np.bincount(labels)):
            folds[labels == label] = np.arange(count) * FOLDS // count
        scores = np.empty((len(self.labels), len(self.states)))
        for fold in np.unique(folds):
            test = folds[self.trials] == fold
            scores[test] = predict(~test, test)
        return scores


def clean_windows(run: Run) -> Iterator[tuple[Trial, list[Features]]]:
    """Each trial, with the clean windows that lie inside it."""
    usable = [each for each in run.features if each.arrays and each.clean]
    ends = [each.end_sample for each in usable]
    for trial in run.trials:
        first, last = (bisect.bisect(ends, at) for at in (trial.start_sample, trial.end_sample))
        yield trial, [f for f in usable[first:last] if f.start_sample >= trial.start_sample]


def collect(task: Task, runs: Sequence[Run], *, whole_trials: bool = False) -> Examples:
    rows: list[tuple[Features, int, int, int, float]] = []
    count = 0
    for run_index, run in enumerate(runs):
        for trial, inside in clean_windows(run):
            for piece in [inside] if whole_trials else _pieces(inside):
                for each in piece:
                    delay_s = (each.start_sample - trial.start_sample) / each.rate_hz
                    rows.append((each, task.states.index(trial.state), count, run_index, delay_s))
                count += bool(piece)
    sample = runs[0].features[0]
    for label, state in enumerate(task.states):
        if (found := len({row[2] for row in rows if row[1] == label})) < MIN_TRIALS:
            raise BciError(
                f"calibration has {found} usable trials of {state}, and needs {MIN_TRIALS} or "
                f"more. A trial needs {sample.window_s:g} s of clean EEG inside its window. "
                "Check the electrodes and --window, or record more trials."
            )
    features, labels, trials, run_indices, delays_s = zip(*rows, strict=True)
    return Examples(
        np.array([each.arrays[COVARIANCE] for each in features]),
        np.array(labels),
        np.array(trials),
        np.array(run_indices),
        np.array(delays_s),
        task.states,
        sample.channels,
        tuple(json.loads(sample.settings_json)["band_edges_hz"]),
        round(sample.window_s * sample.rate_hz),
        tuple(each.arrays for each in features),
    )


def _pieces(windows: list[Features]) -> list[list[Features]]:
    """Groups of windows that share no EEG with each other."""
    pieces: list[list[Features]] = []
    for each in windows:
        longest = LONGEST_TRIAL_WINDOWS * (each.end_sample - each.start_sample)
        if pieces and each.end_sample - pieces[-1][0].start_sample <= longest:
            pieces[-1].append(each)
        elif not pieces or each.start_sample >= pieces[-1][-1].end_sample:
            pieces.append([each])
    return pieces
