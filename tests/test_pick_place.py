"""Whole errands with no ROS. Simulated EEG shows the plumbing, and real EEG the figures."""

import json
from pathlib import Path

import numpy as np
import pytest

from bci_analysis.results import errands
from bci_analysis.results.measuring import Job
from bci_core import BciError, Marker
from bci_core.configuration import resolve
from bci_core.errands import GO, GO_ON
from bci_core.labels import SELECT
from bci_core.systems import load_system
from bci_session.closed_loop import ClosedLoop, run_task
from bci_session.rehearsal import rehearse_calibration
from eeg import simulated_edf
from eeg_driver.subject.subject import Subject
from graph import bci, bci_json

SYSTEM = load_system("pick_place") | {"session.calibration_trials": 12}


@pytest.fixture(scope="module")
def profile():
    return rehearse_calibration(resolve(SYSTEM))[0]


@pytest.mark.parametrize("method", ["imagery", "effort", "blink", "clench"])
def test_any_switch_drives_it(method):
    result = run_task(SYSTEM | {"method": method})
    assert result["completed"] and not result["wrong_actions"] and result["selections"] == 2


def test_the_command_contract():
    counts = ("--set", "session.objects=2", "--set", "session.places=4")
    result = bci_json("demo", "pick_place", "--offline", "--seed", 3, *counts)
    assert result["completed"] and 15 < result["duration_s"] < 45
    assert [result[key] for key in ("selections", "wrong_selections", "wrong_actions")] == [2, 0, 0]
    assert result["selected"][-1]["item"] == result["errand"] and not result["scene_assumed"]
    weak = ("--offline", "--json", "--set", "simulated.alpha_uv=3")
    assert json.loads(bci("demo", "pick_place", *weak, status=2).stdout)["wrong_actions"] == 0


def meddled(profile, meddle):
    """`meddle` gets the loop and the menu at each decision."""
    loop = ClosedLoop(resolve(SYSTEM, profile), ("task",))
    selected = {}
    for decision in loop.decisions():
        menu = decision.output.menu
        selected[menu.selections] = menu.selected
        meddle(loop.rehearsal, decision)
    return loop.rehearsal.conductor.summaries["errand"], list(selected.values())[1:]


def misled(instead):
    """A subject who misreads each of these prompts once."""

    def meddle(rehearsal, decision):
        mind = rehearsal.subject.mind
        if mind._goal in instead:
            mind.see(Marker(decision.end_sample, SELECT + instead.pop(mind._goal)))

    return meddle


def test_a_wrong_object_is_taken_back_before_anything_moves(profile):
    result, selected = meddled(profile, misled({"green": "red"}))
    assert selected == ["red", "back", "green", "green to C"]
    assert (result["completed"], result["wrong_selections"], result["wrong_actions"]) == (
        True,
        1,
        0,
    )


def test_a_wrong_place_is_paused_and_the_object_put_back(profile):
    result, selected = meddled(profile, misled({"green to C": "green to A"}))
    assert selected == ["green", "green to A", "put green back", "green", "green to C"]
    assert result["completed"] and result["wrong_selections"] == 1


def test_closed_eyes_pause_the_arm_in_mid_air_and_it_goes_on(profile):
    def meddle(rehearsal, decision):
        if rehearsal.errand and rehearsal.errand.step == "lifting" and not paused:
            paused.append(decision.time_s)
            rehearsal.subject.mind.see(Marker(decision.end_sample, SELECT + GO_ON))
        if paused and 2 < decision.time_s - paused[0] < 4:
            assert rehearsal.errand.paused and rehearsal.tabletop.held == "green"
            assert decision.output.command != GO

    paused = []
    result, selected = meddled(profile, meddle)
    assert selected[-1] == GO_ON and result["completed"] and not result["wrong_actions"]


def test_a_table_with_nothing_in_reach_ends_the_task_with_the_reason(profile):
    loop = ClosedLoop(resolve(SYSTEM | {"carry.reach_m": "0.6,0.7"}, profile), ("task",))
    assert all(each.output.command != GO for each in loop.decisions())
    assert "red is out of reach" in loop.rehearsal.conductor.summaries["errand"]["cut"]


@pytest.mark.parametrize(("system", "name"), [("pick_place", "letters"), ("alpha_menu", "errand")])
def test_a_protocol_for_the_other_kind_of_menu_is_refused(system, name):
    with pytest.raises(BciError, match="another kind of menu"):
        ClosedLoop(resolve(load_system(system)), (name,))


def test_each_trial_of_a_recording_is_played_once(tmp_path):
    script = [part for cue in ("T1", "T2") * 2 for part in (("pause", 2), (cue, 3))]
    path = simulated_edf(tmp_path / "run.edf", script, ("T1", "T2"))
    changes = {"method": "imagery", "source": f"spliced:trials={path}", "window": "0.5:2"}
    changes["events"] = "T1=left,T2=right"
    body = Subject(resolve(SYSTEM | changes)).body
    played = []
    while not body.spent:
        body.make(256, "open", False)
        played.append(body.make(512, "left", False))
    assert len(played) == 3 and not np.allclose(played[0][100:], played[1][100:])


def test_steady_real_alpha_runs_errands_and_idling_begins_none(real_data, tmp_path):
    paths = [Path(real_data, f"resting/P17_{eyes}.edf") for eyes in ("open", "closed")]
    found = errands.measure(Job(errands.EVERYBODY, "default", "P17", paths), tmp_path, run_task)
    assert found["completed"] and not found["wrong_actions"] and found["duration_s"] < 60
    assert not (found["open"]["started"] or found["closed"]["started"])
