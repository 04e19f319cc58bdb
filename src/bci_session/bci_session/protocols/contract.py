"""What the session node relies on in a protocol, as a test."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping

from bci_analysis.parameters import setup_for
from bci_core import Marker
from bci_core.configuration import Setup
from bci_core.data import ARTIFACT
from bci_core.errors import require
from bci_session.parameters import VOCABULARY
from bci_session.protocols.base import Moment, Protocol
from bci_session.protocols.cued import CuedProtocol
from bci_session.protocols.registry import make_protocol

RATE_HZ = 128.0
LONGEST_S = 4 * 3600
PHASES = ("quiet", "cross", "cue", "feedback", "result", "pause", "task", "word", "sound")


def check_protocol(
    name: str, system: str | os.PathLike[str], parameters: Mapping[str, object] | None = None
) -> None:
    """Runs an installed protocol on made-up decisions, and fails with the rule that it breaks.

    It must end whatever the decoder says, fill its fields with what the displays can show, never
    cue the past, give the same cues for the same seed, and begin no trial while it is paused.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    setup = setup_for(os.fspath(system), parameters or {}, vocabulary=VOCABULARY)
    for state in (*setup.task.states, ARTIFACT, ""):
        cues = _play(make_protocol(name, setup), state)
        again = _play(make_protocol(name, setup), state)
        require(cues == again, "the same seed gave other cues. Draw them from `brief.seed`.")
    _check_pause(name, setup)
    if isinstance(make_protocol(name, setup), CuedProtocol):
        _check_labels(setup, cues)


def _play(protocol: Protocol, state: str) -> list[Marker]:
    cues: list[Marker] = []
    for sample in range(16, round(LONGEST_S * RATE_HZ), 16):
        for cue in protocol.advance(Moment(sample, RATE_HZ, state)):
            require(cue.sample == 0 or cue.sample >= sample, f"the cue {cue} lies in the past.")
            require(type(cue.sample) is int, f"the sample of {cue} is not an int.")
            cues.append(cue)
        _check_fields(protocol)
        if protocol.done:
            break
    require(protocol.done, f"it had not ended after 4 hours of the state {state!r}. Set `done`.")
    try:
        summary = json.loads(json.dumps(protocol.summary(), allow_nan=False))
    except (TypeError, ValueError) as error:
        raise AssertionError(f"its summary is not plain JSON: {error}.") from None
    require(isinstance(summary.get("completed"), bool), "its summary lacks `completed`.")
    outcomes = {result.outcome for result in protocol.results}
    require(outcomes <= {"hit", "miss", ""}, f"its outcomes are {outcomes}, not hit or miss.")
    return cues


def _check_fields(protocol: Protocol) -> None:
    require(protocol.phase in PHASES, f"the phase {protocol.phase!r} is none of {PHASES}.")
    for name in ("target", "prompt"):
        require(isinstance(getattr(protocol, name), str), f"`{name}` is not text.")
    for name in ("trial", "trials"):
        count = getattr(protocol, name)
        require(type(count) is int and count >= 0, f"`{name}` is {count!r}, which is no count.")
    for name in ("remaining_s", "ball"):
        require(math.isfinite(getattr(protocol, name)), f"`{name}` is not finite.")


def _check_pause(name: str, setup: Setup) -> None:
    protocol = make_protocol(name, setup)
    protocol.paused = True
    for sample in range(16, round(300 * RATE_HZ), 16):
        if not protocol.done:
            protocol.advance(Moment(sample, RATE_HZ, setup.task.states[0]))
    require(
        protocol.trial == 0,
        "it began a trial while paused. Look at `paused`, or mark steps with `begins_trial`.",
    )
    require(not protocol.done, "it ran to its end while paused. Mark steps with `begins_trial`.")


def _check_labels(setup: Setup, cues: list[Marker]) -> None:
    require(
        any(setup.task.is_cue(cue.label) for cue in cues),
        f"it cued none of the states {setup.task.states}. Put the state in a step's `labels`.",
    )
