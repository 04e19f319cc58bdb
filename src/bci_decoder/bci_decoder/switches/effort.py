"""An effort, real or imagined, as a menu's switch."""

from __future__ import annotations

from dataclasses import dataclass

from bci_core import BciError, Features, Model, Output, Task
from bci_core.data import ARTIFACT, Array, Command
from bci_decoder.choosing.chooser import Chooser, ChoosingSettings, Switch
from bci_decoder.motor.base import ContinuousDecoder
from bci_decoder.motor.settings import MotorSettings, OnsetSettings

# With a false start a minute, one offer in about twenty holds one. So an effort is worth 3 nats
# however long it lasts, and a selection takes two.
_SWITCH = Switch(press_nats_per_s=3.0, release_nats_per_s=3.0, hold_s=1.0, lag_s=0.75, onset_s=0.5)


@dataclass(frozen=True)
class EffortSwitchSettings(ChoosingSettings, OnsetSettings):
    def __post_init__(self) -> None:
        ChoosingSettings.__post_init__(self)
        OnsetSettings.__post_init__(self)


class EffortSwitch(ContinuousDecoder):
    """It is pressed from the onset of an effort to its end."""

    Settings = EffortSwitchSettings
    has_menu = True
    switch = "effort"

    def __init__(self, settings: EffortSwitchSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._chooser = Chooser(settings, _SWITCH)
        self._pressed = False

    @classmethod
    def check(cls, settings: MotorSettings, task: Task) -> None:
        if len(task.states) != 2:
            raise BciError("the decoder effort_switch takes two states. Set states to rest,effort.")

    def step(self, features: Features) -> Output:
        output, chooser = super().step(features), self._chooser
        chooser.settings = self.settings
        elapsed_s = chooser.keep_up(features)
        if output.state:
            nats = _SWITCH.press_nats_per_s * elapsed_s * (1 if self._pressed else -1)
            chooser.hear(None if output.state == ARTIFACT else nats, elapsed_s, features.end_sample)
        output.command, output.menu = chooser.command, chooser.menu
        return output

    def _score(self, logits: Array) -> float:
        return float(logits[1 - self._rest] - logits[self._rest])

    def _act(self, logits: Array, state: int | None, elapsed_s: float) -> Command | None:
        if state is not None:
            self._pressed = state != self._rest
        return None
