"""What `evaluate` counts as a motion, against counts made by eye."""

import math

import pytest

from bci_analysis.scoring.control import Control
from bci_analysis.scoring.folds import Span
from bci_analysis.scoring.judging import Answer
from bci_analysis.scoring.metrics import count_interval
from bci_core import Marker, Output, Task

RATE_HZ = 100
TASK = Task(("rest", "effort"), (0.5, 4.0))


def figures(cues, motions_s, *, task=TASK, kind="angle", command=0.5, scored_s=(0, 100)):
    given = [
        Answer(end - 100, end, Output("rest", command=command if moving else 0.0))
        for end in range(100, 10_001, 25)
        for moving in [any(a <= end / RATE_HZ < b for a, b in motions_s)]
    ]
    markers = [Marker(round(at_s * RATE_HZ), state) for at_s, state in cues]
    span, control = Span(0, *(RATE_HZ * s for s in scored_s)), Control()
    control.add(task, kind, task.trials(markers, RATE_HZ, 10_000), given, [span], RATE_HZ)
    return control.figures()


def test_attempts_count_within_their_window_and_short_rests_give_no_rate():
    cues = [
        (0, "rest"),
        (5, "effort"),
        (10, "rest"),
        (15, "effort"),
        (20, "effort"),
        (25, "effort"),
    ]
    found = figures(cues, [(6.5, 12.5), (15, 15.5), (22, 23), (29.25, 30)])
    assert (found["attempts"], found["attempts_moved"], found["delay_s"]) == (4, 0.5, 1.75)
    assert found["short_rests_moved"] == 0.5
    assert math.isnan(found["false_starts_per_min"])


def test_a_motion_in_sustained_rest_counts_again_every_four_seconds():
    cues = [(at_s, "rest") for at_s in range(0, 60, 4)]
    found = figures(cues, [(2, 3), (10, 19), (70, 71)])
    assert (found["false_starts"], found["rest_s"], found["false_starts_per_min"]) == (4, 60, 4)
    assert figures(cues, [(2, 3), (40, 41)], scored_s=(30, 100))["false_starts_per_min"] == 2


@pytest.mark.parametrize(
    ("command", "starts"), [("UP", 1), ("STOP", 0), ("HOME", 0), ((0.0,) * 5, 0), ((0, -1.0), 1)]
)
def test_with_a_menu_all_cued_time_is_idle_and_only_motions_count(command, starts):
    menu = {"task": Task(("open", "closed")), "kind": "arm", "command": command}
    found = figures([(0, "open"), (50, "closed")], [(60, 61)], **menu)
    assert (found["false_starts"], found["rest_s"], found["attempts"]) == (starts, 100, 0)


def test_the_interval_of_a_count_is_the_tabled_one():
    assert count_interval(0) == pytest.approx((0, 3.689), abs=1e-3)
    assert count_interval(10) == pytest.approx((4.795, 18.39), abs=1e-2)
