"""Keeps the decoders to the motor cortex, and tells when the back of the head explains as much."""

from __future__ import annotations

from collections.abc import Sequence

from bci_core.channels import position

# With fewer over the motor cortex, the others are needed too.
LEAST_CENTRAL = 4
# Accuracies closer than this cannot be told apart in a calibration.
AS_MUCH = 0.02
ONLY_THE_BACK = (
    "Warning: all these electrodes lie at the back of the head. The decoder may be reading the cue "
    "on the screen, and not the attempt. Add electrodes near C3 and C4."
)


def _at_the_back(name: str) -> bool:
    """P5 to P8, and the rows PO and O."""
    x, y = position(name) or (0.0, 0.0)
    return y < -0.7 or (y < -0.5 and abs(x) > 0.5)


def _is_central(name: str) -> bool:
    x, y = position(name) or (1.0, 1.0)
    return abs(x) < 0.8 and abs(y) < 0.35


def back_of_head(channels: Sequence[str]) -> list[int]:
    return [index for index, name in enumerate(channels) if _at_the_back(name)]


def motor_sites(channels: Sequence[str]) -> list[int]:
    """All but the back of the head, if enough lie over the motor cortex."""
    enough = sum(map(_is_central, channels)) >= LEAST_CENTRAL
    return [index for index, name in enumerate(channels) if not (enough and _at_the_back(name))]


def visual_warning(channels: Sequence[str], back: float, others: float) -> tuple[str, ...]:
    """Takes the accuracies of the back of the head alone, and of the other channels."""
    if back < others - AS_MUCH:
        return ()
    names = ", ".join(channels[index] for index in back_of_head(channels))
    return (
        f"Warning: the back of the head ({names}) tells the states apart as well as the other "
        f"channels do: {back:.0%} against {others:.0%}. The decoder may be reading the cue on the "
        "screen, and not the attempt. Show equally strong cues for all states, or cue by sound.",
    )
