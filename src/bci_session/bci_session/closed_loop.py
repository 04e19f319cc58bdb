"""A whole run with no ROS: the live graph's own parts, joined by calls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from arm_controller.box import GOAL, GOAL_RADIUS_M, SIZE_M
from arm_controller.controller import Controller
from arm_controller.errands.carry import Carry
from arm_controller.robot import make_robot
from bci_core.configuration import Setup, resolve
from bci_core.data import Decision, Menu
from bci_session.commands_fit import check_commands
from bci_session.copilot.copilot import Copilot
from bci_session.protocols.base import Scene
from bci_session.rehearsal import Rehearsal


class ClosedLoop:
    """A rehearsal that drives the simulated robot. The same seed gives the same result."""

    def __init__(self, setup: Setup, plan: tuple[str, ...]) -> None:
        self.rehearsal = Rehearsal(setup, plan)
        self.robot = make_robot("sim", setup.config)
        self.travel: dict[str, tuple[float, float]] = {}  # each joint's least and greatest position
        sends, takes = self.rehearsal.decoder.decoder_class.commands, self.robot.motion.commands
        check_commands(sends, takes)
        self._controller = Controller(self.robot, task=setup.task)
        motion = self.robot.motion
        self._runner = motion.runner if isinstance(motion, Carry) else None
        self._copilot = Copilot()

    def decisions(self) -> Iterator[Decision]:
        controller = self._controller
        self.robot.backend.open()
        try:
            controller.look(0.0)
            # The live controller does this while the other nodes start.
            while self._runner and self._runner.is_surveying:
                controller.look(0.0)
            for eeg, decisions in self.rehearsal.frames():
                for each in decisions:
                    controller.receive(each.output.command, each.fault, 0.0, each.time_s, True)
                    if each.output.menu:
                        self._pass_on(each.output.menu)
                    yield each
                self._look(eeg.end_sample / eeg.rate_hz)
        finally:
            self.robot.backend.close()

    def _pass_on(self, menu: Menu) -> None:
        if self._runner:
            if goal := self._copilot.hear(menu):
                self._runner.start(goal)
                self._copilot.began(goal)
                if not self._runner.progress.active:
                    self._copilot.ended(goal)
                self._copilot.see_progress(self._runner.progress)
            for marker in self._copilot.news():
                self.rehearsal.cues.add(marker)

    def _look(self, time_s: float) -> None:
        self._controller.advance_to(time_s)
        self._controller.look(time_s)
        reading = self._controller.reading
        if self._runner:
            self.rehearsal.tabletop = self._copilot.tabletop = reading.tabletop
            self.rehearsal.errand = self._runner.progress
            self._copilot.see_progress(self.rehearsal.errand)
            if self.rehearsal.decoder.calibration.status == "collecting":
                self._copilot.tell_again()
        if reading.box:
            self.rehearsal.scene = _scene(reading.box, time_s)
        if reading.positions is not None:
            names = self.robot.backend.description.names
            for name, position in zip(names, reading.positions.tolist(), strict=True):
                low, high = self.travel.get(name, (position, position))
                self.travel[name] = min(low, position), max(high, position)


def run_task(parameters: dict[str, Any]) -> dict[str, Any]:
    """Calibrates the subject on cue, unless there is a profile, then runs the system's task."""
    setup = resolve(parameters)
    loop = ClosedLoop(setup, ("task",) if setup.profile else ("calibration", "task"))
    for _ in loop.decisions():
        pass
    unstarted = {"completed": False, "duration_s": 0.0, "selections": 0, "wrong_selections": 0}
    summary = loop.rehearsal.conductor.summaries.get(str(setup.config["session.task"]), unstarted)
    return summary | {"usable": loop.rehearsal.decoder.calibration.status == "ready"}


def _scene(box: Any, time_s: float) -> Scene:
    goal = (GOAL[0], GOAL[1], 0.0)
    hand = (box.gripper, box.opening_m)
    return Scene(time_s, box.position, SIZE_M, *hand, goal, GOAL_RADIUS_M, box.held, box.completed)
