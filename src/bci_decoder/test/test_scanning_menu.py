import pytest

from bci_core import Marker
from bci_decoder.choosing.menu import ARM_MENU, ScanningMenu


def offers(menu, count):
    heard = []
    for _ in range(count):
        menu.advance(0)
        heard.append(menu.state.items[menu.state.offered[0]])
    return heard


def test_the_paper_menu_goes_round_and_stands_still_while_scanning():
    menu = ScanningMenu(ARM_MENU)
    assert offers(menu, 9) == [*ARM_MENU[1:], "STOP", "DOWN"]
    menu.select()
    assert (menu.command, menu.state.selections) == ("DOWN", 1)
    menu.advance(0)
    assert menu.command == "STOP"


def test_what_cannot_apply_is_skipped_for_one_lap_only():
    menu = ScanningMenu(ARM_MENU, skip=True)
    offers(menu, 1)
    menu.select()
    first_lap = ["CLOSE", "UP", "STOP", "OPEN", "STOP"]
    assert offers(menu, 13) == [*first_lap, *ARM_MENU[1:], "STOP"]


@pytest.mark.parametrize("count", [2, 5, 8, 33])
def test_binary_selection_reaches_every_item_in_logarithmic_steps(count):
    items = tuple(f"item{n}" for n in range(count))
    menu = ScanningMenu(items, binary=True)
    for wanted in range(count):
        rounds = 0
        while menu.state.selections == wanted:
            menu.advance(0)
            if wanted not in menu.state.offered:
                menu.advance(0)
            menu.select()
            rounds += 1
        assert menu.state.selected == items[wanted] and rounds <= (count - 1).bit_length()
        assert menu.command == "STOP"


def test_a_selection_goes_to_the_item_that_was_sounding():
    menu = ScanningMenu(ARM_MENU)
    menu.advance(100)
    menu.advance(200)
    menu.credit(190)
    menu.select()
    assert menu.state.selected == "DOWN"


def test_a_marker_swaps_the_items_and_ends_the_motion():
    menu = ScanningMenu(ARM_MENU)
    menu.advance(0)
    menu.select()
    menu.follow([Marker(0, "menu/A,B")])
    assert (menu.command, offers(menu, 2)) == ("STOP", ["B", "A"])
    menu.follow([Marker(0, "menu/")])
    assert menu.state.items == ARM_MENU
