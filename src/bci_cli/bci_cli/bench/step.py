"""The delay that a method itself adds, in EEG time: from a step in the EEG to the first motion."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bci_cli.bench.subject import SYSTEMS, calibrated, parameters_for
from bci_core import Eeg, Marker, Output
from bci_core.configuration import Setup, resolve
from bci_decoder.fitting import decoder_class
from bci_decoder.stage import DecoderStage
from bci_features.stage import FeatureStage
from eeg_driver.subject.subject import Subject

STEPS = 16
RATE_HZ = 256
# No multiple of a method's hop, so that the steps fall at every phase of it.
PIECE = round(9.37 * RATE_HZ)


def _stepping_eeg(setup: Setup, still: str, moving: str) -> Eeg:
    """Two steady states of one head, cut together with no fade."""
    subject, count = Subject(setup), 2 * STEPS * PIECE
    body, second = subject.body, RATE_HZ
    steady = [
        np.concatenate([body.make(second, state, False) for _ in range(count // second + 3)])
        for state in (still, moving)
    ]
    is_moving = (np.arange(count) // PIECE % 2 > 0)[:, None]
    samples_uv = np.where(is_moving, steady[1][-count:], steady[0][-count:])
    cues = tuple(Marker(first, moving) for first in range(PIECE, count, 2 * PIECE))
    # Whichever item is on offer when the eyes open, it moves the arm.
    menu = Marker(0, "menu/UP,DOWN,LEFT,RIGHT")
    return Eeg(body.channels, body.rate_hz, 0, samples_uv, (menu, *cues))


def _moves(output: Output, moving: str) -> bool:
    command = output.command
    if isinstance(command, str):
        return command not in ("STOP", "HOME")
    return output.state == moving and bool(np.any(command or 0))


def step_delays_s(setup: Setup) -> list[float]:
    """For each step that started a motion."""
    states = setup.task.states
    decoder = decoder_class(setup)
    still, moving = states[::-1] if decoder.has_menu else ("rest", states[1])
    # Such a decoder answers only after a cue, so its last command is no motion under way.
    on_cue = decoder.commands == "arm" and not decoder.has_menu
    features = FeatureStage(setup).process(_stepping_eeg(setup, still, moving))
    delays_s: dict[int, float] = {}
    was_moving = False
    for decision in map(DecoderStage(setup).process, features):
        if not decision.output.state:
            continue
        piece, since = divmod(decision.end_sample - 1, PIECE)
        moves = _moves(decision.output, moving)
        # The first answer after the step shows whether the robot was under way already.
        if piece % 2 and moves:
            early = was_moving and not on_cue
            delays_s.setdefault(piece, math.nan if early else (since + 1) / RATE_HZ)
        was_moving = moves
    return [delay_s for delay_s in delays_s.values() if not math.isnan(delay_s)]


def measure(scratch: Path) -> Iterator[dict[str, Any]]:
    methods = [(system, method) for system in SYSTEMS for method in ("default", "paper")]
    # The default menu stays asleep through mere steps. The results page has its delays.
    methods[methods.index(("alpha_menu", "default"))] = "alpha_menu", "threshold"
    for system, method in methods:
        parameters = parameters_for(system, 21, RATE_HZ, method=method)
        if method != "default" and f"methods.{method}.decoder.name" not in parameters:
            continue
        delays_s = step_delays_s(resolve(calibrated(parameters, scratch)))
        low_s, median_s, high_s = np.percentile(delays_s or [math.nan], (0, 50, 100))
        yield {
            "name": f"{system}, {method}",
            "median_s": median_s,
            "range_s": (low_s, high_s),
            "motions": len(delays_s),
            "steps": STEPS,
        }
