"""Synthetic EEG. It shows that the plumbing works, never that a decoder is accurate."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_core import BciError, setting
from bci_core.channels import position, standard_name
from bci_core.data import MAX_CHANNELS, MAX_RATE_HZ, Array
from bci_core.profile import Profile
from bci_core.sosfilt import filter_rows
from bci_core.task import resting_state

# An Emotiv EPOC's 14, and the motor strip.
MONTAGE = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4 FC3 FC4 C3 Cz C4 CP3 CP4"
_OUTER = "Fp1 Fpz Fp2 AF7 AFz AF8 FT7 FT8 TP7 TP8 T9 T10 PO7 PO3 POz PO4 PO8 Oz Iz"
_MORE = [f"{row}{n}" for row in ("C", "FC", "CP", "P", "F") for n in ("z", *range(1, 7))]

# What is left of the left and the right hemisphere's mu and beta.
_MOTOR = {"left": (0.9, 0.3), "right": (0.3, 0.9), "imagine": (0.55, 0.5)}
_MOTOR |= dict.fromkeys(("effort", "move", "hold"), (0.3, 0.3))
_PLAIN = ("open", "closed", "rest", "blink", "clench", *_MOTOR)
# Blinks a second, muscle noise in µV and sway in µV.
_DISTURBANCE = {
    "closed": (0.0, 0.0, 0.0),
    "idle": (0.0, 0.0, 0.0),
    "blinking": (2.0, 0.0, 0.0),
    "blink": (1000.0, 0.0, 0.0),
    "rolling_head": (0.25, 15.0, 120.0),
    "moving": (0.25, 10.0, 80.0),
    "speaking": (0.25, 30.0, 15.0),
}
BLINK_S = 0.3
CLENCH_UV = 90.0


@dataclass(frozen=True)
class SimulatedSettings:
    channels: tuple[str, ...] = setting((), "Names, or how many. Empty: 21, or the profile's.")
    rate_hz: float = setting(256.0, "Sampling rate, if no profile gives one.", 128.0, MAX_RATE_HZ)
    alpha_uv: float = setting(24.0, "Amplitude of alpha with closed eyes.", 0.0, 200.0)
    mains_hz: float = setting(50.0, "Frequency of the hum.", 40.0, 63.0)


def headset_of(profile: Profile) -> dict[str, Any]:
    """The parameters that give the subject a profile's rate, and any electrodes that it lacks."""
    usual = set(profile.channels) <= set(MONTAGE.split())
    return {
        "simulated.rate_hz": profile.rate_hz,
        "simulated.channels": () if usual else profile.channels,
    }


def _montage(given: tuple[str, ...]) -> tuple[str, ...]:
    if len(given) != 1 or not given[0].isdecimal():
        return tuple(map(standard_name, given or MONTAGE.split()))
    if not 1 <= (count := int(given[0])) <= MAX_CHANNELS:
        raise BciError(f"parameter simulated.channels is {count}. Give 1 to {MAX_CHANNELS}.")
    names = list(dict.fromkeys(["O1", "O2", "C3", "C4", *MONTAGE.split(), *_MORE, *_OUTER.split()]))
    return tuple([*names, *(f"E{n + 1}" for n in range(len(names), count))][:count])


def _filtered(sections: Array, values: Array, state: Array) -> Array:
    rows = np.array(values.T, np.float64, order="C")
    filter_rows(sections, rows, state)
    return rows.T


class _Smoother:
    """A first-order low-pass over (samples, columns)."""

    def __init__(self, time_s: float, rate_hz: float, start: Array) -> None:
        keep = math.exp(-1 / (time_s * rate_hz))
        self._section = np.array([[1 - keep, 0, 0, 1, -keep, 0]])
        self._state = start[:, None, None] * np.array([keep, 0])
        # Scales white noise so that the output has unit variance.
        self.noise_gain = math.sqrt((1 + keep) / (1 - keep))

    def __call__(self, values: Array) -> Array:
        return _filtered(self._section, values, self._state)


def _pink_sections(rate_hz: float) -> Array:
    """Poles and zeros by turns make power fall as 1/f. Scaled to 1 µV²/Hz at 10 Hz."""
    poles_hz = 0.5 * 4.0 ** np.arange(4)
    zeros, poles = (np.exp(-2 * np.pi * f / rate_hz) for f in (2 * poles_hz, poles_hz))
    sections = np.array([[*np.poly(zeros[n : n + 2]), *np.poly(poles[n : n + 2])] for n in (2, 0)])
    at_10_hz = np.exp(2j * np.pi * 10 / rate_hz)
    sections[0, :3] *= math.sqrt(rate_hz / 2) / abs(
        np.prod((at_10_hz - zeros) / (at_10_hz - poles))
    )
    return sections


