"""The three comparisons with calibration: level and spectrum, sharing, and gain.

Their constants were chosen on half of the people in docs/decoders.md, which has the figures.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bci_core.data import Array
from bci_core.glances import ALPHA_BAND, NOISE_UV2_PER_HZ, is_noise
from bci_decoder.signal_check.usual import TINY, Usual, directions


@dataclass(frozen=True)
class Cause:
    words: str  # they follow the channels' names
    status: str  # for eeg/quality


NOISE = Cause("no EEG, only amplifier noise or hum", "flat")
WEAK = Cause("much weaker than in calibration", "flat")
WHITE = Cause("noise in place of the calibrated spectrum", "noisy")
STRONG = Cause("much stronger than in calibration", "noisy")
ALONE = Cause("no longer like the other channels", "noisy")
Finding = tuple[Cause, Array]  # and which channels have it

# A look averages the newest glances. The two short ones raise a doubt, and the long one a fault.
# The less EEG a look has, the further off it must be. Each limit is for one channel, and then
# for the mean of all. The last two are ratios of power to calibration.
_GLANCES = (1, 2, 5)
_NOISE_BELOW = ((0.0, 0.05), (0.06, 0.09), (NOISE_UV2_PER_HZ, NOISE_UV2_PER_HZ))
_WEAK_BELOW = ((0.004, 0.025), (0.015, 0.045), (0.03, 0.06))
# The mean of a whole cap is steadier than that of a few channels.
_CAP = 8
_WEAK_CAP_BELOW = (0.04, 0.07, 0.1)
# It may be weak all day, but it does not fall at once to this share of its last few seconds.
_FALL = 0.18
_FALL_GLANCES = 25
_STRONG_ABOVE = ((math.inf, math.inf), (math.inf, 12.0), (40.0, 16.0))
# A blink or a knock is over sooner than a long look, so each glance in it must be this strong.
_STRONG_THROUGHOUT = 4.0
# Muscles flatten the spectrum too, but they never take its low end down to this share.
_WHITE_BELOW = 0.06
_WHITE_GAIN_ROOM = 1.5
# Two rhythms can cancel at one electrode for half a second, so until this many looks it is a doubt.
_WHITE_LOOKS = 6
# Muscles are private to each channel. Above this ratio in half of them, they explain the loss.
_MUSCLE_ABOVE = 3.0
# Glances, the least correlation in calibration, and the correlation that counts as none.
_SHARING = ((6, 0.78, 0.2), (20, 0.65, 0.1))

# Two looks, of about two and seven seconds. Room is log power beyond the decoder's tolerance.
_GAIN_GLANCES = (4, 20)
_GAIN_ROOM = (0.6, 0.0)
_GAIN_RELEASE = 0.65
_RETURN_GLANCES = 8
# People relax after a calibration, so weaker EEG gets more room than stronger.
_WEAKER_ROOM = 0.45
_ONE_CHANNEL_ROOM = 0.9
# A gain moves all bands alike. Blinks and muscles spread them, and must not disarm the robot.
_DOUBT_SPREAD = 1.5
_FAULT_SPREAD = 1.0


class Levels:
    """Level and spectrum. With no calibration it knows only amplifier noise and hum."""

    def __init__(self, usual: Usual | None, channels: int) -> None:
        self._usual = usual
        self._recent = np.zeros((_GLANCES[-1], channels + 1, 3))  # newest first; then their mean
        self._seen = 0
        self._white_for = np.zeros(channels + 1, int)
        self._averages = np.array([(np.arange(_GLANCES[-1]) < n) / n for n in _GLANCES])
        self._noise, self._weak, self._strong = (
            np.repeat(limits, (channels, 1), axis=1)
            for limits in (_NOISE_BELOW, _WEAK_BELOW, _STRONG_ABOVE)
        )
        self._lately = 0.0  # the cap's level, as a share of the calibration's
        if usual:
            self._strong[:, :-1][:, usual.faint] = np.inf
            # Closed eyes' alpha would hide a tenfold gain with open eyes.
            self._high = usual.highest.copy()
            self._high[:, 0] = np.sqrt(usual.lowest[:, 0] * usual.highest[:, 0])
        self.tense = False  # whether half of the channels look like muscle

    def judge(self, density: Array) -> tuple[list[Finding], bool]:
        """Takes (channels, 3). Gives the faults, and whether there is a doubt."""
        recent, usual = self._recent, self._usual
        recent[1:] = recent[:-1]
        recent[0, :-1], recent[0, -1] = density, density.sum(axis=0) / len(density)
        self._seen += 1
        looks = (self._averages @ recent.reshape(len(recent), -1)).reshape(len(_GLANCES), -1, 3)
        found = {NOISE: is_noise(looks, self._noise)}
        if usual:
            under, over = looks[:, :-1] / usual.lowest, looks[:, :-1] / self._high
            self.tense = bool((over[-1, :, 1] > _MUSCLE_ABOVE).sum() * 2 > len(density))
            under = np.concatenate((under, under.sum(1, keepdims=True) / len(density)), axis=1)
            # The middle band and one other, since alpha or muscle may still fill the third.
            other = np.fmin(under[..., 0], under[..., 2])
            found[WEAK] = self._too_weak(np.maximum(under[..., 1], other))
            found[WHITE] = np.zeros(self._weak.shape, bool)
            is_white = looks[-1, :, 0] < 2 * looks[-1, :, 2]
            lows = under[-1, :, 0]
            # A lower gain takes every channel down, and turns none of them white.
            gain = min(_WHITE_GAIN_ROOM * lows[-1], 1.0) if lows[-1] > _WHITE_BELOW else 1.0
            is_white &= (lows < gain * _WHITE_BELOW) & (self._seen >= _GLANCES[-1])
            self._white_for = (self._white_for + 1) * is_white
            found[WHITE][0], found[WHITE][-1] = is_white, self._white_for >= _WHITE_LOOKS
            if (over[..., 1] > _STRONG_ABOVE[1][1]).any():
                found[STRONG] = self._too_strong(over)
        faults: list[Finding] = []
        doubt = False
        for cause, flags in found.items():
            if not flags.any():
                continue
            flags[np.greater(_GLANCES, self._seen)] = False
            if flags[-1].any():
                # The mean blames every channel, unless an earlier cause explains it.
                faults.append((cause, flags[-1, :-1] | (flags[-1, -1] and not faults)))
            doubt |= bool(flags.any())
        return faults, doubt

    def _too_weak(self, shares: Array) -> Array:
        flags = shares < self._weak
        if shares.shape[1] > _CAP:
            flags[:, -1] = shares[:, -1] < np.maximum(_WEAK_CAP_BELOW, _FALL * self._lately)
            self._lately += (min(shares[0, -1], 1.0) - self._lately) / min(
                self._seen, _FALL_GLANCES
            )
        return flags

    def _too_strong(self, over: Array) -> Array:
        def least(ratios: Array) -> Array:
            """In the band where it is least; the middle channel stands for all."""
            ratios = np.fmin.reduce(ratios, axis=-1)
            return np.column_stack((ratios, np.sort(ratios)[:, (ratios.shape[1] - 1) // 2]))

        flags = least(over) > self._strong
        flags[-1] &= least(self._recent[:, :-1] / self._high).min(axis=0) > _STRONG_THROUGHOUT
        return flags


class Sharing:
    """Electrodes on one head pick up much the same. One that has lifted goes its own way."""

    def __init__(self, usual: Usual) -> None:
        self._partners = usual.partners.astype(int)
        self._signs = np.sign(usual.correlations)
        closest = np.abs(usual.correlations).max(axis=1, initial=0)
        self._limits = np.array([np.where(closest > r, none, -np.inf) for _, r, none in _SHARING])
        counts = np.array([count for count, _, _ in _SHARING])[:, None]
        self._averages = (np.arange(counts.max()) < counts) / counts
        self._recent = np.ones((counts.max(), self._partners.size))  # newest first
        self._checks = bool(np.isfinite(self._limits).any())

    def forget(self) -> None:
        self._recent[:] = 1

    def judge(self, coefficients: Array) -> Finding | None:
        if not self._checks:
            return None
        rows, recent = directions(coefficients), self._recent
        recent[1:] = recent[:-1]
        recent[0] = ((rows[self._partners] @ rows[:, :, None])[..., 0] * self._signs).ravel()
        best = (self._averages @ recent).reshape(len(_SHARING), *self._partners.shape).max(axis=2)
        alone = best < self._limits
        return (ALONE, alone.any(axis=0)) if alone.any() else None


class Gain:
    """The level beside alpha over some seconds, against the state of the same shape.

    Closed eyes raise every band somewhat, so open eyes at twice the gain differ from them only
    in how far alpha stands out.
    """

    def __init__(self, usual: Usual, tolerance: float) -> None:
        self._spectra = np.log(usual.spectra)
        known = np.isfinite(self._spectra[0, 0])
        self._sides = [band for band in np.flatnonzero(known) if band != ALPHA_BAND]
        self._heard = ~usual.faint
        room = np.append(np.where(self._heard, _ONE_CHANNEL_ROOM, np.inf), 0)
        self._limits = 2 * math.log(tolerance) + np.add.outer(_GAIN_ROOM, room)
        self._recent = np.zeros((_GAIN_GLANCES[-1], *self._spectra.shape[1:]))  # newest first
        self._seen = 0
        self._off_for, self._back_for = np.zeros((2, len(room)), int)
        self._sure = np.zeros(len(room), bool)
        self.doubt = False
        self.finding: Finding | None = None

    def forget(self) -> None:
        self._seen = 0

    def judge(self, density: Array) -> None:
        recent = self._recent
        recent[1:] = recent[:-1]
        recent[0] = np.log(density + TINY)
        self._seen += 1
        if self._seen < _GAIN_GLANCES[0]:
            return
        counts = [min(count, self._seen) for count in _GAIN_GLANCES]
        # The long look takes the median, so that a burst is forgotten when it is over.
        ranked = np.sort(recent[: counts[1]], axis=0)
        middle = (ranked[(counts[1] - 1) // 2] + ranked[counts[1] // 2]) / 2
        looks = np.array([recent[: counts[0]].sum(axis=0) / counts[0], middle])
        ratios = looks[:, None] - self._spectra  # (looks, states, channels, bands)
        pooled = ratios[:, :, self._heard].sum(axis=2, keepdims=True) / self._heard.sum()
        sides = np.concatenate((ratios, pooled), axis=2)[..., self._sides]
        gains = sides.sum(axis=3) / len(self._sides)
        misfit = gains[..., -1] - pooled[:, :, 0, ALPHA_BAND]
        best = np.arange(len(counts)), np.abs(misfit).argmin(axis=1)
        gain = gains[best]
        excess = np.abs(gain) / (self._limits + _WEAKER_ROOM * (gain < 0))
        if excess.max() >= 1 or self.doubt:
            self._follow(gain, excess, np.ptp(sides[best], axis=2))

    def _follow(self, gain: Array, excess: Array, spread: Array) -> None:
        """Each array is (looks, channels and then their mean)."""
        begins = ((spread < _DOUBT_SPREAD) & (excess >= 1)).any(axis=0)
        # A wrong gain stays until it is put right, so it takes a clear return to end it.
        short, long = np.abs(gain) > _GAIN_RELEASE * self._limits[-1]
        lasts = (short & long) | (self._sure & (np.abs(gain[-1]) > self._limits[-1]))
        # The longer it has lasted, the longer the return must be: a burst of alpha can mimic one.
        self._back_for = (self._back_for + 1) * ~lasts
        lasts |= self._sure & (self._back_for <= np.minimum(self._off_for // 8, _RETURN_GLANCES))
        self._off_for = (self._off_for + 1) * ((begins | (self._off_for > 0)) & lasts)
        # The spread tells only once the short look holds no EEG from before the change.
        whole = (self._off_for >= _GAIN_GLANCES[0]) | (self._seen == _GAIN_GLANCES[0])
        alike = spread[0] < _FAULT_SPREAD
        alike[:-1] &= abs(gain[0, -1]) < _GAIN_RELEASE * self._limits[-1, -1]
        self._sure = (self._sure | (whole & alike)) & (self._off_for > 0)
        self.doubt, self.finding = bool(self._off_for.any()), None
        if self._sure.any():
            cause = STRONG if gain[0, self._sure][-1] > 0 else WEAK
            self.finding = cause, self._sure[:-1] | self._sure[-1]
