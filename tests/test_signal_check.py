"""What is not the person's EEG holds the robot. Simulated EEG shows the plumbing; the last tests
use real EEG."""

import dataclasses
import functools
import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from bci_analysis import offline
from bci_core import BciError, Decoder, Eeg, Marker, Output, topics
from bci_core.configuration import resolve
from bci_core.data import command_text
from bci_core.profile import parse_profile
from bci_core.ros.convert import (
    eeg_message,
    features_message,
    signal_message,
    to_arrays,
    to_features,
)
from bci_core.systems import load_system
from bci_decoder.fitting import fit_profile, labelled_run
from bci_decoder.registry import DECODERS
from bci_decoder.signal_check.rules import WHITE, Levels
from bci_decoder.signal_check.usual import Usual
from bci_decoder.stage import DecoderStage
from bci_features.quality import assess
from bci_features.stage import FeatureStage
from eeg import simulate
from graph import live_graph, wait_for

RATE = 128
CHANNELS = ("O1", "O2", "C3", "Cz", "C4", "F4")
RELEASED = Path(__file__).parent / "released/0.1"
METHODS = [(s, m) for s in ("alpha_menu", "glove", "elbow_assist") for m in ("default", "paper")]
METHODS += [("alpha_menu", "threshold")]


def person(script, seed=0):
    """Neighbouring electrodes on a real head share more than the simulated ones do."""
    _, samples, cues = simulate(script, seed=seed, channels=CHANNELS, rate_hz=RATE)
    return samples + samples.mean(axis=1, keepdims=True), cues


def features_of(setup, samples, cues=(), cuts=(), channels=CHANNELS, rate_hz=RATE):
    stage, results = FeatureStage(setup), []
    markers = [Marker(round(at_s * rate_hz), label) for at_s, _, label in cues]
    for start, end in pairwise([0, *cuts, len(samples)]):
        block = samples[start:end].astype(np.float32)
        results += stage.process(Eeg(channels, rate_hz, start, block, tuple(markers)))
    return results


def decode(setup, samples, **options):
    return list(map(DecoderStage(setup).process, features_of(setup, samples, **options)))


def calibrate(parameters, spoil=lambda samples: samples):
    setup = resolve(parameters)
    samples, cues = person([(state, 7) for state in setup.task.states] * 5)
    run = labelled_run(setup.task, features_of(setup, spoil(samples), cues), len(samples))
    return resolve(parameters, fit_profile(setup, [run]))


@functools.cache
def calibrated(system, method="default"):
    return calibrate(load_system(system) | {"method": method})


def noise(samples, rate_hz=RATE):
    return np.random.default_rng(1).normal(0, 2, samples.shape)


def hum(samples, rate_hz=RATE):
    turns = 2 * np.pi * 50.05 * np.arange(len(samples)) / rate_hz
    return np.outer(np.sin(turns), np.full(samples.shape[1], 40))


def humming_noise(samples, rate_hz=RATE):
    return noise(samples) + hum(samples, rate_hz)


CAP_FAULTS = {
    "noise": noise,
    "noise and hum": humming_noise,
    "hum": hum,
    "a tenth of the gain": lambda samples: samples / 10,
    "ten times the gain": lambda samples: samples * 10,
}


def spoiled(samples, fault, from_s, to_s=1e6, columns=slice(None)):
    samples, span = samples.copy(), slice(round(from_s * RATE), round(to_s * RATE))
    samples[span, columns] = fault(samples[span])[:, columns]
    return samples


def between(decisions, from_s, to_s=1e6):
    found = [each for each in decisions if from_s < each.time_s <= to_s]
    assert found
    return found


def holds(decisions):
    return all(
        each.fault and each.output.command is None and each.output.state in ("", "artifact")
        for each in decisions
    )


@pytest.mark.parametrize("fault", CAP_FAULTS)
@pytest.mark.parametrize(("system", "method"), METHODS)
def test_a_cap_that_comes_off_holds_the_robot_within_a_second(system, method, fault):
    setup = calibrated(system, method)
    state = "closed" if system == "alpha_menu" else "rest"
    decisions = decode(setup, spoiled(person([(state, 14)], 1)[0], CAP_FAULTS[fault], 8))
    assert not any(each.fault for each in between(decisions, 0, 8))
    assert holds(between(decisions, 9))
    assert decisions[-1].fault.startswith(setup.channels[0])
    if menu := between(decisions, 0, 8)[-1].output.menu:
        assert (menu.scanning or menu.phase) and decisions[-1].output.menu.selections == 0


