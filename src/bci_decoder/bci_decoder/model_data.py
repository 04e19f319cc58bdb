"""A model is data: what it may hold, and whether it is still as calibration left it."""

from __future__ import annotations

import dataclasses
import hashlib
import json
from typing import Any

import numpy as np

from bci_core.errors import BciError, PartError
from bci_core.profile import Profile, parse_profile

_PLAIN = (str, int, float, type(None))


def refuse_all_but_data(decoder: str, value: Any, place: str = "model") -> None:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict) and all(isinstance(key, _PLAIN) for key in value):
        for key, each in value.items():
            refuse_all_but_data(decoder, each, f"{place}[{key!r}]")
    elif isinstance(value, list | tuple) and place != "model":
        for index, each in enumerate(value):
            refuse_all_but_data(decoder, each, f"{place}[{index}]")
    elif place == "model" or not isinstance(value, _PLAIN):
        raise PartError(
            f"the decoder {decoder!r} has a bug: in the Fit that it returned, {place} is of type "
            f"{type(value).__name__}. A model is kept as JSON, so it is a dict with text as keys, "
            "and may hold only numbers, text, lists, dicts and NumPy arrays. Of an estimator, keep "
            "the numbers, such as coef_ and intercept_."
        )


def as_stored(profile: Profile) -> Profile:
    """Through JSON, so that a fresh profile decodes exactly as it will when loaded."""
    try:
        text = profile.to_json()
    except ValueError:
        raise BciError(
            "calibration gave numbers that are not finite. Check the electrodes, and record again."
        ) from None
    profile = parse_profile(text, "from this calibration")
    return dataclasses.replace(profile, model_digest=digest(profile))


def digest(profile: Profile) -> str:
    """Of all that a decoder is built from. It shows an accident, and is no signature."""
    parts = (profile.model, profile.states, profile.channels, profile.features, profile.decoder)
    text = json.dumps(parts, sort_keys=True, default=lambda array: array.tolist())
    return hashlib.sha256(text.encode()).hexdigest()[:16]
