"""Measures what the motor decoders tell the robot on cue and in sustained rest."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from bci_analysis import offline
from bci_analysis.results.experiments import BACK_OF_HEAD, IMAGINED, REAL, RESTING, Parameters
from bci_analysis.results.measuring import Figures, Job, Transfer, calibrated
from bci_analysis.scoring.control import Control
from bci_analysis.scoring.folds import whole
from bci_analysis.scoring.judging import answers
from bci_core.configuration import Setup, resolve
from bci_core.data import Eeg
from bci_core.systems import load_system
from bci_decoder.fitting import decoder_class, labelled_run
from bci_features.stage import FeatureStage

KINDS = {"use_real": REAL, "use_imagined": IMAGINED}
GAINS = ("1", "0.5", "2")
MIDWAY = " from halfway"
_ALL_GAINS = (*GAINS, *(gain + MIDWAY for gain in GAINS[1:]))
CALIBRATION_REST, TEST_REST = "0:30", "30:60"
_EVENTS = {
    "glove": "T0=rest,T1=move,T2=move",
    "elbow_assist": "T0=rest,T1=effort,T2=effort",
    "imagery_arm": "T0=rest,T1=left,T2=right",
}


@dataclass(frozen=True)
class Variant:
    system: str
    parameters: Parameters
    sustained_rest: bool = True
    gains: tuple[str, ...] = GAINS[:1]


GLOVE, ELBOW = "`glove`", "`elbow_assist`"
VARIANTS = {
    GLOVE: Variant("glove", {}, gains=_ALL_GAINS),
    ELBOW: Variant("elbow_assist", {}, gains=_ALL_GAINS),
    "`glove`, no sustained rest in calibration": Variant("glove", {}, sustained_rest=False),
    "`glove`, back of the head only": Variant("glove", BACK_OF_HEAD),
    "`glove --method confidence`": Variant("glove", {"method": "confidence"}),
    "`imagery_arm --method self_paced`": Variant("imagery_arm", {"method": "self_paced"}),
    "`imagery_arm --method confidence`": Variant("imagery_arm", {"method": "confidence"}),
}


def find_jobs(folder: Path) -> list[Job]:
    return [
        Job(kind, name, person.name, paths)
        for kind, runs in KINDS.items()
        for person in sorted(folder.glob("physionet/S[0-9][0-9][0-9]"))
        for paths in [[person / f"{person.name}{run}.edf" for run in (*runs, *RESTING)]]
        if all(path.is_file() for path in paths)
        for name in VARIANTS
    ]


def measure(job: Job, scratch: Path, transfer: Transfer) -> Figures:
    """For each gain, the figures of the cued runs and of rest with open and with closed eyes."""
    variant, (*runs, opened, closed) = VARIANTS[job.method], map(str, job.paths)
    parameters = load_system(variant.system) | variant.parameters
    parameters |= {"events": _EVENTS[variant.system], "window": "0.5:4"}
    if variant.system == "imagery_arm":
        parameters["decoder.prior_without"] = job.subject
    rest = [f"rest={opened}@{CALIBRATION_REST}"] if variant.sustained_rest else []
    tallies = {
        gain: {key: Control() for key in ("cued", "open", "closed")} for gain in variant.gains
    }
    for left_out in runs:
        setup = calibrated(resolve(parameters), [*(run for run in runs if run != left_out), *rest])
        specs = {"cued": left_out, "open": f"rest={opened}@{TEST_REST}", "closed": f"rest={closed}"}
        for gain, controls in tallies.items():
            for key, control in controls.items():
                _watch(setup, specs[key], gain, control)
    return {
        gain: {key: dataclasses.asdict(control) for key, control in controls.items()}
        for gain, controls in tallies.items()
    }


def amplified(eeg: Eeg, gain: float, first_sample: int) -> Eeg:
    samples_uv = eeg.samples_uv.copy()
    samples_uv[max(first_sample - eeg.first_sample, 0) :] *= gain
    return dataclasses.replace(eeg, samples_uv=samples_uv)


def _watch(setup: Setup, spec: str, gain: str, control: Control) -> None:
    recording, stage = offline.open_for(setup, spec), FeatureStage(setup)
    first = (recording.first_sample + recording.end_sample) // 2 if MIDWAY in gain else 0
    features = [
        each
        for eeg in recording.blocks(round(offline.BLOCK_S * recording.rate_hz), setup.channels)
        for each in stage.process(amplified(eeg, float(gain.removesuffix(MIDWAY)), first))
    ]
    trials = labelled_run(setup.task, features, recording.end_sample).trials
    given, commands = answers(setup, features), decoder_class(setup).commands
    control.add(setup.task, commands, trials, given, whole([recording]), recording.rate_hz)
