import csv
from collections import Counter

import numpy as np
import pytest

from bci_core import BciError
from bci_core.configuration import resolve
from bci_core.systems import load_system
from bci_session.conductor import Conductor
from bci_session.protocols.base import Moment, balanced
from bci_session.protocols.registry import make_protocol

RATE = 128.0


def conductor(system, plan=("task",), **changes):
    given = {f"session.{name}": value for name, value in {"plan": plan, **changes}.items()}
    made = Conductor(resolve(load_system(system) | given))
    made.calibration = "none" if plan[0] == "calibration" else "ready"
    return made


def play(running, hop=16, state="", start=0, until_s=1e4, fault=""):
    cues = []
    for sample in range(start, round(until_s * RATE), hop):
        score = 1.0 if state in ("move", "right") else -1.0
        cues += running.advance(Moment(sample, RATE, state, score, fault=fault))
        if running.idle:
            break
    return cues


def times_s(cues, *labels):
    return np.array([cue.sample / RATE for cue in cues if cue.label in labels])


def test_each_run_is_balanced_and_the_seed_decides_the_order():
    order = balanced(("a", "b"), 40, 10, "0")
    assert all(Counter(order[n : n + 10]) == {"a": 5, "b": 5} for n in range(0, 40, 10))
    assert order == balanced(("a", "b"), 40, 10, "0") != balanced(("a", "b"), 40, 10, "1")


def test_cues_do_not_depend_on_how_often_decisions_come():
    assert play(conductor("imagery_arm"), hop=3) == play(conductor("imagery_arm"), hop=16)


def test_the_arrow_comes_a_second_after_the_cross():
    cues = play(conductor("imagery_arm"))
    assert list(times_s(cues, "left", "right") - times_s(cues, "cross")) == [1.0] * 20


def test_a_glove_run_is_ten_trials_of_ten_seconds_inside_the_training_markers():
    cues = play(conductor("glove"))
    assert list(np.diff(times_s(cues, "rest", "move"))) == [10.0] * 9
    assert (cues[0].label, cues[-1].label) == ("training/start", "training/end")


def test_the_elbow_has_four_tasks_of_38_seconds():
    tasks = [(c.label, c.duration_s) for c in play(conductor("elbow_assist")) if "task/" in c.label]
    assert tasks == [(f"task/{name}", 38.0) for name in ("idle", "gaze", "imagine", "hold")]


@pytest.mark.parametrize(("system", "state"), [("glove", "move"), ("imagery_arm", "left")])
def test_a_decoder_that_always_says_the_same_scores_chance(system, state, tmp_path):
    running = conductor(system, trials=10)
    play(running, state=state)
    running.write_trials(tmp_path / "trials.csv")
    rows = list(csv.DictReader((tmp_path / "trials.csv").read_text().splitlines()))
    assert [row["outcome"] == "hit" for row in rows] == [row["cue"] == state for row in rows]
    assert next(iter(running.summaries.values()))["accuracy"] == 0.5


@pytest.mark.parametrize(
    ("system", "task"), [("glove", "task"), ("imagery_arm", "task"), ("alpha_menu", "letters")]
)
def test_trials_without_usable_eeg_are_no_misses_and_spoil_the_task(system, task):
    running = conductor(system, (task,), trials=2)
    play(running, fault="no EEG")
    (summary,) = running.summaries.values()
    assert not summary["completed"] and "misses" not in summary
    assert summary["spoilt"] == "2 of its 2 trials had no usable EEG"


@pytest.mark.parametrize(("fault_s", "scored"), [(5, 2), (12, 1)])
def test_a_fault_costs_only_the_trials_that_it_mostly_covers(fault_s, scored):
    running = conductor("glove", trials=2)
    play(running, until_s=fault_s, fault="no EEG")
    play(running, state="move", start=fault_s * 128)
    (summary,) = running.summaries.values()
    assert (summary["hits"] + summary["misses"], summary["completed"]) == (scored, scored == 2)


def test_one_lost_trial_in_ten_is_counted_and_spoils_nothing():
    running = conductor("glove")
    play(running, until_s=12, fault="no EEG")
    play(running, state="move", start=12 * 128)
    (summary,) = running.summaries.values()
    assert (summary["completed"], summary["lost_trials"], summary["trials"]) == (True, 1, 10)


@pytest.mark.parametrize(
    ("plan", "armed_s", "completed"),
    [("task", 1, False), ("task", 5, True), ("calibration", 0, True)],
)
def test_only_a_task_whose_robot_was_halted_in_all_trials_is_spoilt(plan, armed_s, completed):
    running = conductor("glove", (plan,), trials=2)
    play(running, state="move", until_s=armed_s)
    running.robot_halted = True
    play(running, state="move", start=armed_s * 128)
    (summary,) = running.summaries.values()
    assert (summary["completed"], "spoilt" in summary) == (completed, not completed)


def test_a_pause_lets_the_trial_finish_and_loses_none():
    running = conductor("glove")
    before = play(running, state="move", until_s=5)
    running.pause(True)
    during = play(running, state="move", start=640, until_s=60)
    running.pause(False)
    after = play(running, state="move", start=7680)
    assert [len(times_s(c, "rest", "move")) for c in (before, during, after)] == [1, 0, 9]


def test_cancelling_a_calibration_releases_the_decoder_and_drops_the_plan():
    running = conductor("glove", ("calibration", "task"))
    play(running, until_s=5)
    with pytest.raises(BciError, match="Cancel it first"):
        running.start("task")
    running.cancel()
    assert "calibration/cancel" in [cue.label for cue in play(running, start=640)]
    assert running.idle and list(running.summaries) == ["calibration"]


def test_rounds_that_end_early_never_count_past_their_total():
    setup = resolve(load_system("alpha_menu"))
    protocol, sample = make_protocol("calibration", setup), 0
    while not protocol.done:
        sample += 10
        # The decoder's verdict on the first round comes just as the second begins.
        protocol.advance(
            Moment(sample, 100, calibration="ready" if sample > 4565 else "collecting")
        )
        assert protocol.trial <= protocol.trials
    assert protocol.trials == 2
