"""The alpha detector and artifact rule of Inoue and others (2008)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_core import BciError, Decoder, Features, Fit, Model, Output, Run, Task, setting
from bci_core.data import ARTIFACT, Array
from bci_decoder.alpha.calibration import DENSITY, GAIN_TOLERANCE, halves, study, unless_swapped
from bci_decoder.choosing.menu import ARM_MENU, ScanningMenu

# The paper's first subject. The share of samples is ours: the paper gives no count.
GENERIC: Model = {"band_hz": [8.0, 12.0], "threshold_uv": 20.0, "min_share": 0.1, "rule": True}


@dataclass(frozen=True)
class PaperAlphaSettings:
    menu: tuple[str, ...] = setting(ARM_MENU, "The items, in the order of the scan.")
    band_hz: tuple[float, ...] = setting(
        (), "The person's alpha band, as LOW,HIGH. Empty: from calibration.", 2.0, 30.0
    )
    threshold_uv: float = setting(0.0, "The amplitude threshold. 0: from calibration.", 0.0, 1e3)
    min_share: float = setting(
        0.0, "Share of a section that must exceed the threshold. 0: from calibration.", 0.0, 1.0
    )
    strictness: float = setting(
        0.6,
        "Where the calibrated share lies, from open eyes' (0) to closed (1).",
        0,
        1,
        fitted=True,
    )
    artifact_rule: str = setting(
        "auto",
        "The paper's artifact rule. `auto`: on, unless it rejects the person's calibration.",
        choices=("auto", "always", "never"),
        live=True,
    )
    artifact_ratio: float = setting(
        1 / 3, "Largest power outside the band, over the alpha peak's.", 0.01, 10.0, live=True
    )
    artifact_uv: float = setting(50.0, "A larger sample is an artifact.", 1.0, 1e4, live=True)

    def __post_init__(self) -> None:
        band = self.band_hz
        if band and (len(band) != 2 or band[1] - band[0] < 1):
            raise BciError("decoder.band_hz is not a band of 1 Hz or more. Write it like 8,12.")

    def overrule(self, model: Model) -> Model:
        given = {key: getattr(self, key) for key in ("band_hz", "threshold_uv", "min_share")}
        return model | {key: value for key, value in given.items() if value}


def _peaks(features: Features, band_hz: Sequence[float]) -> tuple[Array, Array]:
    """The strongest component inside the band and outside it, per channel."""
    frequency_hz, density = features.arrays["frequency_hz"], features.arrays[DENSITY]
    inside = (frequency_hz >= band_hz[0]) & (frequency_hz <= band_hz[1])
    return density[:, inside].max(axis=1, initial=0), density[:, ~inside].max(axis=1, initial=0)


def _shares(features: Features, threshold_uv: float) -> Array:
    return (np.abs(features.arrays["section_uv"]) > threshold_uv).mean(axis=1)


def judge(features: Features, model: Model, rule: PaperAlphaSettings | None) -> tuple[int, float]:
    """1 for alpha, 0 for none and -1 for an artifact, with a score that is positive for alpha."""
    inside, outside = _peaks(features, model["band_hz"])
    by_peak = (inside - outside) / np.maximum(inside + outside, 1e-30)
    shares = _shares(features, model["threshold_uv"])
    by_amplitude = (shares - model["min_share"]) / np.maximum(shares + model["min_share"], 1e-30)
    scores = np.minimum(by_peak, by_amplitude)
    score, has_alpha = float(scores.max()), scores > 0
    if rule:
        if np.abs(features.arrays["section_uv"]).max() > rule.artifact_uv:
            return -1, score
        # Open eyes nearly always fail the ratio, so it can only veto a section that has alpha.
        if score > 0 and not (has_alpha & (outside <= rule.artifact_ratio * inside)).any():
            return -1, score
    return int(score > 0), score


def _amplitudes(
    opened: Sequence[Features], closed: Sequence[Features], settings: PaperAlphaSettings
) -> Model:
    """The threshold lies midway between the two states' usual RMS, and the share between theirs.

    The share leans toward closed: a section in which the eyes open a little late must fail it.
    """
    rms_uv = [
        np.median([np.sqrt((f.arrays["section_uv"] ** 2).mean(axis=1)).max() for f in each])
        for each in (opened, closed)
    ]
    threshold_uv = settings.threshold_uv or float(np.mean(rms_uv))
    usual = [np.median([_shares(f, threshold_uv).max() for f in each]) for each in (opened, closed)]
    return {
        "threshold_uv": threshold_uv,
        "min_share": float(np.interp(settings.strictness, (0, 1), usual)),
    }


class PaperAlphaDecoder(Decoder):
    Settings = PaperAlphaSettings
    accepts = ("alpha_sections",)
    has_menu = True
    gain_tolerance = GAIN_TOLERANCE

    def __init__(self, settings: PaperAlphaSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._model = settings.overrule(GENERIC if model is None else model)
        self._rule_suits = bool(self._model["rule"])
        self._menu = ScanningMenu(settings.menu)
        self._in_artifact = False

    @classmethod
    def fit(cls, settings: PaperAlphaSettings, task: Task, runs: Sequence[Run]) -> Fit:
        eyes = study(task, runs)
        # The paper used 8 to 12 Hz, and moved the band for a subject whose peak was at its edge.
        centre_hz = 10 if abs(eyes.peak_hz - 10) <= 1 else round(eyes.peak_hz)

        def fitted(opened: slice, closed: slice) -> Model:
            found = _amplitudes(eyes.opened[opened], eyes.closed[closed], settings)
            return settings.overrule({"band_hz": [centre_hz - 2.0, centre_hz + 2.0], **found})

        rates = []
        for folds in zip(halves(len(eyes.opened)), halves(len(eyes.closed)), strict=True):
            model = fitted(folds[0][0], folds[1][0])
            for truth, windows in enumerate((eyes.opened, eyes.closed)):
                scored = windows[folds[truth][1]]
                rates.append(np.mean([judge(f, model, None)[0] == truth for f in scored]))
        accuracy = float(np.mean(rates))
        usable, notes = eyes.verdict(accuracy, 0.65)

        model = fitted(slice(None), slice(None))
        rejected = np.mean([judge(f, model, settings)[0] < 0 for f in eyes.closed])
        model["rule"] = bool(rejected <= 0.15)
        if usable and not model["rule"] and settings.artifact_rule == "auto":
            notes += (
                f"The artifact rule rejects {rejected:.0%} of this person's closed-eye sections, "
                "so it is off. To use it, raise decoder.artifact_uv or decoder.artifact_ratio.",
            )
        return unless_swapped(Fit(model, accuracy, usable, notes), task, runs)

    def step(self, features: Features) -> Output:
        menu = self._menu
        menu.follow(features.markers)
        if features.fault or features.restarted or (features.artifact and menu.state.scanning):
            menu.cancel()
        state, score = "", 0.0
        if features.arrays:
            mode = self.settings.artifact_rule
            ruled = mode == "always" or (mode == "auto" and self._rule_suits)
            verdict, score = judge(features, self._model, self.settings if ruled else None)
            self._in_artifact = verdict < 0 or not features.clean
            state = ARTIFACT if self._in_artifact else self.task.states[verdict]
            if verdict == 1 and not self._in_artifact:
                menu.advance(features.end_sample)
            elif menu.state.scanning and not self._in_artifact:
                menu.select()
        command = None if self._in_artifact else menu.command
        return Output(state, score, command=command, menu=menu.state)
