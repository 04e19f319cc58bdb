"""From evidence to selections, with made-up evidence."""

import math
import random
from dataclasses import replace

import pytest

from bci_core import Marker
from bci_core.phases import ASLEEP, HELD, OFFER, READY, RELEASE, should_press
from bci_decoder.choosing.chooser import Chooser, ChoosingSettings, Switch
from bci_decoder.choosing.forecast import forecast

HOP_S = 0.1
SETTINGS = ChoosingSettings()
STRONG = Switch(3.0, 3.0, hold_s=5.0, lag_s=0.5)


def hold(chooser, pressed, seconds, nats_per_s=3.0):
    """Gives the commands."""
    commands = set()
    for _ in range(round(seconds / HOP_S)):
        nats = None if pressed is None else (nats_per_s if pressed else -nats_per_s) * HOP_S
        chooser.hear(nats, HOP_S, 0)
        commands.add(chooser.command)
    return commands


def strive(chooser, goal, until, nats_per_s=3.0, onset_s=0.0):
    """Follows the cues a second late. Gives the longest press."""
    wishes, pressed_s, longest_s = [False] * 10, 0.0, 0.0
    while not until(chooser.menu):
        assert len(wishes) < 6000, "it never got there"
        wishes.append(should_press(chooser.menu, goal))
        pressed_s = pressed_s + HOP_S if wishes[-10] else 0.0
        longest_s = max(longest_s, pressed_s)
        hold(chooser, pressed_s > onset_s, HOP_S, nats_per_s)
    return longest_s


def having(until, goal="RIGHT", settings=SETTINGS):
    chooser = Chooser(settings, STRONG)
    strive(chooser, goal, until)
    return chooser


def selected(menu):
    return menu.selections


@pytest.mark.parametrize("selection", ["scan", "binary"])
@pytest.mark.parametrize("goal", sorted(set(SETTINGS.menu)))
def test_following_the_cues_selects_any_item(goal, selection):
    chooser = having(selected, goal, replace(SETTINGS, selection=selection))
    assert (chooser.menu.selected, chooser.command) == (goal, goal)


def test_slow_changes_never_wake_it():
    chooser, dice = Chooser(SETTINGS, STRONG), random.Random(0)
    for turn in range(100):
        assert hold(chooser, turn % 2, dice.uniform(8, 30)) == {"STOP"}
    assert chooser.menu.steps == 0


@pytest.mark.parametrize("seed", range(20))
def test_any_evidence_commands_only_the_selection_in_force_and_never_under_a_press(seed):
    chooser, dice = having(selected), random.Random(seed)
    mean = -0.3
    for _ in range(2000):
        if dice.random() < 0.05:
            mean = dice.choice([-0.3, -0.3, 0.3, None])
        nats = None if mean is None else dice.gauss(mean, 0.15)
        chooser.hear(nats, HOP_S, 0)
        if chooser.command not in (None, "STOP"):
            assert (chooser.menu.phase, chooser.command) == (READY, chooser.menu.selected)
            assert nats is not None and nats <= 0


def test_left_alone_the_motion_ends_and_it_sleeps():
    chooser = having(selected)
    assert hold(chooser, False, SETTINGS.doze_s - 1) == {"RIGHT"}
    hold(chooser, False, 2)
    assert (chooser.menu.phase, chooser.command) == (ASLEEP, "STOP")


def test_unanswered_offers_end_after_two_laps():
    chooser = having(lambda menu: menu.phase == OFFER)
    hold(chooser, False, 60)
    assert (chooser.menu.phase, chooser.menu.steps) == (ASLEEP, 2 * len(SETTINGS.menu))


def test_keeping_the_press_takes_a_choice_back():
    chooser = having(lambda menu: menu.confirming)
    hold(chooser, True, 10)
    assert chooser.menu.phase == HELD
    assert hold(chooser, False, 10) == {"STOP"} and not chooser.menu.selections


@pytest.mark.parametrize(("artifact_s", "selection"), [(4, "RIGHT"), (6, "")])
def test_an_artifact_in_the_release_only_delays_it_unless_it_lasts(artifact_s, selection):
    chooser = having(lambda menu: menu.confirming)
    assert hold(chooser, None, artifact_s) == {None}
    hold(chooser, False, 3)
    assert chooser.menu.selected == selection


def test_a_new_menu_drops_the_choice_that_was_being_confirmed():
    chooser = having(lambda menu: menu.confirming)
    chooser.follow([Marker(0, "menu/A,B,C")], 0)
    assert chooser.menu.phase == RELEASE
    hold(chooser, False, 2)
    assert (chooser.menu.phase, chooser.menu.selections) == (OFFER, 0)


@pytest.mark.parametrize("hold_s", [2.0, 5.0])
@pytest.mark.parametrize("nats_per_s", [0.3, 1.0])
def test_weak_evidence_takes_more_presses_and_no_longer_ones(nats_per_s, hold_s):
    chooser = Chooser(SETTINGS, Switch(nats_per_s, nats_per_s, hold_s, 0.5))
    longest_s = strive(chooser, "UP", selected, nats_per_s)
    # The second is the time that the person takes to answer the cue to release.
    assert chooser.menu.selected == "UP" and longest_s <= hold_s + 1.2


def test_it_waits_for_evidence_that_comes_late():
    chooser = Chooser(SETTINGS, replace(STRONG, onset_s=4.0))
    strive(chooser, "UP", selected, onset_s=6.0)
    assert chooser.menu.selected == "UP"


def test_with_true_likelihood_ratios_the_error_rate_holds_and_costs_time():
    dice, mean = random.Random(1), 0.1
    # A normal log-likelihood ratio has twice its mean as its variance.
    released, pressed = (
        [dice.gauss(sign * mean, math.sqrt(2 * mean)) for _ in range(9000)] for sign in (-1, 1)
    )
    switch = Switch(mean / HOP_S, mean / HOP_S, 10.0, 0.5)
    lax, strict = (
        forecast(replace(SETTINGS, error_rate=rate), switch, released, pressed, HOP_S)
        for rate in (0.3, 0.001)
    )
    assert strict.wrong == 0 < lax.wrong
    assert lax.selections > strict.selections > 10
