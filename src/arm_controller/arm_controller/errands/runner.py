"""Carries out one errand at a time, notices what goes wrong, and tries again or says so."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from arm_controller.errands.arm_model import ArmModel, Load
from arm_controller.errands.follower import Follower
from arm_controller.errands.gripper import Gripper
from arm_controller.errands.planner import STEPS, Impossible, Leg, Planner
from arm_controller.errands.survey import Survey
from arm_controller.errands.table_watch import TableWatch, has_changed, with_hidden
from arm_controller.gate import Aims, Gate
from bci_core.data import Array
from bci_core.errands import Goal, Progress
from bci_core.tabletop import Tabletop, Thing

FALL_S = 1.0  # for a dropped object to come to rest, and be seen
SIGHT_S = 2.0  # for the scene to show the object at its place
PAUSED_S = 0.3
NUDGED_M = 0.025  # the fingers themselves may push an object this far
STRAYED_S = 0.25  # further from its path than this much travel, the arm has been moved by others
# From the release on, nothing that the scene shows changes the plan.
_COMMITTED = STEPS[STEPS.index("releasing") :]


class Runner:
    """`aims` is called only while the person lets the arm go on, so nothing else moves it."""

    def __init__(self, arm: ArmModel, gripper: Gripper, table: TableWatch, tries: int) -> None:
        self.table, self._arm, self._planner = table, arm, Planner(arm)
        self._gripper, self._most_tries = gripper, tries
        self._survey = Survey(self._planner)
        self._state = Progress()
        self._pose = self._led_to = arm.ready  # as measured, and as last set
        self._load: Load | None = None
        self._legs: deque[Leg] = deque()
        self._follower: Follower | None = None  # None: it must plan anew
        self._planned_for = Tabletop((), ())  # it also remembers what the arm may hide
        self.may_home = False  # the robot is at fault, so the next arming may home it
        self._origin: Thing | None = None  # of what is being put back
        self._tries, self._failure, self._news = 0, "", ""
        self._now_s, self._driven_s = 0.0, -math.inf
        self._elapsed_s = self._wait_s = 0.0

    @property
    def progress(self) -> Progress:
        state, trouble = self._state, self.table.trouble(self._now_s)
        holding = self._load.thing.name if self._load else ""
        warning = f"; homing would let go of {holding}" if holding and self.may_home else ""
        if state.goal and state.active:
            paused = bool(trouble) or self._now_s - self._driven_s > PAUSED_S
            doing = f"paused, because {trouble}" if trouble else "paused" if paused else state.step
            message = f"{state.goal.text}: {self._news}{doing}{warning}"
            share = STEPS.index(state.step) / len(STEPS)
            return replace(state, paused=paused, share=share, message=message, holding=holding)
        why = trouble or self._survey.why_none
        message = "; ".join(filter(None, (state.message, why and f"nothing can be moved: {why}")))
        message += warning
        possible = () if trouble else self._survey.possible
        return replace(state, message=message, holding=holding, possible=possible)

    @property
    def is_surveying(self) -> bool:
        return self._survey.is_busy

    def start(self, goal: Goal) -> None:
        """Replaces any errand under way. One that is impossible ends at once, and says why."""
        self._state = Progress(goal, active=True, step=STEPS[0])
        self._tries, self._failure, self._news, self._wait_s = 0, "", "", 0.0
        self._driven_s = self._now_s
        self._origin = self._load.thing if self._load and not goal.place else None
        self._survey.forget()
        try:
            if trouble := self.table.trouble(self._now_s):
                raise Impossible(trouble)
            self._plan(self._pose)
        except Impossible as why:
            self._end(str(why))

    def cancel(self, why: str = "it was cancelled") -> None:
        if self._state.active:
            self._end(why)

    def feel(self, positions: Array | None, now_s: float) -> None:
        """Takes each reading of the robot, moving or not."""
        if self._driven_s == self._now_s:
            self._elapsed_s += min(max(now_s - self._now_s, 0.0), PAUSED_S)
        self._now_s = now_s
        if positions is not None:
            self._pose = positions
            self._gripper.feel(float(positions[self._arm.gripper]))
            if self._load and self._state.step != "releasing":
                self._watch_load(self._load)
        if not (self._state.active or self.table.trouble(now_s)) and self.table.tabletop:
            if not self._load:
                self._planned_for = Tabletop((), ())
            tabletop = with_hidden(self.table.tabletop, self._planned_for)
            self._survey.go_on(self._pose, tabletop, self._load)

    def aims(self, gate: Gate) -> Aims:
        if not self._state.active or self.table.trouble(self._now_s):
            return {}
        elapsed_s, self._elapsed_s, self._driven_s = self._elapsed_s, 0.0, self._now_s
        try:
            return self._lead(gate, elapsed_s)
        except Impossible as why:
            self._end(str(why))
            return {}

    def _lead(self, gate: Gate, elapsed_s: float) -> Aims:
        self._wait_s = max(self._wait_s - elapsed_s, 0.0)
        if self._state.step == "checking":
            self._check()
            return {}
        if self._wait_s:
            return {}
        pose = np.array(gate.positions)
        if self._follower is None or self._is_outdated(gate):
            if gate.moving:
                self._follower = None
                return {}
            self._plan(pose)
        self._led_to = pose
        while self._follower and self._follower.has_arrived(gate, self._pose, elapsed_s):
            self._finish(self._follower.leg)
            elapsed_s = 0.0
        return self._follower.aims(gate) if self._follower else {}

    def _is_outdated(self, gate: Gate) -> bool:
        ways = np.abs(gate.positions - self._led_to)
        if any(ways[i] > STRAYED_S * gate.joints[i].speed for i in self._arm.joints):
            return True
        tabletop, goal = self.table.tabletop, self._state.goal
        assert tabletop and goal
        if self._state.step == "grasping":
            before, now = self._planned_for.thing(goal.thing), tabletop.thing(goal.thing)
            return bool(before and now and math.dist(before.position, now.position) > NUDGED_M)
        if self._state.step in _COMMITTED:
            return False
        held = self._load.thing.name if self._load else ""
        return has_changed(self._planned_for, tabletop, held)

    def _plan(self, pose: Array) -> None:
        assert self._state.goal and self.table.tabletop
        tabletop = self._planned_for = with_hidden(self.table.tabletop, self._planned_for)
        if self._failure:
            legs = self._planner.withdrawal(pose, tabletop)
        else:
            legs = self._planner.plan(pose, tabletop, self._state.goal, self._load)
        # A leg with nowhere to go would only work the gripper.
        self._legs = deque(leg for leg in legs if leg.poses or not leg.is_upright)
        self._led_to = pose
        self._begin_leg()

    def _begin_leg(self) -> None:
        if self._legs:
            self._follower = Follower(self._arm, self._gripper, self._legs.popleft())
            self._state = replace(self._state, step=self._follower.leg.step)
        else:
            self._follower, self._wait_s = None, SIGHT_S
            self._state = replace(self._state, step="checking")

    def _finish(self, leg: Leg) -> None:
        if leg.load:
            self._tries += 1
            if not self._gripper.holds:
                self._again(f"the grasp missed {leg.load.thing.name}")
                return
            self._load = leg.load
        elif leg.step == "releasing" and self._load:
            self.table.assume(self._load.carried(self._arm.hand(self._pose)), held=False)
            self._load = None
        self._begin_leg()

    def _watch_load(self, load: Load) -> None:
        if self._gripper.holds:
            if self.table.is_assumed:
                self.table.assume(load.carried(self._arm.hand(self._pose)), held=True)
            return
        self._load, dropped = None, f"{load.thing.name} was dropped"
        self.table.assume(load.thing, held=False)
        if not self._state.active:
            self._state = replace(self._state, message=dropped)
            self._survey.forget()
            return
        self._again(dropped)
        self._wait_s = FALL_S
        if self.table.is_assumed:
            self._failure = f"{dropped}, and nothing sees where; put it back where it stood"
        elif self._state.goal and not self._state.goal.place:
            self._failure = dropped

    def _again(self, what: str) -> None:
        self._follower, self._wait_s = None, 0.0
        self._state = replace(self._state, step=STEPS[0])
        self._news = f"{what}; "
        if self._tries >= self._most_tries:
            self._failure = f"{what}, at the last of {self._tries} tries"

    def _check(self) -> None:
        goal, tabletop = self._state.goal, self.table.tabletop
        assert goal and tabletop
        thing, origin = tabletop.thing(goal.thing), self._origin
        if goal.place:
            arrived = tabletop.fulfils(goal)
        else:
            arrived = not origin or bool(
                thing and math.dist(thing.position, origin.position) < NUDGED_M
            )
        if self._failure or arrived:
            self._end(self._failure)
        elif not self._wait_s:
            if not (thing and goal.place):
                raise Impossible(f"the scene does not show that {goal.thing} has arrived")
            self._again(f"{goal.thing} did not arrive")

    def _end(self, failure: str) -> None:
        goal, self._follower = self._state.goal, None
        assert goal
        message = f"{goal.text}: {f'not done, because {failure}' if failure else 'done'}"
        self._state = Progress(
            goal, succeeded=not failure, share=float(not failure), message=message.rstrip(".")
        )
