"""Scores a system on recordings: with a profile, or by cross-validation."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from bci_analysis import offline
from bci_analysis.offline import Progress
from bci_analysis.scoring import delay, folds
from bci_analysis.scoring.control import Control
from bci_analysis.scoring.folds import Fold, Span
from bci_analysis.scoring.judging import Verdict, answers, judge, spells
from bci_analysis.scoring.summary import INDEPENDENT_S, Scored, summarise
from bci_core import BciError, Features, Marker, Run
from bci_core.configuration import Setup
from bci_core.labels import UNKNOWN
from bci_core.settings import read_settings
from bci_decoder.fitting import decoder_class, fit_profile
from bci_decoder.renewal.missing import for_channels
from bci_features.stage import FeatureStage
from eeg_driver.recording import Recording

SCHEMES = {
    "profile": "with the given profile",
    "uncalibrated": "with the method's defaults, uncalibrated",
    "leave_one_out": "leaving one recording out at a time",
    "halves": "calibrated on one half of each recording and scored on the other, both ways, "
    "because leaving a recording out would leave a state without training",
}


def passes(setup: Setup, uncalibrated: bool = False) -> int:
    """How many times `evaluate` reports each second of EEG as progress."""
    return 1 if setup.profile or uncalibrated else 2


def evaluate(
    setup: Setup,
    recordings: Sequence[Recording],
    *,
    uncalibrated: bool = False,
    allow_fitted: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The document that `bci evaluate --json` prints."""
    if setup.profile and uncalibrated:
        raise BciError("--uncalibrated scores without a profile. Leave one of the two out.")

    def document(unsound: Collection[str]) -> dict[str, Any]:
        evaluation = _Evaluation(setup, recordings, allow_fitted, progress)
        given = passes(setup, uncalibrated) == 1
        return evaluation.document(
            evaluation.score_as_given() if given else evaluation.cross(unsound)
        )

    return offline.sparing(setup, document)