@pytest.mark.parametrize("fault", [noise, humming_noise])
@pytest.mark.parametrize(("system", "full"), [("glove", 1.0), ("elbow_assist", 1.5)])
def test_the_first_second_without_a_cap_is_no_effort(system, full, fault):
    samples = person([("rest", 11)], 1)[0]
    for off_s in 8 + np.arange(4) / 16:
        decisions = between(decode(calibrated(system), spoiled(samples, fault, off_s)), off_s)
        assert max(np.max(each.output.command or 0) for each in decisions) < full / 4


def eeg_of_its_own(samples):
    return person([("rest", len(samples) / RATE)], 7)[0]


@pytest.mark.parametrize("fault", [noise, humming_noise, hum, eeg_of_its_own])
def test_one_lifted_electrode_is_named_alone(fault):
    setup, column = calibrated("glove"), CHANNELS.index("Cz")
    samples = spoiled(person([("rest", 12)], 1)[0], fault, 6, columns=[column])
    decisions = decode(setup, samples)
    assert holds(between(decisions, 9))
    assert {each.fault.partition(":")[0] for each in decisions} == {"", "Cz"}


def test_each_electrode_has_its_own_cause_and_is_cleared_alone():
    samples = spoiled(person([("rest", 12)], 1)[0], humming_noise, 2, columns=[2])
    decisions = decode(calibrated("glove"), spoiled(samples, lambda eeg: 20 * eeg, 4, 8, [5]))
    first = "C3: no EEG, only amplifier noise or hum"
    assert between(decisions, 0, 7)[-1].fault == f"{first}; F4: much stronger than in calibration"
    assert decisions[-1].fault == first


@pytest.mark.parametrize("system", ["glove", "elbow_assist"])
def test_nothing_is_learnt_while_the_cap_is_off(system):
    samples = person([("rest", 50)], 1)[0]
    sound, back = (
        between(decode(calibrated(system), each), 44)
        for each in (samples, spoiled(samples, noise, 10, 40))
    )
    assert not any(each.fault for each in back)
    assert [each.output.state for each in back] == [each.output.state for each in sound]
    moved = between(
        decode(calibrated(system), np.r_[spoiled(samples, noise, 10, 40), effort()]), 53
    )
    assert all(np.max(each.output.command) > 0.5 for each in moved)


def effort():
    return person([("effort", 5)], 1)[0]


@pytest.mark.parametrize("method", ["threshold", "paper"])
@pytest.mark.parametrize("version", [1, 2])
def test_open_eyes_at_twice_the_amplitude_are_a_fault_and_closed_eyes_are_none(method, version):
    setup = calibrated("alpha_menu", method)
    if version == 1:
        setup = dataclasses.replace(setup, profile=as_version_1(setup.profile))
    samples = person([("open", 10), ("closed", 10), ("open", 10)], 1)[0]
    usual, doubled = decode(setup, samples), decode(setup, 2 * samples)
    assert not any(each.fault for each in usual) and usual[-1].output.menu.selections == 1
    if (method, version) != ("paper", 1):  # that profile holds no level to compare with
        assert holds(between(doubled, 4)) and doubled[-1].output.menu.selections == 0
        assert doubled[-1].fault == "O1, O2: much stronger than in calibration"


@pytest.mark.parametrize("system", ["alpha_menu", "glove"])
def test_blinking_and_speaking_are_no_fault(system):
    script = [(doing, 6) for doing in ("rest", "blinking", "rest", "speaking")]
    assert not any(each.fault for each in decode(calibrated(system), person(script, 1)[0]))


def test_the_fault_ends_when_the_gain_is_put_right():
    samples = spoiled(person([("open", 45)], 1)[0], lambda samples: 2 * samples, 0, 30)
    decisions = decode(calibrated("alpha_menu", "threshold"), samples)
    assert holds(between(decisions, 4, 30))
    assert all(each.output.state == "open" for each in between(decisions, 41))


def as_version_1(profile):
    document = json.loads(profile.to_json()) | {"format_version": 1}
    new = ("signal", "limits", "model_digest")
    return parse_profile(json.dumps({k: v for k, v in document.items() if k not in new}), "old")


@pytest.mark.parametrize("gain", [0.5, 2])
@pytest.mark.parametrize("system", ["glove", "elbow_assist"])
def test_the_motor_systems_accept_half_and_twice_the_amplitude(system, gain):
    samples = person([("rest", 8), ("effort", 8)], 1)[0]
    assert not any(each.fault for each in decode(calibrated(system), gain * samples))


