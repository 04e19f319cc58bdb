"""The serial back ends against their emulators, in virtual time."""

import random

import numpy as np
import pytest
from hardware_bench import Bench, robot_for

from arm_controller.emulators.mark3 import Mark3
from arm_controller.emulators.mark4 import Mark4
from bci_core import BciError

RHINOS = ["rhino3", "rhino4"]
# Each robot with a command that keeps it moving for seconds, and one that brings it back.
MOVES = {
    "rhino3": ("swing", "UP", "DOWN"),
    "rhino4": ("swing", "UP", "DOWN"),
    "servo": ("angle", 2.0, 0.0),
}


def moving_bench(kind, settings=None):
    motion, command, _ = MOVES[kind]
    share = 0.8 if kind == "servo" else 1
    bench = Bench(kind, motion, {"controller.speed_share": share, **(settings or {})})
    assert bench.arm()
    bench.drive(command, 0.3)
    before = bench.device.pose()
    bench.run(0.3)
    assert bench.device.pose() != before
    return bench


def reported_deg(bench):
    return np.degrees(bench.backend.read().positions[:5])


@pytest.mark.parametrize("kind", MOVES)
def test_nothing_moves_before_arming(kind):
    motion, command, _ = MOVES[kind]
    bench = Bench(kind, motion)
    before = bench.device.pose()
    bench.drive(command, 2)
    assert bench.device.pose() == before
    assert bench.backend.read().positions is None


@pytest.mark.parametrize("kind", RHINOS)
@pytest.mark.parametrize("motion", ["jog", "swing"])
def test_homing_finds_the_switches_and_ends_in_the_starting_pose(kind, motion):
    bench = Bench(kind, motion)
    assert bench.arm()
    start_deg = np.degrees(bench.backend.description.column("start")[:5])
    assert bench.joints_deg() == pytest.approx(start_deg, abs=1.0)
    assert reported_deg(bench) == pytest.approx(start_deg, abs=1.0)
    assert not bench.device.refusals


@pytest.mark.parametrize("kind", RHINOS)
def test_a_stop_ends_homing_and_the_next_arming_homes_again(kind):
    bench = Bench(kind, "jog")
    bench.controller.arm(0.0)
    first = bench.device.pose()["F"]
    assert bench.run(10, lambda: abs(bench.device.pose()["F"] - first) > 0.2)
    assert bench.backend.read().busy == "homing"
    bench.controller.stop()
    stopped_s = bench.now_s
    bench.run(2)
    assert bench.still_after_s(stopped_s) < 0.15
    assert bench.backend.read().positions is None
    bench.controller.reset(bench.now_s)
    assert bench.arm()
    assert bench.joints_deg() == pytest.approx(reported_deg(bench), abs=1.0)


def test_a_switch_out_of_reach_is_a_fault_after_a_bounded_search():
    bench = Bench("rhino3", "jog")
    bench.device.counts["F"] = bench.device.goals["F"] = 291.0  # 40°
    bench.poses.clear()
    assert not bench.arm()
    assert "switch of motor F" in bench.backend.read().fault
    assert max(abs(pose["F"] - 40) for _, pose in bench.poses) < 16


@pytest.mark.parametrize("kind", RHINOS)
def test_a_swing_turns_the_shoulder_motor_alone(kind):
    bench = Bench(kind, "swing")
    assert bench.arm()
    before = bench.device.pose()
    bench.drive("UP", 4)
    change = {motor: angle - before[motor] for motor, angle in bench.device.pose().items()}
    assert change == pytest.approx({**dict.fromkeys(change, 0), "E": 60}, abs=0.6)


@pytest.mark.parametrize("kind", RHINOS)
@pytest.mark.parametrize("motion", ["jog", "swing"])
def test_random_commands_and_stops_keep_the_limits_and_the_count(kind, motion):
    limits = "waist=-0.1:0.1,shoulder=-0.2:1.45"
    bench = Bench(kind, motion, {"controller.limits": limits})
    bench.device.put_on_switches()
    assert bench.arm()
    bench.poses.clear()
    chance = random.Random(4)
    for _ in range(30):
        command = chance.choice(["UP", "DOWN", "DOWN", "LEFT", "RIGHT", "OPEN", "CLOSE", None])
        bench.drive(command, chance.uniform(0.05, 1.5))
        assert bench.controller.mode == "armed", bench.controller.activity
        if chance.random() < 0.2:
            bench.controller.disarm()
            bench.run(0.1)
            assert bench.arm()
    bench.drive(None, 1)
    assert not bench.device.refusals
    assert bench.joints_deg() == pytest.approx(reported_deg(bench), abs=1.0)
    path = np.array([bench.joints_deg(pose) for _, pose in bench.poses])
    low, high = (np.degrees(bench.backend.description.column(e)[:5]) for e in ("lower", "upper"))
    assert np.ptp(path, axis=0).max() > 10
    assert (path > low - 1).all() and (path < high + 1).all()


