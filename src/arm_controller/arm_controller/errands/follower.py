"""Leads the gate along one leg, and says when the robot itself has got to its end."""

from __future__ import annotations

import math

import numpy as np

from arm_controller.errands.arm_model import ArmModel
from arm_controller.errands.gripper import Gripper
from arm_controller.errands.planner import Impossible, Leg
from arm_controller.gate import Aims, Gate
from arm_controller.motions import together
from bci_core.data import Array

ARRIVED_RAD = 0.02
# The joints reach their speeds at different times, which bends a line the more, the faster it is.
UPRIGHT_SPEED_SHARE = 0.9
AHEAD_S = 0.09  # a pose on the way is passed once it is this near, so that nothing brakes for it
PATIENCE_S = 3.0  # for the robot to catch up with its set-points


class Follower:
    def __init__(self, arm: ArmModel, gripper: Gripper, leg: Leg) -> None:
        self._arm, self._gripper, self.leg = arm, gripper, leg
        self._next = 0
        self._waited_s = 0.0
        if leg.load:
            gripper.begin_closing()

    def aims(self, gate: Gate) -> Aims:
        leg = self.leg
        fingers = {self._arm.gripper: (self._opening_m, math.inf)}
        if not leg.poses:
            return fingers
        while self._next < len(leg.poses) - 1 and self._time_to_next_s(gate) < AHEAD_S:
            self._next += 1
        targets = {index: float(leg.poses[self._next][index]) for index in self._arm.joints}
        share = UPRIGHT_SPEED_SHARE if leg.is_upright else 1.0
        return {**together(gate, targets, self._time_to_next_s(gate) / share), **fingers}

    def has_arrived(self, gate: Gate, measured: Array, elapsed_s: float) -> bool:
        """Raises `Impossible` if the robot does not follow."""
        leg, set_m = self.leg, gate.positions[self._arm.gripper]
        if leg.poses:
            is_set = self._next == len(leg.poses) - 1 and self._time_to_next_s(gate) < 0.01
            off_rad = np.abs(measured - leg.poses[-1])[self._arm.joints].max()
            there = is_set and off_rad < ARRIVED_RAD
        else:
            is_set = abs(set_m - self._opening_m) < 1e-4
            if leg.load:
                there = self._gripper.has_closed(set_m, elapsed_s)
            else:
                there = is_set if leg.grips else self._gripper.is_open
        self._waited_s += elapsed_s * is_set
        if not there and self._waited_s > PATIENCE_S:
            raise Impossible(f"something blocks the {'arm' if leg.poses else 'gripper'}")
        return bool(there)

    @property
    def _opening_m(self) -> float:
        return self._gripper.grip_m if self.leg.grips else self._arm.open_m

    def _time_to_next_s(self, gate: Gate) -> float:
        pose = self.leg.poses[self._next]
        return float(
            max(abs(pose[i] - gate.positions[i]) / gate.joints[i].speed for i in self._arm.joints)
        )
