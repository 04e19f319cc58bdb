"""Our own protocols keep the contract, and the contract test finds those that do not."""

import random

import pytest

from bci_core import BciError, Marker
from bci_core.configuration import resolve
from bci_core.systems import load_system
from bci_session import CuedProtocol, Protocol, Step
from bci_session.conductor import Conductor
from bci_session.protocols.registry import (
    PROTOCOLS,
    make_protocol,
    on_offer,
    protocol_for_a_person,
)
from bci_session.testing import check_protocol

SHORT = {"session.trials": 4, "session.hold_s": 3, "session.time_limit_s": 400}


@pytest.mark.parametrize("name", PROTOCOLS.built_in)
def test_each_protocol_keeps_the_contract(name):
    kind = PROTOCOLS.load(name)
    with_menu = "pick_place" if "carry" in kind.motions else "alpha_menu"
    check_protocol(name, with_menu if kind.needs_menu else "glove", SHORT)


class Endless(Protocol):
    def advance(self, now):
        return []


class Late(Protocol):
    def advance(self, now):
        return [Marker(now.sample - 1, "move")]


class Unseeded(CuedProtocol):
    def steps(self):
        return [Step("cue", 1 + random.random(), labels=("move",), begins_trial=True)] * 3


class Unpausable(CuedProtocol):
    def steps(self):
        return [Step("cue", 1.0, labels=("move",))]


class Silent(CuedProtocol):
    def steps(self):
        return [Step("cue", 1.0, begins_trial=True)]


class Unshowable(CuedProtocol):
    def steps(self):
        return [Step("go", 1.0, labels=("move",), begins_trial=True)]


@pytest.mark.parametrize(
    ("broken", "said"),
    [
        (Endless, "had not ended"),
        (Late, "in the past"),
        (Unseeded, "same seed"),
        (Unpausable, "while paused"),
        (Silent, "cued none"),
        (Unshowable, "the phase 'go'"),
    ],
)
def test_the_contract_test_names_the_broken_rule(broken, said, monkeypatch):
    monkeypatch.setitem(PROTOCOLS.built_in, "broken", f"{__name__}:{broken.__name__}")
    with pytest.raises(AssertionError, match=said):
        check_protocol("broken", "glove")


def test_a_menu_is_what_the_decoder_declares_whatever_its_states_are_called():
    renamed = load_system("alpha_menu") | {"states": "awake,shut", "session.plan": "letters"}
    assert not Conductor(resolve(renamed)).idle
    hand = load_system("glove") | {"states": "open,closed", "session.plan": "letters"}
    with pytest.raises(BciError, match="needs a menu"):
        Conductor(resolve(hand))


@pytest.mark.parametrize(
    ("system", "states", "asked"),
    [
        ("alpha_menu", "open,closed", ["open", "closed"]),
        ("alpha_menu", "awake,shut", ["open", "closed"]),
        ("alpha_menu", "closed,shut", ["open", "closed"]),
        ("glove", "rest,move", ["rest", "move"]),
    ],
)
def test_only_the_states_of_a_menu_are_cued_as_open_and_closed_eyes(system, states, asked):
    steps = make_protocol("eyes", resolve(load_system(system) | {"states": states})).steps()
    held = [(step.target, *step.labels) for step in steps if step.phase == "task"]
    assert held == list(zip(asked, states.split(","), strict=True))


@pytest.mark.parametrize(
    ("system", "offered", "closed_eyes", "test"),
    [
        (
            "alpha_menu",
            ["box", "letters", "artifacts", "eyes", "eye_rounds"],
            ["closed"],
            "letters",
        ),
        ("imagery_arm", ["arrows", "attempts", "still"], [], "task"),
        ("elbow_assist", ["four_tasks", "efforts", "attempts", "still"], ["idle"], "task"),
        ("glove", ["ball", "attempts", "still"], [], "task"),
    ],
)
def test_what_is_offered_for_each_system(system, offered, closed_eyes, test):
    setup = resolve(load_system(system))
    offer = on_offer(setup)
    assert (list(offer["protocols"]), offer["closed_eyes"]) == (offered, closed_eyes)
    assert protocol_for_a_person(setup) == test


@pytest.mark.parametrize(
    ("slip", "said"),
    [
        ({"judge": "majority"}, "judge is 'majority'"),
        ({"labels": "move"}, "labels are one text"),
        ({"duration_s": float("nan")}, "lasts nan s"),
    ],
)
def test_a_step_that_would_be_misread_is_refused(slip, said):
    with pytest.raises((TypeError, ValueError), match=said):
        Step(**{"phase": "task", "duration_s": 1.0, **slip})


class Empty(CuedProtocol):
    def steps(self):
        return []


def test_a_protocol_with_no_steps_is_a_bug_and_no_success(monkeypatch):
    monkeypatch.setitem(PROTOCOLS.built_in, "broken", f"{__name__}:Empty")
    with pytest.raises(BciError, match="`steps` gave none"):
        check_protocol("broken", "glove")
