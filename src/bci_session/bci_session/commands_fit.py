"""Whether a decoder's commands are of the kind that the robot's motion takes."""

from __future__ import annotations

from bci_core import BciError


def check_commands(sends: str | None, takes: str) -> None:
    if sends not in (None, takes):
        raise BciError(
            f"the decoder gives {sends} commands, and the robot's motion takes {takes} commands. "
            "Change decoder.name or controller.motion."
        )
