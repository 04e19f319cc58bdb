"""Deliberate blinks, or a clenched jaw, as a menu's switch. This reads muscles, not the brain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from bci_core import BciError, Decoder, Features, Fit, Model, Output, Run, Task
from bci_core.data import ARTIFACT, Array
from bci_decoder.choosing.chooser import Chooser, ChoosingSettings, Switch

NATS_PER_S = 4.0
# A level counts fully for or against a press when it is this many times off the threshold.
CLEAR_RATIO = 1.25
# The act must stand this far above nearly all of rest.
LEAST_RATIO = 1.5
NOT_THE_BRAIN = "This method reads muscles, not the brain."


class _MuscleSwitch(Decoder):
    Settings = ChoosingSettings
    accepts = ("muscles",)
    has_menu = True
    generic_uv: ClassVar[float]  # the threshold with no calibration
    lag_s: ClassVar[float]

    def __init__(self, settings: ChoosingSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        if len(task.states) != 2:
            raise BciError(f"a switch takes two states. Set states to rest,{self.switch}.")
        self._threshold = math.log(model["threshold_uv"] if model else self.generic_uv)
        self._chooser = Chooser(settings, Switch(NATS_PER_S, NATS_PER_S, 5.0, self.lag_s))

    @classmethod
    def fit(cls, settings: ChoosingSettings, task: Task, runs: Sequence[Run]) -> Fit:
        rests, acts = (cls._levels(state, runs) for state in task.states[:2])
        rest_uv, act_uv = _ends(rests, acts)
        usable = act_uv >= LEAST_RATIO * rest_uv
        note = f"The act gave {act_uv:.0f} µV, and rest up to {rest_uv:.0f} µV."
        if not usable:
            note += " They are too alike: make it stronger, or use an electrode on the forehead."
        model = {"threshold_uv": math.sqrt(rest_uv * act_uv)}
        return Fit(model, _held_out_accuracy(rests, acts), usable, (note, NOT_THE_BRAIN))

    @classmethod
    def _levels(cls, state: str, runs: Sequence[Run]) -> list[Array]:
        """One array for each trial."""
        trials = [
            [
                each.arrays[f"{cls.switch}_uv"][0]
                for each in run.features
                if each.arrays and each.clean and t.start_sample < each.end_sample <= t.end_sample
            ]
            for run in runs
            for t in run.trials
            if t.state == state
        ]
        if not any(trials):
            raise BciError(f"calibration has no clean EEG of {state}. Check the electrodes.")
        return [np.array(levels) for levels in trials if levels]

    def step(self, features: Features) -> Output:
        chooser, output = self._chooser, Output()
        chooser.settings = self.settings
        elapsed_s = chooser.keep_up(features)
        if features.arrays:
            score = math.log(features.arrays[f"{self.switch}_uv"][0] + 1e-3) - self._threshold
            lean = min(max(score / math.log(CLEAR_RATIO), -1.0), 1.0)
            nats = lean * NATS_PER_S * elapsed_s if features.clean else None
            chooser.hear(nats, elapsed_s, features.end_sample)
            output = Output(self.task.states[score > 0] if features.clean else ARTIFACT, score)
        output.command, output.menu = chooser.command, chooser.menu
        return output


class BlinkSwitch(_MuscleSwitch):
    switch, generic_uv, lag_s = "blink", 60.0, 0.7


class ClenchSwitch(_MuscleSwitch):
    switch, generic_uv, lag_s = "clench", 15.0, 0.2


def _ends(rests: Sequence[Array], acts: Sequence[Array]) -> tuple[float, float]:
    """The top of rest, and the usual level of the act."""
    rest_uv = np.quantile(np.concatenate(rests), 0.95)
    return max(float(rest_uv), 1e-3), max(float(np.median(np.concatenate(acts))), 1e-3)


def _held_out_accuracy(rests: list[Array], acts: list[Array]) -> float:
    """Every second trial, by a threshold from the others."""
    if min(len(rests), len(acts)) < 2:
        return math.nan
    right = []
    for half in (0, 1):
        threshold_uv = math.sqrt(math.prod(_ends(rests[half::2], acts[half::2])))
        rest, act = (np.concatenate(each[1 - half :: 2]) for each in (rests, acts))
        right += [(rest <= threshold_uv).mean(), (act > threshold_uv).mean()]
    return float(np.mean(right))
