"""The first words of parameters' names, and the parameters that belong to no part."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from bci_core.errors import BciError
from bci_core.registry import Registry
from bci_core.settings import describe, setting

FORMAT_VERSION = 1
# Each node has a section of its own name.
NODE_NAMES = (
    *("driver", "features", "decoder", "controller", "connector"),
    *("session", "recorder", "console", "markers", "copilot"),
)
# rclpy declares these itself, as true or false.
ROS_SWITCHES = ("use_sim_time", "start_type_description_service")


@dataclass(frozen=True)
class SystemSettings:
    format_version: int = setting(FORMAT_VERSION, "Version of the system file's format.", 1)
    system: str = setting("", "Name of the system.")
    states: tuple[str, ...] = setting(
        (), "The states. Their order gives their meaning: the score grows toward the second."
    )
    method: str = setting("", "A name under `methods`. Empty: the profile's, or `default`.")
    profile: str = setting("", "Path of a profile.")
    channels: tuple[str, ...] = setting((), "Electrodes to use. Empty: the method's choice.")
    events: str = setting("", "Maps a recording's events to states: `T1=left,T2=right`.")
    window: str = setting("", "Span after a cue that is decoded, in seconds: `FROM:TO`.")
    source: str = setting("simulated", "Where the EEG comes from.")
    robot: str = setting("sim", "The robot back end.")
    speed: float = setting(1.0, "Pace of a file or simulated subject, against real time.", 0.1, 1e3)


@dataclass(frozen=True)
class GraphSettings:
    autostart: bool = setting(True, "Configure and activate without a lifecycle manager.")
    nodes: tuple[str, ...] = setting((), "Nodes that must be connected before the first frame.")


def full_name(node: str, name: str) -> str:
    """In a node's own block, `min_confidence` may stand for `decoder.min_confidence`."""
    if name.startswith("limits."):
        return f"{node}.{name}"
    is_whole = "." in name or name in (*describe(SystemSettings), *ROS_SWITCHES)
    return name if is_whole else f"{node}.{name}"


def refuse_near_misses(
    node: str, given: Iterable[str], declared: Collection[str], parts: Iterable[Registry] = ()
) -> None:
    """For a node that is started by itself, whose file may also hold other programs' parameters.

    The section of a part that is not in use, such as rhino4 beside rhino3, is no slip.
    """
    for name in given:
        section, _, rest = name.partition(".")
        if name in declared or section in NODE_NAMES:
            continue
        for known in declared:
            home, _, field = known.partition(".")
            misspelt = (
                field == rest.partition(".")[0]
                and get_close_matches(section, [home], 1, 0.8)
                and not any(section in each.names() for each in parts)
            )
            if field and (misspelt or full_name(node, name).split(".")[:2] == [home, field]):
                raise BciError(f"unknown parameter {name!r}. Did you mean {known}?")
