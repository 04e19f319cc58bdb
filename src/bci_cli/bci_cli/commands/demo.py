"""bci demo: a system's showcase task."""

from __future__ import annotations

import argparse
from pathlib import Path

from bci_cli import live, options
from bci_cli.terminal import print_json, say, warn
from bci_core import BciError
from bci_core.configuration import Setup
from bci_core.profile import Profile

# A joint that stays within this, in radians or metres, has not moved.
STILL = 0.01


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_system(parser, default="alpha_menu")
    live.add_run_options(parser)
    parser.add_argument("--offline", action="store_true", help="no ROS, as fast as it computes")


def run(args: argparse.Namespace) -> int:
    from bci_decoder.fitting import offers_errands, verdict
    from eeg_driver.kinds import source_kind

    setup = live.run_setup(args)
    if args.offline:
        from bci_cli.offline_run import refuse_what_needs_ros, run_offline

        refuse_what_needs_ros(args, setup)
    if args.nodes and "controller" not in live.chosen_nodes(args):
        raise BciError(
            "a demo drives only its own controller. Add controller to --nodes, or use "
            "`bci run --source simulated` for this share of the nodes."
        )
    showcase = {k[len("demo.") :]: v for k, v in setup.parameters.items() if k.startswith("demo.")}
    setup = setup.with_defaults(showcase)
    kind = source_kind(setup.system.source)
    with live.scratch_folder() as scratch:
        profile = setup.profile
        if kind == "subject" and not (profile or args.wait) and _needs_a_profile(args, setup):
            setup, profile = _calibrate_beforehand(setup, scratch)
        elif profile and setup.system.source.startswith("spliced:"):
            _warn_of_seen_eeg(setup, profile)
        if profile and not profile.usable:
            say(f"bci: {verdict(profile)}")
            if args.json:
                calibration = {"status": "unusable", "message": verdict(profile)}
                nothing = {"duration_s": 0.0, "selections": 0, "wrong_selections": 0}
                nothing |= {"wrong_actions": 0} if offers_errands(setup) else {}
                print_json({"completed": False, **nothing, "calibration": calibration})
            return 2
        if kind == "live":
            plan = "task" if profile else "calibration,task"
            setup = setup.with_defaults({"session.plan": plan})
        if args.offline:
            outcome = run_offline(args, setup)
        else:
            outcome = live.run_graph(args, setup, scratch, ends_with_plan=True)
    moved = any(high - low > STILL for low, high in outcome.travel.values())
    if outcome.completed and not (moved or args.protocol):
        outcome.fail("robot", "the robot never moved.")
    unsound = any("no usable EEG" in problem for problem in outcome.problems.values())
    if unsound and args.profile and setup.system.source == "simulated":
        say("The simulated subject is not this profile's person. Give their EEG with --source.")
    return outcome.conclude(args.json)


def _needs_a_profile(args: argparse.Namespace, setup: Setup) -> bool:
    """The protocols that the user names may calibrate, or be meant to run without."""
    does_without = args.protocol == "none" or "calibration.required" in setup.parameters
    return not args.protocol or not (does_without or "calibration" in args.protocol)


def _warn_of_seen_eeg(setup: Setup, profile: Profile) -> None:
    from bci_analysis.scoring.folds import fitted_spans
    from eeg_driver.subject.subject import Subject

    warn(
        f"the profile was fitted on {each.name}, so this run flatters it. Splice other EEG."
        for each in Subject(setup).recordings
        if any(
            s.touches(each.first_sample, each.end_sample) for s in fitted_spans(profile, 0, each)
        )
    )


def _calibrate_beforehand(setup: Setup, scratch: Path) -> tuple[Setup, Profile]:
    """Nobody wants to watch a simulated subject calibrate for minutes."""
    from bci_session.rehearsal import rehearse_calibration

    say("Calibrating the subject on cue, faster than real time.")
    profile, seconds = rehearse_calibration(setup)
    profile.save(scratch / "profile.json")
    # The task gets EEG that the calibration has not seen.
    unseen_s = seconds / len(profile.states) + 1
    changes = {"profile": str(scratch / "profile.json"), "subject.skip_s": unseen_s}
    return setup.changed(changes), profile
