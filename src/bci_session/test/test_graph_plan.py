"""What a run is told of its protocols before a node starts."""

import pytest

from bci_core.configuration import resolve
from bci_core.systems import load_system
from bci_session.graph import plan_graph


def warnings_for(scratch, changes):
    parameters = load_system("alpha_menu") | {"source": "simulated", "session.plan": "letters"}
    return plan_graph(resolve(parameters | changes), scratch).warnings


def test_a_task_with_no_calibration_is_not_dropped_in_silence(tmp_path):
    (warning,) = warnings_for(tmp_path, {})
    assert "letters will not start" in warning
    assert "calibration,letters" in warning


@pytest.mark.parametrize(
    "changes",
    [
        {"session.plan": "calibration,letters"},
        {"session.plan": ""},
        {"session.autostart": False},
        {"calibration.required": False},
    ],
)
def test_a_plan_that_can_run_gets_no_warning(tmp_path, changes):
    assert not warnings_for(tmp_path, changes)


@pytest.mark.parametrize(("robot", "is_warned"), [("sim", False), ("rhino4:/dev/null", True)])
def test_the_box_task_on_a_real_robot_is_warned_of(tmp_path, robot, is_warned):
    setup = resolve(load_system("alpha_menu") | {"source": "simulated", "robot": robot})
    warnings = plan_graph(setup, tmp_path).warnings
    assert any("Run the protocol letters" in line for line in warnings) == is_warned
