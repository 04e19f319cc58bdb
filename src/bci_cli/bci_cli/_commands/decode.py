"""bci decode: the live code over a recording, as a table."""

from __future__ import annotations

import argparse
from pathlib import Path

from bci_cli import _options
from bci_cli._terminal import progress_bar, say, warn
from bci_core._files import check_output, write_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_system(parser)
    parser.add_argument("recording", metavar="RECORDING", help=_options.RECORDING_HELP)
    parser.add_argument("-o", "--output", metavar="OUT.csv", type=Path, required=True)
    _options.add_decoding_options(parser)


def run(args: argparse.Namespace) -> int:
    from bci_core._data import command_text
    from bci_decoder._stage import DecoderStage
    from bci_session._offline import extract, open_for

    setup = _options.setup_from(args)
    recording = open_for(setup, args.recording)
    check_output(args.output, [recording.path, Path(setup.system.profile)])
    stage = DecoderStage(setup)
    rows = 0

    def count(row: tuple[object, ...]) -> tuple[object, ...]:
        nonlocal rows
        rows += 1
        return row

    with progress_bar(recording.samples / recording.rate_hz, "decoding") as progress:
        decisions = map(stage.process, extract(setup, recording, progress))
        table = (
            count((round(d.time_s, 6), o.state, f"{o.score:.6g}", command_text(o.command)))
            for d in decisions
            if (o := d.output).state
        )
        write_csv(args.output, ("time_s", "state", "score", "command"), table)
    warn(recording.warnings)
    if stage.calibration.status != "ready":
        warn([stage.calibration.message])
    if not rows:
        warn([f"{recording.name} gave no decision: it is too short, or has no cue (see --events)."])
    say(f"Wrote {rows} rows to {args.output}")
    return 0
