"""The methods `threshold` and `paper` of the alpha menu, from EEG to command, with no ROS."""

import dataclasses

import numpy as np
import pytest

from bci_analysis.offline import calibrate, decode, open_for
from bci_core import Eeg, Marker
from bci_core.configuration import resolve
from bci_core.systems import load_system
from bci_decoder.stage import DecoderStage
from bci_features.stage import FeatureStage
from bci_session.closed_loop import run_task
from bci_session.rehearsal import Rehearsal, rehearse_calibration
from eeg import simulate, simulated_edf
from eeg_driver.subject.mind import Mind

RATE = 256
METHODS = ("threshold", "paper")


def parameters(method, **changes):
    return load_system("alpha_menu") | {"method": method, "simulated.channels": "O1,O2"} | changes


@pytest.fixture(scope="module")
def profiles():
    return {method: rehearse_calibration(resolve(parameters(method)))[0] for method in METHODS}


def decide(samples, method, profile=None, **changes):
    setup = resolve(parameters(method, **changes), profile)
    features = FeatureStage(setup).process(Eeg(("O1", "O2"), RATE, 0, samples.astype(np.float32)))
    return list(map(DecoderStage(setup).process, features))


def eeg(*script):
    return simulate(script, seed=5, channels=("O1", "O2"))[1]


def sines(*parts, seconds=2.56):
    time_s = np.arange(round(seconds * RATE)) / RATE
    wave = sum(amplitude * np.sin(2 * np.pi * hz * time_s) for hz, amplitude in parts)
    return np.stack([wave, 0.1 * np.sin(2 * np.pi * 20 * time_s) + 0.1 * wave], axis=1)


@pytest.mark.parametrize(
    ("parts", "with_rule", "without_rule"),
    [
        ([(10.16, 30)], "closed", "closed"),
        ([(10.16, 15)], "open", "open"),  # under the 20 µV threshold
        ([(5.08, 30)], "open", "open"),  # the peak is outside the band
        ([(10.16, 30), (19.92, 15)], "closed", "closed"),  # a quarter of the power
        ([(10.16, 28), (19.92, 19)], "artifact", "closed"),  # over a third
        ([(10.16, 60)], "artifact", "closed"),  # over 50 µV
    ],
)
def test_the_paper_detector_and_its_artifact_rule(parts, with_rule, without_rule):
    for rule, expected in (("always", with_rule), ("never", without_rule)):
        decisions = decide(sines(*parts, seconds=5.2), "paper", **{"decoder.artifact_rule": rule})
        assert [d.output.state for d in decisions if d.output.state][1] == expected


