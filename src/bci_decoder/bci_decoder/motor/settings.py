"""The settings that the motor decoders share."""

from __future__ import annotations

from dataclasses import dataclass

from bci_core import BciError, setting
from bci_decoder.motor.scorer import DEFAULT, KINDS, OWN


@dataclass(frozen=True)
class MotorSettings:
    classifier: str = setting(
        DEFAULT, "Ours, a standard pipeline, or your `model`.", choices=(*KINDS, OWN), fitted=True
    )
    min_confidence: float = setting(
        0.6, "The command is withheld when the state is less probable.", 0.0, 1.0, live=True
    )
    muscle_ratio: float = setting(
        10.0, "More power in the top band, against calibration, is an artifact.", 1, 1e6, live=True
    )
    adapt: bool = setting(True, "Follow the score's drift, without labels. Our classifier only.")
    model: str = setting("", "The .skops or .onnx file that the classifier `own` calibrates.")
    sites: str = setting(
        "all",
        "`motor` leaves out the back of the head, and warns if that explains as much.",
        choices=("all", "motor"),
        fitted=True,
    )

    def __post_init__(self) -> None:
        if self.model and self.classifier != OWN:
            raise BciError(f"decoder.model is read only with decoder.classifier={OWN}. Set both.")


@dataclass(frozen=True)
class OnsetSettings(MotorSettings):
    min_confidence: float = setting(
        0.5, "The command is withheld when the state is less probable.", 0.0, 1.0, live=True
    )
    false_starts_per_min: float = setting(
        1.0, "In sustained rest. Allow more, and fewer attempts are missed.", 0.1, 10.0, live=True
    )


@dataclass(frozen=True)
class HandSettings(MotorSettings):
    prior_trials: float = setting(
        75.0, "Other people's data counts as this many trials; 0 for none.", 0, 1e4, fitted=True
    )
    prior_without: str = setting(
        "", "Who to leave out of the prior, such as S001. Otherwise the most alike.", fitted=True
    )
    hold_s: float = setting(2.5, "How long a command stays in force.", 0.2, 30.0, live=True)
