"""Each system as a lab runs it: `bci run` between an LSL outlet and an emulated robot."""

import math
import signal
import subprocess
from contextlib import ExitStack, closing, contextmanager

import numpy as np
import pytest

from bci_core import topics
from bci_core.configuration import resolve
from bci_core.systems import load_system
from bci_session.rehearsal import rehearse_calibration
from eeg_driver.subject.subject import Subject
from emulated_robot import STRETCHED_HOME, EmulatedRobot
from graph import BCI, Probe, bci, wait_for

# For each Rhino motor, the joints whose angles add up to its own.
CHAINS = {"F": ["waist"], "E": ["shoulder"], "D": ["shoulder", "elbow"]}
WATCHED = [topics.ROBOT, topics.JOINTS, topics.DECISION, topics.TRAJECTORY, topics.NOTICE]


@contextmanager
def running(*arguments, **options):
    """A command that must end cleanly on Ctrl-C."""
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen([*BCI, *map(str, arguments)], **options) as process:
        try:
            yield process
            assert process.poll() is None
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(20)
            finally:
                process.kill()
    assert process.returncode in (0, 130)


def joints_deg(probe):
    joints = probe.newest(topics.JOINTS)
    return dict(zip(joints.name, map(math.degrees, joints.position), strict=True))


def drive(system, kind, recording, profile, folder, moved):
    """Runs until `moved` likes how far the motors have gone since homing."""
    with ExitStack() as stack:
        robot = stack.enter_context(closing(EmulatedRobot(kind, folder)))
        untouched = robot.device.pose()
        probe = stack.enter_context(Probe(WATCHED))
        stack.enter_context(
            running("emulate", "lsl", recording, "--loop", "--wait", "--name", kind)
        )
        options = ["--source", f"lsl:{kind}", "--robot", robot.spec, "--profile", profile]
        options += [f"--set={name}={value}" for name, value in STRETCHED_HOME.items()]
        run = stack.enter_context(running("run", system, "--headless", *options))
        wait_for(lambda: probe.newest(topics.DECISION) or run.poll() is not None, "decisions")
        assert run.poll() is None
        assert robot.device.pose() == untouched
        wait_for(
            lambda: "a recording" in getattr(probe.newest(topics.NOTICE), "data", ""), "the caution"
        )

        def keep_armed():
            """A busy machine, or the seam of a looped recording, may well disarm it."""
            state = wait_for(lambda: probe.newest(topics.ROBOT), "the controller")
            if state.mode != "armed":
                assert probe.call("robot/arm").success
            return state

        def follows():
            """Homing is motion too, but has no set-points."""
            return keep_armed().moving and probe.newest(topics.TRAJECTORY)

        wait_for(follows, "a command to move the homed robot", 120)
        homed = robot.device.pose()

        def travel_deg():
            return {motor: angle - homed[motor] for motor, angle in robot.device.pose().items()}

        wait_for(lambda: keep_armed() and moved(travel_deg()), "the robot to get there", 120)
        assert probe.call("robot/stop").success
        wait_for(lambda: robot.seen_s - robot.changes[-1][0] > 0.4, "standstill")
        pose = robot.device.pose()
        if kind.startswith("rhino"):
            expected = {m: lambda j, c=c: sum(j[name] for name in c) for m, c in CHAINS.items()}
        else:
            # A servo's 0° is the middle of its joint's travel.
            joint, middle_deg = ("elbow", 57.3) if system == "elbow_assist" else ("thumb", 0.0)
            expected = {robot.motor: lambda j: j[joint] - middle_deg}
        wait_for(
            lambda: all(abs(f(joints_deg(probe)) - pose[m]) < 1.5 for m, f in expected.items()),
            f"joint_states to agree with the emulator's {pose}",
            5,
        )
        assert not robot.device.refusals
        print(f"\n{system} on {kind}:", {m: round(v, 1) for m, v in travel_deg().items()})