@pytest.mark.parametrize("kind", RHINOS)
def test_the_gripper_closes_pauses_and_opens(kind):
    bench = Bench(kind, "jog")
    assert bench.arm()
    bench.drive("CLOSE", 1)
    bench.drive(None, 1.5)
    assert bench.device.pose()["A"] == pytest.approx(50, abs=10)
    for command, closed in (("CLOSE", 100), ("OPEN", 0)):
        bench.drive(command, 3)
        assert bench.device.pose()["A"] == pytest.approx(closed, abs=1)
        assert bench.backend.read().positions[5] == pytest.approx(
            0.03175 * (1 - closed / 100), abs=1e-3
        )
    assert not bench.device.refusals


def test_closing_on_an_object_is_no_stall():
    bench = Bench("rhino3", "jog")
    assert bench.arm()
    bench.device.grips_at = 0.5
    bench.drive("CLOSE", 4)
    assert bench.backend.read().positions[5] == pytest.approx(0.03175 / 2, abs=1e-3)
    bench.drive("OPEN", 3)
    assert bench.controller.mode == "armed"
    assert bench.device.pose()["A"] == 0


@pytest.mark.parametrize("kind", MOVES)
@pytest.mark.parametrize("delay_s", [0.0, 0.07, 0.13])
def test_a_frozen_host_leaves_little_motion_and_starts_none_when_it_wakes(kind, delay_s):
    bench = moving_bench(kind)
    bench.run(delay_s)
    frozen_s = bench.now_s
    bench.freeze(1)
    bench.backend.step()  # the thread may wake before the controller does
    assert "held up" in bench.backend.read().fault
    bench.run(1)
    assert bench.still_after_s(frozen_s) < 0.3


@pytest.mark.parametrize("kind", MOVES)
def test_a_hold_brings_standstill_within_half_a_second(kind):
    bench = moving_bench(kind, {"controller.speed_share": 1})
    bench.run(0.4)
    held_s = bench.now_s
    bench.drive(None, 2)
    assert 0 < bench.still_after_s(held_s) < 0.5


@pytest.mark.parametrize("kind", MOVES)
@pytest.mark.parametrize(
    ("fault", "words"), [("unplug", "was lost"), ("silent", "not answer"), ("garbage", "garbage")]
)
def test_a_failing_line_disarms_and_a_new_arming_recovers(kind, fault, words):
    bench = moving_bench(kind)
    failed_s = bench.now_s
    bench.plug(fault != "unplug")
    bench.wire.fault = fault
    bench.run(1)
    assert words in bench.backend.read().fault
    assert not bench.arm()
    bench.plug(True)
    bench.wire.fault = ""
    bench.run(1)
    assert bench.controller.mode == "disarmed"
    assert bench.still_after_s(failed_s) < 0.5
    assert bench.arm()
    before = bench.device.pose()
    bench.run(0.5)
    assert bench.device.pose() != before


@pytest.mark.parametrize("kind", RHINOS)
def test_a_stall_disarms_and_the_freed_motor_stays_put(kind):
    bench = moving_bench(kind)
    bench.device.jammed, jammed_s = True, bench.now_s
    assert bench.run(0.5, lambda: bench.backend.read().fault)
    assert "motor E (shoulder) has stalled" in bench.backend.read().fault
    bench.run(0.1)
    bench.device.jammed = False
    bench.run(1)
    assert bench.still_after_s(jammed_s) < 0.03
    assert bench.arm()
    bench.drive("DOWN", 6)
    assert bench.joints_deg()[1] == pytest.approx(-60, abs=1)


