"""The markers: a panel above the robot, and what is on its table."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from bci_core.errands import lit_by
from bci_core.ros.convert import to_menu
from bci_core.tabletop import colour_of

WHITE, GREY = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0), ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0)
# Okabe and Ito's colours, which colour-blind people can tell apart.
GOOD, POOR = ColorRGBA(r=0.34, g=0.71, b=0.91, a=1.0), ColorRGBA(r=0.84, g=0.37, b=0.0, a=1.0)
ATTENTION = ColorRGBA(r=0.94, g=0.89, b=0.26, a=1.0)
DONE = ColorRGBA(r=0.0, g=0.62, b=0.45, a=1.0)
# rviz drops a marker that is not sent again, so a dead node leaves no command on the screen.
LIFETIME_S = 1


@dataclass
class Scene:
    """The newest messages; None where there is none, or it is stale."""

    frame: str = "base_link"
    reach_m: float = 0.5
    cue: str = ""
    decision: Any = None
    confidence: float = math.nan
    menu: Any = None
    quality: Any = None
    box: Any = None
    tabletop: Any = None
    errand: Any = None


def root_and_reach(urdf: str) -> tuple[str, float]:
    """The robot's root link, and the length of its longest chain. Raises ValueError."""
    try:
        robot = ElementTree.fromstring(urdf)
    except ElementTree.ParseError as error:
        raise ValueError(str(error)) from error
    parents = {}
    for joint in robot.findall("joint"):
        named = {part.tag: part.attrib for part in joint}
        offset_m = math.hypot(*map(float, named.get("origin", {}).get("xyz", "0").split()))
        child, parent = (named.get(side, {}).get("link", "") for side in ("child", "parent"))
        parents[child] = parent, offset_m
    links = [link.get("name", "") for link in robot.findall("link")]
    reach_m = 0.0
    for link in links:
        length_m = 0.0
        for _ in links:  # bounded, in case the joints form a loop
            link, offset_m = parents.get(link, (link, 0.0))
            length_m += offset_m
        reach_m = max(reach_m, length_m)
    roots = [link for link in links if link not in parents]
    if not roots:
        raise ValueError("it has no root link")
    return roots[0], max(reach_m, 0.3)


def markers(scene: Scene) -> list[Any]:
    found: list[Any] = []
    for name, part in _PARTS.items():
        for number, marker in enumerate(part(scene)):
            marker.ns, marker.id, marker.lifetime.sec = name, number, LIFETIME_S
            # The stamp stays 0, which means the newest transform, on any clock.
            marker.header.frame_id = marker.header.frame_id or scene.frame
            found.append(marker)
    return found


def _unit_m(scene: Scene) -> float:
    """The height of a row of the panel."""
    return scene.reach_m / 11


def _place(scene: Scene, row: float, across: float = 0.0) -> Any:
    return Point(y=across * _unit_m(scene), z=scene.reach_m + row * _unit_m(scene))


def _shape(kind: int, at: Any, size_m: tuple[float, float, float], color: Any) -> Any:
    marker = Marker(type=kind, scale=Vector3(x=size_m[0], y=size_m[1], z=size_m[2]), color=color)
    marker.pose.position = at
    return marker


def _text(scene: Scene, text: str, at: Any, color: Any = WHITE, size: float = 0.7) -> Any:
    height_m = size * _unit_m(scene)
    # For text, x is the width of a space.
    marker = _shape(Marker.TEXT_VIEW_FACING, at, (0.4 * height_m, 0.0, height_m), color)
    marker.text = text
    return marker


def _cue(scene: Scene) -> Iterator[Any]:
    if scene.cue:
        yield _text(scene, scene.cue[:80], _place(scene, 6.5), ATTENTION)


def _menu(scene: Scene) -> Iterator[Any]:
    if scene.menu is None:
        return
    widths = [0.4 * len(item) + 0.5 for item in scene.menu.items]
    left = -sum(widths) / 2
    for index, (item, width) in enumerate(zip(scene.menu.items, widths, strict=True)):
        offered = index in scene.menu.offered
        color = (ATTENTION if scene.menu.scanning else WHITE) if offered else GREY
        at = _place(scene, 5.3, left + width / 2)
        yield _text(scene, item or "-", at, color, 0.7 if offered else 0.5)
        left += width


