"""The papers' cued protocols."""

from __future__ import annotations

from bci_core.labels import PAUSE, TASK, TRAINING_END, TRAINING_START
from bci_session.protocols.cued import CuedProtocol, Step

PROMPTS = {
    "open": "Keep your eyes open",
    "closed": "Close your eyes and relax",
    "left": "Imagine moving your left hand",
    "right": "Imagine moving your right hand",
    "rest": "Rest",
    "effort": "Make an effort with your arm",
    "move": "Move your fingers",
    "idle": "Close your eyes and think of nothing",
    "gaze": "Look at the tip of the arm",
    "imagine": "Imagine bending your elbow",
    "hold": "Hold the 4 kg weight at a right angle",
    "blinking": "Blink, again and again",
    "rolling_head": "Roll your head",
    "moving": "Move your body",
    "speaking": "Speak",
}


def prompt_for(target: str) -> str:
    return PROMPTS.get(target, f"Imagine: {target}")


def _relax(duration_s: float, prompt: str = "Relax", phase: str = "pause") -> Step:
    return Step(phase, duration_s, prompt, labels=(PAUSE,))


class Artifacts(CuedProtocol):
    """A minute of each artifact in the first state. Any other in the summary is a false alarm."""

    title = "Artifact test"
    motions = ("jog",)

    def steps(self) -> list[Step]:
        steps, still = [], self.brief.task.states[0]
        hold_s, right = self.brief.session.hold_s or 60.0, f"{still}|artifact"
        for name in ("blinking", "rolling_head", "moving", "speaking"):
            steps += [
                Step("cue", 2.0, prompt_for(name), name, (TASK + name,), begins_trial=True),
                Step("task", hold_s, prompt_for(name), name, (still,), "commonest", right),
                _relax(3.0),
            ]
        return steps


class Arrows(CuedProtocol):
    """Two quiet seconds, a cross, and at 3 s the arrow. The pause lets the arm go and return."""

    title = "Arrows"
    motions = ("swing",)

    def steps(self) -> list[Step]:
        return [*self.in_runs(self._trial, 20), Step("pause", 2.5, "Relax")]

    def _trial(self, target: str) -> list[Step]:
        # The extra quarter second catches a decision whose cue was folded in a frame late.
        cue_s = (self.brief.task.window_s or (1.0, 4.0))[1] + 0.25
        return [
            Step("quiet", 2.0, begins_trial=True),
            Step("cross", 1.0, labels=("cross",)),
            Step("cue", cue_s, prompt_for(target), target, (target,), "newest"),
            Step("result", 2.75, target=target, labels=(PAUSE,)),
        ]


class Efforts(CuedProtocol):
    title = "Efforts"
    motions = ("angle",)

    def steps(self) -> list[Step]:
        return self.in_runs(self._trial, 20)

    def _trial(self, target: str) -> list[Step]:
        hold_s = (self.brief.task.window_s or (0.5, 4.0))[1]
        return [
            Step("cue", 1.0, prompt_for(target), target, (target,), begins_trial=True),
            Step("task", max(hold_s - 1, 1.5), prompt_for(target), target, judge="commonest"),
            _relax(2.0),
        ]


class FourTasks(CuedProtocol):
    """The elbow paper's 38 s tasks, in its order of rising excitation."""

    title = "Four tasks"
    motions = ("angle",)
    closed_eyes = ("idle",)

    def steps(self) -> list[Step]:
        rest, effort = self.brief.task.states[:2]
        steps, hold_s = [], self.brief.session.hold_s or 38.0
        for name, state in (("idle", rest), ("gaze", rest), ("imagine", effort), ("hold", effort)):
            steps += [
                Step("quiet", 3.0, f"Next: {prompt_for(name).lower()}", begins_trial=True),
                Step(
                    "task", hold_s, prompt_for(name), name, (TASK + name, state), "commonest", state
                ),
                _relax(2.0),
            ]
        return steps


class Ball(CuedProtocol):
    """The glove paper's trial: 1 s instruction, 5 s feedback, 1 s result and 3 s pause."""

    title = "Ball"
    motions = ("fingers",)

    def steps(self) -> list[Step]:
        return [
            Step("quiet", 2.0, "Get ready", labels=(TRAINING_START,)),
            *self.in_runs(self._trial, 10),
            Step("pause", 0.25, labels=(TRAINING_END,)),
        ]

    def _trial(self, target: str) -> list[Step]:
        start_s, end_s = self.brief.task.window_s or (1.0, 6.0)
        return [
            Step("cue", start_s, prompt_for(target), target, (target,), begins_trial=True),
            Step("feedback", end_s - start_s, prompt_for(target), target, judge="ball"),
            Step("result", 1.0, target=target, labels=(PAUSE,)),
            Step("pause", 3.0, "Blink and swallow now"),
        ]
