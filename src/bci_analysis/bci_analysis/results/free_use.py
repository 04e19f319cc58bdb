"""Measures what the alpha menu does in free use, for everybody whose recordings a folder holds."""

from __future__ import annotations

import re
from pathlib import Path
from statistics import fmean

from bci_analysis import offline
from bci_analysis.results.measuring import Figures, Job, Transfer, calibrated, eyes, spliced_box
from bci_analysis.results.transitions import real_transitions
from bci_core import BciError
from bci_core.configuration import Setup, resolve
from bci_core.systems import load_system

RESTING, TRANSITIONS = "menu_resting", "menu_transitions"
METHODS = ("threshold", "default")
CALIBRATION, TEST = "0:60", "60:"
TRANSITIONS_CALIBRATION_S = 120


def was_in_view(person: str) -> bool:
    """Whether the default's constants were chosen with this person's figures in view."""
    number = re.fullmatch(r"P(\d+)", person)
    return int(number[1]) in range(1, 50, 4) if number else person in ("E1", "E4")


def resting_people(folder: Path) -> dict[str, list[Path]]:
    """Each one's recordings with open and with closed eyes."""
    pairs = {
        name: [path, path.with_name(f"{name}_closed.edf")]
        for path in sorted(folder.glob("resting/*_open.edf"))
        for name in [path.name.removesuffix("_open.edf")]
    }
    return {name: paths for name, paths in pairs.items() if paths[1].is_file()}


def if_accepted(setup: Setup, specs: list[str]) -> Setup | None:
    """The setup with its profile, unless calibration refuses the person."""
    for spec in specs:
        offline.open_for(setup, spec)  # a file that does not open is no refused person
    try:
        setup = calibrated(setup, specs)
    except BciError:
        return None
    return setup if setup.profile and setup.profile.usable else None


def find_jobs(folder: Path) -> list[Job]:
    people = [(RESTING, name, paths) for name, paths in resting_people(folder).items()]
    people += [(TRANSITIONS, path.stem, [path]) for path in sorted(folder.glob("eyes/*.edf"))]
    return [Job(kind, method, name, paths) for kind, name, paths in people for method in METHODS]


def measure(job: Job, scratch: Path, transfer: Transfer) -> Figures:
    parameters = load_system("alpha_menu") | {"method": job.method}
    setup = resolve(parameters)
    if job.experiment == TRANSITIONS:
        path, until_s = job.paths[0], TRANSITIONS_CALIBRATION_S
        setup = calibrated(setup, [f"{path}@0:{until_s}"])
        return real_transitions(setup, offline.open_for(setup, f"{path}@{until_s}:"))
    if not (accepted := if_accepted(setup, eyes(job.paths, CALIBRATION))):
        return {"usable": False}
    setup = accepted
    assert setup.profile
    figures: Figures = {"predicted_s": setup.profile.model.get("selection_s")}
    for state, path in zip(("open", "closed"), job.paths, strict=True):
        decisions = list(offline.decode(setup, offline.open_for(setup, f"{path}@{TEST}")))
        figures[f"moved_{state}"] = any(d.output.command not in (None, "STOP") for d in decisions)
        figures[f"woke_{state}"] = any(d.output.menu and d.output.menu.scanning for d in decisions)
        figures[f"held_{state}"] = fmean(d.output.command is None for d in decisions)
    parameters = spliced_box(parameters, setup.profile, job.paths, TEST, scratch)
    return figures | transfer(parameters)
