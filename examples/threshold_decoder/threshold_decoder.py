"""A decoder from outside ros2_bci: a switch on the share of alpha in the spectrum."""

from dataclasses import dataclass

from bci_core import Command, Decoder, Features, Output, setting


@dataclass(frozen=True)
class ThresholdSettings:
    share: float = setting(0.5, "Alpha's share of 4–30 Hz with closed eyes.", 0.0, 1.0, live=True)


class AlphaThreshold(Decoder):
    Settings = ThresholdSettings
    accepts = ("alpha_power",)
    command: Command | None = None

    def step(self, features: Features) -> Output:
        if features.restarted or not features.clean:
            self.command = None
        if not features.arrays:
            return Output(command=self.command)
        hz, density = features.arrays["frequency_hz"], features.arrays["density_uv2_per_hz"]
        alpha, broad = (density[:, (hz >= a) & (hz <= b)].sum() for a, b in ((8, 13), (4, 30)))
        score = float(alpha / max(broad, 1e-30)) - self.settings.share
        self.command = "DOWN" if score > 0 else "STOP"
        return Output("closed" if score > 0 else "open", score, command=self.command)
