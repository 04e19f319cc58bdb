"""Profiles and system files of earlier releases load, and decode as they did.

The files under released/ are never rewritten. For a new release, add a folder with
`./bci exec python tests/test_released_profiles.py tests/released/VERSION`.
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from bci_core import Eeg, Marker
from bci_core.configuration import resolve
from bci_core.data import command_text
from bci_core.parameter_files import load_parameters
from bci_core.systems import bringup_folder, load_system, system_names
from bci_decoder.fitting import fit_profile, labelled_run
from bci_decoder.stage import DecoderStage
from bci_features.stage import FeatureStage

RATE, CHANNELS = 128, ("O1", "O2", "C3", "C4", "F4")
PROFILES = sorted(Path(__file__).parent.glob("released/*/*.profile.json"))


def features(setup, trials, seed):
    """Made-up EEG from NumPy's frozen generator, so that it too never changes."""
    noise = np.random.RandomState(seed).normal(0, 4, (trials * 8 * RATE, len(CHANNELS)))
    second = np.arange(len(noise)) // (8 * RATE) % 2
    amplitudes = np.array([[3, 3, 12, 12, 9], [25, 25, 12, 3, 3]])[second]
    phases = 2 * np.pi * 10.2 * np.arange(len(noise))[:, None] / RATE + np.arange(len(CHANNELS))
    cues = tuple(Marker(n * 8 * RATE, setup.task.states[n % 2]) for n in range(trials))
    samples_uv = (noise + amplitudes * np.sin(phases)).astype(np.float32)
    return FeatureStage(setup).process(Eeg(CHANNELS, RATE, 0, samples_uv, cues))


def outputs(parameters):
    setup = resolve(parameters)
    decisions = map(DecoderStage(setup).process, features(setup, 3, seed=2))
    rows = [
        [d.end_sample, o.state, command_text(o.command), o.score]
        for d in decisions
        if (o := d.output).state
    ]
    return rows[:: len(rows) // 20 + 1]


@pytest.mark.parametrize("own_system_file", [True, False])
@pytest.mark.parametrize("profile", PROFILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_profile_decodes_as_it_did(profile, own_system_file):
    system = profile.name.partition(".")[0]
    file = (
        load_parameters(profile.with_name(f"{system}.yaml"))
        if own_system_file
        else load_system(system)
    )
    rows = outputs(file | {"profile": str(profile)})
    expected = json.loads(profile.with_name(profile.name.replace("profile", "outputs")).read_text())
    assert [row[:3] for row in rows] == [row[:3] for row in expected]
    assert [row[3] for row in rows] == pytest.approx([row[3] for row in expected], 1e-5, 1e-7)
    assert len({row[1] for row in rows}) > 1


if __name__ == "__main__":
    (folder := Path(sys.argv[1])).mkdir()
    for system in system_names():
        shutil.copy(bringup_folder() / f"config/{system}.yaml", folder)
        has_paper = "methods.paper.decoder.name" in load_system(system)
        for method in ("default", "paper")[: 1 + has_paper]:
            setup = resolve(load_system(system) | {"method": method})
            run = labelled_run(setup.task, features(setup, 30, seed=1), 30 * 8 * RATE)
            fit_profile(setup, [run]).save(path := folder / f"{system}.{method}.profile.json")
            rows = outputs(load_system(system) | {"profile": str(path)})
            (folder / f"{system}.{method}.outputs.json").write_text(json.dumps(rows) + "\n")
