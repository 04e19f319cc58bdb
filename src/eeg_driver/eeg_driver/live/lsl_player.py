"""Plays a recording as an LSL headset with a marker stream, in real time."""

from __future__ import annotations

import argparse
import sys
import time

import numpy as np

from bci_core import BciError
from eeg_driver.live.lsl_library import DISCOVERY, PLAYER_SOURCE_ID, load_pylsl
from eeg_driver.live.playback import add_playback_arguments, open_playback, play, until_stopped

CHUNK_S = 1 / 32
_LINGER_S = 0.5  # what an outlet has not sent is lost when it closes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_playback_arguments(parser)
    parser.add_argument("--name", default="ros2_bci_player", help="the stream's name")
    parser.add_argument("--wait", action="store_true", help="start when a program connects")
    parser.add_argument("--discovery", choices=DISCOVERY, default="machine", help="who can find it")


def run(args: argparse.Namespace) -> int:
    if not args.name:
        raise BciError("--name is empty. Give the stream a name.")
    recording, channels = open_playback(args)
    names, rate_hz = channels or recording.channels, recording.rate_hz
    lsl = load_pylsl(args.discovery)
    info = lsl.StreamInfo(
        args.name, "EEG", len(names), rate_hz, "float32", PLAYER_SOURCE_ID + args.name
    )
    info.set_channel_labels(list(names))
    info.set_channel_types("EEG")
    info.set_channel_units("microvolts")
    marker_name = f"{args.name}_markers"
    markers = lsl.StreamOutlet(
        lsl.StreamInfo(marker_name, "Markers", 1, 0.0, "string", marker_name)
    )
    outlet = lsl.StreamOutlet(info)
    with until_stopped():
        print(f"lsl:{args.name}", flush=True)
        print(f"Playing {len(names)} channels at {rate_hz:g} Hz. Ctrl-C ends.", file=sys.stderr)
        while args.wait and not outlet.wait_for_consumers(0.1):
            pass
        start_s = lsl.local_clock()
        for eeg in play(recording, channels, max(1, round(CHUNK_S * rate_hz)), args.loop):
            stamps_s = start_s + np.arange(eeg.first_sample, eeg.end_sample) / rate_hz
            for marker in eeg.markers:
                markers.push_sample([marker.label], start_s + marker.sample / rate_hz)
            time.sleep(max(0.0, stamps_s[-1] - lsl.local_clock()))
            outlet.push_chunk(eeg.samples_uv, stamps_s.tolist())
        time.sleep(_LINGER_S)
    return 0
