"""Measures a profile on later days, and with electrodes missing."""

from __future__ import annotations

import dataclasses
from pathlib import Path

from bci_analysis.offline import open_for
from bci_analysis.results.experiments import EXPERIMENTS, IMAGINED
from bci_analysis.results.measuring import Figures, Job, Transfer, calibrated
from bci_analysis.scoring.evaluation import evaluate
from bci_core.configuration import Setup, resolve
from bci_core.systems import load_system
from bci_decoder.fitting import decoder_class
from bci_decoder.renewal.missing import for_channels

DAYS, RENEWED, MISSING = "days", "renewed", "missing"
SESSIONS = range(1, 6)
TODAY_S = 160  # 40 trials
AS_IT_IS, RECENTRED, ADDED = "as it is", "re-centred", "trials added"
_METHODS = {
    DAYS: ("paper", "ts_lr", "broad_bands", "default"),
    RENEWED: (AS_IT_IS, RECENTRED, ADDED),
}
LOST = ("C3", "C4")


def find_jobs(folder: Path) -> list[Job]:
    people = {
        (kind, name): [first.with_name(f"{name}{session:02}.edf") for session in SESSIONS]
        for kind in _METHODS
        for first in sorted(folder.glob("days/B[0-9][0-9]01.edf"))
        for name in [first.name[:3]]
    }
    people |= {
        (MISSING, person.name): [person / f"{person.name}{run}.edf" for run in IMAGINED]
        for person in sorted(folder.glob("physionet/S[0-9][0-9][0-9]"))
    }
    return [
        Job(kind, method, name, paths)
        for (kind, name), paths in people.items()
        if all(path.is_file() for path in paths)
        for method in _METHODS.get(kind, ("default",))
    ]


def measure(job: Job, scratch: Path, transfer: Transfer) -> Figures:
    paths = list(map(str, job.paths))
    if job.experiment == MISSING:
        return _without_electrodes(paths)
    parameters = load_system("imagery_arm") | {"window": "0.5:3.5"}
    if job.experiment == DAYS:
        return _scored(
            calibrated(resolve(parameters | {"method": job.method}), paths[:3]), paths[3:]
        )
    setup = calibrated(resolve(parameters), paths[2:3])
    if job.method != AS_IT_IS:
        blind = {"events": "left=unknown,right=unknown"} if job.method == RECENTRED else {}
        today = calibrated(resolve(parameters | blind, setup.profile), [f"{paths[3]}@0:{TODAY_S}"])
        setup = resolve(parameters, today.profile)
    return _scored(setup, [f"{paths[3]}@{TODAY_S}:"])


def _without_electrodes(paths: list[str]) -> Figures:
    parameters = load_system("elbow_assist") | EXPERIMENTS["elbow_imagined"].parameters
    setup = calibrated(resolve(parameters), paths[:2])
    assert setup.profile
    left = tuple(name for name in setup.channels if name not in LOST)
    reduced = for_channels(decoder_class(setup), setup.profile, left)
    fewer = reduced.profile if reduced else setup.profile
    whole, part = (
        _scored(dataclasses.replace(setup, channels=channels), paths[2:])["balanced_accuracy"]
        for channels in (setup.channels, left)
    )
    said = (setup.profile.expected_accuracy or 0) - (fewer.expected_accuracy or 0)
    return {"cost": whole - part, "said": said}


def _scored(setup: Setup, specs: list[str]) -> Figures:
    return dict(evaluate(setup, [open_for(setup, spec) for spec in specs])["overall"])
