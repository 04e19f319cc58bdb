"""Measures pick_place: errands by closed eyes and by imagery, and the muscles' false triggers."""

from __future__ import annotations

import shutil
from itertools import pairwise
from pathlib import Path

from bci_analysis import offline
from bci_analysis.results import free_use
from bci_analysis.results.experiments import IMAGINED, RESTING
from bci_analysis.results.measuring import (
    ALPHA_CALIBRATION,
    ALPHA_TEST,
    BOX_SEEDS,
    Figures,
    Job,
    Transfer,
    calibrated,
    eyes,
    spliced_box,
)
from bci_analysis.results.targets import STEADY
from bci_core import BciError
from bci_core.configuration import Setup, resolve
from bci_core.errands import GO
from bci_core.systems import load_system

SYSTEM = "pick_place"
EVERYBODY, STEADY_ALPHA = "errand_resting", "errand_steady"
SIDES, MUSCLES = "errand_sides", "errand_muscles"
ERROR_RATES = (0.01, 0.1)
MUSCLE_METHODS = ("blink", "clench")


def find_jobs(folder: Path) -> list[Job]:
    jobs = []
    for name, paths in free_use.resting_people(folder).items():
        jobs.append(Job(EVERYBODY, "default", name, paths))
        jobs += [Job(MUSCLES, method, name, paths) for method in MUSCLE_METHODS]
    for person in sorted(folder.glob("physionet/S[0-9][0-9][0-9]")):
        for kind, method, runs in (
            (STEADY_ALPHA, "default", RESTING),
            (SIDES, "imagery", IMAGINED),
        ):
            paths = [person / f"{person.name}{run}.edf" for run in runs]
            if all(map(Path.is_file, paths)) and (kind == SIDES or person.name == STEADY):
                jobs.append(Job(kind, method, person.name, paths))
    return jobs


def measure(job: Job, scratch: Path, run_task: Transfer) -> Figures:
    parameters = load_system(SYSTEM) | {"method": job.method}
    if job.experiment == SIDES:
        return _by_sides(job, parameters, scratch, run_task)
    setup = resolve(parameters)
    if job.experiment == MUSCLES:
        return _idling(setup, job.paths, "0:")
    steady = job.experiment == STEADY_ALPHA
    seen, unseen = (
        (ALPHA_CALIBRATION, ALPHA_TEST) if steady else (free_use.CALIBRATION, free_use.TEST)
    )
    if not (accepted := free_use.if_accepted(setup, eyes(job.paths, seen))):
        return {"usable": False}
    assert accepted.profile
    parameters = spliced_box(parameters, accepted.profile, job.paths, unseen, scratch)
    if steady:
        return {"usable": True, "errands": [run_task(parameters | _seeded(n)) for n in BOX_SEEDS]}
    return _idling(accepted, job.paths, unseen) | run_task(parameters)


def _seeded(seed: int) -> dict[str, int]:
    return {"subject.seed": seed, "session.seed": seed}


def _idling(setup: Setup, paths: list[Path], crop: str) -> Figures:
    figures: Figures = {}
    for name, path in zip(("open", "closed"), paths, strict=True):
        decisions = list(offline.decode(setup, offline.open_for(setup, f"{path}@{crop}")))
        outputs = [each.output for each in decisions if each.output.state]
        pressed = [each.state == setup.task.states[1] for each in outputs]
        figures[name] = {
            "minutes": decisions[-1].time_s / 60,
            "presses": sum(now and not before for before, now in pairwise(pressed)),
            "woke": any(each.menu and each.menu.scanning for each in outputs),
            "started": any(each.command == GO for each in outputs),
        }
    return figures


def _by_sides(
    job: Job, parameters: dict[str, object], scratch: Path, run_task: Transfer
) -> Figures:
    """Each run in turn gives the trials of an errand, and the other two the calibration."""
    parameters |= {"events": "T1=left,T2=right", "window": "0.5:3.5"}
    parameters |= {"decoder.prior_without": job.subject}
    errands: dict[float, list[Figures]] = {rate: [] for rate in ERROR_RATES}
    for seed, path in enumerate(job.paths):
        others = [str(each) for each in job.paths if each != path]
        try:
            profile = calibrated(resolve(parameters), others).profile
        except BciError:
            profile = None
        if profile:
            (scratch / "profile.json").write_text(profile.to_json(), encoding="utf-8")
        source = f"spliced:trials={shutil.copyfile(path, scratch / 'trials.edf')}"
        given = (
            parameters
            | _seeded(seed)
            | {"source": source, "profile": str(scratch / "profile.json")}
        )
        for rate, found in errands.items():
            usable = profile and profile.usable
            found.append(
                run_task(given | {"decoder.error_rate": rate}) if usable else {"usable": False}
            )
    return {str(rate): found for rate, found in errands.items()}
