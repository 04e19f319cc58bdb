"""Scores what the robot is told to do: attempts that move it, and motions that nobody asked for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bci_analysis.scoring import metrics
from bci_analysis.scoring.folds import Span
from bci_analysis.scoring.judging import SETTLED_S, Answer
from bci_core import Task, Trial
from bci_core.data import Command
from bci_core.labels import UNKNOWN
from bci_core.task import idle_state
from bci_decoder.motor.sustained import is_within, sustained_spells

# A motion that goes on counts as a new start after this long.
AGAIN_S = 4.0
# An attempt's window may end between two outputs.
LATE_S = 0.1


@dataclass
class Control:
    """A tally over any number of recordings."""

    delays_s: list[float] = field(default_factory=list)  # for each attempt; NaN if nothing moved
    rests_moved: list[bool] = field(default_factory=list)  # for each short rest
    false_starts: int = 0
    rest_s: float = 0.0

    def add(
        self,
        task: Task,
        commands: str,
        trials: Sequence[Trial],
        given: Sequence[Answer],
        spans: Sequence[Span],
        rate_hz: float,
    ) -> None:
        """Only what lies within `spans` counts."""
        moving = np.array([each.end_sample for each in given if moves(each.output.command)])
        trials = [trial for trial in trials if trial.state != UNKNOWN]
        rest = idle_state(task.states, commands)
        # Keeping the eyes open or closed on cue asks nothing of a menu.
        cued = task.window_s is not None
        spells = sustained_spells(trials, rest, rate_hz) if cued else trials
        starts = starts_in(given, rate_hz)
        for spell in spells:
            for span in spans:
                first = max(spell.cue_sample, span.start_sample)
                last = min(spell.end_sample, span.end_sample)
                self.rest_s += max(last - first, 0) / rate_hz
                self.false_starts += sum(first < start <= last for start in starts)
        for trial in trials if cued else ():
            if not any(span.holds(trial.start_sample, trial.end_sample) for span in spans):
                continue
            inside = moving[
                (moving >= trial.start_sample) & (moving <= trial.end_sample + LATE_S * rate_hz)
            ]
            after_s = (inside - trial.cue_sample) / rate_hz
            if trial.state != rest:
                self.delays_s.append(float(after_s[0]) if len(after_s) else math.nan)
            elif not is_within(trial, spells):
                self.rests_moved.append(bool((after_s >= SETTLED_S).any()))

    def figures(self) -> dict[str, Any]:
        moved_s = [delay_s for delay_s in self.delays_s if not math.isnan(delay_s)]
        share = len(moved_s) / len(self.delays_s) if self.delays_s else math.nan
        per_min = 60 / self.rest_s if self.rest_s else math.nan
        return {
            "attempts": len(self.delays_s),
            "attempts_moved": share,
            "attempts_moved_interval": metrics.wilson_interval(share, len(self.delays_s)),
            "delay_s": float(np.median(moved_s)) if moved_s else math.nan,
            "short_rests_moved": float(np.mean(self.rests_moved)) if self.rests_moved else math.nan,
            "rest_s": self.rest_s,
            "false_starts": self.false_starts,
            "false_starts_per_min": self.false_starts * per_min,
            "false_starts_per_min_interval": [
                per_min * count for count in metrics.count_interval(self.false_starts)
            ],
        }


def moves(command: Command | None) -> bool:
    """Going home, like an angle of 0, only ends a motion."""
    if isinstance(command, tuple):
        return any(command)
    return bool(command) and command not in ("STOP", "HOME")


def starts_in(given: Sequence[Answer], rate_hz: float) -> list[int]:
    starts: list[int] = []
    before: Command | None = None
    for answer in given:
        command = answer.output.command if moves(answer.output.command) else None
        is_new = before is None or (isinstance(command, str) and command != before)
        if command and (is_new or answer.end_sample - starts[-1] >= AGAIN_S * rate_hz):
            starts.append(answer.end_sample)
        before = command
    return starts
