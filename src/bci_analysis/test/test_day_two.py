"""Yesterday's profile on today's EEG. The EEG is synthetic, so this shows the plumbing only."""

import functools

import mne
import numpy as np
import pytest

from bci_analysis import calibrate, decode, evaluate, features
from bci_core import BciError
from bci_decoder.motor.level import Level
from bci_decoder.motor.scorer import Scorer
from eeg_driver.subject.simulated import SimulatedBody, SimulatedSettings

CHANNELS = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "F3", "F4")
RATE_HZ = 128
STATES = {"glove": ("rest", "move"), "imagery_arm": ("left", "right")}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def recording(states, day, gains=1.0, cued=True):
    body = SimulatedBody(SimulatedSettings(CHANNELS, RATE_HZ), ("rest",), 0, skip_s=day)
    parts = [
        body.make(seconds * RATE_HZ, intent, False)
        for state in states
        for seconds, intent in ((2, "rest"), (4, state))
    ]
    info = mne.create_info(list(CHANNELS), RATE_HZ, "eeg")
    raw = mne.io.RawArray((np.concatenate(parts) * gains).T * 1e-6, info, verbose=False)
    cues = mne.Annotations(2 + 6 * np.arange(len(states)), 4, states)
    return raw.set_annotations(cues if cued else None)


def trials(system, day, count=10, **changes):
    states = np.random.default_rng(day).permutation(STATES[system] * count)
    return recording(states, day, **changes)


def still(day, **changes):
    return recording(["rest"] * 6, day, cued=False, **changes)


@functools.cache
def yesterday(system, method="default"):
    rest = [{"rest": still(1)}] * (system == "glove")
    return calibrate(system, [trials(system, 0), *rest], window="0.5:3.9", method=method)


def accuracy(system, raw, profile):
    return evaluate(system, [raw], profile=profile)["overall"]["balanced_accuracy"]


@pytest.mark.parametrize("system", STATES)
def test_a_profile_works_without_two_electrodes_and_says_what_that_costs(system):
    raw = trials(system, 2).drop_channels(["C3", "F4"])
    with pytest.warns(UserWarning, match=r"without C3 and F4.* from \d+% to about \d+%"):
        assert len(decode(system, raw, profile=yesterday(system))["state"])
    document = evaluate(system, [raw], profile=yesterday(system))
    assert document["overall"]["balanced_accuracy"] >= 0.9
    assert document["overall"]["control"]["attempts_moved"] >= 0.8
    assert "without C3 and F4" in document["notes"][0]


def test_a_third_missing_electrode_is_refused_and_so_is_one_for_another_method():
    raw = trials("glove", 2, 2)
    with pytest.raises(BciError, match="no channel C3, C4, F4"):
        decode("glove", raw.copy().drop_channels(["C3", "C4", "F4"]), profile=yesterday("glove"))
    with pytest.raises(BciError, match="no channel F4"):
        decode("glove", raw.drop_channels(["F4"]), profile=yesterday("glove", "confidence"))


@pytest.mark.parametrize("system", STATES)
def test_sitting_still_recentres_a_profile_that_no_longer_fits(system):
    gains = np.array([5, 5, 12, 5, 4, 5, 5, 5, 5]) / 1.2
    raw = trials(system, 3, gains=gains)
    assert accuracy(system, raw, yesterday(system)) < 0.6
    today = calibrate(system, [still(4, gains=gains)], profile=yesterday(system))
    assert accuracy(system, raw, today) >= 0.9
    assert today.features == yesterday(system).features
    assert any("more than the others: C3." in note for note in today.notes)


def test_recentring_leaves_out_an_electrode_that_is_dead_or_off():
    def alike(raw):
        """Real channels share more than the simulated ones do."""
        return raw.apply_function(lambda rows: rows + 2 * rows.mean(axis=0), channel_wise=False)

    before, raw = calibrate("glove", [alike(trials("glove", 0))], window="0.5:3.9"), alike(still(4))
    raw.apply_function(lambda row: 0 * row, ["F3"])
    raw.apply_function(lambda row: row[::-1], ["CP4"])
    today = calibrate("glove", [raw], profile=before)
    assert set(CHANNELS) - set(today.channels) == {"F3", "CP4"}
    assert accuracy("glove", alike(trials("glove", 2)), today) >= 0.9


def test_recentring_refuses_too_little_eeg_and_noise():
    with pytest.raises(BciError, match="needs 15"):
        calibrate("glove", [still(4).crop(0, 10)], profile=yesterday("glove"))
    noise = still(4).apply_function(lambda row: np.random.default_rng().normal(0, 1e-6, len(row)))
    with pytest.raises(BciError, match="not sound EEG"):
        calibrate("glove", [noise], profile=yesterday("glove"))


@pytest.mark.parametrize("system", STATES)
def test_new_trials_are_added_and_neither_day_can_be_scored_afterwards(system):
    old, new = yesterday(system), trials(system, 5, 3)
    both = calibrate(system, [new], profile=old)
    assert both.model["trials"] == old.model["trials"] + 6
    weights = [np.ravel(each.model["weights"]) for each in (old, both)]
    assert 0.8 < weights[0] @ weights[1] < 0.999
    assert accuracy(system, trials(system, 2), both) >= 0.9
    for seen in (new, trials(system, 0)):
        with pytest.raises(BciError, match="was fitted on"):
            evaluate(system, [seen], profile=both)
    with pytest.raises(BciError, match="already"):
        calibrate(system, [new], profile=both)


