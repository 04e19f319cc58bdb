"""Keeps the EEG that a profile is fitted on apart from the EEG that is scored."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from bci_analysis.excerpts import find_excerpts, take_excerpts
from bci_core import Run, Task
from bci_core.labels import CALIBRATION_CANCEL, CALIBRATION_END, CALIBRATION_START
from bci_core.profile import Profile
from eeg_driver.recording import Recording


@dataclass(frozen=True)
class Span:
    """Samples of the recording with that index."""

    index: int
    start_sample: int
    end_sample: int

    def holds(self, start_sample: int, end_sample: int) -> bool:
        return self.start_sample <= start_sample and end_sample <= self.end_sample

    def touches(self, start_sample: int, end_sample: int) -> bool:
        return self.start_sample < end_sample and start_sample < self.end_sample


@dataclass(frozen=True)
class Fold:
    training: list[Span]
    test: list[Span]


def whole(recordings: Sequence[Recording]) -> list[Span]:
    return [Span(i, each.first_sample, each.end_sample) for i, each in enumerate(recordings)]


def can_leave_out(task: Task, runs: Sequence[Run]) -> bool:
    """Whether every state is in two recordings or more."""
    seen = [{trial.state for trial in run.trials} for run in runs]
    return all(sum(state in each for each in seen) > 1 for state in task.states)


def leave_one_out(recordings: Sequence[Recording]) -> list[Fold]:
    spans = whole(recordings)
    return [Fold([other for other in spans if other != span], [span]) for span in spans]


def halves(runs: Sequence[Run]) -> list[Fold]:
    """The first half of every recording's trials against the second, and the reverse."""
    firsts, seconds = [], []
    for index, run in enumerate(runs):
        states = [trial.state for trial in run.trials]
        blocks = [list(run.trials)]
        if set(states[: len(states) // 2]) != set(states[len(states) // 2 :]):
            # One state and then another: each is halved by itself.
            blocks = [list(same) for _, same in itertools.groupby(run.trials, lambda t: t.state)]
        for trials in filter(None, blocks):
            start, end = trials[0].cue_sample, max(trial.end_sample for trial in trials)
            middle = trials[len(trials) // 2].cue_sample if len(trials) > 1 else (start + end) // 2
            firsts.append(Span(index, start, middle))
            seconds.append(Span(index, middle, end))
    return [Fold(seconds, firsts), Fold(firsts, seconds)]


def within(task: Task, run: Run, span: Span) -> Run:
    """The features and trials that use no sample outside a span."""
    features = [f for f in run.features if span.start_sample < f.end_sample <= span.end_sample]
    features = [f for f in features if not f.arrays or f.start_sample >= span.start_sample]
    if features:
        features[0] = dataclasses.replace(features[0], restarted=True)
    if task.window_s:
        trials = [t for t in run.trials if span.holds(t.cue_sample, t.end_sample)]
    else:
        trials = [
            dataclasses.replace(
                trial,
                cue_sample=max(trial.cue_sample, span.start_sample),
                start_sample=max(trial.start_sample, span.start_sample),
                end_sample=min(trial.end_sample, span.end_sample),
            )
            for trial in run.trials
            if span.touches(trial.start_sample, trial.end_sample)
        ]
    return Run(features, trials if features else [])


def fitted_spans(profile: Profile, index: int, recording: Recording) -> list[Span]:
    """Where a profile from `bci calibrate` has seen this recording."""
    taken = [span for span in profile.fitted_on if "excerpts" in span]
    found = [Span(index, start, end) for _, start, end in find_excerpts(taken, recording)]
    # The fingerprint also knows a Raw that was filtered, and is all that older profiles have.
    return found + [
        Span(
            index,
            round((span["from_s"] - recording.offset_s) * recording.rate_hz),
            round((span["to_s"] - recording.offset_s) * recording.rate_hz),
        )
        for span in profile.fitted_on
        if span["recording"] == recording.fingerprint
    ]


def sharing_eeg(recordings: Sequence[Recording], channel: str) -> list[tuple[int, int]]:
    """The pairs of recordings, by index, that have some EEG in common."""
    taken = [take_excerpts(each, channel) for each in recordings[:-1]]
    pairs = set()
    for later, other in enumerate(recordings):
        pairs |= {(earlier, later) for earlier, _, _ in find_excerpts(taken[:later], other)}
        for earlier, one in enumerate(recordings[:later]):
            shift = round((other.offset_s - one.offset_s) * one.rate_hz)
            span = Span(earlier, one.first_sample - shift, one.end_sample - shift)
            same_file = one.fingerprint == other.fingerprint
            if same_file and span.touches(other.first_sample, other.end_sample):
                pairs.add((earlier, later))
    return sorted(pairs)


def repeats_itself(recording: Recording, channel: str) -> bool:
    """Whether some EEG comes twice in one recording, as when a run is joined to itself."""
    taken = take_excerpts(recording, channel)
    return sum(1 for _ in find_excerpts([taken], recording)) > len(taken["excerpts"])


def calibration_spans(index: int, recording: Recording) -> list[Span]:
    """The live calibrations in a recording, also those that its start or end cuts."""
    spans, start = [], recording.first_sample
    collecting = False
    for marker in recording.markers:
        if marker.label == CALIBRATION_START:
            start, collecting = marker.sample, True
        elif marker.label == CALIBRATION_END:
            spans.append(Span(index, start, marker.sample))
            start, collecting = marker.sample, False
        elif marker.label == CALIBRATION_CANCEL:
            start, collecting = marker.sample, False
    return [*spans, Span(index, start, recording.end_sample)] if collecting else spans
