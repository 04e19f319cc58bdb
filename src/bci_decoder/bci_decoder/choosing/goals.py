"""The menu of errands: an object, then a place; and during an errand, whether to go on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from bci_core import Marker
from bci_core.data import Menu
from bci_core.errands import BACK, GO, GO_ON, WAIT, Goal, goal_in, offers_in
from bci_core.labels import HALTED

# So few goals are scanned through sooner than an object and then its place are chosen.
FEW_GOALS = 5
_PLACES = "ABC"


class GoalMenu:
    """Until a marker says what is possible, it offers `things` for three places."""

    def __init__(self, things: tuple[str, ...]) -> None:
        self._goals = tuple(Goal(thing, place) for thing in things for place in _PLACES)
        self._under_way: Goal | None = None
        self._wanted: Goal | None = None  # by the person, who has not paused since
        self._thing = ""  # chosen, while its place is not
        self.state = Menu((), offered=())
        self.goes_on = False  # the newest selection leads to further offers
        self._refresh()

    @property
    def command(self) -> str:
        return GO if self._wanted and self._wanted == self._under_way else "STOP"

    @property
    def stays_awake(self) -> bool:
        return self._wanted is not None

    @property
    def is_paused(self) -> bool:
        return bool(self._under_way and not self._wanted)

    def follow(self, markers: Iterable[Marker]) -> bool:
        """True if the items have changed."""
        changed = False
        for marker in markers:
            offers = offers_in(marker.label)
            if marker.label == HALTED:
                self._wanted = None
            # One that was sent before the newest selection was heard would undo it.
            elif offers and offers.heard == self.state.selections:
                self._goals, self._under_way = offers.goals, offers.under_way
                if self._wanted != self._under_way:
                    self._wanted = None
                changed |= self._refresh()
        return changed

    def advance(self, sample: int) -> None:
        state = self.state
        index = state.offered[0] + 1 if state.scanning else 0
        self.offer((index % len(state.items),), sample)

    def offer(self, indices: tuple[int, ...], sample: int) -> None:
        self.state = replace(
            self.state,
            offered=indices,
            scanning=True,
            confirming=False,
            steps=self.state.steps + 1,
            step_sample=sample,
        )

    def ask_to_confirm(self, confirming: bool = True) -> None:
        self.state = replace(self.state, confirming=confirming)

    def select(self, index: int | None = None) -> None:
        """The item on offer, or the one at that index."""
        state = self.state
        item = state.items[state.offered[0] if index is None else index]
        self._wanted = self._under_way if item == GO_ON else goal_in(item)
        # In place of another errand it must wait for the marker, or the old one would go on.
        self._under_way = self._under_way or self._wanted
        self.goes_on = not self._wanted and item != WAIT
        self._thing = item if self.goes_on and item != BACK else ""
        self.state = replace(state, selections=state.selections + 1, selected=item)
        self._end_scan()

    def cancel(self) -> None:
        """Ends the scan without a selection, and pauses the errand."""
        self._wanted = None
        self._end_scan()

    def forget(self) -> None:
        """Drops the chosen object. It outlasts a short sleep, or a slow person would never end."""
        self._thing = ""
        self._refresh()

    def _end_scan(self) -> None:
        if self.state.scanning:
            self.state = replace(self.state, offered=(), scanning=False, confirming=False)
        self._refresh()

    def _refresh(self) -> bool:
        items = self._items()
        # One item alone would leave nothing to weigh it against.
        items = (*items, WAIT) if len(items) == 1 else items
        if items == self.state.items:
            return False
        self.state = replace(self.state, items=items, offered=(), scanning=False, confirming=False)
        return True

    def _items(self) -> tuple[str, ...]:
        if goal := self._under_way:
            return (GO_ON, Goal(goal.thing).text) if goal.place else (GO_ON,)
        if places := [goal.text for goal in self._goals if goal.thing == self._thing]:
            return (*places, BACK)
        things = tuple(dict.fromkeys(goal.thing for goal in self._goals))
        if len(self._goals) <= FEW_GOALS or len(things) in (1, len(self._goals)):
            return tuple(goal.text for goal in self._goals)
        return things
