import dataclasses
import json

import numpy as np
import pytest

from bci_core import BciError
from bci_core.files import replacing, write_csv, write_keeping_copy
from bci_core.profile import Profile, load_profile, parse_profile

PROFILE = Profile(
    *("glove", "default", ["rest", "move"], ["C3"], 128.0, "1:6", {"T1": "move"}),
    *({"name": "f"}, {"name": "d"}, True, 0.8, [], [], {"weights": np.array([0.1, 1e-300])}),
)


def test_a_profile_keeps_its_numbers_exactly(tmp_path):
    PROFILE.save(tmp_path / "p.json")
    assert load_profile(tmp_path / "p.json").model == {"weights": [0.1, 1e-300]}


@pytest.mark.parametrize("key", json.loads(PROFILE.to_json()))
def test_a_missing_or_mistyped_field_is_refused(key):
    document = json.loads(PROFILE.to_json())
    for damaged in ({k: v for k, v in document.items() if k != key}, document | {key: [[None]]}):
        with pytest.raises(BciError, match=r"p\.json"):
            parse_profile(json.dumps(damaged), "p.json")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.1", "NaN", "finite"),
        ("0.1", "1e999", "finite"),
        ('version": 2', 'version": 3', "Update"),
    ],
)
def test_bad_numbers_and_later_versions_are_refused(old, new, words):
    with pytest.raises(BciError, match=words):
        parse_profile(PROFILE.to_json().replace(old, new), "p.json")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as partial:
        partial.write_text("new")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("kept", "old")]


def test_a_different_file_is_never_replaced_without_a_copy(tmp_path):
    path = tmp_path / "me.json"
    copies = [write_keeping_copy(path, text) for text in ("good", "good", "bad", "worse")]
    assert copies == [None, None, tmp_path / "me.old-1.json", tmp_path / "me.old-2.json"]
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {
        "me.json": "worse",
        "me.old-1.json": "good",
        "me.old-2.json": "bad",
    }


def test_saving_over_another_profile_keeps_it(tmp_path):
    assert PROFILE.save(tmp_path / "me.json") is None
    copy = dataclasses.replace(PROFILE, expected_accuracy=0.5).save(tmp_path / "me.json")
    assert load_profile(copy).expected_accuracy == 0.8


def test_a_file_whose_copy_cannot_be_made_is_not_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "me.json").write_text("good")

    def full_disk(descriptor):
        monkeypatch.undo()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(BciError, match=r"me\.old-1\.json: No space"):
        write_keeping_copy(path, "bad")
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("me.json", "good")]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(tmp_path / "t.csv", ["a", "b", "c", "d"], [["=1+1", "@x", "-0.5", -2]])
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == "'=1+1,'@x,-0.5,-2"


def test_a_profile_shows_itself_in_one_line():
    assert repr(dataclasses.replace(PROFILE, channels=["C3", "C4"], usable=False)) == (
        "<Profile for glove, method default: rest, move; 2 channels at 128 Hz, "
        "expected accuracy 80%, not usable>"
    )
