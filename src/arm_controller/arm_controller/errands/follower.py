"""Leads the gate along one leg, and says when the robot itself has got to its end."""

from __future__ import annotations

import math

import numpy as np

from arm_controller.errands.arm_model import ArmModel
from arm_controller.errands.planner import Impossible, Leg
from arm_controller.gate import Aims, Gate
from arm_controller.motions import together
from bci_core.data import Array

ARRIVED_RAD = 0.02
OPEN_SHARE = 0.9
# The joints reach their speeds at different times, which bends a line the more, the faster it is.
UPRIGHT_SPEED_SHARE = 0.8
AHEAD_S = 0.09  # a pose on the way is passed once it is this near, so that nothing brakes for it
PATIENCE_S = 3.0  # for the robot to catch up with its set-points


class Follower:
    def __init__(self, arm: ArmModel, leg: Leg, settle_s: float) -> None:
        """`settle_s` is how long fingers that have been told to close may still be on their way."""
        self._arm, self.leg, self._settle_s = arm, leg, settle_s
        self._next = 0
        self._waited_s = 0.0

    def aims(self, gate: Gate) -> Aims:
        leg, gripper = self.leg, self._arm.gripper
        fingers = {gripper: (self._opening_m(gate), math.inf)}
        if not leg.poses:
            return fingers
        while self._next < len(leg.poses) - 1 and self._time_to_next_s(gate) < AHEAD_S:
            self._next += 1
        targets = {index: float(leg.poses[self._next][index]) for index in self._arm.joints}
        share = UPRIGHT_SPEED_SHARE if leg.is_upright else 1.0
        return {**together(gate, targets, self._time_to_next_s(gate) / share), **fingers}

    def has_arrived(self, gate: Gate, measured: Array, elapsed_s: float) -> bool:
        """Raises `Impossible` if the robot does not follow."""
        leg, gripper = self.leg, self._arm.gripper
        if abs(gate.positions[gripper] - self._opening_m(gate)) > 1e-4 and not leg.poses:
            return False
        if leg.poses and (self._next < len(leg.poses) - 1 or self._time_to_next_s(gate) > 1e-3):
            return False
        self._waited_s += elapsed_s
        if leg.poses:
            there = np.abs(measured - leg.poses[-1])[self._arm.joints].max() < ARRIVED_RAD
        elif leg.grips:
            there = self._waited_s >= self._settle_s or not leg.load
        else:
            there = measured[gripper] >= OPEN_SHARE * self._arm.open_m
        if not there and self._waited_s > PATIENCE_S:
            raise Impossible(f"something blocks the {'arm' if leg.poses else 'gripper'}")
        return bool(there)

    def _opening_m(self, gate: Gate) -> float:
        joint = gate.joints[self._arm.gripper]
        return joint.lower if self.leg.grips else joint.upper

    def _time_to_next_s(self, gate: Gate) -> float:
        pose = self.leg.poses[self._next]
        return float(
            max(abs(pose[i] - gate.positions[i]) / gate.joints[i].speed for i in self._arm.joints)
        )
