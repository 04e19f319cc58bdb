"""The box transfer. It watches the scene as the person would, and prompts the next choice."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from bci_core import Marker
from bci_core.labels import PAUSE, SELECT, TASK
from bci_core.tabletop import Point
from bci_session.protocols.base import (
    Brief,
    Moment,
    Protocol,
    Scene,
    TrialResult,
    choice_prompt,
)

NEAR_M = 0.012  # of the hand to its lowest or highest point
SPEED_SPAN_S = 0.25
STUCK_S = 1.5  # a command that moves nothing for this long is asked for again


def _bearing(point: Point) -> float:
    return math.atan2(point[1], point[0])


@dataclass(frozen=True)
class _Hand:
    bearing_rad: float
    height_m: float
    opening_m: float


class BoxTransfer(Protocol):
    """The paper's eight selections, and whatever it takes to mend a wrong one."""

    title = "Move the box"
    motions = ("jog",)
    needs_menu = True
    without_box = "letters"

    def __init__(self, settings: Any, brief: Brief) -> None:
        super().__init__(settings, brief)
        self.trials = 0
        self._settings = brief.session
        self._start_s: float | None = None
        self._seen: deque[Scene] = deque()
        self._top_m = self._widest_m = 0.0
        self._selections: int | None = None
        self._running = ""  # the selection in force
        self._asked_s = self._moved_s = self._duration_s = 0.0
        self._looked_again = self._completed = False

    def advance(self, now: Moment) -> list[Marker]:
        cues = []
        if self._start_s is None:
            self._start_s = self._moved_s = now.time_s
            self.phase, self.prompt = "task", "Move the box to the goal"
            cues.append(Marker(0, TASK + "box"))
        self._duration_s = now.time_s - self._start_s
        self.remaining_s = max(self._settings.time_limit_s - self._duration_s, 0.0)
        if now.scene and now.menu:
            self._look(now.scene, now.time_s)
            cues += self._count_selection(now) or self._coach(now, now.scene, now.menu.scanning)
        if self.target:
            self.prompt = choice_prompt(self.target, now.menu, self.prompt)
        if not self.remaining_s:
            self.done = True
        return [*cues, Marker(0, PAUSE)] if self.done else cues

    def summary(self) -> dict[str, Any]:
        return {
            "completed": self._completed,
            "duration_s": round(self._duration_s, 2),
            "selections": len(self.results),
            "wrong_selections": self.count("miss"),
        }

    def _look(self, scene: Scene, time_s: float) -> None:
        if not self._seen or scene.time_s != self._seen[-1].time_s:
            self._seen.append(scene)
        while len(self._seen) > 2 and abs(scene.time_s - self._seen[1].time_s) >= SPEED_SPAN_S:
            self._seen.popleft()
        self._top_m = max(self._top_m, scene.gripper[2])
        self._widest_m = max(self._widest_m, scene.opening_m)
        self._completed = scene.completed
        earlier = self._seen[0]
        if (
            math.dist(scene.gripper, earlier.gripper) + abs(scene.opening_m - earlier.opening_m)
            > 1e-3
        ):
            self._moved_s = time_s

    def _count_selection(self, now: Moment) -> list[Marker]:
        assert now.menu
        before, self._selections = self._selections, now.menu.selections
        if before in (None, self._selections):
            return []
        self._running, self._moved_s = now.menu.selected, now.time_s
        outcome = "hit" if self._running == self.target else "miss"
        self.results.append(TrialResult(self._asked_s, self.target, self._running, None, outcome))
        self.trial += 1
        self.done = self._completed and self._running == self.target == "STOP"
        self.target, self.prompt = "", "Watch the arm"
        return [Marker(0, TASK + "box")]

    def _coach(self, now: Moment, scene: Scene, scanning: bool) -> list[Marker]:
        still_s = now.time_s - self._moved_s
        if self.paused and not self.target:
            return []
        if self.target:
            # The arm ran on while the eyes closed: look once more, now that it stands.
            if self._looked_again or not (scanning and still_s > 0):
                return []
            self._looked_again = True
            choice = self._choose(scene, self._hand(scene))
            return [] if choice == self.target else self._ask(choice, now)
        choice = self._choose(scene, self._hand(scene, ahead=not scanning))
        if choice == self._running and still_s < STUCK_S and not scanning:
            return []
        self._looked_again = False
        return self._ask(choice, now)

    def _ask(self, choice: str, now: Moment) -> list[Marker]:
        self.target, self._asked_s = choice, now.time_s
        return [Marker(0, SELECT + choice)]

    def _hand(self, scene: Scene, ahead: bool = False) -> _Hand:
        """Where the hand is, or where it will stop if the person is prompted now.

        A turn is aimed with the usual delay. Other motions end by themselves, and get the least.
        """
        earlier, delays_s = self._seen[0], self._settings.stop_delay_s or (0.0,)
        span_s = scene.time_s - earlier.time_s
        least, usual = (
            (self._settings.reaction_s + delay_s) / span_s if ahead and span_s > 0 else 0.0
            for delay_s in (delays_s[0], delays_s[-1])
        )
        bearing_rad, height_m = _bearing(scene.gripper), scene.gripper[2]
        return _Hand(
            bearing_rad + usual * (bearing_rad - _bearing(earlier.gripper)),
            height_m + least * (height_m - earlier.gripper[2]),
            scene.opening_m + least * (scene.opening_m - earlier.opening_m),
        )

    def _choose(self, scene: Scene, hand: _Hand) -> str:
        reach_m = math.hypot(*scene.gripper[:2])
        low = hand.height_m < scene.box_size_m / 2 + NEAR_M
        high = hand.height_m > self._top_m - NEAR_M
        is_open = hand.opening_m > 0.9 * self._widest_m
        # Sideways, in metres; positive to the left.
        to_box, to_goal = (
            (_bearing(point) - hand.bearing_rad) * reach_m for point in (scene.box, scene.goal)
        )
        box_home = math.dist(scene.box[:2], scene.goal[:2]) < scene.goal_radius_m
        around_box = math.dist(scene.box, scene.gripper) < scene.box_size_m
        gripping = scene.held or (around_box and self._running == "CLOSE")
        if gripping and hand.opening_m < scene.box_size_m + 0.002:
            if self._is_there(to_goal, 0.85 * scene.goal_radius_m):
                return "OPEN" if low else "DOWN"
            return self._turn(to_goal) if high else "UP"
        if self._running == "CLOSE" and around_box and not box_home:
            return "CLOSE"
        if not is_open and (around_box or not box_home):
            return "OPEN"
        if box_home:
            return "STOP" if high else "UP"
        if self._is_there(to_box, 0.6 * scene.box_size_m):
            return "CLOSE" if low else "DOWN"
        return self._turn(to_box) if high else "UP"

    def _is_there(self, off_m: float, tolerance_m: float) -> bool:
        """While turning, aim for the middle; once stopped, anywhere within tolerance will do."""
        turning = not self.target and self._running in ("LEFT", "RIGHT")
        if (
            turning
            and abs(_bearing(self._seen[-1].gripper) - _bearing(self._seen[0].gripper)) > 2e-3
        ):
            return -tolerance_m < off_m * (1 if self._running == "LEFT" else -1) <= 0
        return abs(off_m) < tolerance_m

    @staticmethod
    def _turn(off_m: float) -> str:
        return "LEFT" if off_m > 0 else "RIGHT"
