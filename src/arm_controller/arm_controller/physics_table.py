"""Reads the objects on a simulated table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from arm_controller.mujoco_spec import mujoco
from bci_core.tabletop import Tabletop, Thing


def bodies_of(tabletop: Tabletop) -> dict[str, Thing]:
    """By names that no link of the robot has."""
    return {f"scene {index}": thing for index, thing in enumerate(tabletop.things)}


class PhysicsTable:
    def __init__(self, model: Any, data: Any, tabletop: Tabletop) -> None:
        self._model, self._data, self._tabletop = model, data, tabletop
        bodies = bodies_of(tabletop)
        self.joints = {thing.name: data.joint(body) for body, thing in bodies.items()}
        self._names = {model.body(body).id: thing.name for body, thing in bodies.items()}
        self._fingers = set(model.jnt_bodyid[model.jnt_type == mujoco.mjtJoint.mjJNT_SLIDE])
        self.touched: set[str] = set()  # ever, by the robot or by another object

    def read(self) -> Tabletop:
        touching: dict[str, set[int]] = {}
        for pair in self._model.geom_bodyid[self._data.contact.geom].tolist():
            for body, other in (pair, pair[::-1]):
                if body in self._names and other:
                    touching.setdefault(self._names[body], set()).add(other)
        self.touched.update(touching)
        held = [name for name, bodies in touching.items() if len(bodies & self._fingers) > 1]
        things = tuple(map(self._moved, self._tabletop.things))
        return replace(self._tabletop, things=things, held=held[0] if held else "")

    def _moved(self, thing: Thing) -> Thing:
        x, y, z, *turn = self.joints[thing.name].qpos.tolist()
        return Thing(thing.name, (x, y, z), thing.size_m, tuple(turn), thing.weight)
