"""A made-up person for the motor decoders' tests. It shows plumbing, never accuracy."""

import json

import numpy as np

from bci_core import Features, Marker, Run

RATE_HZ, HOP = 160, 40
CHANNELS = ("C3", "Cz", "C4", "Pz")
# The channels whose rhythms each state weakens.
WEAKENED = {"left": [2], "right": [0], "move": [0, 2], "effort": [0, 2], "pinch": [1], "index": [3]}


def perform(states, depth=0.6, seed=0, seconds=5, gain=1.0, edges_hz=(8.0, 13.0, 30.0)):
    """Features of 1 s windows, with a cue for each state. `depth` and `gain` may vary by trial."""
    rng = np.random.default_rng(seed)
    depths, gains = (np.broadcast_to(each, len(states)) for each in (depth, gain))
    length = seconds * RATE_HZ
    sources = rng.normal(size=(len(edges_hz) - 1, len(CHANNELS), len(states) * length // 8))
    for index, (trial, state) in enumerate(
        zip(np.split(sources, len(states), 2), states, strict=True)
    ):
        trial[:, WEAKENED.get(state, [])] *= 1 - depths[index]
        trial *= gains[index]
    eeg = (np.eye(len(CHANNELS)) + 0.2) @ sources * 10
    settings, features = json.dumps({"band_edges_hz": edges_hz}), []
    for end in range(HOP, len(states) * length + 1, HOP):
        window = eeg[:, :, max(end - RATE_HZ, 0) // 8 : end // 8]
        arrays = {"covariance_uv2": window @ window.swapaxes(1, 2) / 20} if end >= RATE_HZ else {}
        cues = (Marker(end - HOP, states[end // length]),) if end % length == HOP else ()
        features.append(Features("covariances", settings, CHANNELS, RATE_HZ, 1, end, arrays, cues))
    return features


def shuffled(states, each, seed=0):
    return np.random.default_rng(seed).permutation(states * each).tolist()


def as_run(task, features):
    markers = [marker for each in features for marker in each.markers]
    return Run(features, task.trials(markers, RATE_HZ, features[-1].end_sample))


def calibrate(decoder, task, features, **settings):
    """The fit, and a function that decodes features from a cold start."""
    fit = decoder.fit(decoder.Settings(**settings), task, [as_run(task, features)])
    model = json.loads(json.dumps(fit.model, default=lambda a: a.tolist(), allow_nan=False))

    def decode(features, **changes):
        return list(
            map(decoder(decoder.Settings(**settings | changes), task, model).step, features)
        )

    return fit, decode
