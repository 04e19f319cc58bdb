"""Runs the experiments on whichever public recordings a folder holds."""

from __future__ import annotations

import dataclasses
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from bci_analysis import offline
from bci_analysis.results.experiments import EXPERIMENTS, GRAZ, RESTING, UNCALIBRATED
from bci_analysis.results.graz import graz_files
from bci_analysis.scoring.evaluation import evaluate
from bci_core import BciError
from bci_core.configuration import Setup, resolve
from bci_core.profile import Profile
from bci_core.settings import describe
from bci_core.systems import load_system
from bci_decoder.fitting import decoder_class
from eeg_driver.recording import Recording

ALPHA_CALIBRATION, ALPHA_TEST = "0:20", "20:60"
BOX_SEEDS = range(5)
Figures = dict[str, Any]
# Takes a system's parameters, and runs the box transfer with its robot.
Transfer = Callable[[dict[str, Any]], Figures]
# Figures by experiment, then method, then subject.
Results = dict[str, dict[str, dict[str, Figures]]]


@dataclass(frozen=True)
class Job:
    experiment: str
    method: str
    subject: str
    paths: list[Path]


def find_jobs(folder: Path, scratch: Path) -> list[Job]:
    if not folder.is_dir():
        raise BciError(f"{folder} is not a folder. Name the one with physionet/ and graz2003/.")
    people = sorted(p for p in folder.glob("physionet/S*") if re.fullmatch(r"S\d{3}", p.name))
    jobs = []
    for name, experiment in EXPERIMENTS.items():
        if experiment.runs:
            files = {p.name: [p / f"{p.name}{run}.edf" for run in experiment.runs] for p in people}
        else:
            files = {GRAZ: graz_files(folder / "graz2003", scratch)}
        jobs += [
            Job(name, method, subject, paths)
            for subject, paths in files.items()
            if paths and all(path.is_file() for path in paths)
            for method in experiment.methods
        ]
    return jobs


def measure(job: Job, scratch: Path, transfer: Transfer) -> Figures:
    experiment = EXPERIMENTS[job.experiment]
    parameters = load_system(experiment.system) | experiment.parameters
    parameters |= experiment.methods[job.method]
    if "prior_without" in describe(decoder_class(resolve(parameters)).Settings):
        parameters["decoder.prior_without"] = job.subject
    uncalibrated = bool(parameters.pop(UNCALIBRATED, ""))
    setup = resolve(parameters)
    if job.experiment == "box":
        return _box(job, parameters, scratch, transfer)
    if experiment.runs == RESTING:
        setup = calibrated(setup, eyes(job.paths, ALPHA_CALIBRATION))
        specs = eyes(job.paths, ALPHA_TEST)
    elif job.subject == GRAZ:
        setup, specs = calibrated(setup, [str(job.paths[0])]), [str(job.paths[1])]
    else:
        specs = [str(path) for path in job.paths]
    document = evaluate(setup, _open(setup, specs), uncalibrated=uncalibrated)
    overall = document["overall"]
    return dict(overall, usable=document["usable"], moved=overall["control"]["attempts_moved"])


def _box(job: Job, parameters: dict[str, Any], scratch: Path, transfer: Transfer) -> Figures:
    setup = resolve(parameters)
    profile = offline.calibrate(setup, _open(setup, eyes(job.paths, ALPHA_CALIBRATION)))
    if not profile.usable:
        return {"usable": False}
    parameters = spliced_box(parameters, profile, job.paths, ALPHA_TEST, scratch)
    runs = [transfer(parameters | {"subject.seed": seed}) for seed in BOX_SEEDS]
    keys = ("usable", "completed", "duration_s", "selections", "wrong_selections")
    return {key: fmean(run[key] for run in runs) for key in keys}


def spliced_box(
    parameters: dict[str, Any], profile: Profile, paths: list[Path], crop: str, scratch: Path
) -> dict[str, Any]:
    """The parameters of a box transfer on that part of the two resting runs."""
    # Copies with plain names, because a comma in the folder's name would split the SOURCE.
    copies = [Path(shutil.copyfile(path, scratch / f"{n}.edf")) for n, path in enumerate(paths)]
    (scratch / "profile.json").write_text(profile.to_json(), encoding="utf-8")
    source = "spliced:" + ",".join(eyes(copies, crop))
    return parameters | {"profile": str(scratch / "profile.json"), "source": source}


def eyes(paths: list[Path], crop: str) -> list[str]:
    """The two resting runs as RECORDINGs."""
    return [f"{state}={path}@{crop}" for state, path in zip(("open", "closed"), paths, strict=True)]


def _open(setup: Setup, specs: list[str]) -> list[Recording]:
    return [offline.open_for(setup, spec) for spec in specs]


def calibrated(setup: Setup, specs: list[str]) -> Setup:
    profile = offline.calibrate(setup, _open(setup, specs))
    return dataclasses.replace(setup, profile=profile, channels=tuple(profile.channels))
