"""Trials, the confusion matrix, and accuracy against chance."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bci_analysis.report.page import Page
from bci_analysis.report.style import COLOURS, GREY, INK, new_figure, short
from bci_analysis.report.timeline import Timeline
from bci_analysis.scoring import folds, metrics
from bci_analysis.scoring.judging import judge
from bci_analysis.scoring.summary import Scored, summarise
from bci_core import Marker
from bci_core.configuration import Setup
from bci_core.data import ARTIFACT, Array
from bci_core.labels import SELECT
from bci_decoder.fitting import decoder_class

MAX_ROWS = 1000
MAX_ITEMS = 12


def score(setup: Setup, timeline: Timeline, as_recorded: bool) -> tuple[Scored, int]:
    """The verdicts as `bci evaluate` has them, and how many more the calibration had seen."""
    task, recording, profile = setup.task, timeline.recording, setup.profile
    markers = [Marker(m.sample, task.translate(m.label), m.duration_s) for m in recording.markers]
    trials = task.trials(markers, recording.rate_hz, recording.end_sample)
    seen = folds.fitted_spans(profile, 0, recording) if profile else []
    if as_recorded or (profile and not profile.fitted_on):
        seen += folds.calibration_spans(0, recording)
    commands = decoder_class(setup).commands
    verdicts = judge(task, commands, trials, timeline.answers, recording.rate_hz)
    fresh = [v for v in verdicts if not any(s.touches(v.start_sample, v.end_sample) for s in seen)]
    return Scored(recording.name, recording.rate_hz, math.nan, fresh), len(verdicts) - len(fresh)


def add_trials(page: Page, setup: Setup, timelines: Sequence[Timeline], as_recorded: bool) -> None:
    results = [score(setup, timeline, as_recorded) for timeline in timelines]
    scored = [each for each, _ in results]
    unit = "trials" if setup.task.window_s else "windows"
    if seen := sum(count for _, count in results):
        page.text(f"Left out, because the calibration was fitted on them: {seen} {unit}.")
    asked = [_add_choices(page, timeline) for timeline in timelines]
    if not any(each.verdicts for each in scored):
        if any(folds.calibration_spans(0, each.recording) for each in timelines):
            page.text("The trials of a calibration are not scored.")
        elif not (seen or any(asked)):
            states = " or ".join(setup.task.states)
            page.text(f"There is no whole trial of {states} to score. Name events with --events.")
        return
    add_accuracy(page, setup, summarise(setup.task, scored))
    scale, name = (180 / math.pi, "Angle (°)") if is_angle(setup) else (1, "Score")
    rows = [
        (
            each.name,
            f"{timeline.seconds(verdict.start_sample):.1f}",
            verdict.truth,
            verdict.guess,
            "–" if math.isnan(verdict.score) else f"{verdict.score * scale:.2f}",
            "✓" if verdict.guess == verdict.truth else "✗",
        )
        for each, timeline in zip(scored, timelines, strict=True)
        for verdict in each.verdicts
    ]
    header = ("Recording", "From (s)", "Asked", "Decoded", name, "Right")
    skip = len(scored) == 1
    folded = f"The first {MAX_ROWS} {unit}" if rows[MAX_ROWS:] else f"All {len(rows)} {unit}"
    page.table(header[skip:], (row[skip:] for row in rows[:MAX_ROWS]), folded)


def is_angle(setup: Setup) -> bool:
    return decoder_class(setup).commands == "angle"


def add_accuracy(page: Page, setup: Setup, summary: dict[str, Any]) -> None:
    """From a summary as `bci evaluate` gives it."""
    matrix = np.array(summary["confusion_matrix"])
    accuracy, (low, high) = summary["balanced_accuracy"], summary["confidence_interval"]
    facts = {
        "Trials" if setup.task.window_s else "Windows": str(summary["trials"]),
        "Balanced accuracy": f"{accuracy:.1%}",
        "95% interval": f"{low:.0%} to {high:.0%}",
        "Chance": f"{summary['chance_level']:.0%}",
    }
    for name, key, shape in (
        ("AUC", "auc", ".2f"),
        ("Detection", "detection_rate", ".1%"),
        ("False positives", "false_positive_rate", ".1%"),
    ):
        if math.isfinite(summary.get(key, math.nan)):
            facts[name] = format(summary[key], shape)
    page.facts(facts)
    if not matrix.sum(axis=1).all():
        page.warning("Not every state occurs, so a decoder that never changes could score well.")
    elif accuracy <= summary["chance_limit"]:
        page.warning("Guessing could give this accuracy.")
    levels = summary["chance_level"], summary["chance_limit"]
    figure = _matrix_and_bar(matrix, setup.task.states, ARTIFACT, accuracy, (low, high), levels)
    page.figure(
        figure,
        "Confusion matrix and accuracy",
        f"An artifact counts as wrong. Guessing reaches {levels[1]:.0%} one time in twenty. "
        "The whisker is the 95% interval.",
    )


def _add_choices(page: Page, timeline: Timeline) -> bool:
    """Sets each item that the person was asked for against the next selection."""
    cues = [m for m in timeline.recording.markers if m.label.startswith(SELECT)]
    samples = [sample for sample, _ in timeline.selections]
    truths, guesses = [], []
    for cue, end in zip(cues, [*(m.sample for m in cues[1:]), math.inf], strict=False):
        index = bisect.bisect(samples, cue.sample)
        truths.append(cue.label.removeprefix(SELECT))
        in_time = index < len(samples) and samples[index] <= end
        guesses.append(timeline.selections[index][1] if in_time else "")
    items = sorted({*truths, *guesses} - {""})
    if not 2 <= len(items) <= MAX_ITEMS:
        return False
    matrix = metrics.confusion(truths, guesses, items)
    accuracy, interval = metrics.balanced_accuracy(matrix), metrics.accuracy_interval(matrix)
    levels = 1 / len(items), metrics.chance_limit(len(items), len(truths))
    page.figure(
        _matrix_and_bar(matrix, items, "none", accuracy, interval, levels),
        "Items asked for and selected",
        f"{matrix.diagonal().sum()} of {len(truths)} were right. "
        f"Chance among these items is {levels[0]:.0%}.",
    )
    return True


def _matrix_and_bar(
    matrix: Array,
    names: Sequence[str],
    other: str,
    accuracy: float,
    interval: tuple[float, float],
    levels: tuple[float, float],
) -> Any:
    figure = new_figure(1.7 + 0.35 * len(names))
    grid, bar = figure.subplots(1, 2, width_ratios=[2, 3])
    shares = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    grid.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for (row, column), count in np.ndenumerate(matrix):
        colour = "white" if shares[row, column] > 0.55 else INK
        grid.text(column, row, str(count), ha="center", va="center", color=colour, fontsize=11)
    grid.set_xticks(range(len(names) + 1), [short(name, 10) for name in (*names, other)])
    grid.set_yticks(range(len(names)), [short(name, 10) for name in names])
    grid.set(xlabel="Decoded", ylabel="Asked")

    chance, limit = (100 * level for level in levels)
    whisker = [[100 * abs(edge - accuracy)] for edge in interval]
    bar.axvspan(chance, limit, color="#e4e8ec", label="within reach of guessing")
    bar.barh([0], [100 * accuracy], height=0.4, color=COLOURS[5], xerr=whisker, capsize=5)
    bar.axvline(chance, color=GREY, linestyle="--", label="chance")
    bar.set(xlim=(0, 101), ylim=(-0.6, 0.9), yticks=[], xlabel="Balanced accuracy (%)")
    bar.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return figure


def add_protocols(page: Page, timelines: Sequence[Timeline]) -> None:
    def words(result: dict[str, Any]) -> str:
        plain = {k: v for k, v in result.items() if isinstance(v, int | float) and v == v}
        return ", ".join(
            f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in plain.items()
        )

    for timeline in timelines:
        for message in dict.fromkeys(timeline.calibrations):
            page.text(message)
    if protocols := [each for timeline in timelines for each in timeline.protocols]:
        page.table(
            ("Protocol", "Trials", "Hits", "Misses", "Result"),
            (
                (p["name"], p["trials"], p["hits"], p["misses"], words(p["result"]) or "–")
                for p in protocols
            ),
        )
