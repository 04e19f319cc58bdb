"""Fills the results page's template with tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple
from functools import partial
from pathlib import Path
from statistics import fmean
from string import Template

from bci_analysis.results.errands_page import errand_tables, errand_targets
from bci_analysis.results.experiments import EXPERIMENTS
from bci_analysis.results.figures import ABSENT, ACCURACY, mean, subjects, table, values
from bci_analysis.results.free_use import RESTING, TRANSITIONS
from bci_analysis.results.free_use_page import free_use_table, free_use_targets
from bci_analysis.results.later_days import DAYS, RENEWED
from bci_analysis.results.measuring import Figures, Results
from bci_analysis.results.motor_use import KINDS
from bci_analysis.results.motor_use_page import missing_electrodes, use_table, use_targets
from bci_analysis.results.targets import Target, default_targets, paper_targets
from bci_analysis.scoring.metrics import mean_interval
from bci_analysis.scoring.summary import CONFIDENCES
from bci_analysis.scoring.text import number, percent

TITLE = "# Results\n"
_MOTOR = [name for name, each in EXPERIMENTS.items() if each.system != "alpha_menu"]


def render(results: Results) -> str:
    of = partial(mean, results)
    alpha = values(results, "alpha", "paper")
    fields = {name: _motor(results, name) for name in _MOTOR} | {
        "default_targets": _targets(
            "Target",
            [
                *default_targets(results),
                *free_use_targets(results),
                *use_targets(results),
                *errand_targets(results),
            ],
        ),
        "menu_resting": free_use_table(results, RESTING),
        "menu_transitions": free_use_table(results, TRANSITIONS),
        "paper_targets": _targets("Target, or plain figure", paper_targets(results)),
        "alpha": _alpha(results),
        "box": _box(results),
        "withholding": _withholding(results),
        **{kind: use_table(results, kind) for kind in KINDS},
        **{kind: _motor(results, kind) for kind in (DAYS, RENEWED)},
        **errand_tables(results),
        "missing": missing_electrodes(results),
        "alpha_paper": ", ".join(map(percent, alpha)) or "-",
        "graz_paper": percent(of("graz", "paper")),
        "imagery_paper": percent(of("imagery", "paper")),
        "glove_paper": percent(of("glove", "paper")),
        "elbow_paper": number(of("elbow", "paper", "auc"), ".2f"),
    }
    template = Path(__file__).with_name("template.md").read_text(encoding="utf-8")
    return Template(template).substitute(fields)


def _targets(heading: str, targets: Iterable[Target]) -> str:
    return table(("Measure", heading, "Ours", "Verdict"), map(astuple, targets))


def _accuracy(figures: Figures) -> str:
    above = figures[ACCURACY] > figures["chance_limit"]
    return percent(figures[ACCURACY], figures["confidence_interval"]) + ("" if above else " †")


def _motor(results: Results, experiment: str) -> str:
    if not (people := subjects(results, experiment)):
        return ABSENT
    methods = results[experiment]
    if len(people) == 1:
        rows = [
            (method, _accuracy(each), number(each["auc"], ".2f"), f"{each['itr_bits_per_min']:.2f}")
            for method, by_subject in methods.items()
            for each in by_subject.values()
        ]
        return table((people[0], "Balanced accuracy", "AUC", "ITR, bit/min"), rows)

    def cell(figures: Figures) -> str:
        area = f", AUC {figures['auc']:.2f}" if experiment.startswith("elbow") else ""
        return _accuracy(figures) + area

    def means(name: str, key: str, shape: str) -> list[str]:
        return [name, *(number(mean(results, experiment, m, key), shape) for m in methods)]

    lines = [[person, *(cell(methods[m][person]) for m in methods)] for person in people]
    accuracies = [values(results, experiment, method) for method in methods]
    lines.append(["**Mean**", *(f"**{percent(fmean(a), mean_interval(a))}**" for a in accuracies)])
    lines += [
        means("Mean AUC", "auc", ".3f"),
        means("Mean ITR, bit/min", "itr_bits_per_min", ".2f"),
        means("Artifact trials a person", "artifacts", ".1f"),
        means("Cue to decision, s", "decision_time_s", ".2f"),
        means("Attempts that moved the robot", "moved", ".0%"),
        means("Hand trials that began the right motion", "right_motion_share", ".0%"),
        means("Angle's SD at rest, rad", "rest_angle_std_rad", ".3f"),
    ]
    return table(("Subject", *methods), (line for line in lines if set(line[1:]) != {"-"}))


def _alpha(results: Results) -> str:
    rows = [
        (
            subject,
            method,
            percent(each["detection_rate"], each["detection_rate_interval"]),
            percent(each["false_positive_rate"], each["false_positive_rate_interval"]),
            _accuracy(each),
            " / ".join(number(each["delay"][s]["median_s"], ".1f") for s in ("closed", "open")),
            each["selections_while_closed"],
            "usable" if each["usable"] else "not usable",
        )
        for subject in subjects(results, "alpha")
        for method, by_subject in results["alpha"].items()
        for each in [by_subject[subject]]
    ]
    header = ("Subject", "Method", "Detection", "False positives", "Balanced accuracy")
    more = ("Delay to closed / open, s", "Selections with closed eyes", "Calibration")
    return table((*header, *more), rows) if rows else ABSENT


def _box(results: Results) -> str:
    keys = ("duration_s", "selections", "wrong_selections")
    rows = [
        (subject, method, f"{each['completed']:.0%}", *(f"{each[k]:.1f}" for k in keys))
        for subject in subjects(results, "box")
        for method, by_subject in results["box"].items()
        if (each := by_subject[subject])["usable"]
    ]
    header = ("Subject", "Method", "Completed", "Time, s", "Selections", "Wrong")
    return table(header, rows) if rows else ABSENT


def _pooled(people: Iterable[Figures], column: int) -> str:
    """Over all people's trials: the share that gave a command, and the share of those wrong."""
    trials = issued = wrong = 0.0
    for each in people:
        outcome = [each["commands_issued"], *each["commands_by_confidence"]][column]
        trials += each["trials"]
        issued += (count := outcome["share"] * each["trials"])
        wrong += count * outcome["error"] if count else 0
    return f"{issued / trials:.0%} / {number(wrong / issued if issued else math.nan, '.0%')}"


def _withholding(results: Results) -> str:
    def rows() -> Iterator[list[str]]:
        for name, experiment in (
            ("`imagery_arm`, PhysioNet", "imagery"),
            ("`imagery_arm`, Graz", "graz"),
            ("`glove`", "glove"),
            ("`elbow_assist`, real fist", "elbow"),
        ):
            if people := results.get(experiment, {}).get("default", {}).values():
                yield [name, *(_pooled(people, n) for n in range(1 + len(CONFIDENCES)))]

    return table(("Default method", "As set", *(f"≥ {least}" for least in CONFIDENCES)), rows())
