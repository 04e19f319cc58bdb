"""The default alpha menu from EEG to command, with no ROS."""

import dataclasses
import json

import numpy as np
import pytest

from bci_analysis.offline import calibrate, open_for
from bci_core import BciError, Eeg, Task
from bci_core.configuration import resolve
from bci_core.systems import load_system
from bci_decoder.stage import DecoderStage
from bci_features.alpha_spectra import AlphaSpectra, AlphaSpectraSettings
from bci_features.stage import FeatureStage
from bci_session.rehearsal import Rehearsal, rehearse_calibration
from eeg import simulate, write_edf
from eeg_driver.subject.spliced import SplicedBody

RATE, CHANNELS = 128, ("O1", "O2", "Pz", "C3", "C4")
# Two closings wake the menu, the third chooses the first item, and the opening lets it go.
CHOOSE_DOWN = [("open", 3), *[("closed", 2.5), ("open", 2.5)] * 2, ("closed", 4)]
CHOSEN_S = 17


def parameters(**changes):
    headset = {"simulated.channels": CHANNELS, "simulated.rate_hz": RATE}
    return load_system("alpha_menu") | headset | changes


@pytest.fixture(scope="module")
def profile():
    return rehearse_calibration(resolve(parameters()))[0]


def eeg(*script, **settings):
    return simulate(script, seed=5, channels=CHANNELS, rate_hz=RATE, **settings)[1]


def decide(samples, profile, channels=CHANNELS):
    setup = resolve(parameters(), profile)
    features = FeatureStage(setup).process(Eeg(channels, RATE, 0, samples.astype(np.float32)))
    return list(map(DecoderStage(setup).process, features))


def moving_s(decisions):
    return [d.time_s for d in decisions if d.output.command not in (None, "STOP")]


@pytest.mark.parametrize("gain", [0.7, 1, 2])
def test_it_wakes_selects_and_stops_alike_at_another_amplitude(profile, gain):
    decisions = decide(gain * eeg(*CHOOSE_DOWN, ("open", 5), ("closed", 3)), profile)
    assert decisions[-1].output.menu.selected == "DOWN" and not any(d.fault for d in decisions)
    assert CHOSEN_S < min(moving_s(decisions)) < CHOSEN_S + 2
    assert CHOSEN_S + 5 < max(moving_s(decisions)) < CHOSEN_S + 6


def test_asleep_it_still_guesses_the_state_and_commands_nothing(profile):
    decisions = decide(eeg(("open", 10), ("closed", 10), ("open", 10)), profile)
    guesses = [(d.output.state, d.output.score > 0) for d in decisions if d.output.state]
    assert guesses[50::100] == [("open", False), ("closed", True), ("open", False)]
    assert not moving_s(decisions) and decisions[-1].output.menu.steps == 0


@pytest.mark.parametrize("artifact", ["blinking", "rolling_head", "moving", "speaking"])
def test_artifacts_choose_nothing_from_a_menu_that_is_awake(profile, artifact):
    decisions = decide(eeg(*CHOOSE_DOWN[:-1], (artifact, 20)), profile)
    assert any(d.output.menu.scanning for d in decisions)
    assert not any(d.output.menu.confirming for d in decisions)


def test_an_artifact_as_the_eyes_open_does_not_spoil_the_selection(profile):
    decisions = decide(eeg(*CHOOSE_DOWN, ("rolling_head", 1.5), ("open", 5)), profile)
    assert "artifact" in {d.output.state for d in decisions}
    assert decisions[-1].output.command == "DOWN"


@pytest.mark.parametrize("noise_uv", [0, 1])
def test_a_cap_that_comes_off_is_not_the_opening_that_selects(profile, noise_uv):
    for start_s in (CHOSEN_S - 1, CHOSEN_S - 0.5, CHOSEN_S):
        samples = eeg(*CHOOSE_DOWN, ("open", 12))
        off = samples[round(start_s * RATE) : (CHOSEN_S + 6) * RATE]
        off[:] = np.random.default_rng(0).normal(0, noise_uv, off.shape)
        decisions = decide(samples, profile)
        assert any(d.output.menu.confirming for d in decisions) and not moving_s(decisions)


