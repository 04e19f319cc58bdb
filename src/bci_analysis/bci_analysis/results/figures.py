"""Looks figures up in the results, and writes them as Markdown."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, median

from bci_analysis.results.measuring import Results
from bci_analysis.scoring.metrics import wilson_interval

ABSENT = "Not measured: the folder lacks these recordings."
ACCURACY = "balanced_accuracy"


def figure(results: Results, experiment: str, method: str, subject: str, key: str) -> float:
    return results.get(experiment, {}).get(method, {}).get(subject, {}).get(key, math.nan)


def subjects(results: Results, experiment: str) -> list[str]:
    return list(next(iter(results.get(experiment, {}).values()), {}))


def values(results: Results, experiment: str, method: str, key: str = ACCURACY) -> list[float]:
    return [figure(results, experiment, method, s, key) for s in subjects(results, experiment)]


def mean(results: Results, experiment: str, method: str, key: str = ACCURACY) -> float:
    """Over people. NaN if the folder has none for that experiment."""
    return fmean(values(results, experiment, method, key) or [math.nan])


def count_of(count: int, total: int) -> str:
    if not total:
        return "-"
    low, high = wilson_interval(count / total, total)
    return f"{count} of {total} ({100 * low:.0f}–{high:.0%})"


def median_s(times_s: Sequence[float]) -> str:
    if not times_s:
        return "-"
    return f"{median(times_s):.0f} s ({min(times_s):.0f} to {max(times_s):.0f})"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
