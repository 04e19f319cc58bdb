"""Calibrating, decoding and evaluating. The commands of the same names call these."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from arm_controller.description import load_description
from arm_controller.motion import ControllerSettings
from bci_analysis import offline
from bci_analysis.api.advice import advising_options
from bci_analysis.api.models import with_model
from bci_analysis.api.options import DECODING, RENEWING, System, setup_of
from bci_analysis.api.recordings import opened
from bci_analysis.api.reporting import OnProgress, counted, warn
from bci_analysis.api.table import Row, Table, rows_of, table_of
from bci_analysis.calibration_rule import calibration_rule
from bci_core.configuration import Setup
from bci_core.limits import limits_in
from bci_core.profile import Profile
from bci_core.settings import read_settings
from bci_decoder.fitting import verdict
from bci_decoder.stage import DecoderStage

_MODEL = ("model", "model_input", "progress")


@advising_options
def calibrate(
    system: System,
    recordings: Any,
    *,
    model: Any = None,
    model_input: str | None = None,
    progress: OnProgress | None = None,
    **options: Any,
) -> Profile:
    """Fits a profile to labelled recordings, as `bci calibrate` does.

    `model` is your own scikit-learn classifier, or the path of a .skops or .onnx file. It takes
    "windows", (windows, channels, samples), unless `model_input` is "covariances".

    With `profile`, it renews that one: recordings with trials are added to it, and a recording of
    sitting still re-centres it.

    A profile that is not `usable` comes with a warning. It decodes, and never moves a robot.
    """
    with (
        with_model(setup_of(system, options, RENEWING, _MODEL), model, model_input) as setup,
        opened(recordings, setup.config, setup.task) as listed,
    ):
        _check_limits(setup)
        profile = offline.calibrate(setup, listed, counted(progress, listed))
    if not profile.usable:
        warn([verdict(profile)])
    return profile


def _check_limits(setup: Setup) -> None:
    """The profile keeps them, so a misspelt joint would be found only on another day."""
    if joints := limits_in(setup.config).ranges:
        robot = load_description(
            read_settings(ControllerSettings, setup.config, "controller").model
        )
        for name in joints:
            robot.index(name)


@advising_options
def decode(
    system: System, recording: Any, *, progress: OnProgress | None = None, **options: Any
) -> Table:
    """Runs the live code over a recording, as `bci decode` does.

    Gives the arrays `time_s`, `state`, `score` and `command`, with one element for each decision.
    """
    return table_of(
        decoded_rows(setup_of(system, options, DECODING, ["progress"]), recording, progress)
    )


def decoded_rows(setup: Setup, recording: Any, progress: OnProgress | None) -> Iterator[Row]:
    """One at a time, so that the command needs no more memory for a longer recording."""
    with opened(recording, setup.config, setup.task, single=True) as (eeg,):
        setup = setup.changed(calibration_rule(setup, "recording", eeg.markers))
        stage, empty = DecoderStage(setup), True
        for row in rows_of(
            map(stage.process, offline.extract(setup, eeg, counted(progress, [eeg])))
        ):
            empty = False
            yield row
    if stage.calibration.status != "ready":
        warn([stage.calibration.message])
    elif stage.calibration.cost:
        warn([stage.calibration.cost])
    if empty:
        warn([f"{eeg.name} gave no decision: it is too short, or has no cue (see --events)."])


@advising_options
def evaluate(
    system: System,
    recordings: Any,
    *,
    model: Any = None,
    model_input: str | None = None,
    uncalibrated: bool = False,
    allow_fitted: bool = False,
    progress: OnProgress | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Scores a system on labelled recordings, and gives what `bci evaluate --json` prints.

    Without a profile, it calibrates on all recordings but one, each in turn; `model` and
    `model_input` are then as for `calibrate`.
    """
    from bci_analysis.scoring import evaluation

    own = (*_MODEL, "uncalibrated", "allow_fitted")
    with (
        with_model(setup_of(system, options, DECODING, own), model, model_input) as setup,
        opened(recordings, setup.config, setup.task) as listed,
    ):
        document = evaluation.evaluate(
            setup,
            listed,
            uncalibrated=uncalibrated,
            allow_fitted=allow_fitted,
            progress=counted(progress, listed, evaluation.passes(setup, uncalibrated)),
        )
    warn(document["notes"])
    # As JSON has it: lists for arrays, and None for a figure that cannot be computed.
    text = json.dumps(document, default=lambda array: array.tolist())
    return json.loads(text, parse_constant=lambda _: None)
