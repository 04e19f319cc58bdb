"""The imagined left and right hand choose an errand."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bci_core import BciError, Features, Marker, Model, Output, Task, setting
from bci_core.data import ARTIFACT
from bci_core.labels import UNKNOWN
from bci_core.phases import ASLEEP, IMAGINE, SIDES
from bci_decoder.choosing.sides import SideChooser
from bci_decoder.motor.imagery import ImageryDecoder, ImagerySettings


@dataclass(frozen=True)
class SidesSettings(ImagerySettings):
    menu: tuple[str, ...] = setting(("red", "green", "blue"), "The objects, with no scene.")
    errands: bool = setting(True, "It offers nothing else.")
    error_rate: float = setting(
        0.01, "Share of selections that may be wrong. Less is slower.", 1e-6, 0.3, live=True
    )
    look_s: float = setting(3.0, "Time to find one's item before a trial.", 1.0, 30.0, live=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.errands:
            raise BciError("left and right choose only errands. Leave decoder.errands on.")


class SidesDecoder(ImageryDecoder):
    """It cues its own trials. While it sleeps it answers a recording's cues, and moves nothing."""

    Settings = SidesSettings
    has_menu = True
    switch = SIDES

    def __init__(self, settings: SidesSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._chooser = SideChooser(settings.menu)
        self._sample = 0  # end of the previous window
        self._trusted = False  # which alone can tell a muscle

    def step(self, features: Features) -> Output:
        chooser, now = self._chooser, features.end_sample
        chooser.follow(features.markers, now)
        if features.fault or features.restarted:
            chooser.sleep()
        cues = features.markers if chooser.phase == ASLEEP else ()
        if features.arrays:
            elapsed_s = (now - self._sample) / features.rate_hz
            self._sample, self._trusted = now, self._trusts(features)
            if chooser.wait(elapsed_s, self._trusted, self.settings.look_s, now):
                self._open.clear()
                cues = (Marker(now, UNKNOWN),)
        output = super().step(replace(features, markers=cues))
        if output.state and chooser.phase == IMAGINE:
            nats = 0.0 if output.state == ARTIFACT else output.score
            chooser.hear(nats, self.settings.error_rate, now)
        output.command, output.menu = chooser.command if self._trusted else None, chooser.menu
        return output
