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
# A menu that is worked by left and right has these in place of the offers.
LOOK = "look"  # the items on offer are on the left, and the others on the right
IMAGINE = "imagine"  # imagine the hand on the side of the item

# What `Decoder.switch` may be, with the words for pressing and for releasing it.
EYES, SIDES = "closed", "sides"
ACTS = {
    EYES: ("Close your eyes", "Open your eyes"),
    "effort": ("Make an effort", "Relax"),
    "blink": ("Blink fast", "Stop blinking"),
    "clench": ("Clench your jaw", "Relax your jaw"),
    SIDES: ("Clench your jaw", "Relax your jaw"),
}


def words_for(switch: str, errands: bool) -> dict[str, str]:
    """What to tell the person in each phase."""
    press, release = ACTS[switch]
    wake = "Start a task, or clench your jaw during an errand," if switch == SIDES else press
    return {
        ASLEEP: f"Asleep. {wake} to wake the menu.",
        HELD: f"Asleep. {release} first.",
        PRESS: f"{press} again.",
        RELEASE: f"{release}.",
        OFFER: f"{press} to choose.",
        READY: f"{press} to {'pause' if errands else 'stop and choose again'}.",
        LOOK: "Relax, and see which side your choice is on.",
        IMAGINE: "Now imagine moving the hand on that side.",
    }


def should_press(menu: Menu, goal: str) -> bool:
    """What a person who wants that item does now."""
    if menu.phase == OFFER or (menu.phase == PRESS and menu.confirming):
        return any(menu.items[index] == goal for index in menu.offered)
    return menu.phase in (ASLEEP, PRESS, READY)
