"""What moved, and when: scores, commands, joint angles and latency."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np

from bci_analysis.report.page import Page
from bci_analysis.report.spans import Span
from bci_analysis.report.style import COLOURS, GREY, INK, new_figure, pen, short
from bci_analysis.report.timeline import Timeline
from bci_analysis.report.trial_parts import is_angle
from bci_core.configuration import Setup
from bci_core.data import ARM_COMMANDS, ARTIFACT, Array
from bci_core.errands import GO
from bci_core.labels import TASK

FINGERS = ("thumb", "index", "middle", "ring", "little")
MAX_JOINTS = 8
MAX_THIN_LINES = 60


def _scores(timeline: Timeline, scale: float) -> tuple[Array, Array]:
    """Times, and scores with NaN for artifacts."""
    given = timeline.answers
    time_s = timeline.seconds(np.array([answer.end_sample for answer in given]))
    scores = [math.nan if a.output.state == ARTIFACT else a.output.score for a in given]
    return time_s, scale * np.array(scores)


def add_angles(
    page: Page, timelines: Sequence[Timeline], spans: Sequence[Sequence[Span]], labels: list[str]
) -> None:
    labels = [label for label in labels if label.startswith(TASK)] or labels
    curves: dict[str, list[tuple[Array, Array]]] = {label: [] for label in labels}
    for timeline, own in zip(timelines, spans, strict=True):
        time_s, angles = _scores(timeline, 180 / math.pi)
        for span in own:
            edges_s = timeline.seconds(np.array([span.start_sample, span.end_sample]))
            inside = slice(*np.searchsorted(time_s, edges_s))
            if span.label in curves and np.isfinite(angles[inside]).any():
                curves[span.label].append((time_s[inside] - edges_s[0], angles[inside]))
    if not (curves := {label: trials for label, trials in curves.items() if trials}):
        return
    page.heading("Elbow angle per task")
    figure = new_figure(2.8)
    grid = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    rows = []
    for axes, (label, trials) in zip(grid, curves.items(), strict=True):
        for time_s, angles in trials[:MAX_THIN_LINES]:
            axes.plot(time_s, angles, color=GREY, linewidth=0.6, alpha=0.5)
        steps_s = np.linspace(0, max(time_s[-1] for time_s, _ in trials), 400)
        stack = [np.interp(steps_s, *trial, left=np.nan, right=np.nan) for trial in trials]
        known = np.ma.masked_invalid(stack)
        average = np.ma.masked_where(known.count(axis=0) < 0.8 * len(trials), known.mean(axis=0))
        axes.plot(steps_s, average, color=COLOURS[0], linewidth=2)
        axes.set(title=short(label), xlabel="Time in the task (s)")
        every = np.concatenate([angles for _, angles in trials])
        mean, spread = f"{np.nanmean(every):.1f}°", f"{np.nanstd(every):.1f}°"
        rows.append((label.removeprefix(TASK), len(trials), mean, spread))
    grid[0].set_ylabel("Decoded angle (°)")
    page.figure(figure, "Elbow angle per task", "Each trial in grey, and their mean in blue.")
    page.table(("Task", "Trials", "Mean angle", "Standard deviation"), rows)


def add_course(
    page: Page, setup: Setup, timeline: Timeline, spans: Sequence[Span], labels: list[str]
) -> None:
    recording = timeline.recording
    rate_hz = recording.rate_hz
    joints = _joint_groups(timeline)
    figure = new_figure(0.5 + 1.7 * (2 + len(joints)))
    score_axes, command_axes, *joint_axes = figure.subplots(2 + len(joints), sharex=True)
    for index, label in enumerate(labels):
        own = [span for span in spans if span.label == label]
        bars = [
            (timeline.seconds(s.start_sample), (s.end_sample - s.start_sample) / rate_hz)
            for s in own
        ]
        if bars:
            style = {"color": COLOURS[index], "alpha": 0.2, "linewidth": 0, "label": short(label)}
            place = score_axes.get_xaxis_transform()
            score_axes.broken_barh(bars, (0, 1), transform=place, **style)
    angle = is_angle(setup)
    time_s, scores = _scores(timeline, 180 / math.pi if angle else 1)
    sparse = len(time_s) < recording.samples / rate_hz / 3
    score_axes.plot(time_s, scores, "o" if sparse else "-", color=INK, linewidth=1, markersize=4)
    if (lost := np.isnan(scores)).any():
        marks = np.zeros(lost.sum())
        score_axes.plot(time_s[lost], marks, "x", color=COLOURS[1], markersize=4, label=ARTIFACT)
    if not angle:
        score_axes.axhline(0, color=GREY, linewidth=0.8)
    score_axes.set_ylabel("Decoded angle (°)" if angle else "Score")
    _draw_commands(command_axes, timeline)
    for axes, (unit, curves) in zip(joint_axes, joints.items(), strict=True):
        for index, (name, points) in enumerate(curves.items()):
            axes.plot(timeline.seconds(points[:, 0]), points[:, 1], label=short(name), **pen(index))
        axes.set_ylabel(unit)
    for axes in figure.axes:
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    limits_s = (0, timeline.seconds(recording.end_sample))
    figure.axes[-1].set(xlabel="Time (s)", xlim=limits_s)
    page.figure(
        figure,
        "Commands and joint angles over time" if joints else "Commands over time",
        f"{recording.name}. Where there is no command, the robot holds still.",
    )


def _draw_commands(axes: Any, timeline: Timeline) -> None:
    recording = timeline.recording
    commands = [command for _, command in timeline.commands]
    edges = [*(sample for sample, _ in timeline.commands), recording.end_sample]
    edges_s = timeline.seconds(np.array(edges))
    example = next((command for command in commands if command is not None), None)
    axes.set_ylabel("Command")
    if example is None:
        axes.text(0.5, 0.5, "No command was given", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    elif isinstance(example, str):
        names = [name for name in (*ARM_COMMANDS, GO) if name in commands]
        for row, name in enumerate(names):
            starts = np.flatnonzero([command == name for command in commands])
            bars = [(edges_s[i], edges_s[i + 1] - edges_s[i]) for i in starts]
            axes.broken_barh(bars, (row - 0.35, 0.7), color=GREY if name == "STOP" else COLOURS[0])
        axes.set_yticks(range(len(names)), names, fontsize=8)
        axes.set_ylim(-1, max(len(names), 3))
    else:
        width = np.size(example)
        blank = np.full(width, np.nan)
        values = np.array([blank if c is None else np.reshape(c, -1) for c in commands])
        if width == 1:
            values = np.degrees(values)
        together = np.array_equal(values, values[:, [0] * width], equal_nan=True)
        for index in range(1 if together else width):
            steps = np.append(values[:, index], values[-1, index])
            label = None if together else FINGERS[index]
            axes.step(edges_s, steps, where="post", label=label, **pen(index))
        axes.set_ylabel("Command (°)" if width == 1 else "Command (flexion)")


def _joint_groups(timeline: Timeline) -> dict[str, dict[str, Array]]:
    """The joints that no other joint leads, by their unit."""
    try:
        described = ElementTree.fromstring(timeline.description).findall("joint")
    except ElementTree.ParseError:
        described = []
    followers = {joint.get("name") for joint in described if joint.find("mimic") is not None}
    sliding = {joint.get("name") for joint in described if joint.get("type") == "prismatic"}
    groups: dict[str, dict[str, Array]] = {}
    for name in [name for name in timeline.joints if name not in followers][:MAX_JOINTS]:
        unit, scale = ("Travel (mm)", 1e3) if name in sliding else ("Angle (°)", 180 / math.pi)
        groups.setdefault(unit, {})[name] = np.array(timeline.joints[name]) * (1, scale)
    return groups


def add_latency(page: Page, timelines: Sequence[Timeline]) -> None:
    page.heading("Latency")
    timed = [timeline for timeline in timelines if timeline.latency_ms]
    if not timed:
        page.text("Latency is read from the bag of a run at normal speed, recorded with --record.")
    for timeline in timed:
        figure = new_figure(2.4)
        course, spread = figure.subplots(1, 2, sharey=True, width_ratios=[3, 1])
        rows = []
        for index, (stage, points) in enumerate(timeline.latency_ms.items()):
            samples, latency_ms = np.array(points).T
            style = {"color": COLOURS[index], "label": stage}
            time_s = timeline.seconds(samples)
            course.plot(time_s, latency_ms, ".+"[index], markersize=2.5, **style)
            shares = np.linspace(0, 100, len(points))
            spread.plot(shares, np.sort(latency_ms), label=stage, **pen(index))
            levels = np.percentile(latency_ms, [50, 95, 99, 100])
            rows.append((stage, len(points), *(f"{level:.1f} ms" for level in levels)))
        course.set(xlabel="Time (s)", ylabel="Latency (ms)")
        spread.set_xlabel("Percentile")
        spread.legend(fontsize=8)
        page.figure(
            figure,
            "Latency",
            "From the acquisition of the newest sample to the message's arrival at the recorder. "
            "It leaves out the decoder's window and the robot's own response.",
        )
        page.table(("Stage", "Messages", "Median", "95%", "99%", "Longest"), rows)
