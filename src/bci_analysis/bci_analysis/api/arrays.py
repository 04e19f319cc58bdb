"""A recording's EEG and features, and a bag's decisions and joints, as arrays."""

from __future__ import annotations

import bisect
import math
import os
from typing import Any

import numpy as np

from bci_analysis import offline
from bci_analysis.api.advice import advising_options
from bci_analysis.api.models import with_input
from bci_analysis.api.options import DECODING, System, input_parameters, setup_of
from bci_analysis.api.recordings import EegArrays, opened
from bci_analysis.api.reporting import warn
from bci_analysis.api.table import Row, Table, table_of
from bci_bags.run import read_run
from bci_core import BciError, Features, Run, topics
from bci_core.files import expanded


@advising_options
def read(recording: Any, **options: Any) -> EegArrays:
    """The EEG as the decoders get it: `samples_uv`, `time_s`, `channels`, `rate_hz`, `markers`."""
    return EegArrays(recording, input_parameters(options))


@advising_options
def features(
    system: System, recording: Any, *, model_input: str | None = None, **options: Any
) -> Table:
    """What the system's decoder gets: each of the extractor's arrays, with windows as first axis.

    Beside them stand `time_s`, `clean`, and the `state` and number of the `trial` that holds the
    whole window. Outside the trials these are empty and -1. With `model_input`, the features are
    those that your own model would get.
    """
    setup = setup_of(system, options, DECODING)
    if model_input:
        setup = with_input(setup, model_input)
    with opened(recording, setup.config, setup.task, single=True) as (eeg,):
        run = offline.labelled(setup, eeg)
    windows = [each for each in run.features if each.arrays]
    if not windows:
        raise BciError(
            f"{eeg.name} gave no features: it is too short, or has no cue (see --events)."
        )
    shapes = [{name: array.shape for name, array in each.arrays.items()} for each in windows]
    if any(each != shapes[0] for each in shapes):
        raise BciError(f"the features {windows[0].kind} vary in shape, so they make no table.")
    trials = _trial_numbers(run, windows)
    return {
        "time_s": np.array([each.end_sample / each.rate_hz for each in windows]),
        "clean": np.array([each.clean for each in windows]),
        "state": np.array([run.trials[n].state if n >= 0 else "" for n in trials]),
        "trial": np.array(trials),
        **{name: np.array([each.arrays[name] for each in windows]) for name in shapes[0]},
    }


def _trial_numbers(run: Run, windows: list[Features]) -> list[int]:
    starts = [trial.start_sample for trial in run.trials]
    latest = (bisect.bisect(starts, each.start_sample) - 1 for each in windows)
    return [
        number if number >= 0 and each.end_sample <= run.trials[number].end_sample else -1
        for number, each in zip(latest, windows, strict=True)
    ]


@advising_options
def read_bag(bag: str | os.PathLike[str], **options: Any) -> tuple[Table, Table]:
    """The decisions and the joints that a bag recorded, both timed by the EEG's clock.

    The decisions are as `decode` gives them. The joints are `time_s` and an array for each joint,
    in radians, or metres if it slides.
    """
    run = read_run(expanded(bag), input_parameters(options).get("input.topic", ""))
    first = next(run.frames())
    # Joints are stamped but not counted in samples, so the newest decision relates the clocks.
    anchor_s, anchor_ns = first.first_sample / first.rate_hz, first.stamp_ns
    rows: list[Row] = []
    times_s: list[float] = []
    poses: list[dict[str, float]] = []
    for each in run.read(topics.DECISION, topics.JOINTS):
        message = each.message
        if each.topic == topics.DECISION:
            anchor_s, anchor_ns = message.end_sample / run.rate_hz, each.stamp_ns
            if message.state:
                rows.append((anchor_s, message.state, message.score, message.command))
        elif each.stamp_ns:  # 0 until a simulated clock starts
            times_s.append(anchor_s + (each.stamp_ns - anchor_ns) / 1e9)
            poses.append(dict(zip(message.name, message.position, strict=False)))
    warn(run.warnings)
    names = dict.fromkeys(name for pose in poses for name in pose)
    joints = {name: np.array([pose.get(name, math.nan) for pose in poses]) for name in names}
    return table_of(rows), {"time_s": np.array(times_s), **joints}
