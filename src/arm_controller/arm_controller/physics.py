"""A robot, and its table with a box or other objects if the motion has them, in MuJoCo."""

from __future__ import annotations

import math
from typing import Any
from xml.etree import ElementTree

import numpy as np

from arm_controller import box
from arm_controller.backend import Reading, SetPoint
from arm_controller.description import Description
from arm_controller.kinematics import pointing_down, reach
from arm_controller.mujoco_spec import mujoco, refusal, spec_of
from arm_controller.physics_table import PhysicsTable, bodies_of
from bci_core.tabletop import Thing

STEP_S = 0.005
_SERVO_RAD_S = 80.0  # bounds the natural frequency of each joint's position loop
_FULL_EFFORT_RAD, _FULL_EFFORT_M = 0.05, 0.02  # the error at which a motor gives all it has
_SETTLE_S = 0.3
_MAX_SPAN_S = 0.1
_PRESS_M = 0.004
_STILL_PER_S = 2e-3  # radians or metres
_QUIET_S = 0.1  # a joint that settles is at rest for a moment each time that it turns round


class Physics:
    def __init__(self, description: Description, load_kg: float) -> None:
        self.has_box = description.has_box
        start = description.with_mimics(description.column("start"))
        try:
            self.model = _build(description, list(start), load_kg)
        except ValueError as error:
            raise refusal(description, error) from error
        self.data = mujoco.MjData(self.model)
        joints = [self.model.joint(name) for name in start]
        self._count = count = len(description.joints)
        self._qpos = np.array([joint.qposadr[0] for joint in joints])
        self._dofs = np.array([joint.dofadr[0] for joint in joints])
        mimics = description.mimics
        self._leaders = np.array([*range(count), *(description.index(m.leader) for m in mimics)])
        self._multipliers = np.array([1.0] * count + [m.multiplier for m in mimics])
        self._offsets = np.array([0.0] * count + [m.offset for m in mimics])
        self._stiffness = self.model.actuator_gainprm[:, 0].copy()
        # Critical damping, now that each joint's inertia is known.
        self._lead_s = 2 * np.sqrt(self.model.dof_M0[self._dofs] / self._stiffness)
        self.model.actuator_biasprm[:, 2] = -self._lead_s * self._stiffness
        if self.has_box:
            self._box = self.data.joint("box")
            self._box_body = self.model.body("box").id
            self._fingers = {self.model.body(name).id for name in ("finger", "finger_mirror")}
            self._tool = self.data.body("tool")
            self._slides = [self.data.joint(name) for name in ("gripper", "gripper_mirror")]
        tabletop = description.tabletop
        self.table = PhysicsTable(self.model, self.data, tabletop) if tabletop else None
        self.data.qpos[self._qpos] = list(start.values())
        mujoco.mj_forward(self.model, self.data)
        self._last = SetPoint(0.0, description.column("start"), np.zeros(count))
        self._still_s = self._quiet_s = 0.0
        self._reading: Reading | None = None
        self._step(self._last, self._last, _SETTLE_S)

    def follow(self, point: SetPoint) -> None:
        if self.has_box:
            point = self._yielding(point)
        last, self._last = self._last, point
        if point.positions.tolist() != last.positions.tolist():
            self._still_s = self._quiet_s = 0.0
        # A world at rest stays at rest, and most of a session is spent so.
        if self._still_s < _SETTLE_S:
            self._step(last, point, min(max(point.time_s - last.time_s, 1e-6), _MAX_SPAN_S))

    def _yielding(self, point: SetPoint) -> SetPoint:
        """A hand that lands on the box stalls there, as the Rhino's motors would."""
        radius_m, height_m = reach(*point.positions[1:4].tolist())
        lowest_m = float(self._tool.xpos[2]) - _PRESS_M
        if height_m >= lowest_m:
            return point
        positions, velocities = point.positions.copy(), point.velocities.copy()
        positions[1:4], velocities[1:4] = pointing_down(radius_m, round(lowest_m, 4)), 0.0
        return SetPoint(point.time_s, positions, velocities)

    def _step(self, begin: SetPoint, end: SetPoint, span_s: float) -> None:
        data, steps = self.data, math.ceil(span_s / STEP_S)
        self.model.opt.timestep = span_s / steps
        # The damping and the weight are fed forward, so a free joint does not lag.
        first, last = (
            (p.positions[self._leaders] + self._lead_s * p.velocities[self._leaders])
            * self._multipliers
            for p in (begin, end)
        )
        data.ctrl[:] = first + self._offsets + data.qfrc_bias[self._dofs] / self._stiffness
        change = (last - first) / steps
        for _ in range(steps):
            mujoco.mj_step(self.model, data)
            data.ctrl += change
        quiet = np.abs(data.qvel[self._dofs[: self._count]]).max() <= _STILL_PER_S
        self._quiet_s = self._quiet_s + span_s if quiet else 0.0
        still = np.abs(data.qvel).max() < 1e-4
        self._still_s = self._still_s + span_s if still else 0.0
        if self._still_s >= _SETTLE_S:
            data.qvel[:] = 0.0
        self._reading = None

    @property
    def reading(self) -> Reading:
        if self._reading is None:
            self._reading = Reading(
                positions=self.data.qpos[self._qpos[: self._count]],
                velocities=self.data.qvel[self._dofs[: self._count]],
                efforts=self.data.actuator_force[: self._count].copy(),
                box=self._read_box() if self.has_box else None,
                moving=self._quiet_s < _QUIET_S,
                tabletop=self.table.read() if self.table else None,
            )
        return self._reading

    def _read_box(self) -> box.Box:
        pairs = self.model.geom_bodyid[self.data.contact.geom].tolist()
        touching = {body for pair in pairs if self._box_body in pair for body in pair}
        touching -= {0, self._box_body}
        pose = self._box.qpos.tolist()
        return box.Box(
            position=tuple(pose[:3]),
            orientation=tuple(pose[3:]),
            speed_m_s=float(np.linalg.norm(self._box.qvel[:3])),
            gripper=tuple(self._tool.xpos.tolist()),
            opening_m=max(0.0, sum(float(slide.qpos[0]) for slide in self._slides)),
            held=self._fingers <= touching
            and all(s.qpos[0] > box.SIZE_M / 4 for s in self._slides),
            touched=bool(touching),
        )


