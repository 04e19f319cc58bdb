"""The results page: its recordings, its verdicts, and the command."""

import argparse

import numpy as np
import pytest
from scipy.io import savemat

from bci_analysis.results import experiments, graz, targets
from bci_analysis.results.measuring import find_jobs
from bci_analysis.results.motor_use import amplified
from bci_cli.commands import results as command
from bci_core import BciError, Eeg
from eeg_driver.recording import open_recording


def write_graz(folder, trials=12):
    """As the competition's files: (samples, channels, trials), with 1 for left and 2 for right."""
    rng = np.random.default_rng(0)
    classes = 1 + np.arange(trials) % 2
    sets = rng.normal(0, 0.06, (2, 1152, 3, trials))
    rhythm = 0.2 * np.sin(2 * np.pi * 10 * np.arange(1152) / 128)[:, None]
    sets[:, :, 0] += rhythm * (classes == 1)
    sets[:, :, 2] += rhythm * (classes == 2)
    folder.mkdir()
    savemat(folder / graz.SIGNALS, {"x_train": sets[0], "y_train": classes, "x_test": sets[1]})
    savemat(folder / graz.LABELS, {"y_test": classes})
    return sets


def build(folder, output):
    command.run(argparse.Namespace(folder=folder, output=output))
    return output.read_text(encoding="utf-8")


def test_the_competitions_trials_are_joined_end_to_end(tmp_path):
    sets = write_graz(tmp_path / "graz2003")
    recording = open_recording(str(graz.graz_files(tmp_path / "graz2003", tmp_path)[1]))
    assert recording.channels == ("C3", "Cz", "C4")
    assert [(m.sample, m.label) for m in recording.markers[:2]] == [(384, "left"), (1536, "right")]
    third = list(recording.blocks(1152))[2].samples_uv
    np.testing.assert_allclose(third, 100 * sets[1, :, :, 2], atol=0.01)


def test_the_page_holds_what_was_measured_and_says_what_was_not(tmp_path, monkeypatch):
    methods = experiments.EXPERIMENTS["graz"].methods
    for method in set(methods) - {"paper", "default"}:
        monkeypatch.delitem(methods, method)
    write_graz(tmp_path / "graz2003")
    page = build(tmp_path, tmp_path / "page.md")
    assert "| `imagery_arm`, Graz test file | ≥ 86.0% | 100.0% | met |" in page
    assert "| `imagery_arm`, PhysioNet | ≥ 71.0% | - | not measured |" in page
    assert " nan" not in page and "$" not in page


@pytest.mark.parametrize(("right", "verdict"), [(124, "met"), (123, "**missed**")])
def test_a_target_is_judged_from_its_figure(right, verdict):
    results = {"graz": {"default": {"Graz": {"balanced_accuracy": right / 140}}}}
    verdicts = [target.verdict for target in targets.default_targets(results)]
    assert [each for each in verdicts if each != "not measured"] == [verdict]


def test_subjects_take_part_where_they_have_every_run(tmp_path):
    for name in ("S003R01", "S003R02", "S003R04", "S004R03", "S004R07", "S004R11"):
        (tmp_path / "physionet" / name[:4]).mkdir(parents=True, exist_ok=True)
        (tmp_path / "physionet" / name[:4] / f"{name}.edf").touch()
    jobs = {(job.experiment, job.subject) for job in find_jobs(tmp_path, tmp_path)}
    assert jobs == {("alpha", "S003"), ("box", "S003"), ("elbow", "S004")}


def test_bad_input_is_refused_and_loses_nothing(tmp_path):
    with pytest.raises(BciError, match="no complete set"):
        build(tmp_path, tmp_path / "page.md")
    write_graz(tmp_path / "graz2003")
    labels = tmp_path / "graz2003" / graz.LABELS
    with pytest.raises(BciError, match="not a results page"):
        build(tmp_path, labels)
    labels.write_text("<html>Please log in</html>")
    with pytest.raises(BciError, match="Download them again"):
        build(tmp_path, tmp_path / "page.md")
    assert not (tmp_path / "page.md").exists()


@pytest.mark.parametrize(("first", "gains"), [(0, "222"), (11, "122"), (13, "111")])
def test_a_gain_changes_at_its_sample_whichever_block_holds_it(first, gains):
    block = Eeg(("Cz",), 160.0, 10, np.ones((3, 1), np.float32))
    assert amplified(block, 2.0, first).samples_uv[:, 0].tolist() == list(map(float, gains))
    assert block.samples_uv.max() == 1
