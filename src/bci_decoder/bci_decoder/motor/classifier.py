"""Fits the classifier that the settings name."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bci_core.data import Array
from bci_core.parts import Model
from bci_decoder.motor import sites
from bci_decoder.motor.confidence import class_means, judge
from bci_decoder.motor.discriminant import Discriminant
from bci_decoder.motor.examples import Examples
from bci_decoder.motor.prior import prior_contrast
from bci_decoder.motor.scorer import DEFAULT, OWN, Scorer
from bci_decoder.motor.settings import HandSettings, MotorSettings
from bci_decoder.own_model.fitting import fit_own
from bci_decoder.own_model.scorer import OwnScorer

# What a profile counts as, if it does not say how many trials it holds.
USUAL_TRIALS = 40
# Cross-validated scores, and the means to fit all windows with their final weights.
Classifier = tuple[Array, Callable[[Array], Model]]


def fit_classifier(
    settings: MotorSettings,
    examples: Examples,
    weights: Array,
    power_weight: float,
    earlier: Model | None = None,
) -> Classifier:
    if settings.classifier == OWN:
        model, scores = fit_own(settings.model, examples)
        return scores, lambda _: model
    if settings.classifier != DEFAULT:
        from bci_decoder.motor.standard import fit_standard

        model, scores = fit_standard(settings.classifier, examples)
        return scores, lambda _: model
    before = earlier.get("trials", USUAL_TRIALS) if earlier else 0
    about: Model = {"trials": before + len(examples.trial_labels)}
    if channels := _channels_for(settings, examples, earlier):
        about["channels"], examples = channels, examples.on(channels)
    prior, prior_trials = None, 0.0
    if isinstance(settings, HandSettings) and (prior_trials := settings.prior_trials):
        prior, without = prior_contrast(examples, settings.prior_without) or (None, "")
        about |= {"prior_without": without} if without else {}
    discriminant = Discriminant(examples, power_weight, prior, prior_trials)
    if earlier:
        discriminant.build_on(np.array(earlier["weights"], float), before / about["trials"])
    scores, refit = _ours(discriminant, weights)
    return scores, lambda final: refit(final) | about


def _channels_for(settings: MotorSettings, examples: Examples, earlier: Model | None) -> list[int]:
    """Empty for all of them. A renewed profile keeps its own."""
    if earlier:
        return list(earlier.get("channels", ()))
    return sites.motor_sites(examples.channels) if settings.sites == "motor" else []


def scorer_for(model: Model) -> Scorer | OwnScorer:
    return OwnScorer(model) if model["kind"] == OWN else Scorer(model)


def _ours(discriminant: Discriminant, weights: Array) -> Classifier:
    scores = discriminant.cross_validate(weights)
    # Midway to each state's held-out mean: the fitted means look further apart than they are.
    offsets = -np.diag(class_means(scores, discriminant.labels, weights)) / 2
    offsets -= offsets.mean()
    return scores + offsets, lambda final: discriminant.model(final, offsets)


def visual_control(
    settings: MotorSettings, examples: Examples, weights: Array, power_weight: float
) -> tuple[str, ...]:
    """A warning if the back of the head is above chance, and does as well as the other channels."""
    back = sites.back_of_head(examples.channels)
    others = [index for index in range(len(examples.channels)) if index not in back]
    if settings.sites != "motor" or not back:
        return ()
    if not others:
        return (sites.ONLY_THE_BACK,)

    def accuracy_on(channels: list[int]) -> tuple[float, bool]:
        scores, _ = _ours(Discriminant(examples.on(channels), power_weight), weights)
        fit = judge({}, examples.per_trial(scores, weights), examples.trial_labels)
        return fit.expected_accuracy, not fit.notes

    accuracy, above_chance = accuracy_on(back)
    if not above_chance:
        return ()
    return sites.visual_warning(examples.channels, accuracy, accuracy_on(others)[0])
