"""Choosing an errand, by a switch and by left and right."""

import random

import pytest

from bci_core import BciError, Marker
from bci_core.errands import BACK, GO, GO_ON, WAIT, Goal, Offers, goal_in, offers_in
from bci_core.labels import HALTED, OFFERS, WAKE
from bci_core.phases import ASLEEP, IMAGINE, READY, should_press
from bci_decoder.choosing.chooser import Chooser, ChoosingSettings, Switch
from bci_decoder.choosing.goals import GoalMenu
from bci_decoder.choosing.sides import SideChooser

THINGS = ("red", "green", "blue")
ALL = tuple(Goal(thing, place) for thing in THINGS for place in "ABC")


def tell(menu, goals=(), under_way=None, heard=None):
    heard = menu.state.selections if heard is None else heard
    return menu.follow([Marker(0, Offers(heard, goals, under_way).label)])


def pick(menu, item):
    menu.select(menu.state.items.index(item))


def test_an_object_then_a_place_lets_the_arm_go_until_the_errand_ends():
    menu = GoalMenu(THINGS)
    pick(menu, "green")
    assert menu.state.items == ("green to A", "green to B", "green to C", BACK)
    assert menu.command == "STOP" and menu.goes_on
    pick(menu, "green to B")
    tell(menu, ALL, heard=1)  # sent before that selection was heard
    assert menu.command == GO and menu.state.items == (GO_ON, "put green back")
    tell(menu, under_way=Goal("green", "B"))
    assert menu.command == GO
    tell(menu, ALL)
    assert menu.command == "STOP" and not menu.stays_awake


def test_putting_back_does_not_let_the_old_errand_go_on():
    menu = GoalMenu(THINGS)
    tell(menu, under_way=Goal("red", "A"))
    pick(menu, "put red back")
    assert menu.command == "STOP"
    tell(menu, under_way=Goal("red"))
    assert menu.command == GO and menu.state.items == (GO_ON, WAIT)


@pytest.mark.parametrize("label", [HALTED, Offers(1, (), Goal("blue", "C")).label])
def test_a_halt_or_another_programs_errand_needs_the_persons_word(label):
    menu = GoalMenu(("red",))
    pick(menu, "red to A")
    menu.follow([Marker(0, label)])
    assert menu.command == "STOP"
    pick(menu, GO_ON)
    assert menu.command == GO


@pytest.mark.parametrize(
    ("goals", "items"),
    [
        (ALL[::-1], ("blue", "green", "red")),
        (ALL[2:5], ("red to C", "green to A", "green to B")),
        (ALL[:1], ("red to A", WAIT)),
        ((), ()),
    ],
)
def test_only_what_is_possible_is_offered_in_its_order(goals, items):
    menu = GoalMenu(THINGS)
    tell(menu, goals)
    assert menu.state.items == items


def test_offers_survive_their_marker_and_a_damaged_one_is_ignored():
    offers = Offers(3, (Goal('my "cup", ünï', "tray/1"), Goal("x")), Goal("put on", "back shelf"))
    assert offers_in(offers.label) == offers
    for text in ("", "[]", "[1]", "[1,2,3]", '["a",""]', '[1e999,""]', "[" * 10**5, "null"):
        assert offers_in(OFFERS + text) is None
    assert goal_in(GO_ON) is None


def test_errands_cannot_be_halved():
    with pytest.raises(BciError, match="one at a time"):
        ChoosingSettings(errands=True, selection="binary")


def switch_chooser():
    return Chooser(ChoosingSettings(menu=THINGS, errands=True), Switch(4.0, 4.0, 5.0, 0.0))


def work(chooser, item):
    before = chooser.menu.selections
    for step in range(1000):
        chooser.hear(0.4 if should_press(chooser.menu, item) else -0.4, 0.1, step)
        if chooser.menu.selections > before:
            return chooser.menu.selected
    return None


def test_a_switch_pauses_at_its_first_sign_and_then_offers_to_go_on():
    chooser = switch_chooser()
    assert [work(chooser, item) for item in ("blue", "blue to C")] == ["blue", "blue to C"]
    assert chooser.command == GO
    chooser.hear(0.1, 0.1, 0)
    assert chooser.command == "STOP"
    assert work(chooser, GO_ON) == GO_ON and chooser.command == GO


