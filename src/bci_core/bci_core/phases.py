"""The phases of a menu that is worked by a switch, and what each asks of the person.

A menu that scans while the eyes are closed has no phase.
"""

from __future__ import annotations

from bci_core.data import Menu

ASLEEP = "asleep"  # a press begins to wake it
HELD = "held"  # asleep, and the switch must be released before a press counts
PRESS = "press"  # press now, to go on waking or to confirm
RELEASE = "release"  # release now
OFFER = "offer"  # a press chooses what is on offer
READY = "ready"  # the selection is in force; a press ends it, and brings the offers back

# Closed eyes press the switch.
WORDS = {
    ASLEEP: "Asleep. Close your eyes to wake the menu.",
    HELD: "Asleep. Open your eyes, then close them.",
    PRESS: "Close your eyes again.",
    RELEASE: "Open your eyes.",
    OFFER: "Close your eyes to choose.",
    READY: "Close your eyes to stop and choose again.",
}


def should_press(menu: Menu, goal: str) -> bool:
    """What a person who wants that item does now."""
    if menu.phase == OFFER or (menu.phase == PRESS and menu.confirming):
        return any(menu.items[index] == goal for index in menu.offered)
    return menu.phase in (ASLEEP, PRESS, READY)