@pytest.mark.parametrize("kind", RHINOS)
def test_a_motor_that_cannot_keep_up_is_a_fault(kind):
    bench = Bench(kind, "swing", {f"{kind}.motor_speed_deg_s": 90})
    assert bench.arm() or "behind" in bench.backend.read().fault
    advance = bench.device.advance
    bench.device.advance = lambda duration_s: advance(duration_s / 4)
    bench.drive("UP", 3)
    assert "behind" in bench.backend.read().fault


@pytest.mark.parametrize("kind", RHINOS)
def test_home_here_needs_no_search_but_cannot_outlive_the_line(kind):
    bench = Bench(kind, "swing", {f"{kind}.home": "here", f"{kind}.home_deg": "0,0,0,0,0"})
    before = bench.device.pose()
    assert bench.arm()
    assert bench.device.pose() == before
    bench.plug(False)
    bench.run(0.5)
    bench.plug(True)
    assert not bench.arm()
    assert "lost its position" in bench.backend.read().fault


def test_signs_scales_and_roll_coupling_are_settings():
    settings = {"rhino4.counts_per_deg": "-10,20,30,-40,5", "rhino4.roll_per_pitch": 1}
    backend = robot_for("rhino4:x", "jog", settings).backend
    pose = np.radians([1, 81, -79, -89, 1, 0])  # one degree from home in every joint
    assert backend.to_counts(pose).tolist() == [-10, 20, 60, -120, 20]


@pytest.mark.parametrize("terminator", [b"\r", b"\n", b"\r\n"])
def test_the_mark_iv_may_end_its_replies_in_any_way(terminator):
    bench = Bench("rhino4", "swing")
    bench.device.terminator = terminator
    assert bench.arm()


def test_an_error_of_the_mark_iv_is_a_fault():
    bench = moving_bench("rhino4")
    bench.wire.send(b"ZZ\r")
    bench.run(0.3)
    assert "reports error 1" in bench.backend.read().fault
    assert bench.arm()


@pytest.mark.parametrize(
    ("release", "pulsing", "returns"), [("limp", 0, 0), ("neutral", 0, 1), ("hold", 1, 0)]
)
def test_the_servos_are_released_as_asked(release, pulsing, returns):
    bench = Bench("servo", "fingers", {"servo.release": release, "servo.us_per_deg": "9,9,9,9,-9"})
    assert bench.arm()
    bench.drive((0.5,) * 5, 4)
    flexed = bench.device.pose()
    assert list(flexed.values()) == pytest.approx([34.9] * 4 + [-34.9], abs=0.2)
    bench.freeze(4)
    assert bench.device.pulsing == pulsing
    assert bench.device.pose() == (dict.fromkeys(flexed, 0) if returns else flexed)


@pytest.mark.parametrize("forgetful", ["board", "host"])
def test_a_servo_does_not_leap_when_one_side_has_forgotten_its_position(forgetful):
    bench = moving_bench("servo")
    bench.plug(False)
    bench.drive(None, 0.5)
    if forgetful == "board":
        bench.device.unplugged()
    else:
        bench.backend.positions = None
    bench.plug(True)
    before_deg = bench.device.pose()["D2"]
    bench.controller.arm(bench.now_s)
    bench.run(2.5)
    assert bench.device.pulsing
    assert bench.device.pose()["D2"] == pytest.approx(before_deg, abs=3.5)


def test_a_board_that_restarts_is_a_fault():
    bench = moving_bench("servo")
    bench.device.opened()
    bench.device.advance(2)
    bench.run(0.1)
    assert "restarted" in bench.backend.read().fault


@pytest.mark.parametrize("kind", MOVES)
def test_corrupted_replies_never_crash_or_run_away(kind):
    chance = random.Random(7)
    bench = moving_bench(kind)
    receive, faults = bench.device.receive, set()

    def corrupt(byte):
        answer = bytearray(receive(byte))
        if answer and chance.random() < 0.05:
            at = chance.randrange(len(answer))
            answer[at : at + chance.randrange(2)] = chance.randbytes(chance.randrange(3))
        return bytes(answer)

    for _ in range(4):
        bench.device.receive = corrupt
        bench.command = chance.choice(MOVES[kind][1:])
        bench.run(5, lambda: bench.controller.mode != "armed")
        faults.add(bench.backend.read().fault)
        bench.device.receive = receive
        bench.run(0.5)
        assert bench.arm()
    assert any(faults) and not any("internal" in fault for fault in faults)
    if kind != "servo":
        assert min(bench.joints_deg(pose)[1] for _, pose in bench.poses) > -65


