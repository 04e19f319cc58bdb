"""An evaluation as text."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

from bci_analysis.scoring.evaluation import SCHEMES
from bci_core.data import ARTIFACT


def number(value: float, shape: str) -> str:
    return "-" if math.isnan(value) else format(value, shape)


def percent(share: float, interval: Sequence[float] = ()) -> str:
    """Such as `88.6% (82–93)`."""
    known = len(interval) and not math.isnan(interval[0])
    limits = f" ({interval[0] * 100:.0f}–{interval[1] * 100:.0f})" if known else ""
    return number(share, ".1%") + limits


def _table(rows: Sequence[Sequence[object]]) -> Iterator[str]:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = (str(cell).rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        yield "  ".join((str(first).ljust(widths[0]), *cells)).rstrip()


def as_text(document: dict[str, Any]) -> str:
    return "\n".join(_lines(_with_nan(document)))


def _with_nan(value: Any) -> Any:
    """JSON has null for a figure that cannot be computed."""
    if isinstance(value, dict):
        return {key: _with_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_nan, value))
    return math.nan if value is None else value


def _lines(document: dict[str, Any]) -> Iterator[str]:
    overall, states = document["overall"], document["states"]
    windows = "detection_rate" in overall
    yield f"{document['system']}, {document['method']} method, {SCHEMES[document['scheme']]}."
    yield ""
    parts = [*document["recordings"], {"recording": "overall", **overall}]
    rates = ("detection_rate", "false_positive_rate") if windows else ()
    header = ["", "windows" if windows else "trials", "artifacts", "balanced accuracy (95% CI)"]
    header += ["AUC", "ITR bit/min", *(("detection", "false positives") if windows else ())]
    rows = [
        [
            *(part[key] for key in ("recording", "trials", "artifacts")),
            percent(part["balanced_accuracy"], part["confidence_interval"]),
            number(part["auc"], ".2f"),
            number(part["itr_bits_per_min"], ".2f"),
            *(percent(part[rate], part[f"{rate}_interval"]) for rate in rates),
        ]
        for part in parts
    ]
    yield from _table([header, *rows])
    yield ""
    better = overall["balanced_accuracy"] > overall["chance_limit"]
    verdict = "This is better than chance." if better else "This is no better than chance."
    if not all(map(sum, overall["confusion_matrix"])):
        verdict = "A state is missing, so the accuracy cannot be set against that."
    yield (
        f"Chance is {overall['chance_level']:.1%}; guessing exceeds {overall['chance_limit']:.1%} "
        f"one time in twenty. {verdict}"
    )
    if windows:
        count = overall["independent_trials"]
        yield f"The intervals count the windows as {count:.0f} independent ones."
    yield ""
    rows = [
        [f"{part['recording']}" if row == 0 else "", state, *counts]
        for part in (parts if len(parts) > 2 else parts[-1:])
        for row, (state, counts) in enumerate(zip(states, part["confusion_matrix"], strict=True))
    ]
    yield from _table([["Confusion matrix", "true \\ decoded", *states, ARTIFACT], *rows])
    yield ""
    yield from _delay(overall) if windows else _commands(overall)
    yield ""
    yield from _control(overall["control"])


def _control(control: dict[str, Any]) -> Iterator[str]:
    if control["attempts"]:
        share = percent(control["attempts_moved"], control["attempts_moved_interval"])
        delay = f", a median {control['delay_s']:.2f} s after the cue" * bool(
            control["attempts_moved"]
        )
        yield f"Of {control['attempts']} attempts, {share} moved the robot{delay}."
    if not math.isnan(control["short_rests_moved"]):
        yield f"It was moving late in {control['short_rests_moved']:.0%} of the rests between them."
    if control["rest_s"]:
        low, high = control["false_starts_per_min_interval"]
        yield (
            f"False starts: {control['false_starts']} in {control['rest_s']:.0f} s of sustained "
            f"rest, or {control['false_starts_per_min']:.1f} a minute ({low:.1f}–{high:.1f})."
        )
    elif not math.isnan(control["short_rests_moved"]):
        yield "False starts are not measured without sustained rest. Add some as rest=RECORDING."


def _delay(overall: dict[str, Any]) -> Iterator[str]:
    if not any(delay["changes"] for delay in overall["delay"].values()):
        yield "Delay: not measured. It takes a change of state, or 9 s of each state to splice."
        return
    if overall["delay_spliced"]:
        yield "The recordings hold no change of state, so they were spliced to time the delay."
    for state, delay in overall["delay"].items():
        yield (
            f"Delay to {state}: median {number(delay['median_s'], '.2f')} s; "
            f"{delay['missed']} of {delay['changes']} changes missed."
        )


def _commands(overall: dict[str, Any]) -> Iterator[str]:
    outcomes = [("as set", overall["commands_issued"])]
    outcomes += [
        (f"confidence ≥ {each['min_confidence']:g}", each)
        for each in overall["commands_by_confidence"]
    ]
    rows = [[name, percent(each["share"]), percent(each["error"])] for name, each in outcomes]
    yield from _table([["Commands", "issued", "wrong among them"], *rows])
    for key, sentence in (
        ("rest_angle_std_rad", "The angle's standard deviation at rest is {:.3f} rad."),
        ("decision_time_s", "A decision comes {:.2f} s after its cue, on average."),
        ("right_motion_share", "{:.0%} of the hand trials began the right motion."),
    ):
        if key in overall:
            yield "\n" + sentence.format(overall[key])
