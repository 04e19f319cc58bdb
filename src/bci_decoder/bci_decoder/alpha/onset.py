"""How long a person's alpha takes to come after the eyes close. In some it is many seconds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median

from bci_core import Features, Run, Task
from bci_decoder.alpha.evidence import Evidence
from bci_decoder.choosing.chooser import PLAIN_NATS, Switch

# With a longer gap between the two trials, nothing says when the eyes closed.
LONGEST_GAP_S = 3.0
# The person's reaction, and a second that the menu's patience covers anyway.
ALLOWED_S = 1.6
LONGEST_S = 10.0


def onset_s(task: Task, runs: Sequence[Run], evidence: Evidence, switch: Switch) -> float:
    """The median delay beyond the usual. It is 0 if the calibration holds no closing on cue."""
    usual_s = ALLOWED_S + switch.lag_s + PLAIN_NATS / switch.press_nats_per_s
    delays_s = [
        _until_sure_s((f for f in run.features if f.end_sample > opened.end_sample), evidence)
        for run in runs
        for opened, closed in pairwise(run.trials)
        if (opened.state, closed.state) == task.states[:2]
        and closed.start_sample - opened.end_sample <= LONGEST_GAP_S * run.features[0].rate_hz
    ]
    return min(max(median(delays_s or [0.0]) - usual_s, 0.0), LONGEST_S)


def _until_sure_s(features: Iterable[Features], evidence: Evidence) -> float:
    nats = waited_s = 0.0
    for before, window in pairwise(each for each in features if each.arrays):
        elapsed_s = (window.end_sample - before.end_sample) / window.rate_hz
        waited_s += elapsed_s
        if window.clean and (lean := evidence(window)) is not None:
            nats = max(nats + lean * evidence.nats_per_s * elapsed_s, 0.0)
        if nats >= PLAIN_NATS:
            break
    return waited_s
