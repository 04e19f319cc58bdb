"""The arm's kinematics and collisions, which MuJoCo computes from the URDF."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree

import numpy as np

from arm_controller.description import Description
from arm_controller.errands.settings import CarrySettings
from arm_controller.mujoco_spec import mujoco, refusal, spec_of
from bci_core import BciError
from bci_core.data import Array
from bci_core.errors import unknown
from bci_core.tabletop import MAX_OF_A_KIND, Thing

MAX_OBSTACLES = 2 * MAX_OF_A_KIND  # with those that are out of sight
TABLE_CLEARANCE_M = 0.002
CHECK_STEP_RAD = 0.03  # a path is checked at poses this far apart
TILT_RAD = 0.1  # the ready pose must point down this well
_ITERATIONS = 30
_LONGEST_STEP_RAD = 0.4
_SOLVED = 2e-4  # in metres and radians
_DAMPING = 1e-5
_TABLE, _OBJECTS = 2, 4  # bits of MuJoCo's contact filter


@dataclass(frozen=True)
class Hand:
    position: Array  # of the point between the finger pads
    rotation: Array  # of the tool's link
    forward: Array  # the way in which the fingers point
    yaw: float  # the bearing of the line along which they close


@dataclass(frozen=True)
class Load:
    """An object in the gripper."""

    thing: Thing  # as it stood before
    grasp: Hand

    def carried(self, hand: Hand) -> Thing:
        turn = hand.rotation @ self.grasp.rotation.T
        x, y, z = (hand.position + turn @ (self.thing.position - self.grasp.position)).tolist()
        quaternion = _quaternion(turn @ self.thing.axes)
        return replace(self.thing, position=(x, y, z), orientation=tuple(quaternion.tolist()))


def _quaternion(rotation: Array) -> Array:
    quaternion = np.empty(4)
    mujoco.mju_mat2Quat(quaternion, rotation.ravel())
    return quaternion


def wrapped(angle: float, period: float = math.tau) -> float:
    return (angle + period / 2) % period - period / 2


class ArmModel:
    """A pose has every joint of the description. The fingers count as wide open."""

    def __init__(self, robot: Description, settings: CarrySettings) -> None:
        self.gripper = robot.index(settings.gripper)
        _check(robot, settings)
        self.joints = [index for index in range(len(robot.joints)) if index != self.gripper]
        self.open_m = robot.joints[self.gripper].upper
        self.ready = np.insert(settings.ready, self.gripper, self.open_m)
        self._lower, self._upper = (robot.column(end)[self.joints] for end in ("lower", "upper"))
        self._clearance_m = settings.clearance_m
        try:
            self._model = model = _build(robot, settings)
        except ValueError as error:
            raise refusal(robot, error) from error
        self._data = data = mujoco.MjData(model)
        for name, position in robot.with_mimics(self.ready).items():
            data.joint(name).qpos = position
        arm = [model.joint(robot.names[index]) for index in self.joints]
        self._qpos, self._dofs = [j.qposadr[0] for j in arm], [j.dofadr[0] for j in arm]
        self._tool = model.body(settings.tool).id
        self._slots = [model.geom(f"scene {n}").id for n in range(MAX_OBSTACLES)]
        self._load, self._table = model.geom("scene load").id, model.geom("scene table").id
        self._names: dict[int, str] = {}
        self._jacobian = np.zeros((6, model.nv))

        mujoco.mj_kinematics(model, data)
        to_tool = data.xmat[self._tool].reshape(3, 3).T
        self._closing = to_tool @ data.joint(settings.gripper).xaxis
        forward = to_tool @ (data.xpos[self._tool] - data.xanchor[arm[-1].id])
        forward -= self._closing * (forward @ self._closing)
        self._forward = forward / (np.linalg.norm(forward) or 1.0)
        if not self.points_down(self.ready):
            raise BciError(
                f"with carry.ready, the hand of {robot.model} does not point down. Give a pose in "
                f"which {settings.tool} lies straight below the joint {arm[-1].name}."
            )

    def hand(self, pose: Array) -> Hand:
        self._data.qpos[self._qpos] = pose[self.joints]
        mujoco.mj_kinematics(self._model, self._data)
        rotation = self._data.xmat[self._tool].reshape(3, 3).copy()
        x, y, _ = rotation @ self._closing
        position = self._data.xpos[self._tool].copy()
        return Hand(position, rotation, rotation @ self._forward, math.atan2(y, x))

    def points_down(self, pose: Array) -> bool:
        return bool(self.hand(pose).forward[2] < -math.cos(TILT_RAD))

    def solve(self, near: Array, position: Array, yaw: float | None = None) -> Array | None:
        """A pose within the limits that has the hand there, pointing down: damped least squares."""
        pose, rows = near.copy(), 5 if yaw is None else 6
        pose[self.joints] = np.clip(pose[self.joints], self._lower, self._upper)
        for _ in range(_ITERATIONS):
            hand = self.hand(pose)
            turn = -hand.forward[1], hand.forward[0], wrapped((yaw or 0.0) - hand.yaw)
            error = np.concatenate((position - hand.position, turn))[:rows]
            if np.abs(error).max() < _SOLVED and hand.forward[2] < 0:
                return pose
            mujoco.mj_comPos(self._model, self._data)
            moving, turning = self._jacobian[:3], self._jacobian[3:]
            mujoco.mj_jacBody(self._model, self._data, moving, turning, self._tool)
            slope = self._jacobian[:rows, self._dofs]
            step = slope.T @ np.linalg.solve(slope @ slope.T + _DAMPING * np.eye(rows), error)
            step /= max(np.abs(step).max() / _LONGEST_STEP_RAD, 1.0)
            pose[self.joints] = np.clip(pose[self.joints] + step, self._lower, self._upper)
        return None

    def furnish(self, things: Sequence[Thing], load: Load | None) -> None:
        """Sets what `obstacle` looks for."""
        model = self._model
        model.geom_contype[[*self._slots, self._load]] = model.geom_conaffinity[self._load] = 0
        self._names = {self._table: "the table"}
        for slot, thing in zip(self._slots[: len(things)], things, strict=True):
            self._resize(slot, thing)
            model.geom_contype[slot], self._names[slot] = _OBJECTS, thing.name
            body = model.body_mocapid[model.geom_bodyid[slot]]
            self._data.mocap_pos[body] = thing.position
            self._data.mocap_quat[body] = thing.orientation
        if load:
            to_tool = load.grasp.rotation.T
            self._resize(self._load, load.thing)
            model.geom_pos[self._load] = to_tool @ (load.thing.position - load.grasp.position)
            model.geom_quat[self._load] = _quaternion(to_tool @ load.thing.axes)
            model.geom_conaffinity[self._load] = _OBJECTS

    def _resize(self, geom: int, thing: Thing) -> None:
        half_m = np.array(thing.size_m) / 2
        self._model.geom_size[geom] = self._model.geom_aabb[geom, 3:] = half_m
        self._model.geom_rbound[geom] = np.linalg.norm(half_m)

    def obstacle(self, path: Sequence[Array]) -> str:
        """What the arm or its load would come too near to, on straight lines between the poses."""
        for start, end in itertools.pairwise(path):
            steps = math.ceil(np.abs(end - start)[self.joints].max() / CHECK_STEP_RAD)
            for pose in np.linspace(start, end, max(steps, 1) + 1)[1:]:
                self._data.qpos[self._qpos] = pose[self.joints]
                mujoco.mj_kinematics(self._model, self._data)
                mujoco.mj_collision(self._model, self._data)
                contacts = self._data.contact
                for geoms, gap_m in zip(contacts.geom.tolist(), contacts.dist, strict=True):
                    if gap_m < (TABLE_CLEARANCE_M if self._table in geoms else self._clearance_m):
                        return self._names.get(geoms[0]) or self._names[geoms[1]]
        return ""


def _check(robot: Description, settings: CarrySettings) -> None:
    if settings.tool not in robot.links:
        raise unknown(f"link of {robot.model} in carry.tool,", settings.tool, robot.links)
    followers = [(m.multiplier, m.offset) for m in robot.mimics if m.leader == settings.gripper]
    if not robot.joints[robot.index(settings.gripper)].slides or followers != [(1.0, 0.0)]:
        raise BciError(
            f"the motion carry needs two sliding fingers: the prismatic joint {settings.gripper}, "
            f"and one that mimics it. Give {robot.model} such a gripper."
        )
    if len(settings.ready) != len(robot.joints) - 1:
        names = ", ".join(name for name in robot.names if name != settings.gripper)
        raise BciError(f"parameter carry.ready needs a position for each of: {names}.")
    shapes = ElementTree.fromstring(robot.urdf).findall("link/collision/geometry/*")
    if not shapes or any(shape.tag == "mesh" for shape in shapes):
        raise BciError(
            f"the motion carry cannot see what {robot.model} would hit. Give its links <collision> "
            "shapes, and only boxes, cylinders and spheres."
        )


def _build(robot: Description, settings: CarrySettings) -> Any:
    spec, shapes = spec_of(robot, touches=True), mujoco.mjtGeom
    for geom in spec.geoms:
        geom.conaffinity = _TABLE | _OBJECTS
    spec.worldbody.add_geom(
        name="scene table",
        type=shapes.mjGEOM_PLANE,
        size=(1, 1, 1),
        pos=(0, 0, settings.table_m),
        contype=_TABLE,
        conaffinity=0,
        margin=TABLE_CLEARANCE_M,
    )
    cube = {"type": shapes.mjGEOM_BOX, "size": (0.01,) * 3, "contype": 0}
    for slot in range(MAX_OBSTACLES):
        body = spec.worldbody.add_body(mocap=True, pos=(0, 0, -100))
        geom = body.add_geom(name=f"scene {slot}", conaffinity=0, **cube)
        geom.contype, geom.margin = _OBJECTS, settings.clearance_m
    # MuJoCo would take a geom in its body's own frame for one that stays there.
    aside = {"pos": (0.01, 0.02, 0.03), "quat": (0.5, 0.1, 0.7, 0.5), "mass": 0}
    spec.body(settings.tool).add_geom(name="scene load", conaffinity=_OBJECTS, **cube, **aside)
    # The tree of bounding boxes would not follow the changes of size.
    spec.option.disableflags |= mujoco.mjtDisableBit.mjDSBL_MIDPHASE
    return spec.compile()
