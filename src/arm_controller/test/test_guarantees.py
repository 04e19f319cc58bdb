"""Random operators, persons and faults, on the real controller and each emulated robot.

Time is virtual. BCI_EXAMPLES sets the number of runs for each robot, for a longer search.
"""

import contextlib
import math
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hardware_bench import MODELS, REST, Bench, robot_for
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from witness import Witness

from arm_controller.description import load_description
from arm_controller.emulators.servo_board import ServoBoard
from arm_controller.latch import Latch
from bci_core import BciError

EXAMPLES = int(os.environ.get("BCI_EXAMPLES", 8))
BOOT_S = 1.2
HOME_DEG = {"jog": (0, 80, -80, -90, 0), "swing": (0, 0, 0, 0, 0)}
COMMANDS = {
    "jog": ["LEFT", "DOWN", "CLOSE", "RIGHT", "UP", "OPEN", "HOME", "STOP"],
    "swing": ["UP", "DOWN", "HOME", "STOP"],
    "angle": [2.0, 0.4, 1.5, 0.0],
    "fingers": [(1.0,) * 5, (-1.0,) * 5, (1.0, -1.0, 0.5, 0.0, -0.3), (0.0,) * 5],
}
RANGES = {
    "jog": [{}, {"waist": (-0.1, 0.1), "shoulder": (0.8, 1.45)}],
    "swing": [{}, {"shoulder": (-0.2, 0.3)}, {"elbow": (-0.1, 0.1)}],
    "angle": [{}, {"elbow": (0.2, 0.6)}, {"elbow": (1.2, 1.6)}],
    "fingers": [{}, {"index": (-0.35, 0.35)}, {"thumb": (-0.1, 0.3), "ring": (0.5, 0.9)}],
}
ROBOTS = {
    "rhino3": ("rhino3", ["jog", "swing"], ["limp"]),
    "rhino4": ("rhino4", ["jog", "swing"], ["limp"]),
    "servo": ("servo", ["angle", "fingers"], ["neutral", "hold", "limp"]),
    "released sketch": ("servo", ["angle", "fingers"], ["hold", "limp"]),
    "udp": ("udp", ["fingers"], ["limp"]),
}

CHOICES = st.integers(0, 23)  # taken modulo the number that a robot offers
DELAYS_S = st.sampled_from([0.6, 0.0, 0.013, 0.047, 0.11, 0.25, 1.3, 3.2])
SPANS_S = st.sampled_from([1.0, 0.05, 0.2, 0.45, 2.5])
STARTS = st.sampled_from([0, 1, 2, "arming", None])
ACTIONS = st.sampled_from(["stop", "disarm", "arm", "reset"])
LINE_FAULTS = st.sampled_from(["silent", "unplug", "garbage"])


def pick(options, choice):
    return options[choice % len(options)]


class Killed(BaseException):
    """Ends whatever the back end's thread was doing."""


class Broken(BaseException):
    """Carries a failed check through the back end, which would make a fault of an exception."""


