"""Runs trials whose timing is fixed beforehand."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from bci_core import Marker
from bci_core.data import ARTIFACT
from bci_core.labels import CALIBRATION_CANCEL, CALIBRATION_END, CALIBRATION_START, TRAINING_END
from bci_session.protocols.base import LOST, Brief, Moment, Protocol, TrialResult, balanced

# Cues are sent this far ahead, so that the driver can put each on its very sample.
LEAD_S = 0.6
# A continuous output is judged once the person and the window have caught up with the cue.
CATCH_UP_S = 1.0
# A steady score of 1 takes the ball to its target in this time.
BALL_TRAVEL_S = 2.5
BREAK_S = 10.0

Judge = Literal["", "newest", "commonest", "ball"]


@dataclass(frozen=True)
class Step:
    """One stretch of a trial: what the displays show, and the markers at its first sample."""

    phase: str  # quiet, cross, cue, feedback, result, pause, task, word or sound
    duration_s: float
    prompt: str = ""
    target: str = ""
    labels: tuple[str, ...] = ()
    # How the decisions made in this step are judged: the newest, the commonest, or by the ball.
    judge: Judge = ""
    expected: str = ""  # the right state, where that is not the target
    begins_trial: bool = False

    def __post_init__(self) -> None:
        if self.judge not in get_args(Judge):
            raise ValueError(f"a step's judge is {self.judge!r}, none of {get_args(Judge)}")
        if isinstance(self.labels, str):
            raise TypeError(f"a step's labels are one text. Write ({self.labels!r},)")
        if not 0 <= self.duration_s < math.inf:
            raise ValueError(f"a step lasts {self.duration_s} s. Give 0 or more")


class CuedProtocol(Protocol):
    """A protocol that is a list of steps. It can be paused, is scored, and can calibrate."""

    def __init__(self, settings: Any, brief: Brief) -> None:
        super().__init__(settings, brief)
        if not (steps := list(self.steps())):
            raise ValueError("`steps` gave none")
        self.closing_labels = (TRAINING_END,)
        if brief.calibrating:
            steps.insert(0, Step("quiet", 1.0, "Calibration begins", labels=(CALIBRATION_START,)))
            steps.append(Step("pause", 0.5, "Calibrating", labels=(CALIBRATION_END,)))
            self.closing_labels += (CALIBRATION_CANCEL,)
        self.trials = sum(step.begins_trial for step in steps)
        self._states, self._scored = brief.task.states, not brief.calibrating
        self._unsent = deque(steps)
        self._sent: deque[tuple[int, int, Step]] = deque()
        self._next_sample = 0
        self._current: Step | None = None
        self._heard: list[Moment] = []
        self._faulted: list[bool] = []  # for each moment of the step
        self._cue_s = 0.0
        self._sections: dict[str, Counter[str]] = {}

    @abstractmethod
    def steps(self) -> Sequence[Step]:
        """All the steps, from `self.settings` and `self.brief`."""

    def in_runs(self, trial: Callable[[str], Sequence[Step]], count: int) -> list[Step]:
        """`trial(state)` in a balanced random order, with a break after each run.

        `count` is the number of trials, unless the user asks for another.
        """
        brief, run, steps = self.brief, self.brief.session.run_trials, []
        order = balanced(brief.task.states, brief.trials or count, run, brief.seed)
        for index, state in enumerate(order):
            if index and index % run == 0:
                steps.append(Step("pause", BREAK_S, "A short break"))
            steps += trial(state)
        return steps

    def advance(self, now: Moment) -> list[Marker]:
        cues = self._schedule(now)
        while self._sent and self._sent[0][0] < now.sample:
            start, end, step = self._sent[0]
            if self._current is not step:
                self._begin(step, start / now.rate_hz)
            if now.sample <= end:
                self.remaining_s = (end - now.sample) / now.rate_hz
                self._listen(step, now, (now.sample - start) / now.rate_hz)
                break
            self._end(step)
        self.done = not (self._unsent or self._sent)
        return cues

    def _schedule(self, now: Moment) -> list[Marker]:
        horizon = now.sample + round(LEAD_S * now.rate_hz)
        if self._next_sample < now.sample:  # at the start, and after a pause
            self._next_sample = horizon
        cues = []
        while self._unsent and self._next_sample <= horizon:
            if self.paused and self._unsent[0].begins_trial:
                break
            step, start = self._unsent.popleft(), self._next_sample
            self._next_sample += round(step.duration_s * now.rate_hz)
            self._sent.append((start, self._next_sample, step))
            cues += [Marker(start, label, step.duration_s) for label in step.labels]
        return cues

    def _begin(self, step: Step, time_s: float) -> None:
        self._current = step
        self.phase, self.prompt, self.target = step.phase, step.prompt, step.target
        if step.begins_trial:
            self.trial += 1
            self.ball = 0.0
        if set(step.labels) & set(self._states):
            self._cue_s = time_s
        self._heard_s = 0.0

    def _listen(self, step: Step, now: Moment, elapsed_s: float) -> None:
        self._faulted.append(bool(now.fault))
        if now.fault or not (step.judge and now.state):
            return
        if step.judge == "ball" and now.state != ARTIFACT:
            push = min(max(now.score, -2.0), 2.0) * (elapsed_s - self._heard_s) / BALL_TRAVEL_S
            self.ball = min(max(self.ball + push, -1.0), 1.0)
        self._heard_s = elapsed_s
        if step.judge != "commonest" or elapsed_s >= CATCH_UP_S:
            self._heard.append(now)

    def _end(self, step: Step) -> None:
        self._sent.popleft()
        self._current = None
        heard, self._heard = self._heard, []
        faulted, self._faulted = self._faulted, []
        if not step.judge:
            return
        if not self._scored:
            self.results.append(TrialResult(self._cue_s, step.target))
            return
        # Whether it would have been right plays no part, or faults would raise the accuracy.
        if any(faulted) and (not heard or 2 * sum(faulted) >= len(faulted)):
            self.results.append(TrialResult(self._cue_s, step.target, LOST))
            return
        counts = Counter(moment.state for moment in heard)
        self._sections.setdefault(step.target, Counter()).update(counts)
        decision, score = "", None
        if heard and step.judge == "newest":
            decision, score = heard[-1].state, heard[-1].score
        elif heard:
            decision = counts.most_common(1)[0][0]
            score = sum(moment.score for moment in heard) / len(heard)
            if step.judge == "ball" and len(self._states) == 2 and self.ball:
                decision = self._states[self.ball > 0]
        right = decision in (step.expected or step.target).split("|")
        self.results.append(
            TrialResult(self._cue_s, step.target, decision, score, "hit" if right else "miss")
        )

    def summary(self) -> dict[str, Any]:
        by_cue = {}
        for cue, counts in self._sections.items():
            scores = [r.score for r in self.results if r.cue == cue and r.score is not None]
            shares = {state: count / counts.total() for state, count in counts.items()}
            by_cue[cue] = {"mean_score": sum(scores) / len(scores) if scores else None, **shares}
        return super().summary() | ({"by_cue": by_cue} if by_cue else {})
