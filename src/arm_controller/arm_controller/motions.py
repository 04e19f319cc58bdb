"""The built-in motions."""

from __future__ import annotations

import math
import re
from typing import Any

from arm_controller import box
from arm_controller.description import Description
from arm_controller.gate import Aims, Gate
from arm_controller.kinematics import pointing_down, reach
from arm_controller.motion import ControllerSettings, Motion
from bci_core.data import ARM_COMMANDS
from bci_core.errors import BciError, unknown

TOP_M = 0.14
GRASP_M = 0.02
LIFT_M_S = 0.04
TURN_RAD_S = math.radians(6)
SWING_RAD = math.radians(60)
# Over this distance, a straight line of the joints is a straight line of the hand.
_LOOK_AHEAD_M = 0.01
_FAR = 1e3  # beyond any limit, yet finite for a joint that has none
_RHINO = ("waist", "shoulder", "elbow", "wrist_pitch", "wrist_roll", "gripper")
_WAIST, _SHOULDER, _ELBOW, _PITCH, _ROLL, _GRIPPER = range(6)


def together(gate: Gate, targets: dict[int, float], duration_s: float = 0.0) -> Aims:
    """Joints move in proportion, and all stop when one meets its limit."""
    moves = {i: target - gate.positions[i] for i, target in targets.items()}
    moves = {i: move for i, move in moves.items() if abs(move) > 1e-9}
    if not moves:
        return {}
    share = min((gate.allowed(i, targets[i]) - gate.positions[i]) / m for i, m in moves.items())
    duration_s = max(duration_s, *(abs(move) / gate.joints[i].speed for i, move in moves.items()))
    return {i: (gate.positions[i] + share * m, abs(m) / duration_s) for i, m in moves.items()}


def _need_rhino(settings: ControllerSettings, robot: Description) -> None:
    if robot.names != _RHINO:
        raise BciError(
            f"controller.motion {settings.motion} needs the joints of the model rhino, and "
            f"{robot.model} has others. Use motion angle, fingers or map."
        )


class Jog(Motion):
    """The hand points down, and moves on a cylinder around the waist."""

    has_box = True

    def __init__(self, settings: Any, controller: ControllerSettings, robot: Description) -> None:
        _need_rhino(controller, robot)
        super().__init__(settings, controller, robot)
        self.start = [0.0, *pointing_down(box.RADIUS_M, TOP_M), 0.0, robot.joints[_GRIPPER].upper]

    def aims(self, command: Any, gate: Gate) -> Aims:
        if command in ("LEFT", "RIGHT"):
            return {_WAIST: (_FAR if command == "LEFT" else -_FAR, TURN_RAD_S)}
        if command in ("OPEN", "CLOSE"):
            return {_GRIPPER: (_FAR if command == "OPEN" else -_FAR, math.inf)}
        if command == "STOP":
            return {}
        _, height_m = reach(*gate.positions[_SHOULDER:_ROLL])
        ahead_m = height_m + (-_LOOK_AHEAD_M if command == "DOWN" else _LOOK_AHEAD_M)
        goal_m = min(max(ahead_m, GRASP_M), TOP_M)
        targets = dict(enumerate(pointing_down(box.RADIUS_M, goal_m), _SHOULDER))
        aims = together(gate, targets, abs(goal_m - height_m) / LIFT_M_S)
        # HOME turns only once the hand is up, and keeps hold of the box.
        if command == "HOME" and goal_m == TOP_M:
            return {**aims, _WAIST: (0.0, TURN_RAD_S)}
        return aims


class Swing(Motion):
    """The shoulder motor alone turns. On a Rhino the forearm then stays level, clear of a table."""

    def __init__(self, settings: Any, controller: ControllerSettings, robot: Description) -> None:
        _need_rhino(controller, robot)
        super().__init__(settings, controller, robot)

    def aims(self, command: Any, gate: Gate) -> Aims:
        angle = {"UP": SWING_RAD, "DOWN": -SWING_RAD, "HOME": 0.0}.get(command)
        if angle is None:
            return {}
        return together(gate, {_SHOULDER: angle, _ELBOW: -angle, _PITCH: 0.0})