@pytest.mark.parametrize("fault", CAP_FAULTS)
def test_a_motor_profile_of_version_1_knows_its_level(fault):
    setup = calibrated("glove", "confidence")
    setup = dataclasses.replace(setup, profile=as_version_1(setup.profile))
    decisions = decode(setup, spoiled(person([("rest", 10)], 1)[0], CAP_FAULTS[fault], 6))
    assert not any(each.fault for each in between(decisions, 0, 6))
    assert holds(between(decisions, 7))


@pytest.mark.parametrize("profile", sorted(RELEASED.glob("*.profile.json")), ids=lambda p: p.name)
def test_no_released_profile_takes_noise_for_eeg(profile):
    setup = resolve(load_system(profile.name.partition(".")[0]) | {"profile": str(profile)})
    assert holds(between(decode(setup, humming_noise(np.empty((4 * RATE, 6)))), 1))


SHOWN = set()


class Eager(Decoder):
    """An outside decoder that always moves, and notes what it is shown."""

    def step(self, features):
        SHOWN.update(features.arrays, getattr(features, "signal", ()))
        return Output("closed", 1.0, command="UP")


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(type(DECODERS), "_outside", lambda _: {"eager": f"{__name__}:Eager"})
    return load_system("alpha_menu") | {"method": "threshold", "decoder.name": "eager"}


@pytest.mark.parametrize("fault", [noise, humming_noise, hum])
def test_an_outside_decoder_with_no_profile_is_held_too(eager, fault):
    decisions = decode(resolve(eager), spoiled(person([("open", 6)])[0], fault, 3))
    assert all(each.output.command == "UP" for each in between(decisions, 0, 3))
    assert holds(between(decisions, 4))
    assert {"frequency_hz", "density_uv2_per_hz"} == SHOWN


def test_an_outside_decoder_is_checked_against_its_calibration(eager):
    samples = spoiled(person([("open", 6)], 1)[0], lambda samples: 10 * samples, 3)
    assert holds(between(decode(calibrate(eager), samples), 4))


def test_the_check_can_be_switched_off_and_the_operator_is_told(eager):
    setup = resolve(eager | {"calibration.check_signal": False})
    assert decode(setup, noise(np.empty((3 * RATE, 6))))[-1].output.command == "UP"
    assert "signal check is off" in DecoderStage(setup).caution


@pytest.mark.parametrize("system", ["alpha_menu", "glove"])
@pytest.mark.parametrize(("columns", "names"), [(slice(None), "O1, O2"), ([1], r"\(O2:")])
def test_a_calibration_without_eeg_is_refused(system, columns, names):
    with pytest.raises(BciError, match=f"{names}.* only amplifier noise"):
        calibrate(load_system(system), lambda eeg: spoiled(eeg, humming_noise, 0, columns=columns))


def test_a_live_calibration_lifts_the_old_levels_and_a_cancelled_one_brings_them_back():
    samples = 2 * person([("open", 20)], 1)[0]
    cues = [(6, 0, "calibration/start"), (12, 0, "calibration/cancel")]
    decisions = decode(calibrated("alpha_menu", "threshold"), samples, cues=cues)
    assert holds(between(decisions, 4, 6)) and holds(between(decisions, 15))
    assert not any(each.fault for each in between(decisions, 6.2, 12))


def test_neither_the_frames_nor_the_messages_change_a_verdict():
    setup = calibrated("glove")
    samples = spoiled(person([("rest", 12)], 1)[0], humming_noise, 4, 7, [2])

    def rows(features):
        decisions = map(DecoderStage(setup).process, features)
        return [(d.end_sample, d.fault, command_text(d.output.command)) for d in decisions]

    def sent(features):
        message = features_message(features)
        received = to_features(message)
        received.signal = to_arrays(signal_message(features, message))
        return received

    whole = rows(features_of(setup, samples))
    assert len({fault for _, fault, _ in whole}) == 2
    for seed, count in enumerate((5, 700)):
        cuts = sorted(np.random.default_rng(seed).integers(0, len(samples), count).tolist())
        assert rows(map(sent, features_of(setup, samples, cuts=cuts))) == whole


@pytest.mark.parametrize("rate_hz", [100, 160, 250, 2048])
def test_noise_is_never_a_good_electrode(rate_hz):
    shape = np.empty((rate_hz, 1))
    columns = [fault(shape, rate_hz) for fault in (noise, humming_noise, hum)]
    quality = assess(Eeg(tuple("abcd"), rate_hz, 0, np.hstack([*columns, 10 * noise(shape)])))
    assert quality.status == ("flat", "flat", "flat", "good")