def _command(scene: Scene) -> Iterator[Any]:
    decision = scene.decision
    trouble = decision.fault if decision else "no EEG"
    text = f"hold: {trouble}" if trouble else decision.command or "hold"
    yield _text(scene, text, _place(scene, 4), POOR if trouble else WHITE, 1.0)


def _confidence(scene: Scene) -> Iterator[Any]:
    if scene.decision is None or not 0 < scene.confidence <= 1:
        return
    unit_m, length = _unit_m(scene), 6 * scene.confidence
    bar_m = (0.3 * unit_m, length * unit_m, 0.3 * unit_m)
    yield _shape(Marker.CUBE, _place(scene, 2.9, length / 2 - 3), bar_m, GOOD)
    yield _text(scene, f"{scene.confidence:.0%}", _place(scene, 2.9, 4), size=0.5)


def _electrodes(scene: Scene) -> Iterator[Any]:
    if scene.quality is None or not scene.quality.channels:
        return
    states = list(zip(scene.quality.channels, scene.quality.status, strict=False))
    pitch = min(0.6, 14 / len(states))
    size_m = 0.8 * pitch * _unit_m(scene)
    dots = _shape(Marker.SPHERE_LIST, Point(), (size_m, size_m, size_m), GOOD)
    for index, (_, status) in enumerate(states):
        dots.points.append(_place(scene, 2, (index - (len(states) - 1) / 2) * pitch))
        dots.colors.append(GOOD if status == "good" else POOR)
    yield dots
    poor = [f"{name} {status}" for name, status in states if status != "good"]
    more = f" and {len(poor) - 4} more" if len(poor) > 4 else ""
    text = ", ".join(poor[:4]) + more if poor else f"{len(states)} electrodes good"
    yield _text(scene, text, _place(scene, 1.2), POOR if poor else GREY, 0.5)


def _box(scene: Scene) -> Iterator[Any]:
    if (task := scene.box) is None:
        return
    size_m, across_m = task.box_size_m, 2 * task.goal_radius_m
    box = _shape(Marker.CUBE, Point(), (size_m, size_m, size_m), ATTENTION if task.held else POOR)
    box.pose = task.box
    color = DONE if task.completed else GOOD
    goal = _shape(Marker.CYLINDER, task.goal, (across_m, across_m, 0.002), color)
    box.header.frame_id = goal.header.frame_id = task.header.frame_id
    yield from (box, goal)


def _tabletop(scene: Scene) -> Iterator[Any]:
    if scene.tabletop is None:
        return
    lit = lit_by(to_menu(scene.menu)) if scene.menu else []
    if scene.errand and scene.errand.active:
        lit = [scene.errand.object, scene.errand.place]
    for each in scene.tabletop.objects:
        red, green, blue = (part / 255 for part in bytes.fromhex(colour_of(each.name)[1:]))
        size_m = each.size.x, each.size.y, each.size.z
        box = _shape(Marker.CUBE, Point(), size_m, ColorRGBA(r=red, g=green, b=blue, a=1.0))
        box.pose = each.pose
        yield from _named(scene, box, each.name, each.name in lit)
    for each in scene.tabletop.places:
        across_m = 2 * each.radius_m
        disc = _shape(Marker.CYLINDER, each.position, (across_m, across_m, 0.002), GOOD)
        yield from _named(scene, disc, each.name, each.name in lit)


def _named(scene: Scene, shape: Any, name: str, is_lit: bool) -> Iterator[Any]:
    at, size = shape.pose.position, shape.scale
    yield shape
    above = Point(x=at.x, y=at.y, z=at.z + size.z / 2 + 0.025)
    yield _text(scene, name, above, ATTENTION if is_lit else WHITE, 0.5 if is_lit else 0.35)
    if is_lit:
        across_m, under = (
            math.hypot(size.x, size.y) + 0.03,
            Point(x=at.x, y=at.y, z=at.z - size.z / 2),
        )
        yield _shape(Marker.CYLINDER, under, (across_m, across_m, 0.001), ATTENTION)


# By the namespace under which rviz lists them.
_PARTS = {
    "cue": _cue,
    "menu": _menu,
    "command": _command,
    "confidence": _confidence,
    "electrodes": _electrodes,
    "box": _box,
    "scene": _tabletop,
}
