"""Calibrations with open and closed eyes."""

from __future__ import annotations

from bci_core import Marker
from bci_core.labels import CALIBRATION_REVIEW, PAUSE, TASK
from bci_session.protocols.base import Moment
from bci_session.protocols.cued import CuedProtocol, Step
from bci_session.protocols.papers import prompt_for

ROUNDS = 3
_RELAX = Step("pause", 2.0, "Open your eyes", labels=(PAUSE,))


class Eyes(CuedProtocol):
    """Each state is announced 2 s before it counts, so that no reaction time is learnt."""

    title = "Open and close the eyes"
    motions = ("jog",)
    closed_eyes = ("closed",)

    def steps(self) -> list[Step]:
        return [*self._round(), _RELAX]

    def _round(self, *first_labels: str) -> list[Step]:
        steps: list[Step] = []
        hold_s, states = self.brief.session.hold_s or 20.0, self.brief.task.states
        # A menu's first two states are open and closed eyes, whatever they are called.
        acts = ("open", "closed", *states[2:]) if self.brief.has_menu else states
        for state, act in zip(states, acts, strict=True):
            labels = (TASK + act, *(() if steps else first_labels))
            words = "Open your eyes" if first_labels and act == "open" else prompt_for(act)
            steps += [
                Step("cue", 2.0, words, act, labels, begins_trial=True),
                Step("task", hold_s, prompt_for(act), act, (state,), "commonest", state),
            ]
        return steps


class EyeRounds(Eyes):
    """Up to three rounds of both states. After each, the decoder may find that it knows enough."""

    title = "Open and close the eyes, in rounds"
    _was_collecting = False

    def steps(self) -> list[Step]:
        review = (CALIBRATION_REVIEW,) if self.brief.calibrating else ()
        later = [step for _ in range(ROUNDS - 1) for step in self._round(*review)]
        return [*self._round(), *later, _RELAX]

    def advance(self, now: Moment) -> list[Marker]:
        if self._was_collecting and now.calibration == "ready":
            # Only the last two steps are left: opening the eyes, and the calibration's end.
            while len(self._unsent) > 2:
                self._unsent.popleft()
        self._was_collecting |= now.calibration == "collecting"
        cues = super().advance(now)
        if self._was_collecting and now.calibration == "ready":
            self.trials = self.trial = len(self.results)
        return cues
