"""Checks a profile against a stretch of today's EEG, and re-centres it with no labels."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from bci_core import BciError, Decoder, Run, Trial
from bci_core.glances import ALPHA_BAND, QUICK
from bci_core.profile import Profile
from bci_decoder.model_data import as_stored
from bci_decoder.renewal.base import Renewable
from bci_decoder.signal_check.check import listed
from bci_decoder.signal_check.screening import UnsoundChannels, screened
from bci_decoder.signal_check.usual import Usual, correlations_in, learn

LEAST_S = 15.0
# A channel that shared more than the first with its partners, and now less than the second, is off.
SHARED = (0.65, 0.3)
# A channel's amplitude may change this many times as much as the others' before it is named.
NOTABLE = 2.0
MOST_ALPHA_RISE = 1.8
_STILL = "still"
# How this module's notes begin. A profile keeps its notes as plain text.
_WARNING = "Warning: today's EEG"
_OF_ONE_DAY = ("Re-centred", "Today", _WARNING)


def renewable(decoder: type[Decoder], profile: Profile) -> type[Renewable]:
    if not issubclass(decoder, Renewable):
        raise BciError(
            f"a profile of the decoder {profile.decoder['name']} cannot be renewed. Calibrate "
            "again, without --profile."
        )
    return decoder


def recentred(decoder: type[Decoder], profile: Profile, runs: Sequence[Run]) -> Profile:
    """All of `runs` is taken for the person sitting still."""
    method = renewable(decoder, profile)
    runs = [
        Run(run.features, [Trial(_STILL, 0, 0, run.features[-1].end_sample)])
        for run in runs
        if run.features
    ]
    usual = learn([_STILL], runs)
    resting = [each for run in screened([_STILL], runs, usual) for each in run.features]
    resting = [each for each in resting if each.clean and each.arrays]
    steps_s = np.diff([each.end_sample / each.rate_hz for each in resting])
    clean_s = (
        float(steps_s[(steps_s > 0) & (steps_s <= resting[0].window_s)].sum()) if resting else 0
    )
    if clean_s < LEAST_S:
        raise BciError(
            f"today's EEG has {clean_s:.0f} s that are clean, and re-centring needs {LEAST_S:g}. "
            "Check the electrodes, the amplifier's gain and the unit, and record 30 s or more of "
            "sitting still."
        )
    notes = [
        f"Re-centred on {clean_s:.0f} s of EEG; the expected accuracy is still the old one, as are "
        "the other figures. Test the control before use."
    ]
    warnings = []
    if usual and profile.signal:
        before = Usual.from_data(profile.signal, len(profile.channels))
        notes += compared(profile, before, usual, runs)
        if _alpha_rise(before, usual) > MOST_ALPHA_RISE:
            warnings.append(
                f"{_WARNING} has far more alpha than the calibration's. If the eyes were closed, "
                "re-centre again with them open."
            )
        usual = _with_other_states(before, usual)
    model = method.recentred(profile.model, resting)
    old_notes = [note for note in profile.notes if not note.startswith(_OF_ONE_DAY)]
    signal = usual.as_data() if usual else {}
    return as_stored(
        dataclasses.replace(profile, model=model, notes=warnings + old_notes + notes, signal=signal)
    )


def _alpha_rise(before: Usual, today: Usual) -> float:
    """Against the other bands and the state with most alpha, as a ratio of power."""
    changes = np.log(today.spectra[0] / before.spectra)
    return float(np.exp((changes[..., ALPHA_BAND] - np.median(changes, axis=2)).mean(axis=1).min()))


def _with_other_states(before: Usual, today: Usual) -> Usual:
    """Today shows one state. The others move with the old one that is most like it."""
    changes = np.log(today.spectra[0] / before.spectra)
    gains = np.median(changes, axis=2, keepdims=True)
    nearest = int(np.abs(changes - gains).sum(axis=(1, 2)).argmin())
    gain = np.exp(gains[nearest])
    lowest = np.minimum(gain * before.lowest, today.lowest)
    highest = np.maximum(gain * before.highest, today.highest)
    spectra = before.spectra * np.exp(changes[nearest])
    return dataclasses.replace(before, lowest=lowest, highest=highest, spectra=spectra)


def compared(profile: Profile, before: Usual, today: Usual, runs: Sequence[Run]) -> list[str]:
    """Notes on what has changed. Refuses an electrode that has come off."""
    names = profile.channels
    quick = [f.signal[QUICK] for run in runs for f in run.features if f.clean and QUICK in f.signal]
    shared = np.take_along_axis(correlations_in(np.array(quick)), before.partners.astype(int), 1)
    was, now = (np.abs(each).max(axis=1, initial=0) for each in (before.correlations, shared))
    if alone := [names[index] for index in np.flatnonzero((was > SHARED[0]) & (now < SHARED[1]))]:
        message = (
            f"today's EEG does not fit the profile ({listed(alone)}: no longer like the other "
            "channels). Check those electrodes and the order of the leads, and record again."
        )
        few = len(alone) <= profile.spare_channels
        raise UnsoundChannels(message, alone) if few else BciError(message)
    gains = np.sqrt(today.highest[:, 1] / np.sqrt(before.lowest * before.highest)[:, 1])
    gain = float(np.median(gains))
    notes = [f"Today's EEG has {gain:.2f} times the calibration's amplitude."]
    if odd := [names[i] for i in np.flatnonzero(np.abs(np.log(gains / gain)) > np.log(NOTABLE))]:
        notes.append(f"Today these changed far more than the others: {listed(odd)}. Check them.")
    return notes