def test_calibration_ends_sooner_the_clearer_the_alpha_and_predicts_the_pace():
    (clear, clear_s), (weak, weak_s), (none, _) = (
        rehearse_calibration(resolve(parameters(**{"simulated.alpha_uv": uv}))) for uv in (24, 6, 3)
    )
    assert clear_s < 55 and 130 < weak_s < 140
    assert weak.usable and weak.model["selection_s"] > clear.model["selection_s"]
    assert "Expect a selection to take" in weak.notes[1]
    assert not none.usable and "No usable alpha" in none.notes[0]


@pytest.mark.parametrize("late_s", [0, 6])
def test_calibration_tells_of_alpha_that_comes_late(tmp_path, late_s):
    samples = eeg(("open", 30 + late_s), ("closed", 40 - late_s))
    cues = [(0, 30, "open"), (30, 40, "closed")]
    setup = resolve(parameters())
    path = write_edf(tmp_path / "late.edf", samples, CHANNELS, RATE, cues)
    fitted = calibrate(setup, [open_for(setup, str(path))])
    assert fitted.model["switch"]["onset_s"] == pytest.approx(max(late_s - 2, 0), abs=1)
    assert ("stops that much later" in fitted.notes[-1]) == bool(late_s)


def test_a_louder_recording_is_no_alpha(tmp_path):
    setup, samples = resolve(parameters()), eeg(("open", 80))
    halves = {"open": samples[: 40 * RATE], "closed": 1.6 * samples[40 * RATE :]}
    paths = {s: write_edf(tmp_path / f"{s}.edf", x, CHANNELS, RATE) for s, x in halves.items()}
    assert not calibrate(setup, [open_for(setup, f"{s}={p}") for s, p in paths.items()]).usable


@pytest.mark.parametrize(
    ("available", "used"),
    [
        ("Fp1 O2 F3 O1", "O2 O1"),
        ("AF7 TP9 TP10 AF8", "TP9 TP10"),
        ("AF3 F7 FC5 T7 P7 O1 O2 P8 T8", "T7 P7 O1 O2 P8 T8"),
        ("PO7 Fz Cz Oz", "PO7 Cz Oz"),
    ],
)
def test_it_takes_whatever_a_headset_has_at_the_back(available, used):
    picked = AlphaSpectra.pick_channels(AlphaSpectraSettings(), tuple(available.split()))
    assert picked == tuple(used.split())


def test_the_subject_is_told_to_wake_the_menu_and_does_so_through_its_eeg_alone(profile):
    setup = resolve(parameters(**{"session.trials": 2}), profile)
    rehearsal, prompts = Rehearsal(setup, ("letters",)), []
    features, decoder = FeatureStage(setup), DecoderStage(setup)
    for frame, decisions in rehearsal.frames():
        markers = tuple(m for m in frame.markers if m.label.startswith("menu/"))
        blind = features.process(dataclasses.replace(frame, markers=markers))
        assert [decoder.process(f).output.menu for f in blind] == [d.output.menu for d in decisions]
        prompts += [rehearsal.conductor.protocol.prompt] if decisions else []
    asked = [prompt[:-2] for prompt in dict.fromkeys(prompts) if "hoose" in prompt]
    assert asked == ["Wake the menu, then choose", "Choose", "Choose"]
    assert rehearsal.conductor.summaries["letters"]["hits"] == 2


def test_a_long_calibration_leaves_the_spliced_subject_unseen_eeg(tmp_path):
    ramp = np.arange(30 * RATE)[:, None] / 10
    path = write_edf(tmp_path / "ramp.edf", ramp, ("O1",), RATE)
    body = SplicedBody(f"open={path},closed={path}", Task(("open", "closed")), {})
    seen, later = body.make(70 * RATE, "open", True), body.make(70 * RATE, "open", False)
    # Quantiles, because a cross-fade overshoots.
    assert np.quantile(seen, 0.98) < np.quantile(later, 0.02)


