"""The wheel, and the launch files where launch_ros is installed."""

import hashlib
import importlib
import runpy
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from bci_core import BciError, topics
from bci_core.systems import system_names
from bci_decoder.own_model.extra import optional
from bci_session.console import libraries
from bci_session.graph import LAUNCH_ARGUMENTS, NODES
from graph import Probe, wait_for

ROOT = Path(__file__).parents[1]


def test_the_wheel_runs_the_demo_from_an_empty_folder(tmp_path, monkeypatch):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    needs = next(site.glob("*.dist-info/METADATA")).read_text(encoding="utf-8")
    for package in ("ros-rclpy==", "catkin-pkg==", "mujoco"):
        assert f"Requires-Dist: {package}" in needs
    assert "--hash" not in needs and "Provides-Extra: models" in needs
    for name, (_, sha256) in libraries.FILES.items():
        bundled = site / "bci_session/console/vendor" / name
        assert hashlib.sha256(bundled.read_bytes()).hexdigest() == sha256
    for path in ROOT.glob("src/*/setup.py"):
        package = path.parent / path.parent.name
        for file in package.rglob("*.*"):
            if file.is_file() and "__pycache__" not in file.parts:
                assert (site / file.relative_to(path.parent)).exists()

    (empty := tmp_path / "empty").mkdir()
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=":")
    monkeypatch.delenv("_BCI_ROS_ENTERED", raising=False)
    where = "from bci_core.systems import bringup_folder; print(bringup_folder())"
    assert str(site) in subprocess.check_output([sys.executable, "-c", where], cwd=empty, text=True)
    demo = [sys.executable, "-m", "bci_cli", "demo", "--headless", "--speed", "1000"]
    assert subprocess.check_output(demo, cwd=empty, text=True).startswith("Completed")


@pytest.mark.parametrize("node", NODES)
def test_each_node_is_an_executable_of_its_package(node):
    setup = ROOT / "src" / NODES[node].partition(".")[0] / "setup.py"
    assert f'"{node} = {NODES[node]}:main"' in setup.read_text()


def test_a_launch_that_lacks_a_library_says_how_to_use_the_virtual_environment():
    refusal = runpy.run_path(str(ROOT / "launch/bci_bringup/refusal.py"))["refusal"]
    with pytest.raises(ModuleNotFoundError) as bare:
        importlib.import_module("absent_library")
    with pytest.raises(BciError) as worded:
        optional("absent_library")
    for caught in (bare, worded):
        said = str(refusal(caught.value))
        assert "absent_library" in said and 'python "$(which ros2)" launch' in said
    assert str(refusal(BciError("Give a source."))) == "Give a source."


@pytest.mark.parametrize("system", system_names())
def test_ros2_launch_starts_the_system_in_its_namespace(system):
    pytest.importorskip("launch_ros", reason="needs ros2 launch and a sourced colcon workspace")
    description = runpy.run_path(str(ROOT / f"launch/{system}.launch.py"))
    arguments = description["generate_launch_description"]().get_launch_arguments()
    assert [argument.name for argument in arguments] == list(LAUNCH_ARGUMENTS)
    command = ["ros2", "launch", "bci_bringup", f"{system}.launch.py", "namespace:=lab"]
    watched = (topics.DECISION, topics.TRAJECTORY)
    with Probe(watched, "lab") as probe, subprocess.Popen([*command, "--noninteractive"]) as launch:
        try:
            wait_for(lambda: all(probe[topic] for topic in watched), "the graph")
        finally:
            launch.send_signal(signal.SIGINT)
    assert launch.returncode == 0