def _chosen(settings: ControllerSettings, robot: Description, count: int) -> list[int]:
    names = settings.joints or robot.names
    if len(names) != count or len(set(names)) != count:
        raise BciError(
            f"controller.motion {settings.motion} moves {count} of the joints. "
            f"Name as many in controller.joints, from: {', '.join(robot.names)}."
        )
    return [robot.index(name) for name in names]


class Angle(Motion):
    commands = "angle"

    def __init__(self, settings: Any, controller: ControllerSettings, robot: Description) -> None:
        super().__init__(settings, controller, robot)
        (self.index,) = _chosen(controller, robot, 1)
        self.moved = {self.index}
        self._full_rad = controller.full_effort_rad

    def from_effort(self, command: Any) -> Any:
        """Rest is the allowed angle nearest to 0. A narrow range shrinks the effort to fit."""
        if not (self._full_rad and 0 <= command <= math.pi):
            return command
        joint = self.allowed.joints[self.index]
        rest_rad = min(max(0.0, joint.lower), joint.upper)
        gain = min((joint.upper - rest_rad) / self._full_rad, 1.0)
        return min(rest_rad + gain * command, joint.upper)

    def accepts(self, command: Any) -> bool:
        joint = self.robot.joints[self.index]
        return math.isfinite(command) and joint.lower <= command <= joint.upper

    def aims(self, command: Any, gate: Gate) -> Aims:
        return {self.index: (command, math.inf)}


class Fingers(Motion):
    """Flexion from -1 to 1 spans the allowed range, and 0 is as near to neutral as that allows."""

    commands = "fingers"

    def __init__(self, settings: Any, controller: ControllerSettings, robot: Description) -> None:
        super().__init__(settings, controller, robot)
        self._neutral = {}
        for index in _chosen(controller, robot, 5):
            joint = robot.joints[index]
            if math.isinf(joint.upper):
                raise BciError(f"finger joint {joint.name} has no limits. Give some in the URDF.")
            self.start[index] = self._neutral[index] = (joint.upper + joint.lower) / 2
        self.moved = set(self._neutral)

    def aims(self, command: Any, gate: Gate) -> Aims:
        aims = {}
        for (index, neutral), share in zip(self._neutral.items(), command, strict=True):
            joint = gate.joints[index]
            rest = min(max(neutral, joint.lower), joint.upper)
            end = joint.upper if share > 0 else joint.lower
            aims[index] = rest + abs(share) * (end - rest), math.inf
        return aims


class Map(Motion):
    """Each arm command turns some joints of any robot at set velocities."""

    def __init__(self, settings: Any, controller: ControllerSettings, robot: Description) -> None:
        super().__init__(settings, controller, robot)
        if not controller.map:
            raise BciError("controller.map is empty. Give entries such as UP=shoulder:0.1.")
        self.velocities: dict[str, dict[int, float]] = {}
        for entry in controller.map:
            command, name, velocity = _map_entry(entry)
            index = robot.index(name)
            if not 0 < abs(velocity) <= robot.joints[index].speed:
                raise BciError(
                    f"controller.map has {entry!r}. Give a velocity other than 0, within the "
                    f"joint's top speed of {robot.joints[index].speed:g}."
                )
            if index in self.velocities.setdefault(command, {}):
                raise BciError(f"controller.map has {command}={name} twice. Keep one.")
            self.velocities[command][index] = velocity
        self.moved = {index for moves in self.velocities.values() for index in moves}

    def aims(self, command: Any, gate: Gate) -> Aims:
        moves = self.velocities.get(command, {})
        return together(gate, {i: gate.positions[i] + v * _FAR for i, v in moves.items()}, _FAR)


def _map_entry(entry: str) -> tuple[str, str, float]:
    command, *rest = (part.strip() for part in re.split("[=:]", entry))
    try:
        name, velocity = rest[0], float(*rest[1:])
    except (IndexError, TypeError, ValueError):
        raise BciError(
            f"controller.map has {entry!r}. Write COMMAND=JOINT:VELOCITY, such as UP=shoulder:0.1."
        ) from None
    movers = [name for name in ARM_COMMANDS if name != "STOP"]
    if command.upper() not in movers:
        raise unknown("command in controller.map,", command, movers)
    return command.upper(), name, velocity