@pytest.mark.parametrize("errands", [True, False])
def test_a_slow_press_never_counts_for_the_next_item(errands):
    chooser = Chooser(ChoosingSettings(menu=THINGS, errands=errands), Switch(4.0, 4.0, 5.0, 0.0))
    while not chooser.menu.scanning:
        chooser.hear(0.4 if should_press(chooser.menu, "") else -0.4, 0.1, 0)
    offered = chooser.menu.offered
    while chooser.menu.phase == "offer":
        chooser.hear(0.02, 0.1, 0)
    for nats in [0.4] * 20 + [-0.4] * 10:
        chooser.hear(nats, 0.1, 0)
    assert not chooser.menu.selections and chooser.menu.offered == (offered[0] + 1,)


def test_the_chosen_object_outlasts_a_short_sleep_only():
    chooser = switch_chooser()
    work(chooser, "blue")
    for duration_s, first in ((30, "blue to A"), (30, "red")):
        for _ in range(10 * duration_s):
            chooser.hear(-0.4, 0.1, 0)
        assert (chooser.menu.phase, chooser.menu.items[0]) == (ASLEEP, first)


def test_a_choice_that_the_scene_has_overtaken_is_never_selected():
    chooser = switch_chooser()
    work(chooser, "red")
    while not chooser.menu.confirming:
        chooser.hear(0.4, 0.1, 0)
    chooser.follow([Marker(0, Offers(1, ALL[1:]).label)], 0)
    for _ in range(600):
        chooser.hear(-0.4, 0.1, 0)
    assert chooser.menu.selections == 1 and chooser.menu.phase == ASLEEP


def test_go_always_rests_on_a_selection_whatever_the_evidence_and_the_news():
    dice = random.Random(0)
    chooser, went, nats = switch_chooser(), 0, 0.4
    under_way = approved = None
    for step in range(60_000):
        selections = chooser.menu.selections
        if dice.random() < 0.004:
            under_way = dice.choice((None, None, *ALL[:2]))
            goals = tuple(dice.sample(ALL, dice.randrange(len(ALL))))
            chooser.follow([Marker(0, Offers(selections, goals, under_way).label)], step)
        nats = -nats if dice.random() < 0.05 else nats
        chooser.hear(None if dice.random() < 0.01 else nats, 0.1, step)
        if chooser.menu.selections > selections:
            selected = chooser.menu.selected
            approved = under_way if selected == GO_ON else goal_in(selected)
            under_way = under_way or approved
        if chooser.command == GO:
            went += 1
            assert approved and approved == under_way
    assert went > 100


def by_sides(answer, error_rate=0.01):
    """The first selection, or None if the menu dozed off."""
    chooser = SideChooser(THINGS)
    assert not chooser.wait(10.0, True, 3.0, 0) and chooser.phase == ASLEEP
    chooser.follow([Marker(0, WAKE)], 0)
    while chooser.phase != ASLEEP and not chooser.menu.selections:
        assert chooser.wait(3.0, True, 3.0, 0) and chooser.phase == IMAGINE
        menu = chooser.menu
        chooser.hear(answer([menu.items[index] for index in menu.offered]), error_rate, 0)
    return chooser.menu.selected or None


@pytest.mark.parametrize("error_rate", [0.01, 0.1])
def test_left_and_right_keep_to_the_error_rate(error_rate):
    dice = random.Random(0)

    def answer(left):
        # The log-likelihood ratio of a person who is right in 76% of trials.
        return dice.gauss(-1.0 if "green" in left else 1.0, 2**0.5)

    chosen = [by_sides(answer, error_rate) for _ in range(400)]
    wrong = sum(each not in ("green", None) for each in chosen)
    assert wrong <= 400 * error_rate and chosen.count("green") > 340


@pytest.mark.parametrize("nats", [-1.5, 0.0, 1.5])
def test_a_decoder_that_always_leans_one_way_chooses_nothing(nats):
    assert by_sides(lambda _: nats) is None


def test_a_clenched_jaw_pauses_an_errand_that_was_chosen_by_sides():
    chooser = SideChooser(("red",))
    chooser.follow([Marker(0, WAKE)], 0)
    while chooser.phase != READY:
        chooser.hear(-3.0 if 0 in chooser.menu.offered else 3.0, 0.01, 0)
    for clean, command in ((False, GO), (True, GO), (False, GO), (False, "STOP")):
        chooser.wait(0.25, clean, 3.0, 0)
        assert chooser.command == command
    for clean in (False,) * 20 + (True,) * 20 + (False,):
        chooser.wait(0.25, clean, 3.0, 0)
        assert not chooser.menu.scanning  # so idle trials cannot add up to going on
    chooser.wait(0.25, False, 3.0, 0)
    assert chooser.menu.scanning and chooser.menu.items == (GO_ON, "put red back")
