"""Effort, real or imagined, as an elbow angle."""

from __future__ import annotations

import math
from dataclasses import dataclass

from bci_core import BciError, Task, setting
from bci_core._data import Array, Command
from bci_core._parts import Model
from bci_decoder._motor.base import ContinuousDecoder
from bci_decoder._motor.settings import MotorSettings


@dataclass(frozen=True)
class EffortSettings(MotorSettings):
    max_angle_rad: float = setting(1.5, "The angle at full effort.", 0.0, math.pi, live=True)
    dead_band_rad: float = setting(
        0.1, "The command follows the angle only in steps this large.", 0.0, 1.0, live=True
    )


class EffortDecoder(ContinuousDecoder):
    """The score is the angle. The command is exactly 0 at rest, and has a dead band."""

    Settings = EffortSettings
    commands = "angle"

    def __init__(self, settings: EffortSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._angle_rad = 0.0

    @classmethod
    def check(cls, settings: MotorSettings, task: Task) -> None:
        if len(task.states) != 2:
            raise BciError("the decoder effort takes two states. Set states to rest,effort.")

    def _act(
        self, logits: Array, best: int, confidence: float, elapsed_s: float
    ) -> tuple[float, Command | None]:
        # Both factors rise without a flat stretch, so the angle ranks all efforts. The probability
        # keeps it low and steady at rest; the strength keeps it graded where that is near 1.
        probability = 1 - confidence if best == self._rest else confidence
        strength = (1 + math.tanh(self._strength(logits, 1 - self._rest))) / 2
        angle_rad = self.settings.max_angle_rad * probability * strength
        if confidence < self.settings.min_confidence:
            return angle_rad, None
        if best == self._rest:
            self._angle_rad = 0.0
        elif abs(angle_rad - self._angle_rad) > self.settings.dead_band_rad:
            self._angle_rad = angle_rad
        return angle_rad, self._angle_rad
