"""The calibration's windows as a model keeps them, so that it can be fitted again."""

from __future__ import annotations

import numpy as np

from bci_core import Model
from bci_core.data import Array
from bci_decoder.alpha.bands import Powers


def keep(opened: Powers, closed: Powers, hop_s: float, window_s: float) -> Model:
    """Windows that overlap by half hold nearly all that there is to know."""
    every = slice(0, None, max(round(window_s / 2 / hop_s), 1))
    states = [_packed(each.of_windows(every)) for each in (opened, closed)]
    return {"hop_s": every.step * hop_s, "window_s": window_s, "states": states}


def kept_in(model: Model) -> tuple[Powers, Powers]:
    opened, closed = map(_unpacked, model["kept"]["states"])
    return opened, closed


def _packed(powers: Powers) -> dict[str, Array]:
    """Half of each covariance, to four digits, which keeps a profile small."""
    rows, columns = np.triu_indices(powers.alpha.shape[1])
    short = np.vectorize(lambda value: float(f"{value:.4g}"))
    return {"alpha": short(powers.alpha[:, rows, columns]), "sides": short(powers.sides)}


def _unpacked(data: dict[str, Array]) -> Powers:
    sides = np.array(data["sides"], float)
    count, channels, _ = sides.shape
    alpha, (rows, columns) = np.zeros((count, channels, channels)), np.triu_indices(channels)
    alpha[:, rows, columns] = alpha[:, columns, rows] = data["alpha"]
    return Powers(alpha, sides)
