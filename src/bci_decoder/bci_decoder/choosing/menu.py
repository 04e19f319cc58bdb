"""The scanning menu. A detector says when it advances and when it selects."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from bci_core import BciError, Marker, setting
from bci_core.data import ARM_COMMANDS, Menu
from bci_core.labels import HALTED, MENU

# The second STOP is a resting place, because alpha waxes and wanes (Inoue and others, 2008).
ARM_MENU = ("STOP", "DOWN", "CLOSE", "UP", "STOP", "RIGHT", "LEFT", "OPEN")
MAX_ITEMS = 64
# What cannot apply after a selection, until its opposite is chosen.
_RULED_OUT = {
    "OPEN": {"OPEN"},
    "CLOSE": {"CLOSE"},
    "UP": {"UP"},
    "DOWN": {"DOWN", "LEFT", "RIGHT"},
}
_OPPOSITE = {"OPEN": "CLOSE", "CLOSE": "OPEN", "UP": "DOWN", "DOWN": "UP"}


@dataclass(frozen=True)
class MenuSettings:
    menu: tuple[str, ...] = setting(ARM_MENU, "The items, in the order of the scan.")
    step_s: float = setting(2.5, "Time that each item is on offer.", 1.0, 10.0, live=True)
    selection: str = setting(
        "scan", "`binary` offers halves of the menu in turn.", choices=("scan", "binary")
    )
    skip: bool = setting(True, "Leave items that cannot apply out of a scan's first lap.")


class ScanningMenu:
    """Offers one item after another, or with `binary` one half of what is left.

    With `skip`, the first lap of a scan leaves out what the earlier selections rule out. That is
    a guess about the robot, so the second lap offers everything.
    """

    stays_awake = True  # after a selection
    goes_on = False  # the newest selection was of a half, so more offers follow

    def __init__(self, items: tuple[str, ...], binary: bool = False, skip: bool = False) -> None:
        if not 2 <= len(items) <= MAX_ITEMS:
            raise BciError(f"decoder.menu has {len(items)} items. Give 2 to {MAX_ITEMS}.")
        self._own_items, self._binary, self._skip = items, binary, skip
        self.state = Menu(items)
        self._done: set[str] = set()
        self._restart(items)

    def follow(self, markers: Iterable[Marker]) -> bool:
        """True if the menu has restarted."""
        restarted = False
        for marker in markers:
            if marker.label == HALTED:
                self.command = "STOP"
            elif marker.label.startswith(MENU):
                items = tuple(filter(None, marker.label.removeprefix(MENU).split(",")))
                self._restart(items if 2 <= len(items) <= MAX_ITEMS else self._own_items)
                restarted = True
        return restarted

    def advance(self, sample: int) -> None:
        state = self.state
        self._earlier = state.offered if state.scanning else None
        if not state.scanning:
            self._moves = 0
        offered = self._next_half() if self._binary else self._next_item()
        self.command = "STOP"
        self.state = replace(state, offered=offered, scanning=True)
        self.offer_again(sample, keep_earlier=True)

    def offer_again(self, sample: int, keep_earlier: bool = False) -> None:
        if not keep_earlier:
            self._earlier = None
        self.state = replace(
            self.state, confirming=False, steps=self.state.steps + 1, step_sample=sample
        )

    def credit(self, sample: int) -> None:
        """Goes back to the offer that was sounding at that sample."""
        if self._earlier and sample < self.state.step_sample:
            self.state, self._earlier = replace(self.state, offered=self._earlier), None

    def ask_to_confirm(self, confirming: bool = True) -> None:
        self.state = replace(self.state, confirming=confirming)

    def select(self) -> None:
        state = self.state = replace(self.state, scanning=False, confirming=False)
        self.goes_on = len(state.offered) > 1
        if self.goes_on:
            self._left = state.offered
            return
        item = state.items[state.offered[0]]
        self._left = tuple(range(len(state.items)))
        self.command = item if item in ARM_COMMANDS else "STOP"
        if item in _OPPOSITE:
            self._done = self._done - {_OPPOSITE[item]} | {item}
        self.state = replace(state, selections=state.selections + 1, selected=item)

    def cancel(self) -> None:
        """Ends the scan and the motion without a selection."""
        self.command = "STOP"
        self._left = tuple(range(len(self.state.items)))
        if self.state.scanning:
            self.state = replace(self.state, scanning=False, confirming=False)

    def forget(self) -> None:
        """It keeps no half-made choice."""

    def _restart(self, items: tuple[str, ...]) -> None:
        self.state = replace(self.state, items=items, offered=(0,))
        self._earlier = None
        self._moves = 0
        self.cancel()

    def _next_item(self) -> tuple[int, ...]:
        items, index = self.state.items, self.state.offered[0]
        ruled_out = {item for done in self._done for item in _RULED_OUT[done]} if self._skip else ()
        while True:
            index, self._moves = (index + 1) % len(items), self._moves + 1
            if self._moves >= len(items) or items[index] not in ruled_out:
                return (index,)

    def _next_half(self) -> tuple[int, ...]:
        middle, self._moves = (len(self._left) + 1) // 2, self._moves + 1
        return self._left[:middle] if self._moves % 2 else self._left[middle:]