class _Evaluation:
    def __init__(
        self,
        setup: Setup,
        recordings: Sequence[Recording],
        allow_fitted: bool,
        progress: Progress | None,
    ) -> None:
        self._setup, self._task, self._recordings = setup, setup.task, recordings
        self._allow_fitted, self._progress = allow_fitted, progress
        self._trials = [
            self._task.trials(self._markers(each), each.rate_hz, each.end_sample)
            for each in recordings
        ]
        self._verdicts: list[list[Verdict]] = [[] for _ in recordings]
        self._control = Control()
        self._changes: list[delay.Change] = []
        self._tested: list[tuple[Setup, list[Span]]] = []  # each profile, and what it may score
        self._runs: list[Run] = []
        self._notes: list[str] = []
        self._check_events()

    def _markers(self, recording: Recording) -> list[Marker]:
        translate = self._task.translate
        return [Marker(m.sample, translate(m.label), m.duration_s) for m in recording.markers]

    def _check_events(self) -> None:
        for recording, trials in zip(self._recordings, self._trials, strict=True):
            if all(trial.state == UNKNOWN for trial in trials):
                labels = sorted({marker.label for marker in recording.markers})[:12]
                state = self._task.states[0]
                raise BciError(
                    f"{recording.name} has no whole trial of {' or '.join(self._task.states)} to "
                    f"score; its events are: {', '.join(labels) or 'none'}. Map events to states "
                    f"with --events LABEL={state}, or name a whole recording as {state}=PATH."
                )

    def score_as_given(self) -> str:
        spans = folds.whole(self._recordings)
        unseen = [span for whole in spans for span in self._unseen(whole)]
        for whole, recording in zip(spans, self._recordings, strict=True):
            features = offline.extract(self._setup, recording, self._progress)
            self._score(self._setup, whole.index, features, unseen)
            self._note_missing(recording)
        self._check_distinct(fitting=False)
        self._tested.append((self._setup, unseen))
        return "profile" if self._setup.profile else "uncalibrated"

    def _note_missing(self, recording: Recording) -> None:
        setup = self._setup
        channels = offline.used_channels(FeatureStage(setup), recording)
        if fewer := setup.profile and for_channels(decoder_class(setup), setup.profile, channels):
            self._notes.append(f"{recording.name}: {fewer.cost}")

    def _unseen(self, whole: Span) -> list[Span]:
        """The parts of a recording that may be scored with the given profile."""
        profile, recording = self._setup.profile, self._recordings[whole.index]
        if profile is None:
            return [whole]
        if profile.fitted_on:
            seen = folds.fitted_spans(profile, whole.index, recording)
        else:
            seen = folds.calibration_spans(whole.index, recording)
        trials = [trial for trial in self._trials[whole.index] if trial.state != UNKNOWN]
        fitted = sum(any(s.touches(t.start_sample, t.end_sample) for s in seen) for t in trials)
        what = f"{fitted} of the {len(trials)} trials of {recording.name}"
        if not fitted:
            return [whole]
        if self._allow_fitted:
            self._notes.append(f"The profile was fitted on {what}, so the figures are too good.")
            return [whole]
        if profile.fitted_on or fitted == len(trials):
            raise BciError(
                f"{self._setup.profile_name} was fitted on {what}, so it would score too well. "
                "Score other recordings, crop this one with PATH@FROM:TO, or give --allow-fitted."
            )
        # A session's recording always holds its own calibration, so the rest is scored.
        self._notes.append(f"Left out, because they calibrated the profile: {what}.")
        edges = [edge for span in seen for edge in (span.start_sample, span.end_sample)]
        edges = [whole.start_sample, *edges, whole.end_sample]
        return [Span(whole.index, *pair) for pair in zip(edges[::2], edges[1::2], strict=True)]

    def cross(self, unsound: Collection[str]) -> str:
        recordings = self._recordings
        # Refused now, and not after the slow part.
        read_settings(decoder_class(self._setup).Settings, self._setup.config, "decoder")
        seen = {trial.state for trials in self._trials for trial in trials}
        if missing := [state for state in self._task.states if state not in seen]:
            raise BciError(
                f"the recordings hold no trial of {missing[0]} to calibrate on. Add one as "
                f"{missing[0]}=PATH, map its events with --events, or give a --profile."
            )
        if sum(r.samples / r.rate_hz for r in recordings) > offline.MAX_CALIBRATION_S:
            raise BciError(
                f"cross-validation takes at most {offline.MAX_CALIBRATION_S / 3600:g} hours of "
                "EEG. Crop the recordings with PATH@FROM:TO, or give a --profile."
            )
        self._setup, notes = offline.shared_channels(self._setup, recordings, unsound)
        self._check_distinct(fitting=True)
        self._notes += notes
        self._runs = [offline.labelled(self._setup, each, self._progress) for each in recordings]
        leave_out = folds.can_leave_out(self._task, self._runs)
        for fold in folds.leave_one_out(recordings) if leave_out else folds.halves(self._runs):
            setup = self._fitted(fold)
            self._tested.append((setup, fold.test))
            for index in sorted({span.index for span in fold.test}):
                self._score(setup, index, self._runs[index].features, fold.test)
                if self._progress:
                    length_s = recordings[index].samples / recordings[index].rate_hz
                    self._progress(length_s if leave_out else length_s / 2)
        return "leave_one_out" if leave_out else "halves"

    def _check_distinct(self, *, fitting: bool) -> None:
        stage, recordings = FeatureStage(self._setup), self._recordings
        used = [offline.used_channels(stage, each) for each in recordings]
        channel = next((name for name in used[0] if all(name in each for each in used)), None)
        if channel is None:
            return
        self._notes += [
            f"{each.name} holds some EEG twice, so the figures are too good."
            for each in recordings
            if folds.repeats_itself(each, channel)
        ]
        for pair in folds.sharing_eeg(recordings, channel):
            what = (
                f"{' and '.join(self._recordings[index].name for index in pair)} hold the same EEG"
            )
            if fitting and not self._allow_fitted:
                raise BciError(
                    f"{what}, so trials would be scored by a profile fitted on them. "
                    "Name each recording once, or give --allow-fitted."
                )
            self._notes.append(f"{what}, so the figures are too good.")

    def _fitted(self, fold: Fold) -> Setup:
        wholes = folds.whole(self._recordings)
        runs = [
            self._runs[span.index]
            if span in wholes
            else folds.within(self._task, self._runs[span.index], span)
            for span in fold.training
        ]
        spans = [offline.span_of(self._recordings[span.index]) for span in fold.training]
        try:
            return dataclasses.replace(self._setup, profile=fit_profile(self._setup, runs, spans))
        except BciError as error:
            left_out = ", ".join(dict.fromkeys(self._recordings[s.index].name for s in fold.test))
            part = "" if fold.test[0] in wholes else "half of "
            error.args = (f"without {part}{left_out}: {error}",)
            raise

    def _score(
        self, setup: Setup, index: int, features: Iterable[Features], spans: Sequence[Span]
    ) -> None:
        spans = [span for span in spans if span.index == index]
        trials, rate_hz = self._trials[index], self._recordings[index].rate_hz
        given = answers(setup, features)
        commands = decoder_class(setup).commands
        verdicts = judge(self._task, commands, trials, given, rate_hz)
        self._control.add(self._task, commands, trials, given, spans, rate_hz)
        self._verdicts[index] += [
            verdict
            for verdict in verdicts
            if any(span.holds(verdict.start_sample, verdict.end_sample) for span in spans)
        ]
        if self._task.window_s is None:
            self._changes += [
                change
                for change in delay.changes(trials, given, rate_hz)
                if change.to_state != UNKNOWN
                and any(span.holds(change.at_sample, change.at_sample + 1) for span in spans)
            ]

    def _spliced_changes(self) -> Iterator[delay.Change]:
        tested = self._tested
        if self._runs and all(len(spans) == 1 for _, spans in tested):
            # A splice needs two recordings, and both must be new to the profile.
            tested = [(self._fitted(fold), fold.test) for fold in folds.halves(self._runs)]
        for setup, spans in tested:
            first = self._recordings[0]
            channels = offline.used_channels(FeatureStage(setup), first)
            sources = {}
            for state in self._task.states:
                parts = [
                    (max(t.start_sample, s.start_sample), min(t.end_sample, s.end_sample), s.index)
                    for s in spans
                    for t in spells(self._trials[s.index])
                    if t.state == state and self._recordings[s.index].rate_hz == first.rate_hz
                ]
                start, end, index = max(parts, key=lambda p: p[1] - p[0], default=(0, 0, 0))
                sources[state] = delay.read_span(self._recordings[index], channels, start, end)
            yield from delay.spliced_changes(setup, channels, first.rate_hz, sources)

    def _scored(self, index: int) -> Scored:
        recording, trials = self._recordings[index], self._trials[index]
        verdicts = sorted(self._verdicts[index], key=lambda verdict: verdict.end_sample)
        if self._task.window_s:
            gaps = np.diff([trial.cue_sample for trial in trials]) / recording.rate_hz
            trial_s = max(float(np.median(gaps)) if len(gaps) else 0.0, self._task.window_s[1])
        else:
            length = verdicts[0].end_sample - verdicts[0].start_sample if verdicts else math.nan
            trial_s = max(length / recording.rate_hz, INDEPENDENT_S)
        return Scored(recording.name, recording.rate_hz, trial_s, verdicts)

    def document(self, scheme: str) -> dict[str, Any]:
        scored = [self._scored(index) for index in range(len(self._recordings))]
        if not any(each.verdicts for each in scored):
            raise BciError(
                f"{', '.join(each.name for each in scored)}: no state lasts long enough to hold "
                "a whole window of the decoder. Score longer recordings."
            )
        overall = summarise(self._task, scored) | {"control": self._control.figures()}
        truths = {verdict.truth for each in scored for verdict in each.verdicts}
        if missing := [state for state in self._task.states if state not in truths]:
            self._notes.append(
                f"No trial of {' or '.join(missing)} was scored, so the accuracy is that of the "
                "others alone and cannot be compared with chance. If there are any, check --events."
            )
        if self._task.window_s is None:
            found = self._changes or list(self._spliced_changes())
            overall["delay"] = delay.summarise_delay(found, self._task.states)
            overall["delay_spliced"] = bool(found) and not self._changes
        profiles = [setup.profile for setup, _ in self._tested if setup.profile]
        usable = all(profile.usable for profile in profiles)
        self._notes += offline.pretrained_notes(profiles)
        if not usable:
            self._notes.append("The calibration is not usable, so the robot would stay still.")
        return {
            "system": self._setup.system.system,
            "method": self._setup.method,
            "states": list(self._task.states),
            "scheme": scheme,
            "usable": usable,
            "notes": self._notes,
            "overall": overall,
            "recordings": [{"recording": s.name, **summarise(self._task, [s])} for s in scored],
        }
