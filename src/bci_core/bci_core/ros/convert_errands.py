"""Scenes and errands to messages, and back."""

from __future__ import annotations

from typing import Any

from bci_msgs import msg

from bci_core.errands import Goal, Progress
from bci_core.tabletop import Place, Point, Tabletop, Thing, check_tabletop

_AS_THEY_ARE = ("active", "paused", "succeeded", "step", "message", "holding")


def to_point(message: Any) -> Point:
    return message.x, message.y, message.z


def _fill(message: Any, point: Point) -> None:
    message.x, message.y, message.z = map(float, point)


def thing_message(thing: Thing) -> Any:
    message = msg.SceneObject(name=thing.name, weight=float(thing.weight))
    _fill(message.pose.position, thing.position)
    _fill(message.size, thing.size_m)
    turn = message.pose.orientation
    turn.w, turn.x, turn.y, turn.z = map(float, thing.orientation)
    return message


def place_message(place: Place) -> Any:
    message = msg.ScenePlace(name=place.name)
    message.radius_m, message.weight = float(place.radius_m), float(place.weight)
    _fill(message.position, place.position)
    return message


def scene_message(tabletop: Tabletop, frame: str) -> Any:
    message = msg.Scene(held=tabletop.held, assumed=tabletop.assumed)
    message.header.frame_id = frame
    message.objects = list(map(thing_message, tabletop.things))
    message.places = list(map(place_message, tabletop.places))
    return message


def _to_thing(message: Any) -> Thing:
    turn = message.pose.orientation
    where = to_point(message.pose.position), to_point(message.size)
    return Thing(message.name, *where, (turn.w, turn.x, turn.y, turn.z), message.weight)


def to_tabletop(message: Any) -> Tabletop:
    """Raises `BciError` for a scene that cannot be used."""
    places = (Place(p.name, to_point(p.position), p.radius_m, p.weight) for p in message.places)
    things = map(_to_thing, message.objects)
    tabletop = Tabletop(tuple(things), tuple(places), message.held, message.assumed)
    check_tabletop(tabletop)
    return tabletop


def progress_message(progress: Progress) -> Any:
    message = msg.ErrandState(**{name: getattr(progress, name) for name in _AS_THEY_ARE})
    if progress.goal:
        message.object, message.place = progress.goal.thing, progress.goal.place
    message.progress = float(progress.share)
    message.possible_objects = [goal.thing for goal in progress.possible]
    message.possible_places = [goal.place for goal in progress.possible]
    return message


def to_progress(message: Any) -> Progress:
    return Progress(
        Goal(message.object, message.place) if message.object else None,
        share=message.progress,
        possible=tuple(map(Goal, message.possible_objects, message.possible_places)),
        **{name: getattr(message, name) for name in _AS_THEY_ARE},
    )
