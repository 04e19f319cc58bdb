"""Turns labelled features into a profile, for recordings and live calibrations alike."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Sequence
from typing import Any

from bci_core import BciError, Decoder, Features, Fit, Run, Task
from bci_core.configuration import Setup
from bci_core.errors import blame
from bci_core.labels import UNKNOWN
from bci_core.limits import limits_in
from bci_core.phases import ACTS, EYES, SIDES
from bci_core.profile import Profile
from bci_core.settings import describe, read_settings
from bci_core.task import idle_state, resting_state
from bci_decoder.model_data import as_stored, refuse_all_but_data
from bci_decoder.registry import DECODERS
from bci_decoder.renewal import today
from bci_decoder.settings import CalibrationSettings
from bci_decoder.signal_check.screening import screened
from bci_decoder.signal_check.usual import Usual, learn


def decoder_class(setup: Setup) -> type[Decoder]:
    name, features = (str(setup.config.get(f"{part}.name", "")) for part in ("decoder", "features"))
    decoder: type[Decoder] = DECODERS.load(name)
    if decoder.accepts and features not in decoder.accepts:
        raise BciError(
            f"the decoder {name} reads {' or '.join(decoder.accepts)}, not {features}. "
            "Change features.name or decoder.name."
        )
    return decoder


def switch_of(setup: Setup) -> str:
    """A decoder from another package may use that name for something of its own."""
    switch = decoder_class(setup).switch
    return switch if isinstance(switch, str) and switch in ACTS else EYES


def offers_errands(setup: Setup) -> bool:
    settings: Any = read_settings(decoder_class(setup).Settings, setup.config, "decoder")
    return bool(getattr(settings, "errands", False))


def labelled_run(task: Task, features: Sequence[Features], end_sample: int) -> Run:
    """The features with their trials of known class."""
    markers = [marker for each in features for marker in each.markers]
    trials = task.trials(markers, features[0].rate_hz, end_sample) if features else []
    return Run(features, [trial for trial in trials if trial.state != UNKNOWN])


def fit_profile(
    setup: Setup, runs: Sequence[Run], fitted_on: Sequence[dict[str, Any]] = ()
) -> Profile:
    task = setup.task
    seen = {trial.state for run in runs for trial in run.trials}
    rules = read_settings(CalibrationSettings, setup.config, "calibration")
    earlier = setup.profile if rules.renew else None
    decoder = decoder_class(setup)
    rests_first = decoder.has_menu and switch_of(setup) != SIDES
    if earlier and seen <= {idle_state(task.states, decoder.commands, rests_first)}:
        earlier = dataclasses.replace(earlier, fitted_on=[*earlier.fitted_on, *fitted_on])
        return today.recentred(decoder, earlier, runs)
    if missing := [state for state in task.states if state not in seen]:
        labels = {m.label for run in runs for each in run.features for m in each.markers}
        raise BciError(
            f"calibration has no whole trial of {' or '.join(missing)}; its events are: "
            f"{', '.join(sorted(labels)[:12]) or 'none'}. Map events to states with "
            f"--events LABEL={missing[0]}, or name a whole recording as {missing[0]}=PATH."
        )
    runs = [run for run in runs if run.trials]
    first = runs[0].features[0]
    settings: Any = read_settings(decoder.Settings, setup.config, "decoder")
    usual = learn(task.states, runs)
    changes = []
    if earlier and earlier.signal and usual:
        before = Usual.from_data(earlier.signal, len(earlier.channels))
        changes = today.compared(earlier, before, usual, runs)
    if rules.check_signal:
        runs = screened(task.states, runs, usual)
    part = str(setup.config["decoder.name"])
    with blame(DECODERS.what, part):
        if earlier:
            fit = today.renewable(decoder, earlier).fit_more(settings, task, runs, earlier.model)
        else:
            fit = decoder.fit(settings, task, runs)
        if not isinstance(fit, Fit):
            raise TypeError(f"fit returned {type(fit).__name__}, not a Fit")
        refuse_all_but_data(part, fit.model)
        accuracy = float(fit.expected_accuracy)
        notes = [fit.notes] if isinstance(fit.notes, str) else list(map(str, fit.notes))
    if decoder.commands != "arm" and (resting := resting_state(task.states)) != "rest":
        notes.append(f"No state is named rest, so the first is taken for it: {resting}.")
    if usual and usual.faint.any():
        faint = ", ".join(
            name for name, is_faint in zip(first.channels, usual.faint, strict=True) if is_faint
        )
        notes.append(f"Far weaker than the other channels: {faint}. Check those electrodes.")
    fitted = [name for name, (_, about) in describe(decoder.Settings).items() if about.fitted]
    profile = Profile(
        system=setup.system.system,
        method=setup.method,
        states=list(task.states),
        channels=list(first.channels),
        rate_hz=first.rate_hz,
        window=setup.system.window,
        events=dict(task.events),
        features={"name": first.kind, **json.loads(first.settings_json)},
        decoder={"name": part} | {name: dataclasses.asdict(settings)[name] for name in fitted},
        usable=bool(fit.usable),
        expected_accuracy=None if math.isnan(accuracy) else accuracy,
        notes=notes + changes,
        fitted_on=[*(earlier.fitted_on if earlier else ()), *fitted_on],
        model=fit.model,
        limits=limits_in(setup.config).as_parameters(),
        signal=usual.as_data() if usual else {},
    )
    return as_stored(profile)


def verdict(profile: Profile) -> str:
    """How a calibration went, for the person."""
    words = (
        "Calibrated."
        if profile.usable
        else "This calibration is not usable: the robot stays still."
    )
    if profile.expected_accuracy is not None:
        words += (
            f" Expected accuracy, from cross-validation: {profile.expected_accuracy:.0%}"
            f" (chance is {1 / len(profile.states):.0%})."
        )
    return " ".join([words, *profile.notes])
