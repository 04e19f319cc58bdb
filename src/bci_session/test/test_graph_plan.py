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
