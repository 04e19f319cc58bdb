"""Opens and closes the fingers, and tells from their position whether they hold anything."""

from __future__ import annotations

import math

from arm_controller.description import Joint

OPEN_SHARE = 0.9
# The set-point goes this far past where the fingers have stalled. That sets the grip's force.
SQUEEZE_M = 0.006
THINNEST_M = 0.002  # of travel left, below which the fingers count as empty
_STILL_M = 0.0003
# How long stalled fingers must stand still. A real robot's readings come late.
SETTLE_S, REAL_SETTLE_S = 0.04, 0.4


class Gripper:
    def __init__(self, joint: Joint, real: bool, feels: bool) -> None:
        """One that `feels` nothing closes fully, and is taken to hold whatever it should."""
        self._joint, self._feels = joint, feels
        self._settle_s = REAL_SETTLE_S if real else SETTLE_S
        self._measured_m = self._stalled_m = joint.upper
        self._still_m, self._still_s = math.inf, 0.0
        self.grip_m = joint.lower  # the set-point that closes it, or that holds the load

    def feel(self, measured_m: float) -> None:
        self._measured_m = measured_m

    @property
    def is_open(self) -> bool:
        return self._measured_m >= OPEN_SHARE * self._joint.upper

    @property
    def holds(self) -> bool:
        """Without the load, the fingers go on to their set-point. Homing opens them."""
        if self.is_open:
            return False
        gap_m = self._stalled_m - self.grip_m
        return not self._feels or self._measured_m - self.grip_m > max(gap_m / 2, THINNEST_M)

    def begin_closing(self) -> None:
        self.grip_m, self._still_m = self._joint.lower, math.inf

    def has_closed(self, set_m: float, elapsed_s: float) -> bool:
        """On something, or on nothing."""
        measured_m, at_end = self._measured_m, set_m <= self._joint.lower + 1e-6
        self._still_s += elapsed_s
        if abs(measured_m - self._still_m) > _STILL_M:
            self._still_m, self._still_s = measured_m, 0.0
        squeezes = self._feels and measured_m - set_m >= SQUEEZE_M
        if self._still_s < self._settle_s or not (squeezes or at_end):
            return False
        self._stalled_m, self.grip_m = measured_m, set_m
        return True
