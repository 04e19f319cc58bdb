"""Finds the errands that are possible, one at a time, so that the controller's loop never waits."""

from __future__ import annotations

from arm_controller.errands.arm_model import Load
from arm_controller.errands.planner import Impossible, Planner
from arm_controller.errands.table_watch import has_changed
from bci_core.data import Array
from bci_core.errands import Goal
from bci_core.tabletop import Tabletop


class Survey:
    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.forget()

    def forget(self) -> None:
        self.possible: tuple[Goal, ...] = ()
        self.why_none = ""
        self._tabletop: Tabletop | None = None
        self._goals: list[Goal] = []
        self._left: list[Goal] = []
        self._found: list[Goal] = []
        self._why = ""

    @property
    def is_busy(self) -> bool:
        return bool(self._left)

    def go_on(self, pose: Array, tabletop: Tabletop, load: Load | None) -> None:
        if not self._left:
            goals = tabletop.goals()
            if load:
                places = [place.name for place in tabletop.places if place.weight]
                goals = [Goal(load.thing.name, place) for place in (*places, "")]
            before = self._tabletop
            if before and goals == self._goals and not has_changed(before, tabletop):
                return
            self._tabletop, self._goals, self._left = tabletop, goals, goals[::-1]
            self._found, self._why = [], ""
        if self._left and self._tabletop:
            try:
                self._planner.plan(pose, self._tabletop, goal := self._left.pop(), load)
                self._found.append(goal)
            except Impossible as why:
                self._why = self._why or str(why)
        if not self._left:
            self.possible = tuple(self._found)
            self.why_none = "" if self._found else self._why or "no object has a free place"
