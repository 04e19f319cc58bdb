"""The continuous decoders behind an `Onset`: these are the defaults."""

from __future__ import annotations

from dataclasses import dataclass

from bci_core import setting
from bci_decoder.motor.effort import EffortDecoder, EffortSettings
from bci_decoder.motor.grasp import GraspDecoder, GraspSettings
from bci_decoder.motor.self_paced import SelfPacedDecoder, SelfPacedSettings
from bci_decoder.motor.settings import OnsetSettings


@dataclass(frozen=True)
class OnsetEffortSettings(OnsetSettings, EffortSettings):
    pass


@dataclass(frozen=True)
class OnsetGraspSettings(OnsetSettings, GraspSettings):
    pass


@dataclass(frozen=True)
class OnsetHandSettings(OnsetSettings, SelfPacedSettings):
    dwell_s: float = setting(
        0.25, "How long a hand must stay the likeliest to command.", 0.0, 10.0, live=True
    )


class OnsetEffortDecoder(EffortDecoder):
    Settings = OnsetEffortSettings


class OnsetGraspDecoder(GraspDecoder):
    Settings = OnsetGraspSettings
    # An attempt that has just been found is still near the boundary, and must be felt.
    least_flexion = 0.25


class OnsetHandDecoder(SelfPacedDecoder):
    Settings = OnsetHandSettings
