"""Contract tests for a robot or a motion of your own. They need no running ROS.

def test_my_robot_keeps_the_contract():
    check_robot("mine:127.0.0.1:9000", {"controller.model": "elbow", "controller.motion": "angle"})
"""

from __future__ import annotations

import difflib
import math
import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from arm_controller.controller import TICK_S, Controller
from arm_controller.gate import Gate
from arm_controller.motion import ControllerSettings, Motion, flaw_in
from arm_controller.registry import MOTIONS, ROBOTS
from arm_controller.robot import Robot, make_robot
from bci_core.data import ARM_COMMANDS, Array, Command
from bci_core.errors import BciError, require, unknown
from bci_core.settings import describe

__all__ = ["check_motion", "check_robot"]

_STEP_RAD, _STEP_M = 0.06, 0.006  # how far `check_robot` moves a joint
_WATCH_S = 0.3
_BRAKING_S = 0.5
_PATIENCE_S = 3.0
_HOMING_S = 120.0


def check_motion(name: str, parameters: Mapping[str, object] | None = None) -> None:
    """Tries an installed motion on every kind of command, and fails with the rule that it breaks.

    It must refuse what is no command, aim only at the joints in `moved`, leave the gate as it is,
    stand still on STOP, and move for something. `parameters` name the model and the settings.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    MOTIONS.check_name(name)
    motion = make_robot("sim", {**_checked(parameters), "controller.motion": name}).motion
    require(motion.commands in _BAD, f"`commands` is {motion.commands!r}, none of {list(_BAD)}.")
    for bad in _BAD[motion.commands]:
        require(not motion.accepts(bad), f"it accepts the command {bad!r}.")
    require(motion.accepts(motion.rest), "it refuses its `rest`, which must follow each arming.")
    gate, has_moved = Gate(motion.allowed.joints), False
    for command in _commands(motion):
        for _ in range(50):
            before = list(gate.positions), list(gate.velocities)
            aims = motion.aims(command, gate)
            require((gate.positions, gate.velocities) == before, "`aims` changes the gate.")
            require(not (flaw := flaw_in(aims)), f"for {command!r}, {flaw}.")
            require(
                set(aims) <= motion.moved,
                f"{command!r} aims at a joint outside `moved`. Both take the joints' indices.",
            )
            sound = all(math.isfinite(target) and speed >= 0 for target, speed in aims.values())
            require(sound, f"{command!r} gives a target that is not finite, or a negative speed.")
            gate.advance(aims, TICK_S)
            has_moved |= gate.moving
        if motion.commands == "arm":
            aims = motion.aims("STOP", gate)
            require(not (flaw := flaw_in(aims)), f"for 'STOP', {flaw}.")
            gate.advance(aims, 0.2)
            require(not gate.moving, f"it moves on STOP after {command}. Return no aims for it.")
    require(has_moved, "no command moves anything.")


def check_robot(
    robot: str,
    parameters: Mapping[str, object] | None = None,
    *,
    node: Any = None,
    wait: Callable[[float], object] = time.sleep,
) -> None:
    """Arms, **moves** and stops an installed robot, and fails with the rule that it breaks.

    Run it on an emulator, or with nobody near. `robot` is as for `--robot`. A robot that speaks
    ROS needs a `node` for its `attach`, and a `wait` that spins it for that many seconds.
    """
    __tracebackhide__ = True
    ROBOTS.check_name(robot)
    made = make_robot(robot, _checked(parameters))
    if node is not None:
        made.backend.attach(node)
    made.backend.open()
    try:
        _Trial(made, wait).run()
    finally:
        made.backend.halt()
        made.backend.close()


def _checked(parameters: Mapping[str, object] | None) -> Mapping[str, object]:
    """What is passed over would leave the test on another model, or without its limits."""
    given = parameters or {}
    if not isinstance(given, Mapping) or any(isinstance(each, Mapping) for each in given.values()):
        raise BciError(
            f"the parameters are {given!r}. Give one dict of dotted names, such as "
            '{"controller.model": "elbow", "controller.limits": "elbow=0:1"}.'
        )
    sections = {"controller", *ROBOTS.names(), *MOTIONS.names()}
    for section in {name.partition(".")[0] for name in given} - sections:
        if section in describe(ControllerSettings):
            raise BciError(f"parameter {section} lacks its section. Write controller.{section}.")
        if difflib.get_close_matches(section, sections, cutoff=0.8):
            raise unknown("section of parameters", section, sections)
    return given


_BAD: dict[str, tuple[Command, ...]] = {
    "arm": ("", "JUMP"),
    "angle": (math.nan, math.inf),
    "fingers": ((0.0,) * 4, (math.nan,) * 5, (2.0,) * 5),
}


def _commands(motion: Motion) -> list[Command]:
    commands: dict[str, list[Command]] = {
        "arm": list(ARM_COMMANDS),
        "angle": [1.0, 0.3, -0.3, 0.0],
        "fingers": [(share,) * 5 for share in (1.0, -1.0, 0.0)],
    }
    return [command for command in commands[motion.commands] if motion.accepts(command)]


class _Trial:
    """The real controller on a clock of its own, so that a busy machine trips no watchdog."""

    def __init__(self, robot: Robot, wait: Callable[[float], object]) -> None:
        self._controller, self._wait, self._now_s = Controller(robot), wait, 0.0
        self._step = np.where(robot.backend.description.column("slides"), _STEP_M, _STEP_RAD)
        self._command: Command | None = None
        self._ticks_s: list[float] = []

    def run(self) -> None:
        controller = self._controller
        self._until(lambda: not controller.fault, _PATIENCE_S, "it has a fault")
        if controller.backend.real:
            self._expect_still("before it is armed")
        self._arm()
        self._ticks_s.clear()
        self._move()
        self._expect_quick()
        controller.stop()
        self._until(
            lambda: not controller.moving, _PATIENCE_S, "it does not come to rest on `halt`"
        )
        if controller.reading.moving is None:  # it cannot say when it has braked
            for _ in range(round(_BRAKING_S / TICK_S)):
                self._tick()
        self._expect_still("after `halt`, though it says that it stands")
        controller.stop()
        controller.reset(self._now_s)
        self._arm()
        self._expect_still("when armed again. `halt` must drop any queued motion")
        self._expect_quick()

    def _expect_quick(self) -> None:
        """For each stage by itself, since `write` is called only while the robot moves."""
        ticks_s, self._ticks_s = self._ticks_s, []
        require(
            statistics.median(ticks_s) < TICK_S,
            "`read` and `write` take longer than a tick. Give slow input and output a thread.",
        )

    def _arm(self) -> None:
        controller = self._controller
        controller.arm(self._now_s)
        self._until(lambda: controller.engaged or controller.fault, _HOMING_S, "it is never ready")
        require(not controller.fault, f"it fails on arming: {controller.fault}")

    def _move(self) -> None:
        controller, start = self._controller, self._positions()
        self._command = controller.motion.rest
        self._tick()
        for self._command in _commands(controller.motion):
            self._tick()
            self._tick()
            if controller.gate.moving:
                break

        def follows() -> bool:
            asked = np.sign(np.array(controller.gate.positions) - start)
            return bool(np.any(asked * (self._positions() - start) > self._step))

        self._until(follows, _PATIENCE_S, "the positions from `read` do not follow `write`")
        asked = np.abs(np.array(controller.gate.positions) - start)
        require(
            np.all(np.abs(self._positions() - start) < asked + self._step),
            "it has gone further than its set-points. `read` must give radians, or metres.",
        )

    def _expect_still(self, when: str) -> None:
        before = self._controller.reading.positions
        for _ in range(round(_WATCH_S / TICK_S)):
            self._tick()
            positions = self._controller.reading.positions
            if before is None:
                before = positions
            elif positions is not None:
                require(np.all(np.abs(positions - before) < self._step / 3), f"it moves {when}.")

    def _positions(self) -> Array:
        positions = self._controller.reading.positions
        if positions is None:
            raise AssertionError(f"it gives no positions: {self._controller.activity}")
        return positions.copy()

    def _until(self, condition: Callable[[], object], within_s: float, otherwise: str) -> None:
        for _ in range(round(within_s / TICK_S)):
            self._tick()
            if condition():
                return
        raise AssertionError(f"{otherwise} ({self._controller.activity}).")

    def _tick(self) -> None:
        self._wait(TICK_S)
        self._now_s += TICK_S
        began_s = time.monotonic()
        self._controller.receive(self._command, "", 0.0, self._now_s)
        self._controller.look(self._now_s)
        self._ticks_s.append(time.monotonic() - began_s)