class Lab(Bench):
    """Events come at their own times, also in the middle of the back end's exchanges."""

    def __init__(self, name, choice, folder):
        kind, motions, self.releases = ROBOTS[name]
        self.home_deg = np.array(HOME_DEG.get(motion := pick(motions, choice), ()))
        self.latch_path = Path(folder, "stop")
        self.events = []  # times, and what happens then
        self.event_s = self.operator_s = 0.0
        self.faults = {}  # and when each ends
        self.frozen, self.witness = False, None
        super().__init__(kind, motion, device=ServoBoard(1) if name == "released sketch" else None)
        self.kill()
        if motion == "jog" and kind == "rhino4":
            self.device.counts["F"] *= 30  # so that its homing takes two seconds
        self.witness = Witness(self)
        self.configure(choice // 2)
        self.wire.watch = self.witness.see_motors

    def configure(self, choice):
        """For the next controller. The operator gives up limits that the robot refuses."""
        ranges = pick(RANGES[self.motion], choice)
        share = pick([1.0, 0.2, 1.0], choice // 3)
        self.release = pick(self.releases, choice // 2)
        self.settings = {
            "controller.limits": [f"{name}={low}:{high}" for name, (low, high) in ranges.items()],
            "controller.speed_share": share,
            "servo.release": self.release,
            f"{self.kind}.home_deg": self.home_deg.tolist(),
        }
        if not self.home_deg.size:
            del self.settings[f"{self.kind}.home_deg"]
        try:
            robot_for(f"{self.kind}:9", self.motion, self.settings)
        except BciError:
            assert self.kind == "udp" and choice
            self.configure(0)
            return
        index = load_description(MODELS[self.motion]).index
        self.witness.controller_starts(
            {index(n): r for n, r in ranges.items()}, share, self.release
        )

    def lasts(self, fault):
        return self.now_s < self.faults.get(fault, 0.0)

    def begin(self, fault, span_s):
        self.faults[fault] = max(self.faults.get(fault, 0.0), self.now_s + span_s)
        if fault in ("silent", "unplug") and self.kind != "udp":
            self.wire._inbound.clear()  # a frame that is under way is cut
            self.wire._outbound.clear()
        self._apply_faults()

    def _apply_faults(self):
        dead = self.lasts("silent") or self.lasts("unplug")
        self.wire.fault = "silent" if dead else "garbage" if self.lasts("garbage") else ""
        if self.kind != "udp" and self.plugged == self.lasts("unplug"):
            self.plug(not self.plugged)
            if not self.plugged and self.kind == "servo":
                self.restart_device()  # the cable powers it

    @property
    def reachable(self):
        return bool(self.controller) and not (self.frozen or self.wire.fault)

    def restart_device(self):
        if self.kind == "udp":
            self.device.__init__()
            self.witness.moved_by_hand()
        else:
            self.device.restart()
        self.witness.device_restarts()
        self.begin("silent", BOOT_S)

    def restart_controller(self, choice, down_s):
        self.kill()
        self.witness.armed = False
        self.faults["down"], self.next_choice = self.now_s + down_s, choice
        raise Killed

    def hold_up(self, span_s):
        self.frozen = True
        self.freeze(span_s)
        self.frozen = False
        self._apply_faults()

    def operate(self, action):
        controller, witness = self.controller, self.witness
        if not controller:
            return
        controller.advance_to(self.now_s)
        if action == "stop":
            controller.stop()
            witness.stopping()
        elif action == "disarm":
            controller.disarm()
            witness.armed = False
        elif action == "reset":
            controller.reset(self.now_s)
            witness.stopped = False
        else:
            if "switch" in controller.activity and not controller.moving:
                self.device.put_on_switches()
                witness.moved_by_hand()
            witness.armed &= controller.mode == "armed"
            with contextlib.suppress(BciError):
                controller.arm(self.now_s)
                witness.arming()

    def tick(self):
        self._apply_faults()
        if controller := self.controller if self.witness else None:
            if not self.lasts("operator"):
                controller.operators.hear("the terminal", self.now_s)
                self.operator_s = self.now_s
            if self.lasts("stall"):
                controller.advance_to(self.now_s)
            else:
                controller.receive(self.command, "", 0.0, self.now_s)
                self.witness.command_arrives(self.command)
            controller.look(self.now_s)
            self.witness.see_state(controller, self.operator_s)

    def let_pass(self, duration_s):
        try:
            super().let_pass(duration_s)
            while self.events and self.events[0][0] <= self.now_s:
                self.event_s = self.now_s
                self.events.pop(0)[1]()
        except Exception as error:
            raise Broken(error) from None

    def play(self, *steps, until=lambda: True, most_s=0.0):
        """Steps are pairs of a delay and an action. Then it runs on `until`, for `most_s`."""
        time_s = self.now_s
        for delay_s, action in steps:
            self.events.append((time_s := time_s + delay_s, action))
        while self.events or not (until() or self.now_s > time_s + most_s):
            try:
                if not self.controller and not self.lasts("down"):
                    self._start()
                self.run(0.02)
            except Killed:
                pass
            except Broken as broken:
                raise broken.args[0] from None

    def _start(self):
        if (choice := vars(self).pop("next_choice", None)) is not None:
            self.configure(choice)
        try:
            self.start(self.settings, latch=Latch(self.latch_path))
        except BciError:
            assert self.now_s - max(self.faults.values(), default=-math.inf) < 6, "it cannot start"
            self.kill()

    def get_moving(self, command):
        """As an operator would, who arms again where the message says so."""
        self.play(until=lambda: self.controller and not self.wire.fault, most_s=20)
        for _ in range(4):
            if self.controller.engaged:
                break
            self.play(
                (0.0, lambda: self.operate("reset")),
                (0.4, lambda: self.operate("arm")),
                until=lambda: self.controller.engaged or self.controller.mode != "armed",
                most_s=60,
            )
        self.play((0.0, self.commanding(REST[self.motion])), (0.1, self.commanding(command)))

    def commanding(self, command):
        return lambda: setattr(self, "command", command)


class Session(RuleBasedStateMachine):
    def __init__(self, name, totals):
        super().__init__()
        self.name, self.totals, self.lab = name, totals, None
        self.folder = tempfile.TemporaryDirectory()

    def act(self, action):
        return lambda: self.lab.operate(action)

    @initialize(choice=CHOICES, armed=st.booleans())
    def begin(self, choice, armed):
        self.lab = Lab(self.name, choice, self.folder.name)
        self.lab.play(until=lambda: self.lab.controller, most_s=6)
        if armed:
            self.lab.operate("arm")

    def strike(self, start, *steps):
        """Most events first get the robot moving, or homing, since little shows at rest."""
        lab = self.lab
        if start == "arming":
            steps = (0.0, self.act("reset")), (0.0, self.act("arm")), *steps
        elif start is not None:
            lab.get_moving(pick(COMMANDS[lab.motion][:3], start))
        lab.play(*steps)

    @rule(delay_s=DELAYS_S, choice=CHOICES, span_s=SPANS_S)
    def command(self, delay_s, choice, span_s):
        command = pick([*COMMANDS[self.lab.motion], None], choice)
        self.lab.play((delay_s, self.lab.commanding(command)), (span_s, lambda: None))

    @rule(start=STARTS, delay_s=DELAYS_S)
    def stop(self, start, delay_s):
        self.strike(start, (delay_s, self.act("stop")), (0.7, lambda: None))

    @rule(start=STARTS, actions=st.lists(st.tuples(DELAYS_S, ACTIONS), min_size=1, max_size=4))
    def operate(self, start, actions):
        self.strike(start, *((delay_s, self.act(action)) for delay_s, action in actions))

    @rule(
        start=STARTS, delay_s=DELAYS_S, lost=st.sampled_from(["stall", "operator"]), span_s=SPANS_S
    )
    def lose_the_eeg_or_the_operator(self, start, delay_s, lost, span_s):
        self.strike(start, (delay_s, lambda: self.lab.begin(lost, span_s)), (span_s, lambda: None))

    @rule(
        start=STARTS,
        delay_s=DELAYS_S,
        fault=LINE_FAULTS,
        span_s=SPANS_S,
        gap_s=DELAYS_S,
        stop=st.booleans(),
    )
    def drop_the_line(self, start, delay_s, fault, span_s, gap_s, stop):
        then = (gap_s, self.act("stop") if stop else lambda: None), (span_s, lambda: None)
        self.strike(start, (delay_s, lambda: self.lab.begin(fault, span_s)), *then)

    @rule(start=STARTS, delay_s=DELAYS_S, span_s=SPANS_S)
    def hold_the_controller_up(self, start, delay_s, span_s):
        self.strike(start, (delay_s, lambda: self.lab.hold_up(span_s)))

    @rule(start=STARTS, delay_s=DELAYS_S, choice=CHOICES, down_s=SPANS_S)
    def restart_the_controller(self, start, delay_s, choice, down_s):
        self.strike(start, (delay_s, lambda: self.lab.restart_controller(choice, down_s)))

    @rule(start=STARTS, delay_s=DELAYS_S, unseen=st.booleans())
    def restart_the_device(self, start, delay_s, unseen):
        freeze = [(0.0, lambda: self.lab.hold_up(BOOT_S + 0.1))] * unseen
        self.strike(start, (delay_s, self.lab.restart_device), *freeze)

    @rule()
    def recover(self):
        """No guarantee is kept by a robot that can no longer move."""
        lab = self.lab
        lab.play((max(0.0, *(end_s - lab.now_s for end_s in lab.faults.values()), 0), lambda: None))
        before_deg = lab.witness.travel_deg
        for command in COMMANDS[lab.motion][:2]:
            lab.get_moving(command)
            assert lab.controller.engaged, lab.controller.activity
            lab.play((0.6, lambda: None))
        assert lab.witness.travel_deg > before_deg or lab.settings["controller.limits"]

    def teardown(self):
        with self.folder, self.lab or contextlib.nullcontext():
            if self.lab:
                self.totals.append((self.lab.now_s, self.lab.witness))


@pytest.mark.usefixtures("same_examples")
@pytest.mark.parametrize("name", ROBOTS)
def test_the_guarantees_hold_through_any_sequence_of_commands_stops_and_faults(name):
    totals = []
    run_state_machine_as_test(
        lambda: Session(name, totals),
        settings=settings(
            max_examples=EXAMPLES,
            stateful_step_count=12,
            derandomize=True,
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
            phases=[Phase.generate],  # shrinking would take minutes
            report_multiple_bugs=False,
        ),
    )
    travel_deg = sum(witness.travel_deg for _, witness in totals)
    stops = sum(witness.stops_in_motion for _, witness in totals)
    print(
        f"\n{name}: {len(totals)} runs, {sum(time_s for time_s, _ in totals):.0f} s, "
        f"{travel_deg:.0f}° of travel, {stops} stops in motion, "
        f"still {max(witness.worst_stop_s for _, witness in totals):.2f} s later at worst"
    )
    assert travel_deg > 100, "too little happened to show anything"


def test_the_leap_of_a_limp_servo_to_its_first_pulse_is_reported_as_motion():
    """The long search found this: two armings, between which nothing else moves."""
    session = Session("servo", [])
    try:
        session.begin(armed=False, choice=14)
        session.recover()
        session.hold_the_controller_up(delay_s=0.11, span_s=0.45, start=2)
        session.operate(actions=[(0.25, "reset"), (3.2, "arm"), (1.3, "disarm")], start=1)
        session.restart_the_device(delay_s=0.25, start=0, unseen=False)
    finally:
        session.teardown()
