"""The Rhino Mark III controller, which knows only how many counts each motor has yet to go."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from arm_controller.backend import SetPoint
from arm_controller.description import Description
from arm_controller.hardware.rhino import (
    MOTORS,
    QUEUE_S,
    SCALE_HELP,
    Rhino,
    RhinoSettings,
    share_that_fits,
)
from arm_controller.hardware.serial_robot import REPLY_S
from bci_core.errors import BciError
from bci_core.settings import setting

# The register overflows past 127, and seven data bits can report only 95.
MAX_OUTSTANDING = 85
SWITCH_BITS = {"C": 0, "D": 1, "E": 2, "F": 3}
HOMING_STEP_DEG = 0.5


@dataclass(frozen=True)
class Rhino3Settings(RhinoSettings):
    counts_per_deg: tuple[float, ...] = setting(
        (7.27, 8.73, 8.73, 12.65, 4.0), f"{SCALE_HELP} The XR-1's sizes; the signs are unverified."
    )
    search_deg: float = setting(15.0, "How far each way homing looks for a switch.", 2, 180)
    gripper_counts: int = setting(
        120, "Counts of motor A from open to closed. Negative reverses it. Unverified.", -2000, 2000
    )


@dataclass
class Motor:
    """The controller keeps no position, so we add up what we have sent."""

    letter: str
    sent: int = 0
    outstanding: int = 0  # signed; the controller reports only its size
    stuck: bool = False

    @property
    def counts(self) -> int:
        return self.sent - self.outstanding


class Rhino3(Rhino):
    Settings = Rhino3Settings

    def __init__(self, settings: Rhino3Settings, address: str, description: Description) -> None:
        super().__init__(settings, address, description, parity="E", duty=0.75)
        if abs(settings.gripper_counts) < 20:
            raise BciError("parameter rhino3.gripper_counts needs a size of 20 or more.")
        self.queue_counts = np.minimum(self.queue_counts, MAX_OUTSTANDING)
        gripper_queue = abs(settings.gripper_counts) * QUEUE_S / settings.gripper_s
        least = settings.settle_counts + 2  # or a stall would pass for an arrival
        self._gripper_queue = min(MAX_OUTSTANDING, max(least, math.ceil(gripper_queue)))
        if self.queue_counts.min() < least:
            raise BciError("parameter rhino3.settle_counts is too large to tell a stall. Lower it.")
        self._arm = [Motor(letter) for letter in MOTORS]
        self._gripper = Motor("A")
        self._motors = [*self._arm, self._gripper]
        self._gripping = False
        self._roughly_known = False  # the line broke, so the last few counts are in doubt
        self._unanswered = False  # a move went out after the last question

    def greet(self) -> None:
        self.stop_blindly()
        self.line.discard(0.05)
        for motor in self._motors:
            motor.outstanding = 0
            self._read(motor)
        self._roughly_known |= self.homed and self.may_search
        self.forget()

    def poll(self) -> None:
        driven = [motor for motor in self._motors if motor.outstanding]
        for motor in driven:
            self._read(motor)
        if not driven:
            self._ask("I")  # to notice a dead line
        self.notice(any(abs(m.outstanding) > self.settings.settle_counts for m in driven))
        closed = self._gripper.counts / self.settings.gripper_counts
        if self.homed or self._roughly_known:
            self.report(np.array([m.counts for m in self._arm]), self.open_m * (1 - closed))

    def follow(self, point: SetPoint) -> None:
        self.poll()
        for motor in self._arm:
            if motor.stuck:
                raise self.stalled(motor.letter)
        goal = self.to_counts(point.positions)
        self.check_lag(goal, np.array([motor.counts for motor in self._arm]))
        way = goal - [motor.sent for motor in self._arm]
        room = [
            self._room(motor, counts, most)
            for motor, counts, most in zip(self._arm, way, self.queue_counts, strict=True)
        ]
        steps = np.rint(way * share_that_fits(way, np.array(room)))
        for motor, step in zip(self._arm, steps, strict=True):
            self._move(motor, int(step))
        self._follow_gripper(1 - point.positions[5] / self.open_m)
        self._confirm_moves()

    def stop(self) -> bool:
        driven = [motor for motor in self._motors if motor.outstanding]
        for motor in driven:
            self._stop(motor)
        for motor in driven:
            self._read(motor)  # counts that are still to go are a fault of the line
        self.poll()
        self.notice_standstill()
        return True

    def off_their_switches(self) -> str:
        switches = self._ask("I")
        return "".join(motor for motor, bit in SWITCH_BITS.items() if switches >> bit & 1)

    def stop_blindly(self) -> None:
        self.line.send("".join(f"{motor.letter}X" for motor in self._motors).encode())

    def find_home(self) -> Iterator[str]:
        if self._roughly_known:
            # The search reaches only a little way, so the old count brings the arm near first.
            self.poll()
            yield from self.go_to(self.home_rad, "homing")
            self._roughly_known = False
        if self.settings.home == "switches":
            yield from self._open_gripper()
            if self.may_search:
                yield from self._find_switches()
            else:
                for motor in self._arm:
                    motor.sent = 0
        self._gripping = False

    def _find_switches(self) -> Iterator[str]:
        searches = [
            (motor, self._find_switch(motor, scale))
            for motor, scale in zip(self._arm, self.scales, strict=True)
            if motor.letter in SWITCH_BITS
        ]
        for _, search in searches:
            next(search)
        # A joint between two motors turns at the sum of their speeds.
        step_s = 2 * math.radians(HOMING_STEP_DEG) / self.description.column("speed")[:4].min()
        while searches:
            due_s = self.line.now() + step_s
            self.poll()
            off = self.off_their_switches()
            for motor, search in searches.copy():
                try:
                    search.send(motor.letter not in off)
                except StopIteration:
                    searches.remove((motor, search))
            yield from self._home_until(due_s)

    def _home_until(self, due_s: float) -> Iterator[str]:
        """Waits, so that homing keeps to the speed limit."""
        self._confirm_moves()
        yield "homing"
        while self.line.now() < due_s:
            self.poll()
            yield "homing"

    def _find_switch(self, motor: Motor, scale: float) -> Generator[None, bool, None]:
        """Is sent whether the motor is on its switch, and zeroes it midway between the edges."""
        step = max(1, math.floor(HOMING_STEP_DEG * scale))
        most = max(2 * step, self.settings.settle_counts + 2)
        reach, origin = self.settings.search_deg * scale, motor.counts

        def creep(direction: int) -> None:
            if motor.stuck:
                raise self.stalled(motor.letter)
            self._move(motor, direction * min(step, self._room(motor, direction, most)))

        def lost(what: str) -> BciError:
            return BciError(
                f"the home switch of motor {motor.letter} {what} within "
                f"{self.settings.search_deg:g}°. Check it, bring the arm near its home pose, "
                "then arm again."
            )

        pressed = yield
        # The near side first, since a wrong guess may end at a hard stop.
        # In the end it goes back, or each new search would begin further away.
        for end in (reach / 3, -reach / 3, reach, -reach, 0):
            direction = 1 if end >= 0 else -1
            while not (pressed or motor.stuck) and direction * (origin + end - motor.sent) > 0:
                creep(direction)
                pressed = yield
            if motor.stuck:
                self._stop(motor)
        if not pressed:
            raise lost("does not close")
        edges = []
        for direction in (-1, 1):
            origin = motor.counts
            for wanted in (True, False):
                while pressed != wanted:
                    if abs(motor.counts - origin) > reach:
                        raise lost("does not open and close")
                    creep(direction)
                    pressed = yield
            edges.append(motor.counts)
        motor.sent -= round(sum(edges) / 2)

    def _open_gripper(self) -> Iterator[str]:
        """It has no switch, so it opens until it stalls."""
        gripper, travel = self._gripper, self.settings.gripper_counts
        direction, origin = (-1 if travel > 0 else 1), gripper.counts
        counts_per_s = abs(travel) * self.description.joints[5].speed / self.open_m
        step = math.ceil(self._gripper_queue / 4)
        while not gripper.stuck:
            if abs(gripper.counts - origin) > 1.5 * abs(travel):
                raise BciError("the gripper does not reach its end. Raise rhino3.gripper_counts.")
            counts = min(step, self._room(gripper, direction, self._gripper_queue))
            self._move(gripper, direction * counts)
            yield from self._home_until(self.line.now() + counts / counts_per_s)
            self.poll()
        self._stop(gripper)
        gripper.sent = 0

    def _follow_gripper(self, closed: float) -> None:
        gripper, travel = self._gripper, self.settings.gripper_counts
        if gripper.stuck:
            if gripper.outstanding * travel < 0:
                raise self.stalled("A")
            self._stop(gripper)
            self._gripping = True  # it has closed on something
        way = round(closed * travel) - gripper.sent
        self._gripping &= way * travel >= 0
        if not self._gripping:
            room = self._room(gripper, way, self._gripper_queue)
            self._move(gripper, max(-room, min(room, way)))

    def _room(self, motor: Motor, direction: float, most: float) -> int:
        """Counts that may be added. A reversal waits, or the register's sign would be unknown."""
        outstanding = abs(motor.outstanding)
        if direction * motor.outstanding < 0 and outstanding > self.settings.settle_counts:
            return 0
        return max(0, int(most) - outstanding)

    def _move(self, motor: Motor, counts: int) -> None:
        if counts:
            self.proceed()
            self.line.send(f"{motor.letter}{counts:+d}\r".encode())
            motor.sent += counts
            motor.outstanding += counts
            self._unanswered = True
            self.notice(True)

    def _confirm_moves(self) -> None:
        """A move that is lost reads as one that is done. A question right behind is lost too."""
        if self._unanswered:
            self._ask("I")

    def _stop(self, motor: Motor) -> None:
        # The stop clears the register, so the question goes just ahead of it.
        self._read(motor, f"{motor.letter}X")
        motor.sent, motor.outstanding = motor.counts, 0
        motor.stuck = self.is_stuck(motor.letter, motor.counts, driven=False)

    def _read(self, motor: Motor, then: str = "") -> None:
        size, settle = self._ask(f"{motor.letter}?{then}"), self.settings.settle_counts
        if size > abs(motor.outstanding) + settle:
            raise self.line.garbled(bytes([size + 32]))
        motor.outstanding = size * int(np.sign(motor.outstanding))
        motor.stuck = self.is_stuck(motor.letter, motor.counts, driven=size > settle)

    def _ask(self, question: str) -> int:
        if unasked := self.line.receive(0):
            raise self.line.garbled(unasked)
        self.line.send(question.encode())
        self._unanswered = False
        answer = self.line.receive(REPLY_S)
        if not answer:
            raise self.line.silent()
        if len(answer) > 1 or not 32 <= answer[0] <= 127:
            raise self.line.garbled(answer)
        return answer[0] - 32
