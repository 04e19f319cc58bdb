"""The Rhino Mark IV controller. It takes no new goal while it moves, so the arm goes in hops."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from arm_controller.backend import SetPoint
from arm_controller.description import Description
from arm_controller.hardware.limits import narrowed
from arm_controller.hardware.rhino import (
    MOTORS,
    SCALE_HELP,
    Rhino,
    RhinoSettings,
    share_that_fits,
)
from arm_controller.hardware.serial_robot import PERIOD_S, REPLY_S
from bci_core.data import Array
from bci_core.errors import BciError
from bci_core.settings import setting

MAX_COUNTS = 32767
NEAR_DEG = 0.5
LEAD_SHARE = 0.05
ERROR_BIT = 0x40
ERROR_STACK = 24
TERMINATORS = {"any": rb"[\r\n]", "cr": rb"\r", "lf": rb"\n", "crlf": rb"\r\n"}


@dataclass(frozen=True)
class Rhino4Settings(RhinoSettings):
    counts_per_deg: tuple[float, ...] = setting(
        (17.5, 35.0, 35.0, 35.0, 12.5), f"{SCALE_HELP} For an XR-4; unverified."
    )
    terminator: str = setting(
        "any", "What ends the controller's replies. Unverified.", choices=tuple(TERMINATORS)
    )
    homing_s: float = setting(120.0, "Time that the controller may take to home.", 1, 600)


class Rhino4(Rhino):
    feels_grip = False
    Settings = Rhino4Settings

    def __init__(self, settings: Rhino4Settings, address: str, description: Description) -> None:
        super().__init__(settings, address, description, parity="O", duty=0.5)
        if "gripper" in narrowed(description, "lower"):
            raise BciError("the Mark IV opens and closes its gripper fully. Remove its limits.")
        self.may_search &= not narrowed(description, "speed")  # it homes at a speed of its own
        self._reply = re.compile(rb"[\r\n]? *([-+]?\d{1,5}) *" + TERMINATORS[settings.terminator])
        self._zero = np.zeros(5)  # the controller's counts in the home pose
        self._counts = np.zeros(5)
        self._destination: Array | None = None  # None: the controller may hold an old one
        self._underway = np.zeros(5, bool)
        self._near_counts = np.maximum(settings.settle_counts, NEAR_DEG * self.scales)
        self._gripper_m = self.open_m
        self._gripper_way = 0  # 1 opens, -1 closes
        self._polled_s = 0.0
        self._mask = 0  # of the motors that move

    def greet(self) -> None:
        self.stop_blindly()
        self.line.discard(0.05)
        self._clear_errors()
        self._destination, self._gripper_way = None, 0
        self.forget()

    def prepare(self) -> Iterator[str]:
        self.line.send(b"TH\r")
        self._clear_errors()
        yield from super().prepare()

    def find_home(self) -> Iterator[str]:
        if self.settings.home == "switches" and self.may_search:
            yield from self._search()
        self._zero = self._confirm(np.array([self._position(motor) for motor in MOTORS]))
        self._counts = np.zeros(5)
        self._gripper_m = 0.0 if self._ask("GS", 0, 1) else self.open_m

    def off_their_switches(self) -> str:
        return _motors_in(self._ask("RL", 0, 255))

    def _search(self) -> Iterator[str]:
        self.proceed()
        self.notice(True)
        deadline_s = self.line.now() + self.settings.homing_s
        # A controller may well hold its answer back until it has finished.
        self.line.send(b"HH\rSA\r")
        while not (start := self.line.receive(PERIOD_S).lstrip(b"\r\n")):
            if self.line.now() > deadline_s:
                raise self.line.silent()
            self.notice(True)
            yield "homing"
        moving = self._answer(start, 0, 255)
        self._check_errors()
        while moving:
            if self.line.now() > deadline_s:
                raise BciError("homing takes too long. Check the switches, then arm again.")
            self.notice(True)
            yield "homing"
            moving = self._ask("SA", 0, 255)
            self._check_errors()

    def poll(self) -> None:
        self._read(np.ones(5, bool))

    def follow(self, point: SetPoint) -> None:
        if self._destination is None:
            self._counts = self._confirm(self._counts + self._zero) - self._zero
            self._underway[:] = False
        moving = self._read(self._underway)
        # Hops start from the last goal, not from a reading, so a wrong digit moves nothing.
        origin = self._counts if self._destination is None else self._destination
        self._underway = moving | (np.abs(origin - self._counts) > self._near_counts)
        for motor, counts, driven in zip(MOTORS, self._counts, self._underway, strict=True):
            if self.is_stuck(motor, counts, driven):
                raise self.stalled(motor)
        goal = self.to_counts(point.positions)
        self.check_lag(goal, self._counts)
        if not self._underway.any():
            self._hop(origin, goal)
        self._follow_gripper(point.positions[5], point.velocities[5])
        # An order has no answer, so only a question right behind it shows that it was lost.
        self._check_errors()

    def stop(self) -> bool:
        self.stop_blindly()
        self._destination, self._gripper_way = None, 0
        if not self.homed:
            self.line.discard(0.05)  # an answer that was held back during homing
        # Its mask covers only moves to a goal, so the encoders have to agree.
        self.poll()
        before = self._counts.copy()
        self.poll()
        drift = np.abs(self._counts - before).max()
        moving = self._mask or drift > self.settings.settle_counts
        if moving:
            self.notice(True)
        else:
            self.notice_standstill()
        return not moving

    def stop_blindly(self) -> None:
        self.line.send(b"\rTH\rMA\r")  # it takes no stop while the teach pendant has control

    def _read(self, which: Array) -> Array:
        """Reads those motors' positions, and says which motors move."""
        self._mask = mask = self._ask("SA", 0, 255)
        self.notice(mask != 0)
        for index in np.flatnonzero(which):
            self._counts[index] = self._position(MOTORS[index]) - self._zero[index]
        # The gripper's opening is an estimate: the controller knows only open and closed.
        now_s, since_s = self.line.now(), self._polled_s
        self._polled_s = now_s
        share = (now_s - since_s) / self.settings.gripper_s if mask & 1 else 1.0
        opening_m = self._gripper_m + self._gripper_way * share * self.open_m
        self._gripper_m = min(max(opening_m, 0.0), self.open_m)
        self._gripper_way *= mask & 1
        if self.homed:
            self.report(self._counts, self._gripper_m)
        return np.array([motor in _motors_in(mask) for motor in MOTORS])

    def _confirm(self, counts: Array) -> Array:
        """Replies have no checksum, so a position that motion will start from is read twice."""
        again = np.array([self._position(motor) for motor in MOTORS], float)
        if (np.abs(again - counts) > self._near_counts).any():
            raise BciError(
                f"the arm on {self.address} reports motion that nobody asked for. "
                "Check the cable, then arm again."
            )
        return again

    def _hop(self, origin: Array, goal: Array) -> None:
        way = goal - origin
        unknown = self._destination is None
        if np.abs(way).max() <= self.settings.settle_counts and not unknown:
            return
        destination = origin + np.rint(way * share_that_fits(way, self.queue_counts))
        if np.abs(destination + self._zero).max() > MAX_COUNTS:
            raise BciError("the Mark IV cannot count that far. Check rhino4.counts_per_deg.")
        self._underway = (destination != origin) | unknown
        self.proceed()
        for index in np.flatnonzero(self._underway):
            counts = int(destination[index] + self._zero[index])
            self.line.send(f"PD,{MOTORS[index]},{counts}\r".encode())
        self._destination = destination
        self.notice(bool((destination != origin).any()))
        self.line.send(b"MC\r")

    def _follow_gripper(self, goal_m: float, speed_m_s: float) -> None:
        way = int(np.sign(speed_m_s))
        # A stroke has one speed, so it pauses whenever it is ahead of a slower set-point.
        if way * (self._gripper_m - goal_m) > LEAD_SHARE * self.open_m:
            way = 0
        at_an_end = min(goal_m, self.open_m - goal_m) < 0.02 * self.open_m
        if self._gripper_way and way != self._gripper_way and (way or not at_an_end):
            self.line.send(b"MM,A\r")
            self._gripper_way = 0
        elif way and not self._gripper_way and self._gripper_m != (self.open_m if way > 0 else 0):
            self.proceed()
            self.notice(True)
            self.line.send(b"GO\r" if way > 0 else b"GC\r")
            self._gripper_way = way

    def _check_errors(self) -> None:
        if self._ask("SS", 0, 255) & ERROR_BIT:
            raise BciError(
                f"the Mark IV reports error {self._ask('SE', 0, 255)}, perhaps a stalled motor. "
                "Free the arm, see the controller's manual, then arm again."
            )

    def _clear_errors(self) -> None:
        for _ in range(ERROR_STACK + 1):
            if not self._ask("SE", 0, 255):
                return
        raise BciError("the Mark IV keeps reporting errors. Switch it off and on again.")

    def _position(self, motor: str) -> int:
        return self._ask(f"PA,{motor}", -MAX_COUNTS, MAX_COUNTS)

    def _ask(self, question: str, low: int, high: int) -> int:
        if unasked := self.line.receive(0).strip(b"\r\n"):
            raise self.line.garbled(unasked)
        self.line.send(f"{question}\r".encode())
        return self._answer(b"", low, high)

    def _answer(self, data: bytes, low: int, high: int) -> int:
        deadline_s = self.line.now() + REPLY_S
        while not (match := self._reply.match(data)):
            more = self.line.receive(max(0.0, deadline_s - self.line.now()))
            data += more
            if not data:
                raise self.line.silent()
            if not more or len(data) > 16:
                raise self.line.garbled(data)
        if data[match.end() :].strip(b"\r\n") or not low <= int(match[1]) <= high:
            raise self.line.garbled(data)
        return int(match[1])


def _motors_in(mask: int) -> str:
    """Those of the arm. Bit 0 is motor A."""
    return "".join(motor for motor in MOTORS if mask >> (ord(motor) - ord("A")) & 1)