def test_the_decoders_verdict_reaches_the_head_map_and_leaves_it_again(tmp_path):
    calibrated("glove").profile.save(path := tmp_path / "me.json")
    parameters = {"source": "topic", "profile": str(path)}
    samples = person([("rest", 24)], 1)[0]
    samples = spoiled(samples, lambda eeg: 10 * eeg, 0, 12, [3])
    watched = [topics.QUALITY, topics.DECISION]
    with live_graph(
        "glove", parameters, [*watched, topics.READY], only=["features", "decoder"]
    ) as graph:
        probe, statuses = graph.probe, []
        publisher = probe.publisher(topics.EEG)
        wait_for(lambda: len(probe[topics.READY]) >= 3 and publisher.get_subscription_count())
        for first in range(0, len(samples), RATE):
            block = samples[first : first + RATE].astype(np.float32)
            publisher.publish(eeg_message(Eeg(CHANNELS, RATE, first, block)))
            for topic in watched:
                wait_for(
                    lambda t=topic, n=first: (m := probe.newest(t)) and m.end_sample == n + RATE
                )
            statuses.append(list(probe.newest(topics.QUALITY).status))
        assert statuses[10] == ["good", "good", "good", "noisy", "good", "good"]
        assert statuses[-1] == ["good"] * 6
        assert "Cz: much stronger than in calibration" in {
            each.fault for each in probe.messages(topics.DECISION)
        }


def real(parameters, specs):
    setup = resolve(parameters)
    return resolve(
        parameters, offline.calibrate(setup, [offline.open_for(setup, s) for s in specs])
    )


def decode_real(setup, spec, change):
    recording = offline.open_for(setup, spec)
    samples = np.concatenate([eeg.samples_uv for eeg in recording.blocks(4096, setup.channels)])
    return decode(setup, change(samples), channels=setup.channels, rate_hz=recording.rate_hz)


@pytest.mark.parametrize(("system", "state"), [("glove", "move"), ("elbow_assist", "effort")])
def test_real_eeg_passes_and_noise_in_its_place_does_not(real_data, system, state):
    run = f"{real_data}/physionet/S001/S001R"
    cued = {"events": f"T0=rest,T1={state},T2={state}", "window": "0.5:4"}
    setup = real(load_system(system) | cued, [f"{run}03.edf"])
    sound = decode_real(setup, f"{run}07.edf@0:60", lambda samples: samples)
    assert np.mean([bool(each.fault) for each in sound]) < 0.01
    for fault in noise, functools.partial(humming_noise, rate_hz=160):
        assert holds(between(decode_real(setup, f"{run}07.edf@0:10", fault), 1))


@pytest.mark.parametrize("version", [1, 2])
def test_real_open_eyes_at_twice_the_amplitude_select_nothing(real_data, version):
    eyes = {state: f"{real_data}/resting/P13_{state}.edf" for state in ("open", "closed")}
    setup = real(
        load_system("alpha_menu") | {"method": "threshold"},
        [f"{state}={eyes[state]}@0:20" for state in eyes],
    )
    if version == 1:
        setup = dataclasses.replace(setup, profile=as_version_1(setup.profile))
    doubled = decode_real(setup, f"{eyes['open']}@60:120", lambda samples: 2 * samples)
    assert doubled[-1].output.menu.selections == 0
    assert np.mean([bool(each.fault) for each in doubled]) > 0.5
    closed = decode_real(setup, f"{eyes['closed']}@60:120", lambda samples: samples)
    assert not any(each.fault for each in closed)


@pytest.mark.parametrize(("gain", "is_fault"), [(1.0, True), (0.25, False)])
def test_a_channel_is_white_only_if_it_has_lost_more_than_the_cap(gain, is_fault):
    """Half the amplitude takes a muscular channel under the limit along with all the others."""
    levels = np.array([[20.0, 8.0, 2.0]] * 9 + [[20.0, 8.0, 4.0]])
    usual = Usual(levels, levels, np.ones((1, 10, 5)), np.zeros((10, 3)), np.zeros((10, 3)))
    density, rule = gain * levels, Levels(usual, 10)
    density[-1] = (1.0, 2.0, 1.0)
    verdicts = [rule.judge(density) for _ in range(10)]
    assert [cause for cause, _ in verdicts[-1][0]] == [WHITE] * is_fault
    # It holds the robot at once. A dip as short as two rhythms that cancel does not disarm it.
    assert verdicts[4:9] == [([], is_fault)] * 5
