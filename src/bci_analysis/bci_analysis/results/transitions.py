"""Scores the alpha menu on a recording in which the eyes really open and close on cue."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from bci_analysis import offline
from bci_analysis.results.measuring import Figures
from bci_core import Features, Marker
from bci_core.configuration import Setup
from bci_core.phases import RELEASE, should_press
from bci_decoder.stage import DecoderStage
from eeg_driver.recording import Recording

SCORED_S = (3.0, 10.0)  # after each cue
GOAL = "DOWN"
TIME_LIMIT_S = 120.0


def real_transitions(setup: Setup, recording: Recording) -> Figures:
    assert setup.profile
    features = list(offline.extract(setup, recording))
    cues = [m for each in features for m in each.markers if m.label in setup.task.states]
    # A crop begins with a cue for the state under way, which is no transition.
    cues = [cue for cue in cues if cue.sample > recording.first_sample]
    decisions = [d for d in map(DecoderStage(setup).process, features) if d.output.state]
    shares = []
    for cue in cues:
        start, end = (cue.sample + edge_s * recording.rate_hz for edge_s in SCORED_S)
        if states := [d.output.state for d in decisions if start <= d.end_sample <= end]:
            shares.append(states.count(cue.label) / len(states))
    figures: Figures = {"usable": setup.profile.usable, "right": shares}
    if any(d.output.menu and d.output.menu.phase for d in decisions):
        figures["attempts"] = [
            _attempt(setup, *(_after(cue, features) for cue in (opening, closing)))
            for closing, opening in pairwise(cues)
            if (opening.label, closing.label) == setup.task.states[:2]
        ]
    return figures


def _after(cue: Marker, features: Sequence[Features]) -> list[Features]:
    """From a cue until the next."""
    later = [each for each in features if each.end_sample > cue.sample]
    others = (n for n, each in enumerate(later) if any(m.sample > cue.sample for m in each.markers))
    return later[: next(others, None)]


def _attempt(setup: Setup, opening: list[Features], closing: list[Features]) -> Figures:
    """Wakes the menu and selects. Whenever the eyes must move, the real movement is played."""
    stage, rate_hz = DecoderStage(setup), opening[0].rate_hz
    # The person has sat with open eyes for a while.
    playing, index, sample, spoilt = opening, len(opening) // 2, 0, 0
    menu = None
    while sample < TIME_LIMIT_S * rate_hz and not (menu and menu.selections):
        wanted = closing if menu and should_press(menu, GOAL) else opening
        if wanted is not playing or index + 1 >= len(playing):
            playing, index = wanted, 0
        index += 1
        sample += playing[index].end_sample - playing[index - 1].end_sample
        before = menu
        menu = stage.process(replace(playing[index], end_sample=sample, markers=())).output.menu
        if before and menu and before.phase == RELEASE and before.confirming:
            spoilt += not (menu.confirming or menu.selections)
    selected = menu.selected if menu else ""
    return {"selected": selected, "spoilt": spoilt, "duration_s": sample / rate_hz}
