"""Ranks the possible errands for the menu, and turns its selections into goals."""

from __future__ import annotations

from collections import Counter

from bci_core import Marker
from bci_core.data import Menu
from bci_core.errands import GO_ON, Goal, Offers, Progress, goal_in
from bci_core.tabletop import Tabletop

PATIENCE = 10  # messages of the menu, which come about ten times a second


class Copilot:
    def __init__(self) -> None:
        self.tabletop: Tabletop | None = None
        self.progress: Progress | None = None  # stays None with an arm that publishes none
        self._selections: int | None = None
        self._sent: Goal | None = None  # until it has ended
        self._awaits_answer = False
        self._chosen: Counter[Goal] = Counter()
        self._told: Offers | None = None
        self._at_odds = 0

    def see_progress(self, progress: Progress) -> None:
        # A controller that has restarted never gives the result.
        if self.progress and self.progress.active and not (progress.active or self._awaits_answer):
            self._sent = None
        self.progress = progress

    def hear(self, menu: Menu) -> Goal | None:
        """The goal to send, if one has just been chosen."""
        before, self._selections = self._selections, menu.selections
        goal = goal_in(menu.selected) if before is not None and menu.selections > before else None
        # A marker can be lost, as when this node has only just started.
        agrees = not self._told or (GO_ON in menu.items) == bool(self._told.under_way)
        self._at_odds = 0 if agrees else self._at_odds + 1
        if self._at_odds > PATIENCE:
            self._told, self._at_odds = None, 0
        if self.is_blind:
            return None
        if goal:
            if goal.place:
                self._chosen[goal] += 1
            elif self._sent:  # an errand that is taken back is no habit
                self._chosen -= Counter([self._sent])
            self._sent, self._awaits_answer = goal, True
        return goal

    def began(self, goal: Goal) -> None:
        if goal is self._sent:
            self._awaits_answer = False

    def ended(self, goal: Goal) -> None:
        if goal is self._sent:
            self._sent, self._awaits_answer = None, False

    @property
    def is_blind(self) -> bool:
        """Our controller pauses by itself without a scene, and another program's arm may not."""
        return not (self.tabletop or self.progress)

    def tell_again(self) -> None:
        """For a decoder that has begun anew."""
        self._told = None

    def news(self) -> list[Marker]:
        """Call it after `hear`."""
        if self._selections is None or self._awaits_answer:
            return []
        others = self.progress.goal if self.progress and self.progress.active else None
        under_way = None if self.is_blind else self._sent or others
        offers = Offers(self._selections, () if under_way else self._ranked(), under_way)
        told, self._told = self._told, offers
        return [] if offers == told else [Marker(0, offers.label)]

    def _ranked(self) -> tuple[Goal, ...]:
        """By the scene's weights, times one more than how often each was chosen in this run."""
        if not self.tabletop:
            return ()
        goals = self.progress.possible if self.progress else self.tabletop.goals()
        weights = {each.name: each.weight for each in self.tabletop.things}
        weights |= {each.name: each.weight for each in self.tabletop.places}
        order = {name: index for index, name in enumerate(weights)}
        counts = Counter(goal.thing for goal in self._chosen.elements())

        def rank(goal: Goal) -> tuple[float, ...]:
            thing = weights.get(goal.thing, 0.0) * (1 + counts[goal.thing])
            place = weights.get(goal.place, 0.0) * (1 + self._chosen[goal])
            return -thing, order.get(goal.thing, 0), -place, order.get(goal.place, 0)

        return tuple(sorted(goals, key=rank))
