"""Predicts a person's pace and errors, by choosing with the evidence of their calibration."""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from bci_core.phases import should_press
from bci_decoder.choosing.chooser import Chooser, ChoosingSettings, Switch

REACTION_S = 0.6
DURATION_S = 900.0


@dataclass(frozen=True)
class Forecast:
    selections: int
    wrong: int

    @property
    def selection_s(self) -> float:
        """The mean time for one, with any waking and without the robot's motion."""
        return DURATION_S / max(self.selections, 1)


def forecast(
    settings: ChoosingSettings,
    switch: Switch,
    released: Sequence[float | None],
    pressed: Sequence[float | None],
    hop_s: float,
) -> Forecast:
    """Plays the evidence of whichever state a person who wants random items would be in."""
    plain = replace(settings, skip=False, errands=False)
    chooser, dice = Chooser(plain, switch), random.Random(0)
    evidence = cycle(released), cycle(pressed)
    on_its_way = deque([False] * round((REACTION_S + switch.lag_s) / hop_s))
    goal, selections, wrong = dice.choice(settings.menu), 0, 0
    pressed_s = 0.0
    for step in range(round(DURATION_S / hop_s)):
        menu = chooser.menu
        if menu.selections > selections:
            selections, wrong = menu.selections, wrong + (menu.selected != goal)
            goal = dice.choice(settings.menu)
        on_its_way.append(should_press(menu, goal))
        pressed_s = pressed_s + hop_s if on_its_way.popleft() else 0.0
        chooser.hear(next(evidence[pressed_s > switch.onset_s]), hop_s, step)
    return Forecast(selections, wrong)
