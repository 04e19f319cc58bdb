"""Rest and attempts with cues that differ only in their word, so that the cue is not decoded."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass

from bci_core import setting
from bci_core.labels import PAUSE, UNKNOWN
from bci_core.task import resting_state
from bci_session.protocols.base import balanced
from bci_session.protocols.cued import BREAK_S, CuedProtocol, Step

TRIALS = 20
PAUSE_S = (2.0, 4.0)
# In a calibration, one trial of rest lasts this long for so many trials.
SUSTAINED_S = 20.0
TRIALS_PER_SUSTAINED = 12
INSTRUCTIONS = {
    "screen": "Do what each word says, until the cross returns",
    "sound": "Do what each sound says, until you hear that it ends",
}
STILL_S = 40.0
# Catches a decision whose cue was folded in a frame late.
LATE_S = 0.25


@dataclass(frozen=True)
class AttemptsSettings:
    cue: str = setting(
        "screen", "Show each cue as a word, or say it by sound alone.", choices=("screen", "sound")
    )


class Attempts(CuedProtocol):
    """Neither the order nor the timing can be foreseen. Some rests go on without warning."""

    Settings = AttemptsSettings
    title = "Attempts"
    motions = ("swing", "fingers", "angle")
    prompt_only = True

    def steps(self) -> list[Step]:
        brief, states = self.brief, self.brief.task.states
        count = brief.trials or TRIALS
        order, chance = balanced(states, count, count, brief.seed), random.Random(brief.seed)
        rests = [index for index, state in enumerate(order) if state == self._rest]
        long = chance.sample(rests, min(count // TRIALS_PER_SUSTAINED, len(rests)))
        steps = [Step("quiet", 3.0, INSTRUCTIONS[self.settings.cue])]
        for index, state in enumerate(order):
            if index and index % brief.session.run_trials == 0:
                steps.append(Step("pause", BREAK_S, "A short break"))
            steps.append(Step("quiet", chance.uniform(*PAUSE_S), "+", begins_trial=True))
            steps += self._cue(state, sustained=brief.calibrating and index in long)
            steps.append(Step("pause", LATE_S, "+", labels=(PAUSE,)))
        return steps

    @property
    def _rest(self) -> str | None:
        """Left and right have none."""
        states = self.brief.task.states
        return None if {"left", "right"} == set(states) else resting_state(states)

    def _cue(self, state: str, *, sustained: bool) -> list[Step]:
        hold_s = (self.brief.task.window_s or (0.5, 4.0))[1]
        phase, word = "word" if self.settings.cue == "screen" else "sound", state.upper()
        # Cues of rest that follow each other with no pause make one sustained rest.
        more = math.ceil(SUSTAINED_S / hold_s) - 1 if sustained else 0
        last = Step(phase, hold_s + LATE_S, word, state, (state,), "commonest")
        return [*[Step(phase, hold_s, word, state, (state,)) for _ in range(more)], last]


class Still(CuedProtocol):
    """Sitting still, to re-centre a profile. Cued features need cues, so it sends blank ones."""

    title = "Sit still"
    motions = Attempts.motions
    prompt_only = True

    def steps(self) -> list[Step]:
        step_s = (self.brief.task.window_s or (0.5, 4.0))[1]
        count = math.ceil((self.brief.session.hold_s or STILL_S) / step_s)
        prompt = "Sit still, with open eyes"
        # Outside a calibration, a blank cue would be answered with a motion.
        labels: tuple[str, ...] = (UNKNOWN,) if self.brief.calibrating else ()
        labels = ("rest",) if "rest" in self.brief.task.states else labels
        still = [Step("quiet", step_s, prompt, labels=labels) for _ in range(count)]
        return [Step("quiet", 2.0, prompt, labels=(PAUSE,), begins_trial=True), *still]
