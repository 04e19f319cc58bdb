"""One run of the closed loop with no ROS, for `demo --offline`."""

from __future__ import annotations

import argparse
import math
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

from bci_analysis.calibration_rule import calibration_rule
from bci_analysis.offline import open_for
from bci_cli.outcome import Outcome
from bci_cli.run_files import RunFiles
from bci_cli.terminal import say, warn
from bci_core import BciError
from bci_core.configuration import Setup
from bci_core.data import Decision, command_text
from bci_core.settings import read_settings
from bci_decoder.fitting import decoder_class
from bci_decoder.stage import Calibration
from bci_session.closed_loop import ClosedLoop
from bci_session.protocols.base import SessionSettings
from eeg_driver.kinds import source_kind
from eeg_driver.playback import DriverSettings

_NO_NODES = "there are no nodes"


def refuse_what_needs_ros(args: argparse.Namespace, setup: Setup) -> None:
    system, kind = setup.system, source_kind(setup.system.source)
    plan = setup.parameters.get("session.plan", "task")
    loops = read_settings(DriverSettings, setup.config, "driver").loop
    waits = not read_settings(SessionSettings, setup.config, "session").autostart
    for given, what, why in (
        (kind not in ("subject", "recording"), f"--source {system.source}", "it is live"),
        (system.robot != "sim", f"--robot {system.robot}", "only the sim robot runs without ROS"),
        (system.speed != 1, "--speed", "it runs as fast as it computes"),
        (waits, "--wait", "there is no console to lead"),
        (kind == "subject" and not plan, "--protocol none", "the run would never end"),
        (kind == "recording" and loops, "driver.loop", "the run would never end"),
        (setup.config.get("recorder.path"), "--record", "there are no topics to record"),
        (args.namespace, "--namespace", _NO_NODES),
        (args.nodes, "--nodes", _NO_NODES),
        (args.rviz_markers, "--rviz-markers", _NO_NODES),
        (args.one_process, "--one-process", _NO_NODES),
    ):
        if given:
            raise BciError(f"--offline does not go with {what}: {why}. Leave one of them out.")


def run_offline(args: argparse.Namespace, setup: Setup) -> Outcome:
    setup = setup.with_defaults(_defaults(setup))
    session = read_settings(SessionSettings, setup.config, "session")
    loop = ClosedLoop(setup, session.plan)
    warn(loop.rehearsal.subject.warnings if loop.rehearsal.subject else [])
    outcome = Outcome(setup.system.system, setup.method, decoder_class(setup).has_menu)
    conductor, told, selections, news = loop.rehearsal.conductor, None, 0, ""
    with closing(RunFiles(setup, args.output, args.save_profile, outcome, say)) as files:
        for decision in loop.decisions():
            selections = _follow(decision, outcome, files, selections)
            errand = loop.rehearsal.errand
            if errand and errand.message not in ("", news) and not errand.paused:
                say(f"{decision.time_s:7.1f} s  Errand: {(news := errand.message)}")
            if told is not loop.rehearsal.decoder.calibration:
                told = loop.rehearsal.decoder.calibration
                _keep(told, outcome, files)
        outcome.protocols = conductor.summaries
    if session.trials_csv and conductor.trial_count():
        conductor.write_trials(Path(session.trials_csv))
    outcome.ended, outcome.travel = True, loop.travel
    outcome.close(by_operator=True)
    return outcome


def _defaults(setup: Setup) -> dict[str, object]:
    """Those of the live graph."""
    if source_kind(setup.system.source) == "subject":
        plan = "task" if setup.profile else "calibration,task"
        return {**calibration_rule(setup, "subject"), "session.plan": plan}
    recording = open_for(setup, setup.system.source)
    warn(recording.warnings)
    return {**calibration_rule(setup, "recording", recording.markers)}


def _follow(decision: Decision, outcome: Outcome, files: RunFiles, selections: int) -> int:
    """Gives the menu's count of selections, which a calibration sets back."""
    output, outcome.duration_s = decision.output, decision.time_s
    if output.state:
        outcome.decisions += 1
        files.add_row(decision.time_s, output.state, output.score, command_text(output.command))
    if output.menu and output.menu.selections > selections:
        item = output.menu.selected
        outcome.selected.append({"time_s": round(decision.time_s, 3), "item": item})
        say(f"{decision.time_s:7.1f} s  Selected {item}")
    return output.menu.selections if output.menu else selections


def _keep(calibration: Calibration, outcome: Outcome, files: RunFiles) -> None:
    profile = calibration.profile
    accuracy = profile.expected_accuracy if profile else None
    outcome.calibration = SimpleNamespace(
        status=calibration.status,
        message=calibration.message,
        expected_accuracy=math.nan if accuracy is None else accuracy,
    )
    if calibration.status != "none":
        say(f"{outcome.duration_s:7.1f} s  {calibration.message}")
    if profile:
        files.save_profile(profile.to_json())
