"""The results page's tables and targets for the alpha menu in free use."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from bci_analysis.results.figures import ABSENT, count_of, median_s, table
from bci_analysis.results.free_use import METHODS, RESTING, TRANSITIONS, was_in_view
from bci_analysis.results.measuring import Figures, Results
from bci_analysis.results.targets import Target, verdict_of
from bci_analysis.results.transitions import GOAL
from bci_analysis.scoring.metrics import wilson_interval
from bci_analysis.scoring.text import percent

PEOPLE = 26  # whom the targets count
People = Sequence[Figures]


def _accepted(people: People) -> People:
    return [each for each in people if each["usable"]]


def _has(people: People, key: str) -> int:
    return sum(bool(each.get(key)) for each in people)


def _clean_boxes(people: People) -> int:
    return sum(each["completed"] and each["wrong_selections"] <= 1 for each in _accepted(people))


def _idle(key: str) -> Callable[[People], str]:
    return lambda people: count_of(_has(people, key), len(_accepted(people)))


def _held(people: People) -> str:
    shares = [(each["held_open"] + each["held_closed"]) / 2 for each in _accepted(people)]
    return f"{fmean(shares):.1%}, {max(shares):.1%}" if shares else "-"


def _wrong(people: People) -> str:
    wrong, made = (sum(e[k] for e in _accepted(people)) for k in ("wrong_selections", "selections"))
    return count_of(wrong, made)


def _right(people: People) -> tuple[float, int]:
    shares = [share for each in people for share in each["right"]]
    return fmean(shares or [math.nan]), len(shares)


def _right_text(people: People) -> str:
    share, cues = _right(people)
    return f"{percent(share, wilson_interval(share, cues))}, {cues} cues" if cues else "-"


def _attempts(people: People) -> People:
    return [attempt for each in people for attempt in each.get("attempts", ())]


def _attempts_that(test: Callable[[Figures], bool]) -> Callable[[People], str]:
    return lambda people: count_of(sum(map(test, _attempts(people))), len(_attempts(people)))


_ROWS: dict[str, dict[str, Callable[[People], str]]] = {
    RESTING: {
        "Accepted by calibration": lambda p: count_of(len(_accepted(p)), len(p)),
        "Of those, moved while idling with open eyes": _idle("moved_open"),
        "with closed eyes": _idle("moved_closed"),
        "Of those, offered items while idling with open eyes": _idle("woke_open"),
        "with closed eyes ": _idle("woke_closed"),
        "Idle time held as an artifact or fault: mean and worst": _held,
        "Box completed": lambda p: count_of(_has(p, "completed"), len(p)),
        "with at most one wrong selection": lambda p: count_of(_clean_boxes(p), len(p)),
        "Time of a completed box: median and range": lambda p: median_s(
            [each["duration_s"] for each in p if each.get("completed")]
        ),
        "Wrong selections in all boxes": _wrong,
        "Time for a selection, as calibration predicted": lambda p: median_s(
            [each["predicted_s"] for each in p if each.get("predicted_s")]
        ),
        "and in the box, with the arm's motion": lambda p: median_s(
            [each["duration_s"] / max(each["selections"], 1) for each in _accepted(p)]
        ),
    },
    TRANSITIONS: {
        "Accepted by calibration": lambda p: count_of(len(_accepted(p)), len(p)),
        "State right from 3 to 10 s after the cue": _right_text,
        "Attempts that selected the right item": _attempts_that(lambda a: a["selected"] == GOAL),
        "a wrong one": _attempts_that(lambda a: a["selected"] not in ("", GOAL)),
        "Attempts with a choice lost in the opening": _attempts_that(lambda a: a["spoilt"] > 0),
        "Time to wake and select: median and range": lambda p: median_s(
            [each["duration_s"] for each in _attempts(p) if each["selected"]]
        ),
    },
}


def free_use_table(results: Results, experiment: str) -> str:
    if experiment not in results:
        return ABSENT
    methods = results[experiment]
    columns = {f"`{method}`, everybody": list(methods[method].values()) for method in METHODS}
    for heading, in_view in (("in view", True), ("held out", False)):
        people = [each for name, each in methods["default"].items() if was_in_view(name) == in_view]
        columns[f"`default`, {heading}"] = people
    rows = [
        (name.strip(), *map(cell, columns.values())) for name, cell in _ROWS[experiment].items()
    ]
    return table(("Measure", *columns), rows)


def free_use_targets(results: Results) -> Iterator[Target]:
    resting, moving = (
        list(results.get(name, {}).get("default", {}).values()) for name in (RESTING, TRANSITIONS)
    )

    def counted(measure: str, wanted: str, count: int, total: int, met: bool) -> Target:
        verdict = verdict_of(met, count if resting else math.nan)
        if len(resting) not in (0, PEOPLE):
            verdict = "not comparable: other people"
        return Target(f"`alpha_menu`, {measure}", wanted, count_of(count, total), verdict)

    accepted, boxes = len(_accepted(resting)), _clean_boxes(resting)
    yield counted("people accepted", f"≥ 18 of {PEOPLE}", accepted, len(resting), accepted >= 18)
    for state, most in (("open", 1), ("closed", 2)):
        moved, measure = _has(resting, f"moved_{state}"), f"moved while idling with {state} eyes"
        yield counted(measure, f"≤ {most}", moved, accepted, moved <= most)
    measure = "the box with at most one wrong selection"
    yield counted(measure, f"≥ 14 of {PEOPLE}", boxes, len(resting), boxes >= 14)
    share, measure = _right(moving)[0], "`alpha_menu`, real opening and closing: "
    verdict = verdict_of(share >= 0.9, share)
    yield Target(measure + "state right", "≥ 90%", _right_text(moving), verdict)
    spoilt, tried = _has(_attempts(moving), "spoilt"), len(_attempts(moving))
    verdict = verdict_of(not spoilt, tried or math.nan)
    yield Target(measure + "choices lost in the opening", "none", count_of(spoilt, tried), verdict)
