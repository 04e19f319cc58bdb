"""bci calibrate: recordings in, a profile out."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from bci_cli import options
from bci_cli.commands.relay import relayed
from bci_cli.terminal import print_json, say
from bci_core import BciError
from bci_core.files import check_output
from bci_core.limits import limits_in
from bci_core.profile import load_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_system(parser)
    parser.add_argument("recordings", metavar="RECORDING", nargs="+", help=options.RECORDING_HELP)
    parser.add_argument("-o", "--output", metavar="PROFILE", type=Path, required=True)
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    parser.add_argument(
        "--profile",
        metavar="P",
        help="renew this profile: add the recordings' trials, or re-centre it on sitting still",
    )
    options.add_decoding_options(parser, profile=False)
    add_model_options(parser)


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a classifier of your own")
    group.add_argument("--model", metavar="FILE", type=Path, help="a .skops or .onnx file")
    group.add_argument(
        "--model-input", metavar="KIND", help="what it takes: windows (default) or covariances"
    )


def run(args: argparse.Namespace) -> int:
    """A calibration that is refused exits 2. Its profile is written, and never moves a robot."""
    from bci_analysis import calibrate
    from bci_decoder.fitting import verdict
    from eeg_driver.files.spec import parse_spec

    setup = options.setup_from(args)
    check_output(args.output, [parse_spec(spec).path for spec in args.recordings])
    _keep_other_files(args.output)
    with relayed("calibrating") as progress:
        profile = calibrate(
            setup,
            args.recordings,
            model=args.model,
            model_input=args.model_input,
            progress=progress,
        )
    if copy := profile.save(args.output):
        say(f"The profile that was in {args.output} is kept as {copy}")
        old, new = (limits_in(each.limits) for each in (load_profile(copy), profile))
        if not new.within(old):
            say(
                f"warning: that profile had narrower limits: {json.dumps(old.as_parameters())}. "
                "To keep them, put that on the new profile's `limits` line."
            )
    if args.json:
        keys = ("usable", "expected_accuracy", "notes", "channels")
        print_json({"profile": str(args.output), **{key: getattr(profile, key) for key in keys}})
    elif profile.usable:
        print(verdict(profile))
    say(f"Wrote {args.output}")
    return 0 if profile.usable else 2


def _keep_other_files(path: Path) -> None:
    """`-o` followed by a shell pattern would otherwise replace the first recording."""
    if path.is_file() and path.stat().st_size:
        try:
            load_profile(path)
        except BciError:
            raise BciError(f"{path} exists and is not a profile. Choose another name.") from None