def _build(description: Description, names: list[str], load_kg: float) -> Any:
    efforts = {
        joint.get("name"): float(limit.get("effort", 0)) or 100.0
        for joint in ElementTree.fromstring(description.urdf).findall("joint")
        for limit in joint.findall("limit")
    }
    spec = spec_of(description, touches=bool(description.has_box or description.tabletop))
    spec.option.timestep = STEP_S
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    if load_kg:
        spec.body("tool").mass += load_kg
    for name in names:
        joint, effort = spec.joint(name), efforts.get(name, 100.0)
        slides = joint.type == mujoco.mjtJoint.mjJNT_SLIDE
        stiffness = effort / (_FULL_EFFORT_M if slides else _FULL_EFFORT_RAD)
        joint.armature = stiffness / _SERVO_RAD_S**2 / 2  # the geared motor's own inertia
        motor = spec.add_actuator(name=name, target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        motor.biastype = mujoco.mjtBias.mjBIAS_AFFINE
        motor.gainprm[0] = stiffness
        motor.biasprm[1] = -stiffness
        motor.forcerange = -effort, effort
    if description.has_box:
        cube = Thing("box", box.START, (box.SIZE_M,) * 3)
        _lay_table(spec, {"box": cube})
    elif description.tabletop:
        _lay_table(spec, bodies_of(description.tabletop))
    return spec.compile()


def _lay_table(spec: Any, things: dict[str, Thing]) -> None:
    shapes = mujoco.mjtGeom
    table_m = min(thing.bottom_m for thing in things.values())
    spec.worldbody.add_geom(type=shapes.mjGEOM_PLANE, size=(1, 1, 1), pos=(0, 0, table_m))
    for name, thing in things.items():
        body = spec.worldbody.add_body(name=name, pos=thing.position, quat=thing.orientation)
        body.add_freejoint(name=name)
        body.add_geom(type=shapes.mjGEOM_BOX, size=np.divide(thing.size_m, 2), mass=box.MASS_KG)
    for geom in spec.geoms:
        geom.friction[0] = 0.5
        geom.solref, geom.solimp[:2] = (2 * STEP_S, 1.0), (0.98, 0.999)
    # With the default cone, a held box creeps out of the fingers.
    spec.option.cone, spec.option.impratio = mujoco.mjtCone.mjCONE_ELLIPTIC, 50.0
