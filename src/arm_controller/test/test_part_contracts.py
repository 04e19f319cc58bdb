"""The built-in robots and motions keep the contracts, and broken parts are told what they break."""

import contextlib
import math
import subprocess
import sys
import time

import pytest
from robot_rigs import Motor, Rig, config_of, running

from arm_controller import Motion
from arm_controller.emulators.mark3 import Mark3
from arm_controller.emulators.mark4 import Mark4
from arm_controller.emulators.paper_glove import PaperGlove, UdpPort
from arm_controller.emulators.pty_port import PtyPort
from arm_controller.emulators.servo_board import ServoBoard
from arm_controller.registry import MOTIONS, ROBOTS
from arm_controller.robot import make_robot
from arm_controller.testing import check_motion, check_robot
from bci_core import topics
from bci_core.errors import BciError, PartError

ELBOW = config_of("elbow", "angle")
MODELS = {"angle": "elbow", "fingers": "glove"}
BOARDS = {"rhino3": Mark3, "rhino4": Mark4, "servo": ServoBoard}


# No command moves `carry` unless it has an errand, so test_errands.py checks that one.
@pytest.mark.parametrize("name", [name for name in MOTIONS.built_in if name != "carry"])
def test_a_built_in_motion_keeps_the_contract(name):
    model = MODELS.get(name, "rhino")
    check_motion(name, {"controller.model": model, "controller.map": "UP=waist:0.1"})


def test_the_simulator_keeps_the_contract():
    check_robot("sim", config_of("rhino", "jog"), wait=lambda _: None)


@pytest.mark.parametrize("name", [*BOARDS, "udp"])
def test_a_built_in_robot_keeps_the_contract_on_its_emulator(name, tmp_path):
    port = UdpPort(PaperGlove()) if name == "udp" else PtyPort(BOARDS[name](), tmp_path / name)
    config = {"udp": config_of("glove", "fingers"), "servo": ELBOW}.get(name)
    with contextlib.closing(port):
        rhino = config_of("rhino", "swing", **{f"{name}.home_deg": "0,0,0,0,0"})
        check_robot(f"{name}:{port.address}", config or rhino)


@pytest.fixture
def plug_in(monkeypatch):
    """Registers a class that differs from its base in the given attributes."""

    def register(base, **attributes):
        registry = MOTIONS if issubclass(base, Motion) else ROBOTS
        monkeypatch.setattr(sys.modules[__name__], "Part", type("Part", (base,), attributes), False)
        monkeypatch.setitem(registry.built_in, "mine", f"{__name__}:Part")

    return register


def dawdle(self, point):
    time.sleep(0.03)
    Motor.write(self, point)


def creep(self):
    self.positions = self.positions + 0.01
    return Motor.read(self)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"read": creep}, "before it is armed"),
        ({"write": lambda self, point: None}, "do not follow"),
        ({"halt": lambda self: setattr(self, "stopping", True)}, "does not come to rest"),
        ({"halt": lambda self: setattr(self, "read", lambda: creep(self))}, "after `halt`"),
        ({"arm": lambda self: setattr(self, "busy", "homing")}, "never ready"),
        ({"write": lambda self, p: setattr(self, "positions", 57 * p.positions - 22.4)}, "radians"),
        ({"fault": "no power"}, "no power"),
        ({"write": dawdle}, "longer than a tick"),
    ],
)
def test_a_robot_that_breaks_the_contract_is_told_how(plug_in, flaw, words):
    plug_in(Motor, **flaw)
    with pytest.raises(AssertionError, match=words):
        check_robot("mine", ELBOW, wait=lambda _: None)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        ({"aims": lambda self, command, gate: {0: (2.0, 0.1)}}, "moves on STOP"),
        ({"aims": lambda self, command, gate: {}}, "no command moves"),
        ({"aims": lambda self, command, gate: {3: (1.0, 1.0)}}, "outside `moved`"),
        ({"aims": lambda self, command, gate: {0: (math.nan, 1.0)}}, "not finite"),
        ({"aims": lambda self, command, gate: gate.restart([1.0])}, "changes the gate"),
        ({"aims": None, "accepts": lambda self, command: True}, "accepts the command"),
    ],
)
def test_a_motion_that_breaks_the_contract_is_told_how(plug_in, flaw, words):
    plug_in(Motion, **flaw)
    with pytest.raises(AssertionError, match=words):
        check_motion("mine", {"controller.model": "elbow"})


