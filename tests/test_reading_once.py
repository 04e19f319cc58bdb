"""A command reads each file of its parameters once, so that all its steps see the same values."""

import argparse
from collections import Counter
from pathlib import Path

import pytest

from bci_cli import live
from bci_cli.commands import decode, report, run
from bci_core import configuration
from bci_core.configuration import Setup, resolve
from bci_core.layers import merge
from bci_core.systems import load_system, rviz_file
from bci_session.graph import plan_graph
from eeg import simulated_edf

PROFILE = Path(__file__).parent / "released/0.1/alpha_menu.default.profile.json"
ONCE = {"alpha_menu.yaml": 1, "mine.yaml": 1, PROFILE.name: 1}


@pytest.fixture
def reads(monkeypatch):
    counts, real_open = Counter(), Path.open

    def counting_open(path, mode="r", *others, **options):
        if path.name in ONCE and "r" in mode:
            counts[path.name] += 1
        return real_open(path, mode, *others, **options)

    monkeypatch.setattr(Path, "open", counting_open)
    return counts


def parsed(command, folder, *words):
    (file := folder / "mine.yaml").write_text("/**: {ros__parameters: {session: {seed: 3}}}")
    command.add_arguments(parser := argparse.ArgumentParser())
    return parser.parse_args(map(str, [*words, "--params", file, "--profile", PROFILE]))


def test_a_live_run_reads_each_file_once(reads, tmp_path):
    args = parsed(run, tmp_path, "alpha_menu", "--source", "simulated", "--seed", 2, "--wait")
    plan_graph(live.run_setup(args), tmp_path, ["console", "markers"])
    assert rviz_file("alpha_menu", "rhino")
    assert reads == ONCE


@pytest.mark.parametrize(("command", "system"), [(decode, ["alpha_menu"]), (report, [])])
def test_an_offline_command_reads_each_file_once(command, system, reads, tmp_path, monkeypatch):
    # The figures take seconds to draw.
    monkeypatch.setattr("bci_analysis.report.report.write_report", lambda *_: "")
    recording = simulated_edf(tmp_path / "eyes.edf", [("open", 4)], rate_hz=128)
    reads.clear()
    assert command.run(parsed(command, tmp_path, *system, recording, "-o", tmp_path / "out")) == 0
    assert reads == ONCE


def test_a_command_resolves_its_parameters_once(monkeypatch, tmp_path):
    setups = []
    monkeypatch.setattr(configuration, "Setup", lambda *args: setups.append(1) or Setup(*args))
    args = parsed(run, tmp_path, "alpha_menu", "--source", "simulated", "--seed", 2, "--wait")
    plan_graph(live.run_setup(args), tmp_path, ["console", "markers"])
    assert len(setups) == 1


@pytest.mark.parametrize(
    ("changes", "resolves"),
    [
        ({}, 0),
        ({"session.plan": "task", "controller.motion": "swing"}, 0),
        ({"events": "T1=open"}, 1),
        ({"events.T1": "open"}, 1),
        ({"features.name": "alpha_sections"}, 1),
        ({"decoder.name": "alpha_paper"}, 1),
        ({"methods.default.session.seed": 4}, 1),
        ({"controller.limits": "waist=-1:1"}, 1),
        ({"controller.speed_share": 0.5}, 1),
    ],
    ids=str,
)
def test_a_change_is_resolved_only_if_it_bears_on_other_values(changes, resolves, monkeypatch):
    parameters = load_system("alpha_menu") | {"profile": str(PROFILE)}
    setup, expected, calls = resolve(parameters), resolve(merge(parameters, changes)), []
    monkeypatch.setattr(configuration, "resolve", lambda *args: calls.append(1) or resolve(*args))
    assert (setup.changed(changes), len(calls)) == (expected, resolves)