def test_other_methods_say_that_they_cannot_be_renewed():
    with pytest.raises(BciError, match="cannot be renewed"):
        calibrate("glove", [still(4)], profile=yesterday("glove", "mdm"))


def test_eeg_that_comes_twice_is_said_to_flatter():
    raw, profile = trials("imagery_arm", 2, 3), yesterday("imagery_arm")
    doubled = mne.concatenate_raws([raw.copy(), raw.copy()])
    assert not evaluate("imagery_arm", [raw], profile=profile)["notes"]
    for recordings in ([raw, raw], [doubled]):
        assert "too good" in evaluate("imagery_arm", recordings, profile=profile)["notes"][0]
    assert "EEG twice" in calibrate("imagery_arm", [doubled], window="0.5:3.9").notes[-1]


def test_recentring_keeps_what_the_signal_check_knew_of_the_other_states():
    before, today = (
        yesterday("glove"),
        calibrate("glove", [still(4, gains=2)], profile=yesterday("glove")),
    )
    old, new = (np.array(each.signal["spectra"]) for each in (before, today))
    np.testing.assert_allclose(new[1] / new[0], old[1] / old[0])
    assert np.median(new / old) == pytest.approx(4, rel=0.2)


def test_the_rest_of_a_file_renews_a_profile_that_was_fitted_on_its_start(tmp_path):
    trials("glove", 6, 8).save(path := tmp_path / "day_raw.fif", verbose=False)
    first = calibrate("glove", [f"{path}@0:48"], window="0.5:3.9")
    assert calibrate("glove", [f"{path}@54:"], profile=first).model["trials"] == 15


def test_swapped_events_are_suspected():
    assert "swapped" not in str(yesterday("glove").notes)
    raw = trials("glove", 0, 5)
    swapped = calibrate("glove", [raw], window="0.5:3.9", events="rest=move,move=rest")
    assert "move when the person relaxes" in str(swapped.notes)
    raw, old = trials("imagery_arm", 5, 3), yesterday("imagery_arm")
    swapped = calibrate("imagery_arm", [raw], profile=old, events="left=right,right=left")
    assert "contradict the profile" in swapped.notes[0]


def test_the_wrong_file_in_the_place_of_a_recording_is_named(tmp_path):
    with pytest.warns(UserWarning, match="taken for rest, but it has 2 cues of move"):
        decode("glove", {"rest": trials("glove", 2, 2)}, profile=yesterday("glove"))
    with pytest.raises(BciError, match="uses no sustained rest"):
        calibrate("imagery_arm", [{"rest": still(1)}])
    yesterday("glove").save(path := tmp_path / "me.json")
    with pytest.raises(BciError, match="is a profile, not a recording"):
        calibrate("glove", [path])


def test_the_limits_of_a_profile_are_told():
    raw, profile = trials("glove", 2, 2).drop_channels(["C3"]), yesterday("glove")
    with pytest.warns(UserWarning, match="without C3.*fewer attempts"):
        decode("glove", raw, profile=profile)
    with pytest.raises(BciError, match="can do without 2 of its electrodes"):
        decode("glove", raw.drop_channels(["C4", "F4"]), profile=profile)
    assert "Test the control" in str(calibrate("glove", [still(4)], profile=profile).notes)
    with pytest.raises(BciError, match="gain"):
        calibrate("glove", [still(4, gains=1000)], profile=profile)


def test_a_calibration_that_cannot_serve_says_why():
    def notes(*raws, channels):
        return str(calibrate("glove", list(raws), window="0.5:3.9", channels=channels).notes)

    raw = trials("glove", 0, 5).rename_channels({"F3": "O1"})
    assert "all these electrodes lie at the back" in notes(raw, channels="O1")
    assert "takes 12 s in one piece" in notes(raw, channels="C3")
    idle = recording(["rest"] * 10, 7).set_annotations(raw.annotations)
    assert "too few for use" in notes(idle, {"rest": still(1)}, channels="C3,C4")


def test_after_recentring_new_rest_is_as_far_from_an_attempt_as_held_out_rest_was():
    onset = calibrate("glove", [still(4)], profile=yesterday("glove")).model["onset"]
    level, scorer = Level(np.array(onset["typical_uv2"])), Scorer(onset["engagement"])
    covariances = features("glove", still(4))["covariance_uv2"]
    resting, attempting = np.mean([scorer(level(c, 0.25).covariance) for c in covariances], axis=0)
    assert attempting - resting == pytest.approx(0, abs=0.03)


def test_recentring_on_far_more_alpha_asks_whether_the_eyes_were_closed():
    alpha = 3e-5 * np.sin(2 * np.pi * 10 * still(4).times)
    opened, closed = (
        calibrate("glove", [raw], profile=yesterday("glove")).notes
        for raw in (still(4), still(4).apply_function(lambda row: row + alpha))
    )
    assert "eyes were closed" in " ".join(closed)
    assert "eyes were closed" not in " ".join(opened)
