"""The objects and places on a table, in metres, in the frame of the robot's root link."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from bci_core.data import Array
from bci_core.errands import BACK, GO_ON, WAIT, Goal, goal_in
from bci_core.errors import BciError

MAX_OF_A_KIND = 16
MAX_NAME = 24
SILENT_S = 3.0  # a scene that is not repeated for this long can no longer be trusted
MAX_SIZE_M = 2.0
MAX_DISTANCE_M = 10.0
# An object whose underside is this near to a place's surface stands on it.
ON_M = 0.01
# A table that the seed lays has objects of these names. Colour-blind people can tell the first
# three apart, and any object whose name holds one of these words is drawn in that colour.
COLOURS = {
    "red": "#d55e00",
    "green": "#009e73",
    "blue": "#0072b2",
    "yellow": "#f0e442",
    "pink": "#cc79a7",
    "black": "#222222",
    "white": "#f5f5f5",
    "brown": "#7f4f24",
}
_OTHER_COLOUR = "#8a94a0"
Point = tuple[float, float, float]


def colour_of(name: str) -> str:
    return next((COLOURS[w] for w in name.lower().split() if w in COLOURS), _OTHER_COLOUR)


@dataclass(frozen=True)
class Thing:
    """See bci_msgs/SceneObject."""

    name: str
    position: Point
    size_m: Point
    orientation: tuple[float, float, float, float] = (1.0, 0.0, 0.0, 0.0)  # w, x, y, z
    weight: float = 1.0

    @functools.cached_property
    def axes(self) -> Array:
        """Its own axes, as columns."""
        w, x, y, z = np.array(self.orientation) / math.hypot(*self.orientation)
        skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        return np.eye(3) + 2 * w * skew + 2 * skew @ skew

    @functools.cached_property
    def height_m(self) -> float:
        return float(np.abs(self.axes[2]) @ self.size_m)

    @property
    def bottom_m(self) -> float:
        return self.position[2] - self.height_m / 2

    @property
    def top_m(self) -> float:
        return self.position[2] + self.height_m / 2


def turned(yaw_rad: float) -> tuple[float, float, float, float]:
    """The orientation of an upright object."""
    return math.cos(yaw_rad / 2), 0.0, 0.0, math.sin(yaw_rad / 2)


@dataclass(frozen=True)
class Place:
    """See bci_msgs/ScenePlace."""

    name: str
    position: Point
    radius_m: float = 0.04
    weight: float = 1.0

    def has(self, thing: Thing) -> bool:
        inside = math.dist(thing.position[:2], self.position[:2]) <= self.radius_m
        return inside and abs(thing.bottom_m - self.position[2]) <= ON_M


@dataclass(frozen=True)
class Tabletop:
    """See bci_msgs/Scene."""

    things: tuple[Thing, ...]
    places: tuple[Place, ...]
    held: str = ""
    assumed: bool = False

    def thing(self, name: str) -> Thing | None:
        return next((each for each in self.things if each.name == name), None)

    def place(self, name: str) -> Place | None:
        return next((each for each in self.places if each.name == name), None)

    def fulfils(self, goal: Goal) -> bool:
        thing, place = self.thing(goal.thing), self.place(goal.place)
        return bool(thing and place and place.has(thing))

    def goals(self) -> list[Goal]:
        """Every object that may be offered, to every free place."""
        free = [p for p in self.places if p.weight and not any(map(p.has, self.things))]
        return [Goal(t.name, place.name) for t in self.things if t.weight for place in free]


def check_tabletop(tabletop: Tabletop) -> None:
    """Refuses what could not be offered or planned for."""
    for what, count in (("objects", len(tabletop.things)), ("places", len(tabletop.places))):
        if count > MAX_OF_A_KIND:
            raise BciError(f"it has {count} {what}. Give at most {MAX_OF_A_KIND}.")
    parts: list[Thing | Place] = [*tabletop.things, *tabletop.places]
    names = [each.name for each in parts]
    for each in parts:
        name = each.name
        if not (0 < len(name) <= MAX_NAME and name.isprintable() and name == name.strip()):
            raise BciError(f"{name[:40]!r} is no name. Give 1 to {MAX_NAME} plain characters.")
        if name in (GO_ON, BACK, WAIT) or goal_in(name) or "to" in name.split():
            raise BciError(f"the menu could not tell {name!r} from its own words. Rename it.")
        if names.count(name) > 1:
            raise BciError(f"two objects or places are named {name}. Rename one.")
        if not all(map(math.isfinite, each.position)):
            raise BciError(f"the position of {name} is not finite. Leave out what is not seen.")
        if not all(abs(value) <= MAX_DISTANCE_M for value in each.position):
            raise BciError(f"{name} is not within {MAX_DISTANCE_M:g} m of the robot. Give metres.")
        sizes_m = each.size_m if isinstance(each, Thing) else (each.radius_m,)
        if not all(0 < size_m <= MAX_SIZE_M for size_m in sizes_m):
            raise BciError(f"{name} needs a size above 0, and up to {MAX_SIZE_M:g}. Give metres.")
        if not 0 <= each.weight < math.inf:
            raise BciError(f"{name} has the weight {each.weight:g}. Give 0 or more.")
        if isinstance(each, Thing) and not 0.9 < math.hypot(*each.orientation) < 1.1:
            raise BciError(f"the orientation of {name} is no unit quaternion. Normalise it.")
