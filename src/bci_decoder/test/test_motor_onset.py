"""The default continuous decoders start only at the onset of an attempt."""

import dataclasses
import json

import numpy as np
import pytest
from motor_person import CHANNELS, RATE_HZ, as_run, perform, shuffled

from bci_core import Run, Task, Trial
from bci_decoder.motor import sites
from bci_decoder.motor.grasp import GraspDecoder
from bci_decoder.motor.onset import least_rise
from bci_decoder.motor.onset_decoders import OnsetEffortDecoder, OnsetGraspDecoder, OnsetHandDecoder
from bci_decoder.motor.sustained import sustained_spells

TRIAL = 20  # features
TASKS = {
    OnsetGraspDecoder: Task(("rest", "move"), (0.5, 4.0)),
    OnsetEffortDecoder: Task(("rest", "effort"), (0.5, 4.0)),
    OnsetHandDecoder: Task(("left", "right", "rest"), (0.5, 4.0)),
    GraspDecoder: Task(("rest", "move"), (0.5, 4.0)),
}
GLOVE = OnsetGraspDecoder


def trained(decoder, depth=0.6, *, sustained=True, change=lambda features: features):
    task = TASKS[decoder]
    runs = [as_run(task, change(perform(shuffled(task.states, 20), depth)))]
    if sustained:
        still = change(perform(["rest"] * 12, seed=9))
        runs.append(Run(still, [Trial("rest", 0, 0, still[-1].end_sample)]))
    fit = decoder.fit(decoder.Settings(sites="motor"), task, runs)
    model = json.loads(json.dumps(fit.model, default=lambda a: a.tolist(), allow_nan=False))
    return fit, lambda features, **settings: list(
        map(decoder(decoder.Settings(**settings), task, model).step, features)
    )


def moving(outputs):
    return np.array(
        [bool(o.command if isinstance(o.command, str) else np.any(o.command)) for o in outputs]
    )


def starts(outputs):
    return int((np.diff(moving(outputs).astype(int)) > 0).sum())


def scaled(features, factors):
    """`factors` multiplies the covariances, so it is the square of a gain."""
    return [
        dataclasses.replace(each, arrays={k: v * factors for k, v in each.arrays.items()})
        for each in features
    ]


@pytest.mark.parametrize("decoder", [OnsetGraspDecoder, OnsetEffortDecoder, OnsetHandDecoder])
def test_each_attempt_out_of_a_long_rest_moves_the_robot_and_rest_ends_it(decoder):
    _, decode = trained(decoder)
    states = (["rest"] * 4 + [TASKS[decoder].states[1]]) * 6
    trials = moving(decode(perform(states, seed=1))).reshape(-1, TRIAL)
    assert trials[4::5, :8].any(axis=1).all()
    assert trials[5::5, 10:].mean() < 0.05


@pytest.mark.parametrize("sustained", [True, False])
def test_a_weak_person_gets_about_the_false_starts_that_are_allowed(sustained):
    rest = perform(["rest"] * 120, seed=2)  # 10 minutes
    _, decode = trained(GLOVE, 0.15, sustained=sustained)
    few, usual, many = (starts(decode(rest, false_starts_per_min=n)) for n in (0.2, 1, 5))
    assert few < usual < many
    assert usual <= 2 * 10
    assert starts(trained(GraspDecoder, 0.15, sustained=sustained)[1](rest)) > 5 * 10


@pytest.mark.parametrize("gain", [0.5, 2.0])
def test_the_amplifiers_gain_changes_nothing(gain):
    _, decode = trained(GLOVE, 0.3)
    features = perform(shuffled(("rest", "move"), 10, seed=3), 0.3, seed=3)
    usual, other = decode(features), decode(scaled(features, gain**2))
    assert moving(usual).any()
    assert (moving(usual) == moving(other)).all()
    np.testing.assert_allclose([o.score for o in other], [o.score for o in usual], atol=1e-6)