@pytest.mark.parametrize(
    ("letter", "seconds"), [("B", 5.12), ("C", 7.68), ("D", 10.24), ("A", 12.8)]
)
def test_the_paper_letters_take_the_published_times(letter, seconds):
    samples = np.concatenate([sines((10, 30), seconds=seconds - 2.56), sines((20, 9), seconds=3)])
    decisions = decide(samples, "paper", **{"decoder.menu": "A,B,C,D"})
    chosen = next(d for d in decisions if d.output.menu.selections)
    assert (chosen.output.menu.selected, chosen.time_s) == (
        letter,
        pytest.approx(seconds, abs=0.02),
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("value", [0.0, 187_500.0, np.nan])
@pytest.mark.parametrize("columns", [[0, 1], [1]])
def test_a_broken_electrode_never_selects_nor_does_its_recovery(profiles, method, value, columns):
    for start_s in (6.0, 7.0, 7.6, 8.3):
        samples = eeg(("closed", 9), ("open", 14))
        samples[round(start_s * RATE) : 14 * RATE, columns] = value
        decisions = decide(samples, method, profiles[method])
        assert any(d.output.menu.scanning for d in decisions)
        assert decisions[-1].output.menu.selections == 0
        assert {d.output.command for d in decisions} == {None, "STOP"}


@pytest.mark.parametrize("loose", ["silent", "hum"])
def test_a_loose_electrode_does_not_read_as_open_eyes(profiles, loose):
    samples = eeg(("closed", 18))
    hum = 150 * np.sin(2 * np.pi * 50 * np.arange(10 * RATE) / RATE)[:, None]
    noise = np.random.default_rng(0).normal(0, 0.5 if loose == "silent" else 5, (10 * RATE, 2))
    samples[8 * RATE :] = noise + (hum if loose == "hum" else 0)
    last = decide(samples, "threshold", profiles["threshold"])[-1].output
    assert (last.state, last.command, last.menu.selections) == ("artifact", None, 0)


@pytest.mark.parametrize("artifact", ["blinking", "rolling_head", "moving", "speaking"])
def test_artifacts_with_open_eyes_do_not_advance_the_menu(profiles, artifact):
    decisions = decide(eeg(("open", 3), (artifact, 60)), "threshold", profiles["threshold"])
    assert decisions[-1].output.menu.steps == 0


def test_a_clenched_jaw_that_hides_the_alpha_does_not_select(profiles):
    decisions = decide(
        eeg(("closed", 5), ("speaking", 2), ("closed", 4)), "threshold", profiles["threshold"]
    )
    assert "artifact" in {d.output.state for d in decisions}
    assert decisions[-1].output.menu.selections == 0


def test_the_arm_stops_as_soon_as_the_eyes_close(profiles):
    decisions = decide(
        eeg(("closed", 3), ("open", 5), ("closed", 3)), "threshold", profiles["threshold"]
    )
    assert 7.9 < max(d.time_s for d in decisions if d.output.command == "DOWN") < 8.7


def test_confirming_outlasts_a_fade(profiles):
    samples = eeg(("closed", 4), ("open", 3), ("closed", 3))
    selections = [
        decide(samples, "threshold", profiles["threshold"], **{"decoder.confirm_s": confirm_s})[-1]
        .output.menu.selections
        for confirm_s in (0, 4)
    ]  # fmt: skip
    assert selections == [1, 0]


@pytest.mark.parametrize("method", METHODS)
def test_without_alpha_calibration_says_so_and_nothing_is_commanded(method):
    profile, _ = rehearse_calibration(resolve(parameters(method, **{"simulated.alpha_uv": 3})))
    assert not profile.usable and "No usable alpha" in profile.notes[0]
    decisions = decide(eeg(("closed", 6), ("open", 6)), method, profile)
    assert {d.output.command for d in decisions} == {None}


@pytest.mark.parametrize(
    ("method", "selection"), [("paper", {}), ("threshold", {"decoder.selection": "binary"})]
)
def test_the_letter_task_runs_and_the_decoder_ignores_its_prompts(profiles, method, selection):
    setup = resolve(parameters(method, **selection, **{"session.trials": 4}), profiles[method])
    rehearsal = Rehearsal(setup, ("letters",))
    features, decoder = FeatureStage(setup), DecoderStage(setup)
    for frame, decisions in rehearsal.frames():
        markers = tuple(m for m in frame.markers if m.label.startswith("menu/"))
        blind = Eeg(frame.channels, frame.rate_hz, frame.first_sample, frame.samples_uv, markers)
        again = [decoder.process(each).output.menu for each in features.process(blind)]
        assert again == [decision.output.menu for decision in decisions]
    assert rehearsal.conductor.summaries["letters"]["hits"] >= 3


def test_the_spliced_subject_moves_the_box_on_recordings(tmp_path):
    opened, closed = (
        simulated_edf(tmp_path / f"{state}.edf", [(state, 40)], channels=("O1", "O2"))
        for state in ("open", "closed")
    )
    result = run_task(parameters("threshold", source=f"spliced:open={opened},closed={closed}"))
    assert (result["completed"], result["selections"], result["wrong_selections"]) == (True, 8, 0)


def test_the_subject_picks_up_a_box_that_it_dropped(monkeypatch):
    see, slips = Mind.see, [Marker(0, "select/OPEN")]

    def mishear_once(mind, cue):
        slip = cue.label == "select/RIGHT" and slips
        see(mind, dataclasses.replace(slips.pop(), sample=cue.sample) if slip else cue)

    monkeypatch.setattr(Mind, "see", mishear_once)
    result = run_task(parameters("threshold"))
    assert (result["completed"], result["wrong_selections"]) == (True, 1)
    assert result["selections"] >= 12


def resting(folder, subject):
    return [folder / "physionet" / subject / f"{subject}{run}.edf" for run in ("R01", "R02")]


def test_real_steady_alpha_is_detected_and_real_absence_is_told(real_data):
    def profile_of(subject):
        setup, paths = (
            resolve(load_system("alpha_menu") | {"method": "threshold"}),
            resting(real_data, subject),
        )
        specs = (f"open={paths[0]}@0:20", f"closed={paths[1]}@0:20")
        return calibrate(setup, [open_for(setup, spec) for spec in specs])

    assert not profile_of("S005").usable
    setup = resolve(load_system("alpha_menu") | {"method": "threshold"}, profile_of("S001"))
    shares = []
    for path in resting(real_data, "S001"):
        states = [d.output.state for d in decode(setup, open_for(setup, f"{path}@20:60"))]
        shares.append(states.count("closed") / sum(map(bool, states)))
    assert shares[0] <= 0.02 and shares[1] >= 0.97
