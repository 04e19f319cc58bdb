"""What the controller knows of the table: from a simulator, from a camera, or by assumption."""

from __future__ import annotations

import math
from dataclasses import replace

from bci_core.tabletop import SILENT_S, Place, Tabletop, Thing

MOVED_M = 0.008  # less than the gap beside a cube in the open hand, and more than a camera's noise


class TableWatch:
    def __init__(self, assumed: Tabletop | None) -> None:
        """With an `assumed` table nothing is ever seen, and only the arm changes it."""
        self.is_assumed = assumed is not None
        self.tabletop = assumed and replace(assumed, assumed=True)
        self._seen_s, self._flaw = -math.inf, ""

    def see(self, tabletop: Tabletop, now_s: float) -> None:
        self.tabletop, self._seen_s, self._flaw = tabletop, now_s, ""

    def distrust(self, flaw: str) -> None:
        self._flaw = flaw

    def trouble(self, now_s: float) -> str:
        if self._flaw:
            return f"the scene cannot be used: {self._flaw.rstrip('.')}"
        if self.is_assumed or abs(now_s - self._seen_s) <= SILENT_S:
            return ""
        return "no scene is arriving; publish one on the topic scene, once a second or more"

    def assume(self, thing: Thing, held: bool) -> None:
        if self.is_assumed and self.tabletop:
            things = tuple(thing if t.name == thing.name else t for t in self.tabletop.things)
            self.tabletop = replace(self.tabletop, things=things, held=thing.name * held)


def has_changed(before: Tabletop, now: Tabletop, apart_from: str = "") -> bool:
    """Whether anything has moved or come. What has gone may only be hidden by the arm."""
    known = {each.name: each for each in _parts(before)}
    return any(
        each.name not in known or _shift_m(known[each.name], each) > MOVED_M
        for each in _parts(now)
        if each.name != apart_from
    )


def with_hidden(now: Tabletop, before: Tabletop) -> Tabletop:
    """With what has gone from sight still standing where it was."""
    things = [each for each in before.things if not now.thing(each.name)]
    places = [each for each in before.places if not now.place(each.name)]
    return replace(now, things=(*now.things, *things), places=(*now.places, *places))


def _parts(tabletop: Tabletop) -> tuple[Thing | Place, ...]:
    return (*tabletop.things, *tabletop.places)


def _shift_m(before: Thing | Place, now: Thing | Place) -> float:
    shift_m = math.dist(before.position, now.position)
    if isinstance(before, Thing) and isinstance(now, Thing):
        corners = abs(now.axes * now.size_m - before.axes * before.size_m) / 2
        return max(shift_m, float(corners.max()))
    return shift_m
