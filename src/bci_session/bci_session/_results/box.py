"""Times the box transfer on real EEG, by running the demo as a user would."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from bci_core import BciError
from bci_session._results.measuring import (
    ALPHA_CALIBRATION_S,
    ALPHA_END_S,
    Figures,
    Job,
    eyes,
)

METHODS = ("paper", "default")
SPEED = 20
SEEDS = (0, 1, 2)
_KEYS = ("completed", "duration_s", "selections", "wrong_selections")


def box_transfer(bci: Sequence[str], job: Job, scratch: Path) -> Figures:
    """Means over the seeds. `bci` starts the bci command; `job` has a person's resting runs."""
    # Links with plain names, because a comma in the folder's name would split the SOURCE.
    paths = [scratch / path.name for path in job.paths]
    for link, path in zip(paths, job.paths, strict=True):
        if not link.is_symlink():
            link.symlink_to(path.resolve())
    profile = str(scratch / f"{job.subject}-{job.method}.json")
    training = eyes(paths, f"0:{ALPHA_CALIBRATION_S}")
    source = "spliced:" + ",".join(eyes(paths, f"{ALPHA_CALIBRATION_S}:{ALPHA_END_S}"))
    _ask(bci, job, "calibrate", "alpha_menu", *training, "--method", job.method, "-o", profile)
    demo = ("demo", "alpha_menu", "--source", source, "--profile", profile, "--headless")
    runs = [_ask(bci, job, *demo, "--speed", str(SPEED), "--seed", str(seed)) for seed in SEEDS]
    return {key: fmean(run[key] for run in runs) for key in _KEYS}


def _ask(bci: Sequence[str], job: Job, *arguments: str) -> Figures:
    done = subprocess.run([*bci, *arguments, "--json"], capture_output=True, text=True)
    try:
        return json.loads(done.stdout)
    except ValueError:
        cause = (done.stderr.strip().splitlines() or ["it gave no result"])[-1]
        raise BciError(f"the box transfer of {job.subject} was not timed: {cause}") from None
