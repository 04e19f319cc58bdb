"""What the decoder has the controller tell an operator before arming."""

import dataclasses
from contextlib import closing
from pathlib import Path

import pytest

from bci_core import topics
from bci_core.configuration import resolve
from bci_core.profile import load_profile
from bci_core.systems import load_system
from bci_decoder.stage import DecoderStage
from emulated_robot import EmulatedRobot
from graph import live_graph, wait_for

PROFILE = Path(__file__).parent / "released/0.1/glove.default.profile.json"


@pytest.mark.parametrize(
    ("accuracy", "notes", "warns"),
    [(0.9, [], False), (0.45, [], True), (0.6, ["Warning: that is no better than chance."], True)],
)
def test_a_calibration_at_chance_is_a_caution(accuracy, notes, warns):
    profile = dataclasses.replace(load_profile(PROFILE), expected_accuracy=accuracy, notes=notes)
    caution = DecoderStage(resolve(load_system("glove"), profile)).caution
    assert ("no better than chance" in caution) == warns


def test_a_calibration_at_chance_is_told_before_a_real_robot_is_armed(tmp_path):
    dataclasses.replace(load_profile(PROFILE), expected_accuracy=0.45).save(tmp_path / "me.json")
    watched, nodes = (topics.ROBOT, topics.NOTICE), ("decoder", "controller")
    with closing(EmulatedRobot("servo", tmp_path)) as robot:
        parameters = {"robot": robot.spec, "source": "topic", "profile": str(tmp_path / "me.json")}
        with live_graph("glove", parameters, watched, only=nodes) as graph:
            probe = graph.probe

            def is_told():
                return "no better than chance" in getattr(probe.newest(topics.NOTICE), "data", "")

            def armed():
                return (answer := probe.call("robot/arm")).success and answer.message

            wait_for(is_told, "the notice", 30)
            assert wait_for(lambda: probe.newest(topics.ROBOT)).mode == "disarmed"
            assert "no better than chance" in wait_for(armed, "arming", 15)
