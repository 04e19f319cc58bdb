"""The simulated subject's EEG and profiles, on which everything is timed."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from bci_core import Eeg, Marker
from bci_core.configuration import Setup, resolve
from bci_core.systems import load_system, system_names
from bci_session.rehearsal import rehearse_calibration
from eeg_driver.subject.subject import Subject

# A system of errands decodes as the others do, and moves only once it has a goal.
SYSTEMS = [name for name in system_names() if "decoder.errands" not in load_system(name)]
CHANNELS, RATE_HZ, FRAME = 64, 512, 16
TRIAL_S = 6


def parameters_for(
    system: str, channels: int = CHANNELS, rate_hz: int = RATE_HZ, **changes: Any
) -> dict[str, Any]:
    look = {"simulated.channels": channels, "simulated.rate_hz": rate_hz}
    return {**load_system(system), **look, "session.calibration_trials": 12, **changes}


def calibrated(parameters: dict[str, Any], scratch: Path) -> dict[str, Any]:
    """Those parameters with a profile, which is made once for each scratch folder."""
    path = scratch / f"profile{abs(hash(str(parameters)))}.json"
    if not path.exists():
        rehearse_calibration(resolve(parameters))[0].save(path)
    # Other noise than the calibration saw.
    return {**parameters, "profile": str(path), "subject.skip_s": 1000}


def cued_eeg(setup: Setup, duration_s: int) -> Eeg:
    """The task's states in turn, each on cue."""
    body, states = Subject(setup).body, setup.task.states
    second = round(body.rate_hz)
    intents = [states[time_s // TRIAL_S % len(states)] for time_s in range(duration_s)]
    samples_uv = np.concatenate([body.make(second, intent, False) for intent in intents])
    cues = (Marker(n * second, intents[n], TRIAL_S) for n in range(0, duration_s, TRIAL_S))
    return Eeg(body.channels, body.rate_hz, 0, samples_uv, tuple(cues))


def noise(channels: int, duration_s: int) -> Any:
    """(samples, channels) of white noise, for kernels whose time does not depend on the signal."""
    return 20 * np.random.default_rng(0).standard_normal((duration_s * RATE_HZ, channels))
