"""An errand takes one object to one place. The person chooses it, and the arm does the rest."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass

from bci_core.data import Menu
from bci_core.labels import OFFERS

# The arm command that lets the errand under way go on.
GO = "GO"
# The menu's items that are neither an object nor a goal.
GO_ON, BACK, WAIT = "go on", "back", "wait"
ACTION = "errand"


@dataclass(frozen=True, order=True)
class Goal:
    thing: str
    place: str = ""  # empty: back where it stood

    @property
    def text(self) -> str:
        """As the menu offers it."""
        return f"{self.thing} to {self.place}" if self.place else f"put {self.thing} back"


def goal_in(item: str) -> Goal | None:
    """Undoes `Goal.text`."""
    thing, _, place = item.partition(" to ")
    if place:
        return Goal(thing, place)
    back = re.fullmatch("put (.+) back", item)
    return Goal(back[1]) if back else None


def lit_by(menu: Menu) -> list[str]:
    """The objects and places that are on offer."""
    items = [menu.items[index] for index in menu.offered if menu.scanning]
    goals = [goal_in(item) or Goal(item) for item in items]
    return [name for goal in goals for name in (goal.thing, goal.place) if name]


@dataclass(frozen=True)
class Progress:
    """See bci_msgs/ErrandState."""

    goal: Goal | None = None
    active: bool = False
    paused: bool = False
    succeeded: bool = False
    step: str = ""
    share: float = 0.0
    message: str = ""
    holding: str = ""
    possible: tuple[Goal, ...] = ()


@dataclass(frozen=True)
class Offers:
    """What the decoder's menu may offer. It travels as a marker, so that a bag replays."""

    heard: int  # the menu's count of selections that this takes into account
    goals: tuple[Goal, ...]  # the likeliest first
    under_way: Goal | None = None

    @property
    def label(self) -> str:
        under_way = self.under_way.text if self.under_way else ""
        content = [self.heard, under_way, *(goal.text for goal in self.goals)]
        return OFFERS + json.dumps(content, ensure_ascii=False, separators=(",", ":"))


def offers_in(label: str) -> Offers | None:
    """Undoes `Offers.label`. None for any other marker, and for one that is damaged."""
    if not label.startswith(OFFERS):
        return None
    try:
        heard, under_way, *goals = json.loads(label.removeprefix(OFFERS))
        return Offers(int(heard), tuple(filter(None, map(goal_in, goals))), goal_in(under_way))
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return None