def bug(*_):
    raise KeyError("oops")


@pytest.mark.parametrize("method", ["__init__", "read", "arm", "write", "halt"])
def test_a_bug_in_a_robot_is_reported_with_its_traceback(plug_in, method):
    plug_in(Motor, **{method: bug})
    with pytest.raises(PartError, match=r"(?s)the robot 'mine' has a bug.*Traceback.*in bug"):
        rig = Rig(make_robot("mine", ELBOW))
        rig.controller.arm(rig.now_s)
        rig.keep(1.0, 0.1)
        rig.controller.stop()


def test_an_entry_point_that_is_no_robot_is_reported(plug_in):
    plug_in(object)
    with pytest.raises(PartError, match=r"no subclass of arm_controller\.Backend"):
        make_robot("mine", ELBOW)


def test_a_bug_in_a_motion_ends_the_node_with_the_robot_halted(plug_in, monkeypatch):
    pytest.importorskip("rclpy")
    plug_in(Motion, aims=bug)
    monkeypatch.setitem(ROBOTS.built_in, "motor", "robot_rigs:Motor")
    with (
        pytest.raises(PartError, match=r"(?s)the motion 'mine' has a bug.*in bug"),
        running({**config_of("elbow", "mine"), "robot": "motor"}) as graph,
    ):
        motor = graph.node.controller.backend
        assert graph.call("arm").success
        graph.publish(topics.ARM, command="STOP")
        graph.until(lambda: False, lambda: graph.publish(topics.ARM, command="UP"), 10)
    assert not motor.armed
    assert motor.positions == [0.4]


def test_the_base_classes_import_neither_ros_nor_a_simulator():
    heavy = "{'rclpy', 'mujoco', 'scipy', 'serial', 'yaml'}"
    code = f"import sys, arm_controller; sys.exit(len({heavy} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("aims", [None, {0: 1.0}, {"elbow": (1.0, 0.5)}, [(1.0, 0.5)]])
def test_aims_in_another_form_are_told_the_right_one(plug_in, monkeypatch, aims):
    plug_in(Motion, aims=lambda self, command, gate: aims)
    monkeypatch.setitem(ROBOTS.built_in, "motor", "robot_rigs:Motor")
    with pytest.raises(AssertionError, match=r"index: \(target, speed\)"):
        check_motion("mine", {"controller.model": "elbow"})
    with pytest.raises(PartError, match=r"the motion 'mine' has a bug.*index: \(target, speed\)"):
        check_robot("motor", config_of("elbow", "mine"), wait=lambda _: None)


@pytest.mark.parametrize(("check", "name"), [(check_motion, "jog"), (check_robot, "sim")])
def test_a_contract_test_passes_over_no_argument(check, name):
    with pytest.raises(BciError, match="give the name of its entry point"):
        check(Motor)
    for parameters, words in [
        ("elbow", "dotted names"),
        ({"controller": {"model": "elbow"}}, "dotted names"),
        ({"controler.model": "elbow"}, "Did you mean controller"),
        ({"limits": "waist=0:1"}, r"Write controller\.limits"),
    ]:
        with pytest.raises(BciError, match=words):
            check(name, parameters)


def test_a_part_is_told_of_a_missing_decorator_or_class_name(plug_in, monkeypatch):
    plug_in(Motor, Settings=type("Plain", (), {}))
    with pytest.raises(PartError, match="Plain is no dataclass"):
        make_robot("mine", ELBOW)
    monkeypatch.setitem(ROBOTS.built_in, "mine", __name__)
    with pytest.raises(PartError, match="its entry point names no class"):
        make_robot("mine", ELBOW)
