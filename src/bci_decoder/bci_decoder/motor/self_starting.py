"""Calibrates a continuous decoder together with the `Onset` that stands behind it."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from bci_core import BciError, Fit, Run, Task
from bci_core.data import Array
from bci_core.parts import Model
from bci_core.task import resting_state
from bci_decoder.motor.classifier import fit_classifier, scorer_for
from bci_decoder.motor.discriminant import typical_of
from bci_decoder.motor.examples import Examples, clean_windows, collect
from bci_decoder.motor.fitting import POWER_WEIGHT_AGAINST_REST, fit_windows, levels_of
from bci_decoder.motor.levelling import levelled, plausible_range
from bci_decoder.motor.onset import least_rise, margin_of
from bci_decoder.motor.scorer import DEFAULT, Scorer
from bci_decoder.motor.settings import MotorSettings, OnsetSettings
from bci_decoder.motor.sustained import LEAST_SPELL_S, split_rest
from bci_decoder.motor.transport import carried

# With fewer short rests than this, the classifier learns rest from the sustained rest as well.
LEAST_SHORT_RESTS = 4
FEW_MOVED = 0.25
_ENGAGEMENT = Task(("rest", "attempt"))


def fit_self_starting(
    settings: OnsetSettings, task: Task, raw: Sequence[Run], earlier: Model | None
) -> Fit:
    rest = resting_state(task.states)
    covariances = collect(task, raw).covariances
    typical_uv2 = typical_of(covariances)
    runs = [levelled(run, typical_uv2) for run in raw]
    # Other classifiers get the EEG as it is.
    given = runs if settings.classifier == DEFAULT else raw
    cued, spells = zip(*(split_rest(run, rest) for run in given), strict=True)
    apart = sum(trial.state == rest for run in cued for trial in run.trials) >= LEAST_SHORT_RESTS
    examples = collect(task, cued if apart else given)
    fit, logits = fit_windows(settings, examples, earlier)

    index = task.states.index(rest)
    margins, attempting = margin_of(logits, index), examples.labels != index
    contrast = _attempts_and_rest(runs, rest)
    engagement, resting_uv2 = None, typical_uv2
    engagements: Sequence[float | None] = [None]
    if contrast:
        engagement, engagements = _engagement(settings, contrast)
        resting_uv2 = typical_of(contrast.covariances[contrast.labels == 0])
    elif earlier and earlier["onset"]["engagement"]:
        old = carried(earlier["onset"], np.array(earlier["onset"]["typical_uv2"]), typical_uv2)
        engagement, resting_uv2 = old["engagement"], old["resting_uv2"]
        scores = np.array(list(map(Scorer(engagement), examples.covariances[attempting])))
        engagements = margin_of(scores, 0).tolist()
    # A short rest holds the last attempt's rebound, so the attempts vary more like a long one.
    at_rest = margins[attempting if apart else ~attempting]
    if contrast and apart:
        at_rest = _margins(fit.model, spells, index)
    onset = plausible_range([run for run in runs if any(t.state != rest for t in run.trials)])
    onset |= {
        "typical_uv2": typical_uv2,
        "resting_uv2": resting_uv2,
        "engagement": engagement,
        "deviation": at_rest.std(),
    }
    model = fit.model | levels_of(settings, covariances) | {"onset": onset}

    allowed, window_s = settings.false_starts_per_min, raw[0].features[0].window_s
    needed = at_rest.std() * np.array([least_rise(allowed, window_s, each) for each in engagements])
    starts = (_rises(examples, margins, index) > needed) & (margins[attempting] > 0)
    trials = examples.trials[attempting]
    moved = len(np.unique(trials[starts])) / len(np.unique(trials))
    outlook = _outlook(moved, allowed if engagement else None, rest)
    return dataclasses.replace(fit, model=model, notes=(*fit.notes, outlook))


def _outlook(moved: float, false_starts_per_min: float | None, rest: str) -> str:
    """The false starts are None if no sustained rest could set them."""
    outlook = f"Expect up to {moved:.0%} of attempts to move the robot"
    if false_starts_per_min is None:
        return outlook + (
            f". This calibration has no sustained rest, which takes {LEAST_SPELL_S:g} s in one "
            "piece, so many attempts are missed and the false starts are a guess. Add 30 s or more "
            f"of sitting still, as {rest}=PATH."
        )
    outlook += f", with false starts set to {false_starts_per_min:g} a minute."
    if moved < FEW_MOVED:
        outlook += (
            " That is too few for use. Record more trials, add electrodes over the motor "
            "cortex, or raise decoder.false_starts_per_min."
        )
    return outlook


def _rises(examples: Examples, margins: Array, rest: int) -> Array:
    """For each window of an attempt, its margin above the trial before if that was rest."""
    means = examples.per_trial(margins[:, None], np.ones(len(margins)))[:, 0]
    resting = examples.trial_labels == rest
    before = np.roll(np.where(resting, means, means[resting].mean()), 1)
    return (margins - before[examples.trials])[examples.labels != rest]


def _margins(model: Model, spells: Sequence[Run], rest: int) -> Array:
    scorer = scorer_for(model)
    windows = (each for run in spells for _, inside in clean_windows(run) for each in inside)
    scores = [scorer(each.arrays[scorer.reads]) for each in windows]
    return margin_of(model["gain"] * np.array(scores), rest)


def _attempts_and_rest(runs: Sequence[Run], rest: str) -> Examples | None:
    """Sustained rest has the label 0. None if there is too little of it."""
    both = []
    for run in runs:
        spells = [dataclasses.replace(t, state="rest") for t in split_rest(run, rest)[1].trials]
        attempts = [dataclasses.replace(t, state="attempt") for t in run.trials if t.state != rest]
        both.append(Run(run.features, sorted(spells + attempts, key=lambda t: t.cue_sample)))
    try:
        return collect(_ENGAGEMENT, both)
    except BciError:
        return None


def _engagement(settings: MotorSettings, examples: Examples) -> tuple[Model, list[float | None]]:
    """A classifier of attempts against sustained rest, and its held-out scores for attempts.

    At rest, its second score minus its first has mean 0 and standard deviation 1.
    """
    weights = np.ones(len(examples.labels))
    ours = MotorSettings(sites=settings.sites)
    scores, refit = fit_classifier(ours, examples, weights, POWER_WEIGHT_AGAINST_REST)
    margins = margin_of(scores, 0)
    resting = margins[examples.labels == 0]
    middle, deviation = resting.mean(), max(resting.std(), 1e-9)
    model = refit(weights)
    model["offsets"] = (model["offsets"] - (0, middle)) / deviation
    model["weights"] = model["weights"] / deviation
    return model, ((margins[examples.labels == 1] - middle) / deviation).tolist()
