"""The project's targets, each judged from the measured figures."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

from bci_analysis.results.experiments import GRAZ
from bci_analysis.results.figures import ACCURACY, figure, mean, subjects
from bci_analysis.results.measuring import Results
from bci_analysis.scoring.text import number, percent

# The three kinds of user among the resting recordings.
STEADY, FADING, NO_ALPHA = "S001", "S002", "S005"
# What plain offline implementations of the papers get, on these subjects and the same splits.
_RESTED = [STEADY, FADING, NO_ALPHA]
_ALL = [*_RESTED, *(f"S{number:03}" for number in range(7, 24, 2))]
_PLAIN_MOTOR = (
    ("`imagery_arm`", "imagery", "paper", ACCURACY, 0.543, _ALL),
    ("`glove`", "glove", "paper, F4 only", ACCURACY, 0.512, _ALL),
    ("`glove`", "glove", "paper", ACCURACY, 0.512, _ALL),
    ("`elbow_assist` AUC", "elbow", "paper, both gains 1", "auc", 0.43, _RESTED),
    ("`elbow_assist` AUC", "elbow", "paper", "auc", 0.43, _RESTED),
)
_PLAIN_ALPHA = {STEADY: (1.0, 0.07), FADING: (0.73, 0.27), NO_ALPHA: (0.33, 0.07)}
_RATES = ("detection_rate", "false_positive_rate")
TOLERANCE = 0.03
STEADY_REST_RAD = 0.1  # what we call steady: about 6°


@dataclass(frozen=True)
class Target:
    measure: str
    wanted: str
    found: str
    verdict: str


def verdict_of(met: bool, *figures: float) -> str:
    return "not measured" if any(map(math.isnan, figures)) else "met" if met else "**missed**"


def _at_least(measure: str, least: float, found: float, shape: str = ".1%") -> Target:
    # As printed: the competition's 89.3% is 125 trials of 140.
    verdict = verdict_of(round(found, 3) >= least, found)
    return Target(measure, f"≥ {least:{shape}}", number(found, shape), verdict)


def default_targets(results: Results) -> Iterator[Target]:
    of = partial(mean, results)
    yield _at_least("`imagery_arm`, PhysioNet", 0.71, of("imagery", "default"))
    yield _at_least("`imagery_arm`, Graz test file", 0.886, of("graz", "default"))
    yield _at_least("`imagery_arm`, later days", 0.78, of("days", "default"))
    yield _at_least("`glove`, imagined, EPOC channels", 0.76, of("glove", "default"))
    yield _at_least("`elbow_assist`, real fist: AUC", 0.95, of("elbow", "default", "auc"), ".3f")
    sway = of("elbow", "default", "rest_angle_std_rad")
    yield Target(
        "`elbow_assist`: the angle's standard deviation in a rest trial",
        f"≤ {STEADY_REST_RAD} rad",
        f"{number(sway, '.3f')} rad",
        verdict_of(sway <= STEADY_REST_RAD, sway),
    )
    detected, false = (figure(results, "alpha", "default", STEADY, key) for key in _RATES)
    yield Target(
        f"`alpha_menu`, steady alpha ({STEADY}): detection / false positives",
        "≥ 97% / ≤ 2%",
        f"{percent(detected)} / {percent(false)}",
        verdict_of(detected >= 0.97 and false <= 0.02, detected, false),
    )
    yield from _box_targets(results)
    usable = figure(results, "alpha", "default", NO_ALPHA, "usable")
    found = "-" if math.isnan(usable) else "usable" if usable else "not usable"
    measure = f"`alpha_menu`, no alpha ({NO_ALPHA}): calibration says"
    yield Target(measure, "not usable", found, verdict_of(not usable, usable))


def _against(ours: float, papers: float) -> str:
    return f"{number(ours, '.1f')} against {number(papers, '.1f')}"


def _box_targets(results: Results) -> Iterator[Target]:
    def both(subject: str, key: str) -> list[float]:
        return [figure(results, "box", method, subject, key) for method in ("default", "paper")]

    ours, papers = both(STEADY, "duration_s")
    wrong, papers_wrong = both(STEADY, "wrong_selections")
    met = ours <= 0.75 * papers and wrong <= papers_wrong and both(STEADY, "completed")[0] == 1
    yield Target(
        f"`alpha_menu`, steady alpha ({STEADY}): box transfer's time against `paper`",
        "≤ 0.75, no more wrong selections",
        f"{number(ours / papers, '.2f')}; {_against(wrong, papers_wrong)}",
        verdict_of(met, ours, papers),
    )
    wrong, papers_wrong = both(FADING, "wrong_selections")
    yield Target(
        f"`alpha_menu`, fading alpha ({FADING}): wrong selections in the box transfer",
        "fewer than `paper`",
        _against(wrong, papers_wrong),
        verdict_of(wrong < papers_wrong, wrong, papers_wrong),
    )


def paper_targets(results: Results) -> Iterator[Target]:
    graz = figure(results, "graz", "paper", GRAZ, ACCURACY)
    yield _at_least("`imagery_arm`, Graz test file", 0.86, graz)
    for name, experiment, method, key, plain, people in _PLAIN_MOTOR:
        shape = ".1%" if key == ACCURACY else ".3f"
        found = mean(results, experiment, method, key)
        verdict = _near([found - plain])
        if subjects(results, experiment) not in ([], people):
            verdict = "not comparable: other subjects"
        yield Target(f"{name}, {method}", f"{plain:{shape}}", number(found, shape), verdict)
    for method, (subject, plains) in product(("paper, lax", "paper"), _PLAIN_ALPHA.items()):
        rates = [figure(results, "alpha", method, subject, key) for key in _RATES]
        yield Target(
            f"`alpha_menu`, {method}, {subject}: detection / false positives",
            " / ".join(f"{plain:.0%}" for plain in plains),
            " / ".join(number(rate, ".0%") for rate in rates),
            _near([rates[0] - plains[0], plains[1] - rates[1]]),
        )


def _near(leads: list[float]) -> str:
    """A lead is how much better ours is."""
    verdict = verdict_of(all(abs(lead) <= TOLERANCE for lead in leads), *leads)
    if verdict != "**missed**":
        return verdict
    better, worse = max(leads) > TOLERANCE, min(leads) < -TOLERANCE
    return f"{verdict}: ours is {'mixed' if better and worse else 'better' if better else 'worse'}"