@pytest.mark.parametrize("while_arming", [False, True])
@pytest.mark.parametrize("error_counts", [-700, 250])
def test_a_wrong_digit_from_the_mark_iv_moves_nothing(error_counts, while_arming):
    bench = Bench("rhino4", "swing")
    assert bench.arm()
    answer, errors = bench.device._answer, [error_counts]
    if while_arming:
        bench.controller.disarm()
        bench.run(0.5)
        bench.controller.arm(bench.now_s)
    else:
        bench.drive("UP", 0.5)

    def lie(question):
        at_rest = question == "PA,E" and not answer("SA")
        return answer(question) + (errors.pop() if at_rest and errors else 0)

    bench.device._answer, before_deg = lie, bench.device.pose()["E"]
    bench.poses.clear()
    bench.drive(None, 1)
    assert not errors
    assert all(-0.1 < pose["E"] - before_deg < 3.5 for _, pose in bench.poses)


@pytest.mark.parametrize("kind", MOVES)
def test_emulators_survive_fuzzing(kind):
    bench, chance = Bench(kind, MOVES[kind][0]), random.Random(1)
    words = [*b"A F C I X ? + - , 0 99 32767 TH PD PR MC MS MM VS VG GC HH PA \xa5".split(), b"\r"]
    for _ in range(1500):
        data = b"".join(chance.choices(words, k=chance.randrange(1, 6))) + b"\r"
        for byte in data if chance.random() < 0.8 else chance.randbytes(8):
            bench.device.receive(byte)
        bench.device.advance(0.01)
    assert np.isfinite(list(bench.device.pose().values())).all()
    assert kind != "servo" or not bench.device.pulsing


def tell(device, text):
    return b"".join(map(device.receive, text))


def test_the_mark_iii_emulator_overflows_like_the_controller():
    device = Mark3()
    before = device.counts["F"]
    assert tell(device, b"F+50\rF?") == bytes([32 + 50])
    tell(device, b"F+80\r")
    device.advance(5)
    assert device.counts["F"] == before + 130 - 256
    assert "overflow" in device.refusals[0]


@pytest.mark.parametrize(
    "text", [b"PD,F,9\r", b"TH\rPD,F,900\rMI\rPD,F,5\r", b"TH\rPD,F,40000\r", b"TH\rGC\rGO\r"]
)
def test_the_mark_iv_emulator_refuses_like_the_controller(text):
    device = Mark4()
    tell(device, text)
    assert len(device.refusals) == 1
    assert int(tell(device, b"SS\r")) & 0x40


@pytest.mark.parametrize(
    ("robot", "motion", "settings", "words"),
    [
        ("rhino3", "jog", {}, "needs its serial port"),
        ("rhino3:x", "fingers", {}, "model to rhino"),
        ("rhino3:x", "jog", {"rhino3.counts_per_deg": "1,2"}, "five numbers"),
        ("rhino3:x", "jog", {"rhino3.counts_per_deg": "1,2,0,4,5"}, "sizes from 1"),
        ("rhino3:x", "swing", {"controller.limits": "shoulder=-0.5:0.5"}, "homing would take"),
        ("rhino4:x", "jog", {"controller.limits": "gripper=0.01:0.03"}, "fully"),
        ("servo:x", "jog", {}, "one that fits"),
        ("servo:x", "fingers", {"servo.us_per_deg": "20"}, "needs pulses"),
        ("servo:x", "fingers", {"servo.centre_us": "1500,1500"}, "one for each"),
        ("udp:127.0.0.1", "fingers", {}, "no port"),
        ("udp:127.0.0.1:9", "angle", {}, "is a glove"),
        ("udp:127.0.0.1:9", "fingers", {"udp.signal": "Y"}, "Signal"),
    ],
)
def test_bad_input_is_refused_with_its_remedy(robot, motion, settings, words):
    with pytest.raises(BciError, match=words):
        robot_for(robot, motion, settings)


def test_a_search_that_finds_no_switch_ends_where_it_began():
    with Bench("rhino3", "jog") as bench:
        far = bench.device.counts["E"] = bench.device.goals["E"] = 500.0
        bench.controller.arm(bench.now_s)
        bench.run(120, until=lambda: bench.controller.fault)
        assert "motor E does not close" in bench.controller.fault
        assert bench.device.counts["E"] == pytest.approx(far, abs=10)
