"""Calibrates the motor decoders."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_core import Fit, Run, Task
from bci_core.data import Array
from bci_core.parts import Model
from bci_core.profile import SPARE_CHANNELS
from bci_core.task import resting_state
from bci_decoder.motor.classifier import fit_classifier, visual_control
from bci_decoder.motor.confidence import ONE_SIDED_99, class_means, fit_gain, judge
from bci_decoder.motor.examples import Examples, collect
from bci_decoder.motor.geometry import FLOOR_UV2, muscle_level, shrink
from bci_decoder.motor.scorer import DEFAULT
from bci_decoder.motor.settings import MotorSettings
from bci_decoder.motor.sites import motor_sites

# Any movement lowers the rhythms' power widely, whereas left and right differ in their pattern.
POWER_WEIGHT_AGAINST_REST = 2.0
# Imagery fades: before the person's trials say otherwise, the last window counts this much.
LAST_WINDOW_WEIGHT = 0.3
TIME_COURSE_TRIALS = 30
DELAY_STEP_S = 0.25
MOST_SPARE_CHANNELS = 2


def fit_windows(
    settings: MotorSettings, examples: Examples, earlier: Model | None
) -> tuple[Fit, Array]:
    """For decoders that judge every window by itself. Also gives the held-out log-odds."""
    labels, weights = examples.labels, np.ones(len(examples.labels))
    scores, refit = fit_classifier(settings, examples, weights, POWER_WEIGHT_AGAINST_REST, earlier)
    gain = fit_gain(scores, labels, len(examples.trial_labels))
    means = gain * class_means(scores, labels)
    model = refit(weights) | {
        **levels_of(settings, examples.covariances),
        "gain": gain,
        "state_means": means,
        "state_shares": np.bincount(labels) / len(labels),
        "noise": float(np.sum(np.var(gain * scores - means[labels], axis=0))),
    }
    fit = judge(model, examples.per_trial(scores, weights), examples.trial_labels)
    warning = visual_control(settings, examples, weights, POWER_WEIGHT_AGAINST_REST)
    return replace(fit, notes=fit.notes + _louder_than_rest(examples) + warning), gain * scores


def _louder_than_rest(examples: Examples) -> tuple[str, ...]:
    """An attempt lowers the rhythms. A classifier learns the opposite just as well."""
    rest = resting_state(examples.states)
    chosen = examples.on(motor_sites(examples.channels)).covariances
    powers = np.linalg.slogdet(shrink(chosen))[1].mean(axis=1)
    means = examples.per_trial(powers[:, None], np.ones(len(powers)))[:, 0]
    resting = examples.trial_labels == examples.states.index(rest)
    error = np.sqrt(sum(means[each].var(ddof=1) / each.sum() for each in (resting, ~resting)))
    if means[~resting].mean() - means[resting].mean() <= ONE_SIDED_99 * error:
        return ()
    return (
        f"Warning: the rhythms are stronger in the attempts than in {rest}, and an attempt usually "
        "weakens them. If the states are swapped, the robot will move when the person relaxes. "
        "Check --events, and that the jaw and neck stay loose.",
    )


def fit_cued(
    settings: MotorSettings, task: Task, runs: Sequence[Run], earlier: Model | None
) -> Fit:
    """For decoders that add up the windows of a trial."""
    examples = collect(task, runs, whole_trials=True)
    labels = examples.trial_labels
    ticks, steps = np.unique(np.round(examples.delays_s / DELAY_STEP_S), return_inverse=True)
    fading = np.linspace(1, LAST_WINDOW_WEIGHT, len(ticks))
    scores, refit = fit_classifier(settings, examples, fading[steps], 1.0, earlier)
    course = _time_course(scores, examples, steps, fading)
    weights = course[steps]
    # A decision may fall after any window, so each point in the trial has its own gain.
    gains = []
    for step in range(len(ticks)):
        so_far = examples.per_trial(scores, np.where(steps <= step, weights, 1e-9 * weights))
        gains.append(fit_gain(so_far, labels, len(labels)))
    model = refit(weights) | {
        **levels_of(settings, examples.covariances),
        "delays_s": ticks * DELAY_STEP_S,
        "time_course": course,
        "gains": gains,
        "state_means": class_means(so_far, labels),
    }
    # Judged with the fixed time course, because the learned one has seen every label.
    fit = judge(model, examples.per_trial(scores, fading[steps]), labels)
    return replace(fit, notes=fit.notes + visual_control(settings, examples, fading[steps], 1.0))


def levels_of(settings: MotorSettings, covariances: Array) -> Model:
    """What tells muscles from EEG, also with some electrodes missing."""
    levels = {"muscle_level": np.median(muscle_level(covariances))}
    if settings.classifier != DEFAULT or settings.sites != "motor":
        return levels
    powers_uv2 = np.median(covariances[:, -1].diagonal(axis1=1, axis2=2), axis=0) + FLOOR_UV2
    spare = min(MOST_SPARE_CHANNELS, len(powers_uv2) // 3)
    return levels | {"powers_uv2": powers_uv2, SPARE_CHANNELS: spare}


def _time_course(scores: Array, examples: Examples, steps: Array, fading: Array) -> Array:
    """Weights for the points in a trial, from how well each told the states apart."""
    margins = scores[np.arange(len(scores)), examples.labels] - scores.mean(axis=1)
    separation = 2 * np.bincount(steps, margins) / np.bincount(steps) / max(scores.std(), 1e-12)
    trust = 1 / (1 + TIME_COURSE_TRIALS / len(examples.trial_labels))
    return np.maximum(trust * separation + (1 - trust) * fading, 0.02) ** 2
