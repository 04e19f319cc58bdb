"""A profile for the electrodes that are there today."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from bci_core import BciError, Decoder
from bci_core.profile import SPARE_CHANNELS, Profile
from bci_decoder.model_data import as_stored
from bci_decoder.renewal.base import Reducible
from bci_decoder.signal_check.usual import Usual


@dataclasses.dataclass(frozen=True)
class Reduced:
    profile: Profile
    cost: str  # in words, which end the profile's notes too


def for_channels(
    decoder: type[Decoder], profile: Profile, channels: Sequence[str]
) -> Reduced | None:
    """None unless `channels` are the profile's, less a few that it can spare."""
    present = [name.casefold() for name in channels]
    kept = [index for index, name in enumerate(profile.channels) if name.casefold() in present]
    missing = [name for name in profile.channels if name.casefold() not in present]
    in_order = [profile.channels[index].casefold() for index in kept] == present
    if not (in_order and 0 < len(missing) <= profile.spare_channels):
        return None
    if not issubclass(decoder, Reducible):
        raise BciError(f"the decoder needs {', '.join(missing)}. Connect it, or calibrate again.")
    fit = decoder.reduced(profile, kept)
    note = f"The profile is used without {' and '.join(missing)}"
    if profile.expected_accuracy is not None:
        note += (
            f", which takes the expected accuracy from {profile.expected_accuracy:.0%} to about "
            f"{fit.expected_accuracy:.0%}"
        )
    usual = profile.signal and Usual.from_data(profile.signal, len(profile.channels)).on(kept)
    cost = " ".join([f"{note}.", *fit.notes])
    fewer = dataclasses.replace(
        profile,
        channels=[profile.channels[index] for index in kept],
        model=fit.model | {SPARE_CHANNELS: profile.spare_channels - len(missing)},
        usable=profile.usable and fit.usable,
        expected_accuracy=profile.expected_accuracy and fit.expected_accuracy,
        notes=[*profile.notes, cost],
        signal=usual.as_data() if usual else {},
    )
    return Reduced(as_stored(fewer), cost)
