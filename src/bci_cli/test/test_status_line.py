"""The terminal's last line, at the width that most terminals have."""

import pytest

from bci_cli.screen import menu_status
from bci_core.data import Menu
from bci_decoder.choosing.menu import ARM_MENU

STOPPED = "stopped; `bci robot reset` releases it"
LEVEL = "alpha #####|#...."


@pytest.mark.parametrize(
    ("activity", "fields", "line"),
    [
        (STOPPED, {"phase": "held"}, f"stopped (r resets)  asleep  {LEVEL}"),
        ("armed, moving DOWN", {"phase": "ready"}, f"armed, moving DOWN  {LEVEL}"),
        (STOPPED, {"phase": "release"}, f"stopped (r resets)  Open your eyes.  {LEVEL}"),
        (
            STOPPED,
            {"phase": "release", "scanning": True, "offered": (7,)},
            f"stopped (r resets)  [OPEN]  Open your eyes.  {LEVEL}",
        ),
    ],
)
def test_the_robots_state_and_the_offer_fit_80_columns(monkeypatch, activity, fields, line):
    monkeypatch.setenv("COLUMNS", "80")
    assert menu_status(activity, Menu(ARM_MENU, **fields), "Open your eyes.", LEVEL) == line
