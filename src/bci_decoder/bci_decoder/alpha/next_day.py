"""The default alpha menu's model on another day: fewer electrodes, and more calibration."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_core import BciError, Features, Fit, Model, Run, Task
from bci_decoder.alpha.bands import Bands, Powers
from bci_decoder.alpha.evidence import LEAST_USUAL, Evidence
from bci_decoder.alpha.fitting import fit_eyes, refit
from bci_decoder.alpha.kept import kept_in
from bci_decoder.choosing.chooser import ChoosingSettings

# The newest of each state, which keeps the profile small.
MOST_KEPT_S = 240.0


def on_channels(model: Model, columns: Sequence[int]) -> Fit:
    """Both paces are for the usual settings and the kept windows, so that they compare."""
    settings, states = ChoosingSettings(), kept_in(model)
    whole = refit(settings, model, *states)
    fewer = refit(settings, model, *(each.of_channels(columns) for each in states))
    if not fewer.usable:
        return replace(fewer, notes=("The electrodes that are left do not give usable alpha.",))
    before_s, now_s = (fit.model["selection_s"] for fit in (whole, fewer))
    note = f"With fewer electrodes a selection takes about {now_s:.0f} s, against {before_s:.0f} s."
    return replace(fewer, notes=(note,))


def with_more(settings: ChoosingSettings, task: Task, runs: Sequence[Run], earlier: Model) -> Fit:
    today = fit_eyes(settings, task, runs, earlier["peak_hz"]).model
    newest = slice(-round(MOST_KEPT_S / today["kept"]["hop_s"]), None)
    states = (
        Powers(np.concatenate((old.alpha, new.alpha)), np.concatenate((old.sides, new.sides)))
        for old, new in zip(kept_in(earlier), kept_in(today), strict=True)
    )
    fit = refit(settings, today, *(each.of_windows(newest) for each in states))
    return replace(fit, model=fit.model | {"usual": today["usual"]})


def for_today(model: Model, resting: Sequence[Features]) -> Model:
    """The level needs no new centre, since it ignores the gain. What marks an artifact does."""
    sides = Bands(resting[0], model["peak_hz"]).of_all(resting).sides[..., 1:]
    model = model | {"usual": np.maximum(np.median(sides, axis=0), LEAST_USUAL)}
    leans = [lean for lean in map(Evidence(model), resting) if lean is not None]
    if not leans or np.median(leans) > 0:
        raise BciError(
            "today's EEG reads as closed eyes. Record it again with the eyes open. If they were, "
            "calibrate again, without --profile."
        )
    return model