class SimulatedBody:
    """Rhythms with a place on the head, over a 1/f background, with hum, blinks and muscle."""

    def __init__(
        self, settings: SimulatedSettings, states: tuple[str, ...], seed: int, skip_s: float = 0.0
    ) -> None:
        self._settings = settings
        self.channels = _montage(settings.channels)
        self.rate_hz = rate_hz = settings.rate_hz
        self._random = np.random.default_rng([seed, 2])
        spots = [position(name) or self._random.uniform(-0.7, 0.7, 2) for name in self.channels]

        def spread(x: float, y: float, width: float) -> Array:
            return np.exp(-((np.array(spots) - (x, y)) ** 2).sum(axis=1) / (2 * width**2))

        # Any other state, such as a finger, has a patch of motor cortex to itself.
        self._own = [state for state in states if state not in (*_PLAIN, resting_state(states))]
        rhythms = [(10.0, spread(0, -1, 0.55))]
        for x in (-0.5, 0.5):
            rhythms += [(10.8, spread(x, 0, 0.38)), (21.0, spread(x, 0, 0.33))]
        for index in range(len(self._own)):
            x, y = 0.5 * (-1) ** index, 0.25 * (index // 2 % 3 - 1)
            rhythms.append((12.0 + 2.5 * (index // 2), spread(x, y, 0.2)))
        self._rhythm_hz = np.array([frequency_hz for frequency_hz, _ in rhythms])
        self._rhythm_maps = np.array([weights for _, weights in rhythms])
        self._blink_map = 120 * spread(0, 1.1, 0.45) + 4
        self._sway_map = self._random.uniform(0.5, 1.2, len(spots))
        self._hum_map = self._random.uniform(1, 3, len(spots))

        self._phase = self._random.uniform(0, 2 * np.pi, len(rhythms))
        self._pink = _pink_sections(rate_hz)
        self._pink_state = np.zeros((len(spots) + 1, len(self._pink), 2))
        self._waning = _Smoother(1.0, rate_hz, np.zeros(len(rhythms)))
        self._sway = _Smoother(0.15, rate_hz, np.zeros(1))
        self._levels = _Smoother(0.12, rate_hz, self._targets("open"))
        self._sample, self._blink_sample = 0, -(10**9)
        # The same head, with other noise.
        self._random = np.random.default_rng([seed, 3, round(skip_s)])

    def _targets(self, intent: str) -> Array:
        """Amplitudes in µV of each rhythm, then of muscle noise and sway."""
        left, right = _MOTOR.get(intent, (0.7, 0.7) if intent in self._own else (1.0, 1.0))
        alpha_uv = self._settings.alpha_uv if intent in ("closed", "idle") else 3.0
        own = [1.5 if state == intent else 7.0 for state in self._own]
        noise = _DISTURBANCE.get(intent, (0, 0, 0))[1:]
        return np.array([alpha_uv, 11 * left, 4.5 * left, 11 * right, 4.5 * right, *own, *noise])

    def make(self, count: int, intent: str, calibrating: bool) -> Array:
        normal, rate_hz, rhythms = self._random.standard_normal, self.rate_hz, len(self._phase)
        samples = self._sample + np.arange(count)
        self._sample += count
        levels = self._levels(np.tile(self._targets(intent), (count, 1)))

        drift = normal((count, rhythms)) * math.sqrt(2 / rate_hz)
        phase = self._phase + np.cumsum(2 * np.pi * self._rhythm_hz / rate_hz + drift, axis=0)
        self._phase = phase[-1] % (2 * np.pi)
        waning = np.exp(0.2 * self._waning(normal((count, rhythms)) * self._waning.noise_gain))
        eeg = (levels[:, :rhythms] * waning * np.sin(phase)) @ self._rhythm_maps

        white = normal((count, len(self.channels) + 1))
        pink = _filtered(self._pink, white, self._pink_state)
        eeg += 0.8 * pink[:, 1:] + 0.6 * pink[:, :1]
        eeg += np.outer(
            np.sin(2 * np.pi * self._settings.mains_hz * samples / rate_hz), self._hum_map
        )
        if levels[:, -2:].max() > 0.1:
            sway = self._sway(normal((count, 1)) * self._sway.noise_gain)
            eeg += levels[:, -2:-1] * normal(eeg.shape) + levels[:, -1:] * sway * self._sway_map
        if intent == "clench":  # the differences of white noise rise with frequency, as muscle does
            eeg += CLENCH_UV * np.diff(normal((count + 1, len(self.channels))), axis=0)
        return (eeg + np.outer(self._blink(samples, intent), self._blink_map)).astype(np.float32)

    def _blink(self, samples: Array, intent: str) -> Array:
        length = BLINK_S * self.rate_hz
        chance = _DISTURBANCE.get(intent, (0.25,))[0] * len(samples) / self.rate_hz
        if self._random.random() < chance and samples[0] > self._blink_sample + length:
            self._blink_sample = int(samples[0])
        return np.sin(np.pi * np.clip((samples - self._blink_sample) / length, 0, 1)) ** 2