@pytest.mark.parametrize("key", ["filters", "weights", "scale", "usual", "switch"])
def test_a_damaged_model_is_refused(profile, key):
    model = json.loads(profile.to_json())["model"] | {key: [[0.0]]}
    with pytest.raises(BciError, match="is damaged"):
        decide(eeg(("open", 2)), dataclasses.replace(profile, model=model))


@pytest.mark.parametrize("missing", [["O1"], ["O1", "Pz"]])
def test_it_does_without_two_electrodes_and_says_what_that_costs(profile, missing):
    left = tuple(name for name in CHANNELS if name not in missing)
    samples = eeg(*CHOOSE_DOWN, ("open", 4))[:, [CHANNELS.index(name) for name in left]]
    setup = resolve(parameters(), profile)
    stage = DecoderStage(setup)
    decisions = list(map(stage.process, FeatureStage(setup).process(Eeg(left, RATE, 0, samples))))
    assert decisions[-1].output.command == "DOWN"
    assert f"without {' and '.join(missing)}" in stage.caution
    assert "a selection takes about" in stage.calibration.message


def test_without_the_only_electrodes_that_see_alpha_it_commands_nothing():
    headset = parameters(**{"simulated.channels": "O1,O2,T7,T8", "simulated.alpha_uv": 8})
    setup = resolve(headset, rehearse_calibration(resolve(headset))[0])
    samples = simulate(CHOOSE_DOWN, channels=("T7", "T8"), rate_hz=RATE)[1]
    stage = DecoderStage(setup)
    features = FeatureStage(setup).process(Eeg(("T7", "T8"), RATE, 0, samples))
    assert setup.profile.usable and {stage.process(f).output.command for f in features} == {None}
    assert "do not give usable alpha" in stage.calibration.message


def renewed(profile, path, script, gain=1, labelled=False):
    _, samples, cues = simulate(script, seed=5, channels=CHANNELS, rate_hz=RATE)
    setup = resolve(parameters(), profile)
    write_edf(path, gain * samples, CHANNELS, RATE, cues if labelled else ())
    return calibrate(setup, [open_for(setup, str(path))])


def test_open_eyes_fit_the_profile_to_another_gain_and_closed_eyes_are_refused(profile, tmp_path):
    louder = 5 * eeg(*CHOOSE_DOWN, ("open", 4))
    today = renewed(profile, tmp_path / "a.edf", [("open", 25)], gain=5)
    assert [decide(louder, each)[-1].output.command for each in (profile, today)] == [None, "DOWN"]
    with pytest.raises(BciError, match="reads as closed eyes"):
        renewed(profile, tmp_path / "b.edf", [("closed", 25)])


def test_more_calibration_is_added_to_a_profile(profile, tmp_path):
    more = renewed(profile, tmp_path / "a.edf", [("open", 21), ("closed", 21)], labelled=True)
    before, after = (len(each.model["kept"]["states"][1]["sides"]) for each in (profile, more))
    assert after == pytest.approx(2 * before, rel=0.1)
    assert decide(eeg(*CHOOSE_DOWN, ("open", 4)), more)[-1].output.command == "DOWN"


def test_swapped_states_are_refused_as_such(tmp_path):
    paths = {
        state: write_edf(tmp_path / f"{state}.edf", eeg((state, 8)), CHANNELS, RATE)
        for state in ("open", "closed")
    }

    def calibrated(first, second, earlier=None, method=None, **changes):
        setup = resolve(parameters(**changes) | ({"method": method} if method else {}), earlier)
        specs = (f"open={paths[first]}", f"closed={paths[second]}")
        return calibrate(setup, [open_for(setup, spec) for spec in specs])

    sound = dataclasses.replace(calibrated("open", "closed"), fitted_on=[])
    assert sound.usable and "swapped" not in str(sound.notes)
    for swapped in (
        *(calibrated("closed", "open", method=each) for each in ("default", "threshold", "paper")),
        calibrated("open", "closed", states=["closed", "open"]),
        calibrated("closed", "open", sound),
    ):
        assert not swapped.usable and "look swapped" in swapped.notes[0]
        assert "electrodes" not in str(swapped.notes)
