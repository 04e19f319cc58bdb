"""Puts a report together from whatever the recordings and the system allow."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence

from bci_analysis.offline import BLOCK_S, Progress, used_channels
from bci_analysis.report import motion_parts, signal_parts, timeline, trial_parts
from bci_analysis.report.page import Page
from bci_analysis.report.spans import Span, conditions_of, find_spans
from bci_analysis.report.style import styled
from bci_analysis.report.survey import Survey
from bci_analysis.scoring.evaluation import SCHEMES, evaluate
from bci_bags.run import RecordedRun
from bci_core import BciError, Eeg, Task
from bci_core.configuration import Setup, resolve
from bci_core.labels import OFFERS
from bci_core.settings import Config, read_settings
from bci_core.systems import load_system, system_names
from bci_decoder.fitting import decoder_class, verdict
from bci_decoder.stage import DecoderStage
from bci_features.covariance_channels import choose_channels
from bci_features.registry import EXTRACTORS
from bci_features.stage import FeatureStage
from eeg_driver.recording import Recording

MAX_HOURS = 12
MAX_RECORDINGS = 16
MIN_RATE_HZ = 32.0


def write_report(
    recordings: Sequence[Recording],
    task: Task | None = None,
    setup: Setup | None = None,
    run: RecordedRun | None = None,
    options: Config | None = None,
    progress: Progress | None = None,
) -> str:
    """The HTML. With `run`, the decisions are those that the one bag holds; with only `setup`,
    they are decoded now; with neither, the report is about the signal alone."""
    _check(recordings)
    first = recordings[0]
    focus = _focus(first, setup)
    spans = [find_spans(r.markers, task, r.rate_hz, r.end_sample) for r in recordings]
    order = setup.task.states if setup else _declared_states()
    labels = conditions_of((span for own in spans for span in own), first.rate_hz, order)
    survey = _survey(recordings, spans, labels, progress)

    names = ", ".join(recording.path.resolve().name for recording in recordings)
    system = f"{setup.system.system}, {setup.method} method" if setup else "signal only"
    page = Page(f"EEG report: {names}", f"ros2_bci · {system}")
    _add_overview(page, recordings)
    with styled():
        if survey:
            signal_parts.add_quality(page, survey)
            signal_parts.add_spectra(page, survey, focus)
            signal_parts.add_contrasts(page, survey)
        else:
            page.warning(f"Figures need an unbroken second of EEG at {MIN_RATE_HZ:g} Hz or more.")
        if setup:
            _add_decoding(page, setup, recordings, run, spans, labels, progress)
        else:
            page.heading("Trials and accuracy")
            page.text("For trials, accuracy and commands, give --system or --profile.")
    _add_settings(page, recordings, setup, options or {})
    return page.html()


def _declared_states() -> list[str]:
    """With no system, states that our systems know still come in the order that they declare."""
    return [state for name in system_names() for state in resolve(load_system(name)).task.states]


def _check(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    if len(recordings) > MAX_RECORDINGS:
        raise BciError(f"a report takes at most {MAX_RECORDINGS} recordings. Give fewer.")
    if sum((r.end_sample - r.first_sample) / r.rate_hz for r in recordings) > MAX_HOURS * 3600:
        raise BciError(f"a report takes at most {MAX_HOURS} hours. Crop with PATH@FROM:TO.")
    for other in recordings[1:]:
        if other.channels != first.channels or round(other.rate_hz) != round(first.rate_hz):
            raise BciError(
                f"{first.name} and {other.name} differ in their channels or rate. "
                "Write a report for each."
            )


def _survey(
    recordings: Sequence[Recording],
    spans: Sequence[Sequence[Span]],
    labels: list[str],
    progress: Progress | None,
) -> Survey | None:
    first = recordings[0]
    if first.rate_hz < MIN_RATE_HZ:
        return None
    length_s = sum((r.end_sample - r.first_sample) / r.rate_hz for r in recordings)
    survey = Survey(first.channels, first.rate_hz, labels, length_s)
    for recording, own in zip(recordings, spans, strict=True):
        survey.add(_blocks(recording, progress), own, recording.first_sample, recording.end_sample)
    return survey if survey.overall.added else None


def _blocks(recording: Recording, progress: Progress | None) -> Iterator[Eeg]:
    for eeg in recording.blocks(round(BLOCK_S * recording.rate_hz)):
        yield eeg
        if progress:
            progress(len(eeg.samples_uv) / eeg.rate_hz)


def _focus(recording: Recording, setup: Setup | None) -> list[int]:
    wanted: Sequence[str] = ()
    if setup:
        used = used_channels(FeatureStage(setup), recording)
        # Of many channels, the pair nearest to the hands' areas.
        wanted = used if len(used) <= 4 else choose_channels(used, 2)
    return signal_parts.focus_channels(recording.channels, wanted)


def _add_overview(page: Page, recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    minutes, seconds = divmod(round(sum(r.samples / r.rate_hz for r in recordings)), 60)
    labels = (marker.label for each in recordings for marker in each.markers)
    events = Counter(OFFERS.rstrip("/") if each.startswith(OFFERS) else each for each in labels)
    page.facts(
        {
            "Length": f"{minutes} min {seconds} s",
            "Channels": str(len(first.channels)),
            "Rate": f"{first.rate_hz:g} Hz",
            "Events": str(events.total()),
            "Lost samples": str(sum(r.end_sample - r.first_sample - r.samples for r in recordings)),
        }
    )
    for recording in recordings:
        for warning in recording.warnings:
            page.warning(warning)
    if events:
        page.table(("Event", "Count"), events.most_common(100), folded="The events")


def _add_decoding(
    page: Page,
    setup: Setup,
    recordings: Sequence[Recording],
    run: RecordedRun | None,
    spans: Sequence[Sequence[Span]],
    labels: list[str],
    progress: Progress | None,
) -> None:
    page.heading("Trials and accuracy")
    if run:
        timelines = [timeline.recorded(setup, recordings[0], run)]
        page.text("These are the decisions that were made during the run.")
        if setup.system.source.partition(":")[0] == "simulated":
            page.warning("The subject was simulated: this says nothing about accuracy on people.")
        trial_parts.add_protocols(page, timelines)
    elif setup.profile or _has_defaults(setup):
        timelines = [timeline.decoded(setup, each, progress) for each in recordings]
        how = f"the profile. {verdict(setup.profile)}" if setup.profile else "no calibration."
        page.text(f"Decoded causally, as a live run would, with {how}")
    else:
        _add_cross_validation(page, setup, recordings)
        return
    trial_parts.add_trials(page, setup, timelines, as_recorded=run is not None)
    if trial_parts.is_angle(setup):
        motion_parts.add_angles(page, timelines, spans, labels)
    page.heading("Commands and motion")
    for each, own in zip(timelines, spans, strict=True):
        motion_parts.add_course(page, setup, each, own, labels)
    motion_parts.add_latency(page, timelines)


def _has_defaults(setup: Setup) -> bool:
    try:
        return DecoderStage(setup).calibration.status == "generic"
    except BciError:
        return False


def _add_cross_validation(page: Page, setup: Setup, recordings: Sequence[Recording]) -> None:
    try:
        document = evaluate(setup, recordings)
    except BciError as error:
        page.warning(f"With no profile, accuracy needs cross-validation, which failed: {error}")
        return
    page.text(f"Cross-validated, {SCHEMES[document['scheme']]}. For commands, give --profile.")
    for note in document["notes"]:
        page.warning(note)
    trial_parts.add_accuracy(page, setup, document["overall"])


def _add_settings(
    page: Page, recordings: Sequence[Recording], setup: Setup | None, options: Config
) -> None:
    page.heading("Settings")
    page.table(("Recording", "Fingerprint"), ((r.name, r.fingerprint) for r in recordings))
    values = dict(options)
    if setup:
        values.update(setup.config, method=setup.method)
        values["events"] = [f"{label}={state}" for label, state in setup.task.events.items()]
        extractor = EXTRACTORS.load(str(setup.config["features.name"]))
        for section, part in (("features", extractor), ("decoder", decoder_class(setup))):
            settings = dataclasses.asdict(read_settings(part.Settings, setup.config, section))
            values.update({f"{section}.{name}": value for name, value in settings.items()})
    rows = [
        (name, ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
        for name, value in sorted(values.items(), key=lambda item: ("." in item[0], item[0]))
        if not name.startswith(("methods.", "demo.", "console.", "graph."))
    ]
    if rows := [row for row in rows if row[1]]:
        page.table(("Parameter", "Value"), rows)
