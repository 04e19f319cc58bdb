"""The real commands, with each node in its own process, over DDS."""

import csv
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from bci_core import topics
from eeg import cued_script, simulated_edf
from graph import BCI, Probe, bci, bci_json, wait_for

ROOT = Path(__file__).parents[1]
FAST = ("--headless", "--speed", "1000")
SHORT = {
    "alpha_menu": (),
    "imagery_arm": ("--set", "session.trials=4"),
    "elbow_assist": ("--set", "session.hold_s=6"),
    "glove": ("--set", "session.trials=4", "--set", "session.calibration_trials=16"),
}


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize("system", SHORT)
def test_every_demo_completes(system, method):
    # The next test shows that the live graph and the offline code give the same commands.
    how = FAST if method == "default" else ("--offline",)
    result = bci_json("demo", system, "--method", method, *how, *SHORT[system])
    assert result["completed"]
    if system == "alpha_menu":
        assert result["selections"] >= 8 and result["joint_ranges"]["waist"][0] < -0.6
    else:
        assert result["accuracy"] >= 0.75
    if system == "imagery_arm":
        assert result["joint_ranges"]["shoulder"] == pytest.approx([-1.047, 1.047], abs=0.03)


@pytest.mark.parametrize(
    ("system", "method", "options"),
    [
        ("alpha_menu", "default", ("--speed", "8", "--set", "driver.frame_s=0.012")),
        ("alpha_menu", "paper", ("--speed", "1000", "--one-process")),
        ("imagery_arm", "default", ("--speed", "1000", "--set", "driver.frame_s=0.125")),
        ("elbow_assist", "paper", ("--speed", "30", "--set", "driver.frame_s=0.09")),
        ("glove", "default", ("--speed", "1000")),
    ],
)
def test_the_live_graph_and_decode_agree_to_the_letter(tmp_path, system, method, options):
    # Two closings wake the default's menu, and the third chooses.
    eyes = [("open", 5), *[("closed", 2.5), ("open", 2.5)] * 2, ("closed", 4), ("open", 6)]
    eyes += [("closed", 10), ("open", 6)]
    script = eyes if system == "alpha_menu" else cued_script(system, 8)
    recording = simulated_edf(tmp_path / "eeg.edf", script)
    profile, offline, live = (tmp_path / name for name in ("p.json", "offline.csv", "live.csv"))
    bci("calibrate", system, recording, "--method", method, "-o", profile)
    source = f"{recording}@0:32"
    bci("decode", system, source, "--profile", profile, "-o", offline)
    result = bci_json(
        "run", system, "--source", source, "--profile", profile, "--headless", *options, "-o", live
    )
    assert live.read_text() == offline.read_text()
    assert len({row["command"] for row in csv.DictReader(live.read_text().splitlines())}) > 1
    assert max(high - low for low, high in result["joint_ranges"].values()) > 0.05


def test_one_command_records_trains_and_tests(tmp_path):
    counts = ("--set", "session.calibration_trials=8", "--set", "session.trials=2")
    result = bci_json(
        "session", "glove", "--source", "simulated", "-o", tmp_path / "s", *FAST, *counts
    )
    assert result["completed"] and result["calibration"]["status"] == "ready"
    trials = list(csv.DictReader((tmp_path / "s/trials.csv").read_text().splitlines()))
    assert [row["protocol"] for row in trials] == ["calibration"] * 8 + ["ball"] * 2
    assert all(row["decision"] and row["outcome"] for row in trials[8:])
    bci("replay", tmp_path / "s/bag")
    bci(
        "decode",
        "glove",
        tmp_path / "s/bag",
        "--profile",
        tmp_path / "s/profile.json",
        "-o",
        tmp_path / "d.csv",
    )


def test_run_calibrates_on_cue_and_stays_still_without_alpha():
    weak = ("--source", "simulated", "--set", "simulated.alpha_uv=3")
    result = bci_json("run", "alpha_menu", *weak, *FAST, status=2)
    assert "No usable alpha" in result["calibration"]["message"] and not result["completed"]
    assert max(high - low for low, high in result["joint_ranges"].values()) < 0.005


def start_demo():
    command = [*BCI, "demo", "--headless"]
    return subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, start_new_session=True
    )


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_an_outside_program_hears_every_topic_and_ctrl_c_leaves_nothing(tmp_path):
    listener = re.search(
        r"```python\n(import rclpy.*?)```", (ROOT / "README.md").read_text(), re.S
    )[1]
    (tmp_path / "listen.py").write_text(listener)
    always = [topics.EEG, topics.SOURCE, topics.FEATURES, topics.QUALITY, topics.CUE]
    always += [topics.DECISION, topics.MENU, topics.CALIBRATION, topics.ARM, topics.TRAJECTORY]
    always += [topics.JOINTS, topics.DESCRIPTION, topics.ROBOT, topics.BOX, topics.SESSION]
    always += [topics.DIAGNOSTICS]
    with Probe(always) as probe, start_demo() as demo:
        try:
            wait_for(lambda: all(probe[topic] for topic in always), "every topic", 120)
            command = [sys.executable, "-u", tmp_path / "listen.py"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as outside:
                heard = {outside.stdout.readline().split()[0] for _ in range(200)}
                outside.kill()
            assert {"eeg/raw", "menu", "command/arm"} <= heard
            nodes = psutil.Process(demo.pid).children(recursive=True)
            assert len(nodes) == 5
            # A listener may take any array at all to mean that the extractor's are there.
            names = {tuple(a.name for a in m.arrays) for m in probe.messages(topics.FEATURES)}
            assert names <= {(), ("frequency_hz", "alpha_hz", "density_uv2_per_hz", "alpha_uv")}
        finally:
            os.killpg(demo.pid, signal.SIGINT)
        assert "Traceback" not in demo.communicate(timeout=30)[1]
    assert demo.returncode == 0 and not alive(nodes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_node_outlives_a_run_that_is_ended_while_it_starts(number):
    with start_demo() as demo:
        parent = psutil.Process(demo.pid)
        wait_for(lambda: len(parent.children()) == 5, "the nodes")
        nodes = parent.children()
        time.sleep(0.1)  # into their imports
        os.killpg(demo.pid, number)
        assert "Traceback" not in demo.communicate(timeout=30)[1]
    wait_for(lambda: not alive(nodes), "the nodes to end")
