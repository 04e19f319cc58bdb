"""Plans an errand as legs: straight up and down at each end, and across above the objects."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from arm_controller.errands.arm_model import MAX_OBSTACLES, ArmModel, Load, wrapped
from bci_core import BciError
from bci_core.data import Array
from bci_core.errands import Goal
from bci_core.errors import unknown
from bci_core.tabletop import Point, Tabletop, Thing

# In their order. Each is a leg's name, and a step that the person is told.
STEPS = (
    *("preparing", "rising", "reaching", "descending", "grasping"),
    *("lifting", "carrying", "lowering", "releasing", "withdrawing", "checking"),
)
DEPTHS_M = (0.015, 0.005)  # of the grasp, under the object's top
HEADROOM_M = 0.02  # under the load, on the way across
DROP_M = 0.001  # the load is let go this far above the place
COLUMN_STEP_M = 0.02  # over this, a straight line of the joints is a straight line of the hand
_ARC_STEP_RAD = 0.4
_TURNS_RAD = np.radians((0, 45, -45, 90, -90))


class Impossible(BciError):
    """Its message is a clause, such as `red is out of reach`."""


@dataclass(frozen=True)
class Leg:
    step: str
    poses: tuple[Array, ...] = ()  # with none, only the gripper moves
    grips: bool = False
    load: Load | None = None  # what the leg takes hold of
    is_upright: bool = False  # it goes straight up or down, beside objects


class Planner:
    def __init__(self, arm: ArmModel) -> None:
        self._arm = arm

    def plan(self, pose: Array, tabletop: Tabletop, goal: Goal, load: Load | None) -> list[Leg]:
        """From any pose, with or without the object. Raises `BciError`."""
        if load and load.thing.name != goal.thing:
            raise Impossible(f"the gripper holds {load.thing.name}")
        if len(tabletop.things) > MAX_OBSTACLES:
            raise Impossible("too many objects have come and gone; give each a lasting name")
        thing = load.thing if load else tabletop.thing(goal.thing)
        if not thing:
            raise Impossible(str(unknown("object", goal.thing, (t.name for t in tabletop.things))))
        if not load and (not goal.place or tabletop.fulfils(goal)):
            return self.withdrawal(pose, tabletop)
        others = [each for each in tabletop.things if each.name != thing.name]
        target = self._target(tabletop, goal, thing, others)
        # Low is quick, and often all that the arm can reach.
        floors_m = (thing.top_m, max(each.top_m for each in (thing, *others)))
        under_m = thing.height_m - DEPTHS_M[1]
        reasons = []
        for floor_m in sorted({round(max(each, target[2]), 3) for each in floors_m}):
            try:
                height_m = floor_m + under_m + HEADROOM_M
                legs = [] if load else self._pick(pose, thing, others, height_m)
                start, held = (legs[-2].poses[-1], legs[-1].load) if legs else (pose, load)
                assert held
                return legs + self._put(start, held, others, (goal, target), height_m)
            except Impossible as why:
                reasons.append(why)
        raise reasons[0]

    def withdrawal(self, pose: Array, tabletop: Tabletop) -> list[Leg]:
        """Lets go, and gets clear of the objects if it can."""
        top_m = max((thing.top_m for thing in tabletop.things), default=-math.inf)
        rise = self._rise(pose, top_m + DEPTHS_M[0] + HEADROOM_M)
        return [Leg("preparing"), Leg("withdrawing", rise, is_upright=True)]

    @staticmethod
    def _target(tabletop: Tabletop, goal: Goal, thing: Thing, others: Sequence[Thing]) -> Point:
        if not goal.place:
            return thing.position[0], thing.position[1], thing.bottom_m
        if not (place := tabletop.place(goal.place)):
            raise Impossible(str(unknown("place", goal.place, (p.name for p in tabletop.places))))
        if there := next(filter(place.has, others), None):
            raise Impossible(f"{there.name} is already at {place.name}")
        return place.position

    def _pick(self, pose: Array, thing: Thing, others: list[Thing], height_m: float) -> list[Leg]:
        arm, (x, y, _) = self._arm, thing.position
        arm.furnish([thing, *others], None)
        rise = self._rise(pose, height_m)
        start = (pose, *rise)[-1]
        near = self._above(start, np.array([x, y, height_m]), thing.name)
        natural, why = arm.hand(near).yaw, f"{thing.name} is too wide for the gripper"
        for depth_m, yaw in itertools.product(DEPTHS_M, self._grips(thing, natural)):
            if not (column := self._column(near, thing.top_m - depth_m, yaw)):
                why = f"{thing.name} is out of reach"
            elif hit := arm.obstacle([start, *column]):
                what = "grasp it" if hit == thing.name else f"get at it without touching {hit}"
                why = f"{thing.name} is where the arm cannot {what}"
            else:
                return [
                    Leg("preparing"),
                    Leg("rising", rise, is_upright=True),
                    Leg("reaching", column[:1]),
                    Leg("descending", column[1:], is_upright=True),
                    Leg("grasping", grips=True, load=Load(thing, arm.hand(column[-1]))),
                ]
        raise Impossible(why)

    def _put(
        self, pose: Array, load: Load, others: list[Thing], to: tuple[Goal, Point], height_m: float
    ) -> list[Leg]:
        arm, (goal, (x, y, z)) = self._arm, to
        name = goal.place or f"the place of {goal.thing}"
        arm.furnish(others, load)
        lift = self._rise(pose, height_m)
        start = (pose, *lift)[-1]
        near = self._above(start, np.array([x, y, height_m]), name)
        low_m = z + DROP_M + load.grasp.position[2] - load.thing.bottom_m
        yaws = (arm.hand(near).yaw + _TURNS_RAD).tolist() if goal.place else [load.grasp.yaw]
        why = f"{name} is out of reach"
        for yaw in yaws:
            if not (column := self._column(near, low_m, yaw)):
                continue
            if hit := arm.obstacle([start, *column]):
                why = f"{goal.thing} cannot be taken to {name} without touching {hit}"
                continue
            return [
                # A release that was begun is undone first.
                Leg("lifting", grips=True),
                Leg("lifting", lift, True, is_upright=True),
                Leg("carrying", column[:1], True),
                Leg("lowering", column[1:], True, is_upright=True),
                Leg("releasing"),
                Leg("withdrawing", column[-2::-1], is_upright=True),
            ]
        raise Impossible(why)

    def _grips(self, thing: Thing, natural: float) -> list[float]:
        """The bearings at which the fingers fit around it, the nearest first."""
        turns = [
            wrapped(math.atan2(y, x) - natural, math.pi)
            for (x, y, z), width_m in zip(thing.axes.T.tolist(), thing.size_m, strict=True)
            if abs(z) < 0.3 and width_m < 2 * self._arm.open_m
        ]
        return [natural + turn for turn in sorted(turns, key=abs)]

    def _rise(self, pose: Array, height_m: float) -> tuple[Array, ...]:
        """Straight up, as far toward that height as the arm can go."""
        hand = self._arm.hand(pose)
        if hand.position[2] > height_m - 0.002 or not self._arm.points_down(pose):
            return ()
        return tuple(self._line(pose, height_m, hand.yaw))[1:]

    def _column(self, near: Array, low_m: float, yaw: float) -> tuple[Array, ...]:
        """From above straight down. Empty if the arm cannot go all the way."""
        poses = tuple(self._line(near, low_m, yaw))
        return poses if poses and abs(self._arm.hand(poses[-1]).position[2] - low_m) < 1e-3 else ()

    def _line(self, pose: Array, height_m: float, yaw: float) -> Iterator[Array]:
        x, y, z = self._arm.hand(pose).position
        for level_m in np.linspace(z, height_m, math.ceil(abs(height_m - z) / COLUMN_STEP_M) + 1):
            if (solved := self._arm.solve(pose, np.array([x, y, level_m]), yaw)) is None:
                return
            yield (pose := solved)

    def _above(self, start: Array, position: Array, name: str) -> Array:
        """Goes round the base in steps, so that the elbow and the wrist keep their bend."""
        arm = self._arm
        pose: Array | None = start if arm.points_down(start) else arm.ready
        assert pose is not None
        x, y, _ = arm.hand(pose).position
        bearing, wanted = math.atan2(y, x), math.atan2(position[1], position[0])
        steps, radius_m = (
            math.ceil(abs(wanted - bearing) / _ARC_STEP_RAD),
            math.hypot(*position[:2]),
        )
        for angle in np.linspace(wanted, bearing, max(steps, 1), endpoint=False)[::-1]:
            spot = np.array([radius_m * math.cos(angle), radius_m * math.sin(angle), position[2]])
            if (pose := arm.solve(pose, spot)) is None:
                raise Impossible(f"{name} is out of reach")
        return pose
