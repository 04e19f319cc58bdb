"""A robot's joints and their limits, from its URDF."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from bci_core.data import Array
from bci_core.errors import BciError, unknown
from bci_core.files import expanded, read_text
from bci_core.tabletop import Tabletop

MODELS = ("elbow", "glove", "rhino")
MAX_SIZE_MB = 8
MAX_JOINTS = 256
# Every joint can stop in this time: it sets a missing acceleration, or else caps the speed.
BRAKING_S = 0.1


@dataclass(frozen=True)
class Joint:
    """In radians, or in metres if it slides."""

    name: str
    lower: float
    upper: float
    speed: float
    acceleration: float
    slides: bool = False
    start: float = 0.0  # where the motion wants it at first
    moved: bool = True  # by some command


@dataclass(frozen=True)
class Mimic:
    """A joint that follows another."""

    name: str
    leader: str
    multiplier: float
    offset: float


@dataclass(frozen=True)
class Description:
    model: str  # one of MODELS, or the path of a URDF
    urdf: str
    root: str  # the link that all others hang from
    joints: tuple[Joint, ...]  # those that are commanded
    mimics: tuple[Mimic, ...]
    links: tuple[str, ...] = ()
    has_box: bool = False  # a simulator sets the box and its goal on the table
    tabletop: Tabletop | None = None  # or these objects and places

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(joint.name for joint in self.joints)

    def column(self, field: str) -> Array:
        """One field of every joint, such as `lower` or `start`."""
        return np.array([getattr(joint, field) for joint in self.joints], float)

    def index(self, name: str) -> int:
        if name not in self.names:
            raise unknown(f"joint of {self.model},", name, self.names)
        return self.names.index(name)

    def with_mimics(self, positions: Array) -> dict[str, float]:
        """The position of every joint that moves."""
        known = dict(zip(self.names, positions.tolist(), strict=True))
        return known | {m.name: known[m.leader] * m.multiplier + m.offset for m in self.mimics}


def load_description(model: str) -> Description:
    """One of our models by name, or any URDF by its path."""
    if model in MODELS:
        path = Path(__file__).with_name("urdf") / f"{model}.urdf"
    elif "." in model or "/" in model:
        path = expanded(model)
    else:
        raise unknown("robot model", model, MODELS)
    text = read_text(path, "robot description", MAX_SIZE_MB).strip()
    try:
        return _parse(model, text)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise BciError(
            f"robot description {path} cannot be used: {error}. "
            "Give a plain URDF that check_urdf accepts."
        ) from error


def _parse(model: str, text: str) -> Description:
    if "<!ENTITY" in text:
        raise ValueError("it declares XML entities")
    robot = ElementTree.fromstring(text)
    if robot.tag != "robot":
        raise ValueError(f"its top element is <{robot.tag}>, not <robot>")
    if any("xacro}" in element.tag for element in robot.iter()):
        raise ValueError("it holds macros, which xacro must expand first")
    elements = robot.findall("joint")
    children = {child.get("link") for child in robot.findall("joint/child")}
    links = [link.get("name", "") for link in robot.findall("link")]
    roots = [link for link in links if link not in children]
    if len(roots) != 1:
        raise ValueError(f"it has {len(roots)} root links, not one")
    names = [element.get("name") for element in elements]
    if not all(names) or len(set(names)) != len(names):
        raise ValueError("its joints need names of their own")
    joints, mimics = [], []
    for element in elements:
        if element.get("type") not in ("revolute", "continuous", "prismatic"):
            continue
        name, mimic = element.attrib["name"], element.find("mimic")
        if mimic is None:
            joints.append(_joint(name, element))
        else:
            factors = _number(name, mimic, "multiplier", 1.0), _number(name, mimic, "offset", 0.0)
            mimics.append(Mimic(name, mimic.get("joint", ""), *factors))
    if not 0 < len(joints) <= MAX_JOINTS:
        raise ValueError(f"it has {len(joints)} movable joints, not 1 to {MAX_JOINTS}")
    for follower in mimics:
        if follower.leader not in [joint.name for joint in joints]:
            raise ValueError(f"joint {follower.name} mimics no commanded joint")
    return Description(model, text, roots[0], tuple(joints), tuple(mimics), tuple(links))


def _joint(name: str, element: ElementTree.Element) -> Joint:
    limit = element.find("limit")
    if limit is None:
        raise ValueError(f"joint {name} has no <limit> with a velocity")
    lower, upper = -math.inf, math.inf
    if element.get("type") != "continuous":
        lower, upper = _number(name, limit, "lower", 0.0), _number(name, limit, "upper", 0.0)
    speed = _number(name, limit, "velocity", 0.0)
    acceleration = _number(name, limit, "acceleration", speed / BRAKING_S)
    if lower > upper or speed <= 0 or acceleration <= 0:
        raise ValueError(f"joint {name} needs lower <= upper, and a speed and acceleration above 0")
    speed = min(speed, acceleration * BRAKING_S)
    slides = element.get("type") == "prismatic"
    return Joint(name, lower, upper, speed, acceleration, slides, min(max(0.0, lower), upper))


def _number(joint: str, element: ElementTree.Element, key: str, default: float) -> float:
    try:
        value = float(element.get(key, default))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"{key} of joint {joint} is {element.get(key)!r}, not a finite number")
    return value