def simulated_person(system, script, folder):
    """A profile, and a recording of the same person in each (state, seconds) in turn."""
    import edfio

    method = {"method": "threshold"} if system == "alpha_menu" else {}  # a script hears no cues
    setup = resolve({**load_system(system), **method, "session.calibration_trials": 12})
    rehearse_calibration(setup)[0].save(folder / "profile.json")
    body, parts, cues, time_s = Subject(setup).body, [], [], 0
    for state, duration_s in script:
        parts += [body.make(round(body.rate_hz), state, False) for _ in range(duration_s)]
        cues.append(edfio.EdfAnnotation(time_s + 0.5, None, state))
        time_s += duration_s
    signals = [
        edfio.EdfSignal(column, body.rate_hz, label=name, physical_dimension="uV")
        for name, column in zip(body.channels, np.concatenate(parts).T.astype(float), strict=True)
    ]
    edfio.Edf(signals, annotations=cues).write(folder / "person.edf")
    return folder / "person.edf", folder / "profile.json"


def any_motor(travel_deg):
    return max(map(abs, travel_deg.values())) > 3


@pytest.mark.parametrize(
    ("system", "kind", "script", "moved"),
    [
        ("alpha_menu", "rhino3", [("closed", 3), ("open", 4)] * 3, any_motor),
        ("imagery_arm", "rhino4", [("right", 6)] * 3, lambda travel: travel["E"] < -10),
        ("elbow_assist", "servo", [("rest", 5), ("effort", 4)], lambda travel: travel["D2"] > 10),
        ("glove", "udp", [("rest", 5), ("move", 5)], lambda travel: travel["servos"] > 10),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_generated_eeg_moves_the_emulated_robot(system, kind, script, moved, tmp_path):
    drive(system, kind, *simulated_person(system, script, tmp_path), tmp_path, moved)


@pytest.mark.parametrize(
    ("system", "kind", "runs", "events"),
    [
        ("alpha_menu", "rhino4", (1, 2), ""),
        ("imagery_arm", "rhino3", (4, 8, 12), "T1=left,T2=right"),
        ("elbow_assist", "servo", (3, 7, 11), "T0=rest,T1=effort,T2=effort"),
        ("glove", "servo", (3, 7, 11), "T0=rest,T1=move,T2=move"),
    ],
)
def test_real_eeg_moves_the_emulated_robot(system, kind, runs, events, real_data, tmp_path):
    *known, played = (next(real_data.rglob(f"S001R{run:02}.edf")) for run in runs)
    if events:
        options = [*known, "--events", events, "--window", "0.5:4"]
    else:
        options = [f"open={known[0]}@0:20", f"closed={played}@0:20", "--method", "threshold"]
        played = eyes_by_turns(known[0], played, tmp_path)
    bci("calibrate", system, *options, "-o", tmp_path / "profile.json")
    drive(system, kind, played, tmp_path / "profile.json", tmp_path, any_motor)


def eyes_by_turns(opened, closed, folder):
    """The data set has a minute of each, and the menu needs the eyes to close and open."""
    import edfio

    sources = [edfio.read_edf(path).signals for path in (closed, opened)]
    signals = []
    for pair in zip(*sources, strict=True):
        rate = round(pair[0].sampling_frequency)
        pieces = [s.data[t * rate : (t + 4) * rate] for t in range(20, 60, 4) for s in pair]
        signals.append(
            edfio.EdfSignal(
                np.concatenate(pieces), rate, label=pair[0].label, physical_dimension="uV"
            )
        )
    edfio.Edf(signals).write(folder / "eyes.edf")
    return folder / "eyes.edf"


def test_the_emulate_command_prints_a_port_and_takes_typed_faults(tmp_path):
    import serial

    link = tmp_path / "rhino"
    with running("emulate", "rhino3", "--link", link, stdin=subprocess.PIPE) as emulator:
        assert emulator.stdout.readline() == f"rhino3:{link}\n"
        with serial.Serial(str(link), 9600, stopbits=2, timeout=30) as line:
            line.write(b"F?")
            assert line.read() == b" "
        assert "another path" in bci("emulate", "servo", "--link", link, status=2).stderr
        for word, present in (("unplug", False), ("ok", True)):
            print(word, file=emulator.stdin, flush=True)
            wait_for(lambda present=present: link.is_symlink() == present, word)
    assert not link.is_symlink()
