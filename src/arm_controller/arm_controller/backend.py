"""What the controller needs of a robot. Arrays follow the order of `Description.joints`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from arm_controller.box import Box
from arm_controller.description import Description
from bci_core.data import Array, Command, Marker
from bci_core.errors import BciError
from bci_core.parts import NoSettings
from bci_core.tabletop import Tabletop


@dataclass(frozen=True, slots=True)
class SetPoint:
    """What the safety gate lets out, in radians or metres, at a time on the controller's clock."""

    time_s: float
    positions: Array
    velocities: Array


@dataclass(frozen=True, slots=True)
class Reading:
    """The newest that is known of the robot."""

    positions: Array | None = None  # None until they are known
    fault: str = ""  # the cause and the remedy; it disarms the robot
    busy: str = ""  # such as "homing": the controller writes nothing, and waits
    velocities: Array | None = None
    efforts: Array | None = None  # in newton metres or newtons
    box: Box | None = None
    moving: bool | None = None  # from the device, homing and releasing too; None if it cannot say
    stopping: bool = False  # `halt` was called, and the device has not yet confirmed the stop
    tabletop: Tabletop | None = None  # from a simulator that lays a table


@dataclass(frozen=True, slots=True)
class Intent:
    """What lies behind the set-points, for a device that wants the decoder's own output."""

    command: Command | None  # in force and checked; None while the robot must stand still
    states: tuple[str, ...]  # of the system; the score grows toward the second
    state: str = ""  # the newest best guess, or "artifact"
    score: float = 0.0
    end_sample: int = 0  # of the newest EEG
    rate_hz: float = 0.0  # 0 until EEG has come
    markers: tuple[Marker, ...] = ()  # those that came since the last call


class Backend(ABC):
    """A robot behind the safety gate. `address` is what follows the colon in `NAME:ADDRESS`.

    The constructor checks its input, raises `BciError`, and opens nothing. All calls come from
    one thread and must return at once, so slow input and output need a thread of their own.
    """

    Settings: ClassVar[type] = NoSettings  # its parameters, in the section named after it
    real: ClassVar[bool] = True  # a real robot starts disarmed, and any fault disarms it
    follows_ros_time: ClassVar[bool] = False  # true: it has no time but that of the set-points
    may_be_simulated: ClassVar[bool] = False  # true: though real, it judges stamps by /clock
    wants_intent: ClassVar[bool] = False  # true: `observe` is called
    lays_table: ClassVar[bool] = False  # true: it simulates `Description.tabletop`, and reads it
    feels_grip: ClassVar[bool] = True  # false: it cannot measure how far its fingers have closed

    def __init__(self, settings: Any, address: str, description: Description) -> None:
        self.settings = settings
        self.address = address
        self.description = description

    def attach(self, node: Any) -> bool:
        """Makes any topics of its own. True if the robot itself publishes our `joint_states`."""
        return False

    def open(self) -> None:  # noqa: B027
        """Connects, without moving anything. A device that is not there raises `BciError`."""

    @abstractmethod
    def read(self) -> Reading:
        """Called about 50 times a second, armed or not."""

    def arm(self) -> None:  # noqa: B027
        """Allows motion: clears the fault, reconnects and homes if need be. May raise `BciError`.

        The set-points start from the first positions that are read with no `busy` after it.
        """

    @abstractmethod
    def write(self, point: SetPoint) -> None:
        """Called about 50 times a second while armed and not busy, also when standing still."""

    def observe(self, intent: Intent) -> None:  # noqa: B027
        """Called before each `write`, and as often while disarmed."""

    @abstractmethod
    def halt(self) -> None:
        """Stops at once, homing too, and drops queued motion. No `write` follows until `arm`.

        A robot that is not real is braked through `write` instead.
        """

    def release(self) -> None:
        """Called instead of `halt` on disarming.

        A device may then let go in its own way, such as a servo's return to neutral, which a later
        `halt` cuts short.
        """
        self.halt()

    def close(self) -> None:  # noqa: B027
        """Releases the device; `halt` has been called. It may take a moment."""


def refuse_address(name: str, address: str) -> None:
    if address:
        raise BciError(f"the robot {name} takes no address, but got {address!r}. Write {name}.")
