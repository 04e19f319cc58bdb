"""Tells sustained rest from the short rests between attempts, which hold each one's rebound."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from bci_core import Run, Trial

LEAST_SPELL_S = 12.0
# Back-to-back cues may come this much later than the end of the window before.
_SLACK_S = 0.25


def split_rest(run: Run, rest: str) -> tuple[Run, Run]:
    """The run with its other trials, and the run with one trial for each sustained rest."""
    spells = sustained_spells(run.trials, rest, run.features[0].rate_hz)
    others = [trial for trial in run.trials if not is_within(trial, spells)]
    return Run(run.features, others), Run(run.features, spells)


def is_within(trial: Trial, spells: Sequence[Trial]) -> bool:
    return any(each.cue_sample <= trial.cue_sample < each.end_sample for each in spells)


def sustained_spells(trials: Sequence[Trial], rest: str, rate_hz: float) -> list[Trial]:
    """Joins trials of rest that follow each other with no pause, as `rest=RECORDING` gives."""
    joined: list[Trial] = []
    for trial in trials:
        last = joined[-1] if joined else None
        follows = last and trial.cue_sample <= last.end_sample + _SLACK_S * rate_hz
        if last and follows and last.state == trial.state == rest:
            joined[-1] = dataclasses.replace(last, end_sample=trial.end_sample)
        else:
            joined.append(trial)
    least = LEAST_SPELL_S * rate_hz
    return [t for t in joined if t.state == rest and t.end_sample - t.cue_sample >= least]
