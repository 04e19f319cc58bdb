"""Reads a live source until a condition holds."""

import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np


def read_until(source, done, timeout_s=60):
    blocks, deadline_s = [], time.monotonic() + timeout_s
    while not done(blocks):
        assert time.monotonic() < deadline_s, source.status
        if (eeg := source.read()) is not None:
            blocks.append(eeg)
    return blocks


def holding(samples):
    return lambda blocks: sum(len(eeg.samples_uv) for eeg in blocks) >= samples


def joined(blocks):
    """The index and the values of every sample."""
    indices = np.concatenate([np.arange(eeg.first_sample, eeg.end_sample) for eeg in blocks])
    return indices, np.concatenate([eeg.samples_uv for eeg in blocks])


@contextmanager
def emulating(*words):
    """Runs `bci emulate`, and gives the process and the SOURCE that it prints."""
    command = [sys.executable, "-m", "bci_cli", "emulate", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()
