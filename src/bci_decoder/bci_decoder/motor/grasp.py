"""Rest or any number of grasps, each flexing its fingers in proportion to the effort."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bci_core import BciError, Task, setting
from bci_core.data import Array, Command
from bci_core.errors import unknown
from bci_core.parts import Model
from bci_core.task import resting_state
from bci_decoder.motor.base import ContinuousDecoder
from bci_decoder.motor.settings import MotorSettings

Flexion = tuple[float, ...]
FINGERS = ("thumb", "index", "middle", "ring", "little")
PATTERNS: dict[str, Flexion] = {
    "fist": (1, 1, 1, 1, 1),
    "open": (-1, -1, -1, -1, -1),
    "pinch": (1, 1, 0, 0, 0),
    "tripod": (1, 1, 1, 0, 0),
    "hook": (0, 1, 1, 1, 1),
    "point": (1, 0, 1, 1, 1),
    **{name: tuple(float(name == finger) for finger in FINGERS) for name in FINGERS},
}


@dataclass(frozen=True)
class GraspSettings(MotorSettings):
    grasps: tuple[str, ...] = setting(
        (), "What each state flexes, such as left=pinch,right=ring+little.", fitted=True
    )


class GraspDecoder(ContinuousDecoder):
    Settings = GraspSettings
    commands = "fingers"
    least_flexion = 0.0

    def __init__(self, settings: GraspSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._patterns = _patterns(settings.grasps, task.states)

    @classmethod
    def check(cls, settings: Any, task: Task) -> None:
        _patterns(settings.grasps, task.states)

    def _score(self, logits: Array) -> float:
        return float(max(logits[state] for state in self._patterns) - logits[self._rest])

    def _act(self, logits: Array, state: int | None, elapsed_s: float) -> Command | None:
        if state is None:
            return None
        if state == self._rest:
            return (0.0,) * len(FINGERS)
        amount = min(max(self._strength(logits, state), self.least_flexion), 1.0)
        return tuple(amount * share for share in self._patterns[state])


def _patterns(grasps: tuple[str, ...], states: tuple[str, ...]) -> dict[int, Flexion]:
    """The flexion of every state but rest, by its index."""
    moves = [state for state in states if state != resting_state(states)]
    names = {state: "fist" for state in moves if state == "move" or len(moves) == 1}
    names |= {state: state for state in moves if state in PATTERNS}
    for pair in grasps:
        state, _, name = (part.strip() for part in pair.partition("="))
        if state not in moves:
            raise unknown("state in decoder.grasps,", state, moves)
        names[state] = name
    patterns = {}
    for state in moves:
        if state not in names:
            raise BciError(
                f"the state {state} has no grasp. Set decoder.grasps, such as {state}=pinch; "
                f"the grasps are {', '.join(PATTERNS)}."
            )
        parts = [part.strip() for part in names[state].split("+")]
        if wrong := [part for part in parts if part not in PATTERNS]:
            raise unknown("grasp in decoder.grasps,", wrong[0], PATTERNS)
        fingers = zip(*(PATTERNS[part] for part in parts), strict=True)
        patterns[states.index(state)] = tuple(float(max(shares)) for shares in fingers)
    return patterns
