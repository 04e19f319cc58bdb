"""The parameters under `calibration`, which all decoders share."""

from dataclasses import dataclass

from bci_core import setting


@dataclass(frozen=True)
class CalibrationSettings:
    required: bool = setting(
        False, "With no profile, hold still until a calibration instead of using defaults."
    )
    keep_file: str = setting("", "Keeps a live calibration, so that a restarted decoder has it.")
    renew: bool = setting(
        False, "With a profile, a calibration adds its trials to it, or else re-centres it."
    )
    check_signal: bool = setting(
        True,
        "Hold still unless the signal is EEG, and like the calibration's. Off for test signals.",
    )
