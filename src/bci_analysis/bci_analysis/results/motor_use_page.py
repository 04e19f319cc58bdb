"""The results page's tables and targets for the motor decoders in use."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from statistics import fmean

from bci_analysis.results.figures import ABSENT, table, values
from bci_analysis.results.later_days import MISSING
from bci_analysis.results.measuring import Figures, Results
from bci_analysis.results.motor_use import ELBOW, GAINS, GLOVE, KINDS
from bci_analysis.results.targets import Target, verdict_of
from bci_analysis.scoring.control import Control
from bci_analysis.scoring.metrics import mean_interval
from bci_analysis.scoring.text import number, percent

LEAST_MOVED = dict(zip(KINDS, (0.85, 0.75), strict=True))
MOST_DELAY_S = 1.8
MOST_FALSE_STARTS = 1.0


def _pooled(people: Iterable[Figures], gain: str, *keys: str) -> Figures:
    tallies = [Control(**person[gain][key]) for person in people for key in keys]
    return Control(
        [delay_s for each in tallies for delay_s in each.delays_s],
        [moved for each in tallies for moved in each.rests_moved],
        sum(each.false_starts for each in tallies),
        sum(each.rest_s for each in tallies),
    ).figures()


def _moved(figures: Figures) -> str:
    return percent(figures["attempts_moved"], figures["attempts_moved_interval"])


def _rate(figures: Figures) -> str:
    low, high = figures["false_starts_per_min_interval"]
    rate = number(figures["false_starts_per_min"], ".1f")
    return f"{rate} ({low:.1f}–{high:.1f})" if figures["rest_s"] else rate


def _row(name: str, people: list[Figures], gain: str) -> list[str]:
    cued = _pooled(people, gain, "cued")
    return [
        name if gain == "1" else f"{name}, amplitude × {gain}",
        _moved(cued),
        number(cued["delay_s"], ".2f"),
        number(cued["short_rests_moved"], ".0%"),
        *(_rate(_pooled(people, gain, eyes)) for eyes in ("open", "closed")),
    ]


def use_table(results: Results, kind: str) -> str:
    rows = []
    for name, by_subject in results.get(kind, {}).items():
        people = list(by_subject.values())
        rows += [_row(name, people, gain) for gain in people[0]]
        if name == GLOVE:
            rows += [_row(f"{name}, {who}", [each], "1") for who, each in by_subject.items()]
    header = ("", "Attempts moved", "Delay, s", "Short rests moved")
    more = ("False starts a minute, open eyes", "closed eyes")
    return table((*header, *more), rows) if rows else ABSENT


def use_targets(results: Results) -> Iterator[Target]:
    for kind, least in LEAST_MOVED.items():
        for name in (GLOVE, ELBOW):
            people = list(results.get(kind, {}).get(name, {}).values())
            cued, measure = _pooled(people, "1", "cued"), f"{name}, {kind.removeprefix('use_')}: "
            moved, delay_s = cued["attempts_moved"], cued["delay_s"]
            yield Target(
                measure + "attempts that move the robot; median delay",
                f"≥ {least:.0%}; ≤ {MOST_DELAY_S} s",
                f"{_moved(cued)}; {number(delay_s, '.2f')} s",
                verdict_of(moved >= least and round(delay_s, 2) <= MOST_DELAY_S, moved),
            )
            rests = [_pooled(people, gain, "open", "closed") for gain in GAINS]
            rates = [each["false_starts_per_min"] for each in rests]
            yield Target(
                measure + "false starts a minute; at half and twice the amplitude",
                f"≤ {MOST_FALSE_STARTS:g}",
                f"{_rate(rests[0])}; {' and '.join(number(rate, '.1f') for rate in rates[1:])}",
                verdict_of(max(rates) <= MOST_FALSE_STARTS, *rates),
            )


def missing_electrodes(results: Results) -> str:
    costs, said = (values(results, MISSING, "default", key) for key in ("cost", "said"))
    if not costs or math.isnan(fmean(costs)):
        return ABSENT
    low, high = (number(100 * each, ".1f") for each in mean_interval(costs, -1.0))
    return (
        f"Over {len(costs)} people that cost {100 * fmean(costs):.1f} points of balanced accuracy "
        f"({low} to {high}), and the profiles said {100 * fmean(said):.1f}."
    )
