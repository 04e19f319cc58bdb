"""The calibration of the default motor decoders gives nothing away but the word."""

from collections import Counter

import numpy as np
import pytest

from bci_analysis.parameters import setup_for
from bci_decoder.motor.sustained import sustained_spells
from bci_session.parameters import VOCABULARY
from bci_session.protocols.base import Moment
from bci_session.protocols.registry import make_protocol, on_offer

RATE_HZ = 100


def play(system, name="calibration", **parameters):
    setup = setup_for(system, parameters, vocabulary=VOCABULARY)  # as every command does
    protocol, cues, shown, sample = make_protocol(name, setup), [], Counter(), 0
    while not protocol.done:
        sample += 12
        cues += protocol.advance(Moment(sample, RATE_HZ))
        shown[protocol.phase, protocol.target] += 1
    return setup.task.trials(cues, RATE_HZ, sample), shown, cues


@pytest.mark.parametrize("system", ["glove", "elbow_assist"])
def test_a_minute_of_sustained_rest_is_mixed_in_among_the_trials(system):
    trials, shown, _ = play(system)
    spells = sustained_spells(trials, "rest", RATE_HZ)
    assert [(s.end_sample - s.cue_sample) / RATE_HZ >= 20 for s in spells] == [True] * 3
    assert sum(trial.state != "rest" for trial in trials) == 20
    assert {phase for phase, target in shown if target} == {"word"}


def test_neither_the_next_cue_nor_its_time_can_be_foreseen():
    repeats, gaps_s = [], []
    for seed in range(20):
        trials, _, _ = play("glove", "attempts", **{"session.seed": seed})
        states = np.array([trial.state for trial in trials])
        repeats += (states[1:] == states[:-1]).tolist()
        gaps_s += (np.diff([trial.cue_sample for trial in trials[:10]]) / RATE_HZ).tolist()
    assert 0.4 < np.mean(repeats) < 0.6
    assert np.ptp(gaps_s) > 1.8


def test_cues_by_sound_show_nothing():
    _, shown, _ = play("glove", **{"attempts.cue": "sound"})
    assert {phase for phase, target in shown if target} == {"sound"}


def test_sitting_still_cues_nothing_outside_a_calibration():
    assert not play("imagery_arm", "still")[0]
    assert len(play("imagery_arm", **{"session.calibration": "still"})[0]) == 10


@pytest.mark.parametrize(("method", "is_bare"), [("default", True), ("paper", False)])
def test_the_pages_draw_no_targets_beside_the_word(method, is_bare):
    bare = on_offer(setup_for("glove", {"method": method}))["prompt_only"]
    assert {"attempts", "still"} <= set(bare) and "task" not in bare
    assert ("calibration" in bare) == is_bare
