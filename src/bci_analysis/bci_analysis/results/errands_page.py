"""The results page's tables and targets for pick_place."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, median

from bci_analysis.results.errands import ERROR_RATES, EVERYBODY, MUSCLES, SIDES, STEADY_ALPHA
from bci_analysis.results.figures import ABSENT, count_of, figure, median_s, table
from bci_analysis.results.free_use import was_in_view
from bci_analysis.results.free_use_page import PEOPLE
from bci_analysis.results.measuring import Figures, Results
from bci_analysis.results.targets import STEADY, Target, verdict_of
from bci_analysis.scoring.metrics import count_interval
from bci_analysis.scoring.text import number

Errands = Sequence[Figures]
_EYES = ("open", "closed")


def _clean_s(errands: Errands) -> list[float]:
    """The times of those that were completed with no wrong action."""
    return [e["duration_s"] for e in errands if e.get("completed") and not e["wrong_actions"]]


def _erred(errands: Errands) -> int:
    return sum(bool(each.get("wrong_actions")) for each in errands)


def _idled(people: Errands, key: str) -> int:
    return sum(any(each[eyes][key] for eyes in _EYES) for each in people if "open" in each)


def errand_tables(results: Results) -> dict[str, str]:
    makers = {EVERYBODY: _everybody, STEADY_ALPHA: _steady, SIDES: _sides, MUSCLES: _muscles}
    return {kind: make(results) if kind in results else ABSENT for kind, make in makers.items()}


def _everybody(results: Results) -> str:
    everybody = results[EVERYBODY]["default"]
    rows = []
    for heading, wanted in (("Everybody", None), ("In view", True), ("Held out", False)):
        people = [each for name, each in everybody.items() if wanted in (None, was_in_view(name))]
        accepted = sum(each["usable"] for each in people)
        rows.append(
            (
                heading,
                count_of(accepted, len(people)),
                count_of(len(_clean_s(people)), len(people)),
                median_s(_clean_s(people)),
                count_of(_erred(people), len(people)),
                *(count_of(_idled(people, key), accepted) for key in ("woke", "started")),
            )
        )
    header = ("", "Accepted", "Completed with no wrong action", "Its time: median and range")
    return table((*header, "A wrong action", "Idling woke the menu", "and began an errand"), rows)


def _steady_errands(results: Results) -> Errands:
    return results.get(STEADY_ALPHA, {}).get("default", {}).get(STEADY, {}).get("errands", [])


def _steady(results: Results) -> str:
    rows = [
        (seed, e["errand"], f"{e['duration_s']:.1f}", e["selections"], e["wrong_actions"])
        for seed, e in enumerate(_steady_errands(results))
    ]
    return table(("Seed", "Errand", "Time, s", "Selections", "Wrong actions"), rows)


def _sides(results: Results) -> str:
    def cells(errands: Errands) -> list[object]:
        undecided = sum(e["usable"] and not (e["completed"] or e["wrong_actions"]) for e in errands)
        return [len(_clean_s(errands)), _erred(errands), undecided, median_s(_clean_s(errands))]

    people, rates = results[SIDES]["imagery"], list(map(str, ERROR_RATES))
    pooled = {rate: [e for each in people.values() for e in each[rate]] for rate in rates}
    rows = [
        (
            name,
            f"{sum(e['usable'] for e in each[rates[0]])} of {len(each[rates[0]])}",
            *(cell for rate in rates for cell in cells(each[rate])),
        )
        for name, each in {**people, "**All**": pooled}.items()
    ]
    columns = ("completed", "wrong action", "out of trials", "time")
    header = [f"{float(rate):.0%}: {column}" for rate in rates for column in columns]
    return table(("Subject", "Calibrations accepted", *header), rows)


def _muscles(results: Results) -> str:
    rows = []
    for method, by_name in results[MUSCLES].items():
        for eyes in _EYES:
            people = [each[eyes] for each in by_name.values()]
            minutes, presses = (sum(each[key] for each in people) for key in ("minutes", "presses"))
            low, high = (count / minutes for count in count_interval(presses))
            rates = [each["presses"] / each["minutes"] for each in people]
            rows.append(
                (
                    f"`{method}`, {eyes} eyes",
                    f"{presses / minutes:.2f} ({low:.2f}–{high:.2f})",
                    f"{median(rates):.1f}, {max(rates):.1f}",
                    *(
                        count_of(sum(e[k] for e in people), len(people))
                        for k in ("woke", "started")
                    ),
                )
            )
    header = ("", "False presses a minute", "Median and worst person")
    return table((*header, "Woke the menu", "Began an errand"), rows)


def errand_targets(results: Results) -> Iterator[Target]:
    people = list(results.get(EVERYBODY, {}).get("default", {}).values())
    times_s, erred, started = _clean_s(people), _erred(people), _idled(people, "started")

    def judged(measure: str, wanted: str, found: str, met: bool) -> Target:
        verdict = verdict_of(met, 0 if people else math.nan)
        if len(people) not in (0, PEOPLE):
            verdict = "not comparable: other people"
        return Target(f"`pick_place`, {measure}", wanted, found, verdict)

    found = count_of(len(times_s), len(people))
    yield judged("completed with no wrong action", f"≥ 17 of {PEOPLE}", found, len(times_s) >= 17)
    yield judged("their median time", "≤ 60 s", median_s(times_s), median(times_s or [61]) <= 60)
    yield judged("people with a wrong action", "≤ 1", count_of(erred, len(people)), erred <= 1)
    found = count_of(started, sum(each["usable"] for each in people))
    yield judged("idling began an errand", "none", found, not started)
    errands = _steady_errands(results)
    ours_s = fmean([each["duration_s"] for each in errands] or [math.nan])
    ratio = ours_s / figure(results, "box", "paper", STEADY, "duration_s")
    yield Target(
        f"`pick_place`, steady alpha ({STEADY}): time against the box with `alpha_menu`'s `paper`",
        "≤ 0.333",
        number(ratio, ".3f"),
        verdict_of(ratio <= 1 / 3 and len(_clean_s(errands)) == len(errands), ratio),
    )
