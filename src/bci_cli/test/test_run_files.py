"""Yesterday's profile never passes for the result of today's calibration."""

import dataclasses
from pathlib import Path
from types import SimpleNamespace

import pytest

from bci_analysis.parameters import setup_for
from bci_cli.outcome import Outcome
from bci_cli.run_files import RunFiles
from bci_core.profile import parse_profile

RELEASED = Path(__file__).parents[3] / "tests/released/0.1/glove.default.profile.json"
OLD = parse_profile(RELEASED.read_text(), "monday")
NEW = dataclasses.replace(OLD, model={**OLD.model, "renewed": True})


@pytest.mark.parametrize(
    ("plan", "announced", "completed", "saved"),
    [
        ("calibration", [OLD, OLD], False, None),
        ("calibration", [OLD, NEW], True, NEW),
        ("calibration", [OLD, OLD], True, OLD),
        ("task", [OLD], False, OLD),
    ],
)
def test_only_a_calibration_that_was_made_is_saved(tmp_path, plan, announced, completed, saved):
    outcome, said, path = Outcome("glove", "default", False), [], tmp_path / "tuesday.json"
    setup = setup_for("glove", {"session.plan": plan}, OLD)
    files = RunFiles(setup, None, path, outcome, said.append)
    for profile in announced:
        files.save_profile(profile.to_json())
    outcome.protocols = {plan: {"completed": completed}}
    outcome.calibration = SimpleNamespace(status="ready")
    files.close()
    assert [each.read_text() for each in tmp_path.iterdir()] == ([saved.to_json()] if saved else [])
    assert said == ([] if saved else [f"No new calibration was made, so {path} was not written."])


def test_a_second_calibration_keeps_a_copy_of_the_first(tmp_path):
    outcome, said = Outcome("glove", "default", False), []
    files = RunFiles(setup_for("glove", {}), None, tmp_path / "me.json", outcome, said.append)
    for profile in (OLD, NEW):
        files.save_profile(profile.to_json())
    assert (tmp_path / "me.json").read_text() == NEW.to_json()
    assert (tmp_path / "me.old-1.json").read_text() == OLD.to_json()
    assert "me.old-1.json" in said[0]
