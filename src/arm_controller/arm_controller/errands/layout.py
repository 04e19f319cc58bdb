"""Lays a table out: by the seed, or from a scene file."""

from __future__ import annotations

import itertools
import math
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from arm_controller.box import SIZE_M
from arm_controller.errands.settings import CarrySettings
from bci_core import BciError, setting
from bci_core.errors import unknown
from bci_core.parameter_files import yaml_entries
from bci_core.settings import Config, read_settings
from bci_core.tabletop import COLOURS, Place, Point, Tabletop, Thing, check_tabletop, turned

# Room for the open hand beside a cube, however either is turned.
SPACING_M = 0.09
_PLACE_NAMES = "ABCDEFGH"
_DRAWS = 2000
_EXAMPLE = "Write it like examples/table.yaml."


@dataclass(frozen=True)
class LayoutSettings:
    """Those of the session's parameters that shape the table."""

    seed: int = setting(0, "", 0, 2**31)
    objects: int = setting(3, "", 1, len(COLOURS))
    places: int = setting(3, "", 1, len(_PLACE_NAMES))


def seeded_tabletop(settings: CarrySettings, config: Config) -> Tabletop:
    own = [f"session.{name}" for name in ("seed", "objects", "places")]
    layout = read_settings(LayoutSettings, {k: config[k] for k in own if k in config}, "session")
    dice = random.Random(f"table {layout.seed}")
    spots = _spots(layout.objects + layout.places, settings, dice)
    size_m, up_m = (SIZE_M, SIZE_M, SIZE_M), settings.table_m + SIZE_M / 2
    things = tuple(
        Thing(name, (x, y, up_m), size_m, turned(dice.uniform(0, math.pi / 2)))
        for name, (x, y) in zip(COLOURS, spots[: layout.objects], strict=False)
    )
    # The letters go round from the robot's right to its left.
    free = sorted(spots[layout.objects :], key=lambda spot: math.atan2(spot[1], spot[0]))
    places = tuple(
        Place(name, (x, y, settings.table_m))
        for name, (x, y) in zip(_PLACE_NAMES, free, strict=False)
    )
    return Tabletop(things, places)


def _spots(count: int, settings: CarrySettings, dice: random.Random) -> list[tuple[float, float]]:
    """In a fan before the robot, which widens with their number."""
    half_rad = math.radians(20 + 6 * count)
    spots: list[tuple[float, float]] = []
    for _ in range(_DRAWS):
        radius_m, bearing = dice.uniform(*settings.reach_m), dice.uniform(-half_rad, half_rad)
        spot = radius_m * math.cos(bearing), radius_m * math.sin(bearing)
        if all(math.dist(spot, other) >= SPACING_M for other in spots):
            spots.append(spot)
        if len(spots) == count:
            return spots
    raise BciError(f"{count} objects and places do not fit within carry.reach_m. Widen it.")


@dataclass(frozen=True)
class _ThingEntry:
    at_m: tuple[float, ...] = setting((), "")
    size_m: tuple[float, ...] = setting((SIZE_M,) * 3, "")
    yaw_deg: float = setting(0.0, "", -360, 360)
    weight: float = setting(1.0, "", 0)


@dataclass(frozen=True)
class _PlaceEntry:
    at_m: tuple[float, ...] = setting((), "")
    radius_m: float = setting(0.04, "")
    weight: float = setting(1.0, "", 0)


def load_tabletop(path: Path, table_m: float) -> Tabletop:
    with yaml_entries(path, "scene file", _EXAMPLE) as entries:
        found: dict[str, dict[str, dict[str, Any]]] = {"objects": {}, "places": {}}
        for keys, value in entries:
            if keys and keys[0] not in found:
                raise unknown("heading", keys[0], found)
            if len(keys) != 3:
                raise BciError(f"{'.'.join(keys) or 'its text'} lacks a part. {_EXAMPLE}")
            heading, name, field = keys
            fields = found[heading].setdefault(name, {})
            if f"{name}.{field}" in fields:
                raise BciError(f"{name}.{field} is given twice. Keep one, or rename one {name}.")
            fields[f"{name}.{field}"] = value
        if not all(found.values()):
            raise BciError(f"it needs at least one object and one place. {_EXAMPLE}")
        things = tuple(_thing(name, each, table_m) for name, each in found["objects"].items())
        places = tuple(_place(name, each, table_m) for name, each in found["places"].items())
        check_tabletop(tabletop := Tabletop(things, places))
        for one, other in itertools.combinations(things, 2):
            if _overlap(one, other):
                raise BciError(f"{one.name} and {other.name} overlap. Move one.")
        return tabletop


def _overlap(one: Thing, other: Thing) -> bool:
    """Two rectangles are apart if they are so along one of their own axes."""
    between = np.subtract(other.position, one.position)
    return all(
        abs(axis @ between) + 1e-9
        < sum(np.abs(axis @ each.axes) @ each.size_m for each in (one, other)) / 2
        for axis in (*one.axes.T[:2], *other.axes.T[:2])
    )


def _thing(name: str, fields: Config, table_m: float) -> Thing:
    entry = read_settings(_ThingEntry, fields, name)
    if len(entry.size_m) != 3:
        raise BciError(f"{name}.size_m needs its length, width and height, like [0.04, 0.03, 0.1].")
    length_m, width_m, height_m = entry.size_m
    centre = _point(name, entry.at_m, table_m + height_m / 2)
    turn = turned(math.radians(entry.yaw_deg))
    return Thing(name, centre, (length_m, width_m, height_m), turn, entry.weight)


def _place(name: str, fields: Config, table_m: float) -> Place:
    entry = read_settings(_PlaceEntry, fields, name)
    return Place(name, _point(name, entry.at_m, table_m), entry.radius_m, entry.weight)


def _point(name: str, at_m: tuple[float, ...], up_m: float) -> Point:
    if len(at_m) != 2:
        raise BciError(f"{name}.at_m needs its x and y on the table, like [0.33, -0.1].")
    return at_m[0], at_m[1], up_m