def test_a_gain_that_is_turned_down_at_rest_is_no_attempt():
    streams = [perform(["rest"] * 8, seed=seed, gain=[1] * 6 + [0.5] * 2) for seed in range(8)]
    default, released = (
        np.mean([moving(decode(each))[6 * TRIAL :] for each in streams])
        for _, decode in (trained(GLOVE, 0.3), trained(GraspDecoder, 0.3))
    )
    assert default < 0.1 < 0.5 < released


def test_nothing_starts_while_alpha_is_far_above_the_calibrations():
    _, decode = trained(GLOVE)
    features = perform(["rest", "rest", "move"] * 3, seed=1)
    closed = np.ones((2, 4, 4))
    closed[0, 3, :] *= 5
    closed[0, :, 3] *= 5
    assert starts(decode(features)) >= 3
    assert starts(decode(scaled(features, closed))) == 0


def test_a_long_effort_holds_and_goes_on_after_an_artifact():
    _, decode = trained(OnsetEffortDecoder)
    features = perform(["rest"] * 4 + ["effort"] * 8, seed=1)
    for each in features[8 * TRIAL : 8 * TRIAL + 6]:
        each.artifact = True
    held = moving(decode(features))
    assert held[5 * TRIAL : 8 * TRIAL].mean() > 0.9
    assert not held[8 * TRIAL : 8 * TRIAL + 6].any()
    assert held[9 * TRIAL :].mean() > 0.9


def test_a_stream_that_begins_with_an_effort_waits_for_an_onset():
    _, decode = trained(GLOVE)
    held = moving(decode(perform(["move", "rest", "rest", "move"], seed=1)))
    assert not held[:10].any()
    assert held[-10:].all()


def test_calibration_says_when_sustained_rest_is_missing():
    with_rest, without = (trained(GLOVE, sustained=s)[0].notes[-1] for s in (True, False))
    assert "false starts set to 1 a minute" in with_rest
    assert "rest=PATH" in without


def test_the_rise_that_is_needed_falls_with_engagement_and_with_the_starts_allowed():
    rng = np.random.default_rng(0)
    for rates, engagements in zip(
        rng.uniform(0.1, 10, (200, 2)), rng.normal(2, 3, (200, 2)), strict=True
    ):
        strict, lax = (least_rise(f(rates), 1.5, f(engagements)) for f in (min, max))
        assert strict >= lax > 0


@pytest.mark.parametrize(("every_s", "spells"), [(4.0, [(0, 20)]), (6.0, [])])
def test_rest_is_sustained_only_without_pauses(every_s, spells):
    cues = [round(n * every_s * RATE_HZ) for n in range(5)]
    trials = [Trial("rest", cue, cue + 80, cue + 4 * RATE_HZ) for cue in cues]
    found = sustained_spells(trials, "rest", RATE_HZ)
    assert [(t.cue_sample / RATE_HZ, t.end_sample / RATE_HZ) for t in found] == spells


def test_the_back_of_the_head_is_left_out_only_where_the_motor_cortex_is_covered():
    back, cap = ("P7", "O1", "Oz", "PO8", "P8"), ("C3", "C4", "CP3", "FC4", "Pz", "P3", "T7", "E9")
    assert sites.back_of_head((*back, *cap)) == [0, 1, 2, 3, 4]
    assert sites.motor_sites((*cap, *back)) == list(range(len(cap)))
    assert sites.motor_sites(("FC5", "FC6", "F3", *back)) == list(range(8))


@pytest.mark.parametrize(
    ("names", "warned"), [(("O1", "Cz", "O2", "C3"), True), ((*CHANNELS[:3], "O1"), False)]
)
def test_calibration_warns_when_the_back_of_the_head_explains_as_much(names, warned):
    def renamed(features):
        return [dataclasses.replace(each, channels=names) for each in features]

    fit, _ = trained(GLOVE, 0.3, change=renamed)
    assert any("back of the head" in note for note in fit.notes) == warned
