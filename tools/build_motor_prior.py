"""Rebuilds the prior of the imagery decoders from the public recordings.

    ./bci exec python tools/build_motor_prior.py FOLDER

FOLDER holds S001/S001R04.edf and so on, from the EEG Motor Movement/Imagery Dataset 1.0.0. Every
person in it who has the three runs of imagined fists goes into the prior.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from bci_analysis.offline import labelled, open_for
from bci_core import BciError
from bci_core.configuration import Setup, resolve
from bci_core.systems import load_system
from bci_decoder.motor.examples import Examples, collect
from bci_decoder.motor.prior import PRIOR_PATH, typical_covariance

RUNS = ("R04", "R08", "R12")
# The first two seconds of imagery hold the clearest pattern.
TRIALS = {"events": "T1=left,T2=right", "window": "0.5:2.5"}
CREDIT = (
    "Derived from the EEG Motor Movement/Imagery Dataset 1.0.0 (Schalk, McFarland, Hinterberger, "
    "Birbaumer and Wolpaw, 2004; PhysioNet, Goldberger and others, 2000; doi:10.13026/C28G6P), "
    "under the Open Data Commons Attribution License 1.0."
)


def examples_of(setup: Setup, paths: list[Path]) -> Examples:
    runs = [labelled(setup, open_for(setup, str(path))) for path in paths]
    return collect(setup.task, runs, whole_trials=True)


def build(folder: Path, output: Path) -> list[str]:
    setup = resolve(load_system("imagery_arm") | TRIALS | {"method": "broad_bands"})
    people, covariances = [], []
    for person in sorted(folder.glob("S[0-9][0-9][0-9]")):
        paths = [person / f"{person.name}{run}.edf" for run in RUNS]
        if all(path.is_file() for path in paths):
            examples = examples_of(setup, paths)
            hands = [examples.covariances[examples.labels == hand] for hand in (0, 1)]
            people.append(person.name)
            covariances.append([typical_covariance(hand) for hand in hands])
    if len(people) < 2:
        raise BciError(f"{folder} must hold runs {', '.join(RUNS)} of two or more people.")
    np.savez_compressed(
        output,
        people=people,
        channels=examples.channels,
        band_edges_hz=examples.band_edges_hz,
        covariances=np.array(covariances, np.float32),
        credit=CREDIT,
    )
    return people


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Rebuilds the prior of the imagery decoders.")
    parser.add_argument("folder", type=Path, help="holds S001/S001R04.edf and so on")
    parser.add_argument("-o", "--output", type=Path, default=PRIOR_PATH)
    args = parser.parse_args()
    try:
        print(f"Wrote {args.output} from {', '.join(build(args.folder, args.output))}.")
    except BciError as error:
        parser.error(str(error))
