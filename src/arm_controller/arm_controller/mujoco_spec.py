"""A URDF as MuJoCo reads it."""

from __future__ import annotations

import os
from typing import Any
from xml.etree import ElementTree

from arm_controller.description import Description
from bci_core.errors import BciError

# Nothing is drawn here, and loading OpenGL is slow, or fails on a machine with no display.
os.environ.setdefault("MUJOCO_GL", "disable")
import mujoco

__all__ = ["mujoco", "refusal", "spec_of"]


def spec_of(description: Description, touches: bool) -> Any:
    """Every link is a body, and a joint that mimics another moves by itself."""
    robot = ElementTree.fromstring(description.urdf)
    for joint in robot.findall("joint"):
        for mimic in joint.findall("mimic"):
            joint.remove(mimic)
    for link in robot.findall("link"):
        # If nothing is touched, another robot's meshes need not be found.
        for shape in link.findall("visual") + ([] if touches else link.findall("collision")):
            link.remove(shape)
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(robot, encoding="unicode"))
    spec.compiler.fusestatic = False
    spec.compiler.boundmass, spec.compiler.boundinertia = 1e-4, 1e-9
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 0, 1  # the robot touches the scene, not itself
    return spec


def refusal(description: Description, error: ValueError) -> BciError:
    cause = " ".join(str(error).split())
    return BciError(f"MuJoCo cannot simulate {description.model}: {cause}. Mend the URDF.")
