"""Chooses an errand by left and right: each trial asks on which side the wanted item is."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bci_core import Marker
from bci_core.data import Array, Menu
from bci_core.errands import BACK
from bci_core.labels import WAKE
from bci_core.phases import ASLEEP, HELD, IMAGINE, LOOK, READY
from bci_decoder.choosing.goals import GoalMenu

# No trial is believed further than this, so none decides alone.
MOST_NATS = 3.0
# `back` is wanted only after an error, so it starts this many times less likely than a place.
BACK_ODDS = 20.0
MOST_TRIALS = 20  # for one selection; then the menu sleeps
# An artifact this long, such as a clenched jaw, pauses the errand. The next one wakes the menu.
CLENCH_S = 0.5
RELAX_S = 1.0  # between the two


class SideChooser:
    """Keeps each item's probability, and shares the items out so that both sides are as likely."""

    def __init__(self, things: tuple[str, ...]) -> None:
        self._menu = GoalMenu(things)
        self._log_odds = np.zeros(0)
        self._trials = self._asked = 0
        self._waited_s = 0.0
        self.phase = ASLEEP

    @property
    def menu(self) -> Menu:
        return replace(self._menu.state, phase=self.phase)

    @property
    def command(self) -> str:
        return self._menu.command

    def sleep(self) -> None:
        self._menu.cancel()
        self._menu.forget()
        self.phase, self._waited_s = ASLEEP, 0.0

    def follow(self, markers: Iterable[Marker], sample: int) -> None:
        for marker in markers:
            changed = self._menu.follow((marker,))
            if self.phase == READY and not self._menu.stays_awake:
                self.sleep()
            elif (self.phase in (ASLEEP, HELD) and marker.label == WAKE) or (
                changed and self.phase in (LOOK, IMAGINE)
            ):
                self._begin(sample)

    def wait(self, elapsed_s: float, clean: bool, look_s: float, sample: int) -> bool:
        """True if a trial begins now."""
        self._waited_s += elapsed_s
        if self.phase == LOOK and self._waited_s >= look_s and clean:
            self.phase = IMAGINE
            return True
        if self.phase in (READY, HELD, ASLEEP):
            self._watch_jaw(clean, sample)
        return False

    def _watch_jaw(self, clean: bool, sample: int) -> None:
        if clean != (self.phase == HELD):
            self._waited_s = 0.0
        elif self.phase == HELD:
            if self._waited_s >= RELAX_S:
                self.sleep()
        elif self._waited_s >= CLENCH_S and self.phase == READY:
            self.sleep()
            self.phase = HELD
        elif self._waited_s >= CLENCH_S and self._menu.is_paused:
            self._begin(sample)

    def hear(self, nats: float, error_rate: float, sample: int) -> None:
        """Takes a trial's log-likelihood ratio of right against left."""
        self._log_odds[list(self._menu.state.offered)] -= min(max(nats, -MOST_NATS), MOST_NATS)
        self._trials += 1
        shares = self._shares()
        if shares.max() >= 1 - error_rate:
            self._menu.select(int(shares.argmax()))
            if self._menu.goes_on:
                self._begin(sample)
            else:
                self.phase, self._waited_s = READY if self._menu.stays_awake else ASLEEP, 0.0
        elif self._trials >= MOST_TRIALS:
            self.sleep()
        else:
            self._ask(sample)

    def _shares(self) -> Array:
        odds = np.exp(self._log_odds - self._log_odds.max())
        return odds / odds.sum()

    def _begin(self, sample: int) -> None:
        items, self._trials = self._menu.state.items, 0
        self._log_odds = np.array([-math.log(BACK_ODDS) * (item == BACK) for item in items])
        if items:
            self._ask(sample)
        else:
            self.sleep()

    def _ask(self, sample: int) -> None:
        shares = self._shares()
        sides: tuple[list[int], list[int]] = [], []
        for index in np.argsort(-shares, kind="stable").tolist():
            min(sides, key=lambda side: shares[side].sum()).append(index)
        # The leader changes sides, so a decoder that leans one way does not make it win.
        self._menu.offer(tuple(sorted(sides[self._asked % 2])), sample)
        self._asked += 1
        self.phase, self._waited_s = LOOK, 0.0
