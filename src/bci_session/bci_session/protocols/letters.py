"""The alpha paper's letter task: choose the cued one of A, B, C and D, starting from A."""

from __future__ import annotations

from typing import Any

from bci_core import Marker
from bci_core.labels import MENU, PAUSE, SELECT
from bci_session.protocols.base import (
    LOST,
    Brief,
    Moment,
    Protocol,
    TrialResult,
    balanced,
    choice_prompt,
)

LETTERS = ("A", "B", "C", "D")
REST_S = 4.0
TIME_LIMIT_S = 40.0
# A menu that sleeps takes waking, and more than one closing where the alpha is weak.
SLEEPING_LIMIT_S = 120.0


class Letters(Protocol):
    title = "Choose letters"
    motions = ("jog",)
    needs_menu = True

    def __init__(self, settings: Any, brief: Brief) -> None:
        super().__init__(settings, brief)
        self.trials = brief.trials or 20
        self._order = balanced(LETTERS, self.trials, self.trials, brief.seed)
        self._since_s: float | None = None
        self._selections = 0
        self._faulted: list[bool] = []  # for each moment of the trial
        self._times_s: list[float] = []
        self.closing_labels = (MENU,)

    def advance(self, now: Moment) -> list[Marker]:
        if self._since_s is None:
            self._since_s = now.time_s
            self.prompt = "Keep your eyes open"
            return [Marker(0, MENU + ",".join(LETTERS))]
        elapsed_s = now.time_s - self._since_s
        selections = now.menu.selections if now.menu else 0
        if self.phase == "task":
            self._faulted.append(bool(now.fault))
            self.prompt = choice_prompt(self.target, now.menu, self.prompt)
            limit_s = SLEEPING_LIMIT_S if now.menu and now.menu.phase else TIME_LIMIT_S
            self.remaining_s = max(limit_s - elapsed_s, 0.0)
            if selections == self._selections and self.remaining_s:
                return []
            chosen = now.menu.selected if now.menu and selections != self._selections else ""
            outcome = "hit" if chosen == self.target else "miss"
            if not chosen and 2 * sum(self._faulted) >= len(self._faulted):
                chosen, outcome = LOST, ""
            else:
                self._times_s.append(elapsed_s)
            self.results.append(TrialResult(self._since_s, self.target, chosen, None, outcome))
            self._faulted = []
            self.phase, self.prompt, self._since_s = "result", "Keep your eyes open", now.time_s
            return [Marker(0, PAUSE)]
        if elapsed_s < REST_S or self.paused:
            return []
        if self.trial == self.trials:
            self.done = True
            return [Marker(0, MENU)]
        self.target = self._order[self.trial]
        self.trial += 1
        self.phase, self.prompt, self._since_s = (
            "task",
            choice_prompt(self.target, now.menu),
            now.time_s,
        )
        self._selections = selections
        return [Marker(0, MENU + ",".join(LETTERS)), Marker(0, SELECT + self.target)]

    def summary(self) -> dict[str, Any]:
        mean_s = sum(self._times_s) / max(len(self._times_s), 1)
        return super().summary() | {"chance": 1 / len(LETTERS), "mean_trial_s": round(mean_s, 2)}
