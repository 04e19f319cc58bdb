"""The interfaces of sources, feature extractors and decoders.

Each part names a frozen dataclass of `setting` fields as `Settings`; those become its parameters.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, TypeAlias

from bci_core.data import Array, Eeg, Features, Marker, Output
from bci_core.task import Task, Trial

# What calibration learns: numbers, text, lists, dicts and arrays. Arrays come back as lists.
Model: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class NoSettings:
    pass


class Source(ABC):
    """A live device. `address` is what follows the colon in `NAME:ADDRESS`.

    The constructor checks its input and returns at once; `read` connects and reconnects.
    """

    Settings: ClassVar[type] = NoSettings
    status: str = ""  # for a person: what it waits for, or what it streams

    def __init__(self, settings: Any, address: str) -> None:
        self.settings = settings
        self.address = address

    @abstractmethod
    def read(self) -> Eeg | None:
        """The next block, stamped on the system clock, or None after about 0.1 s without one.

        Lost samples show as a jump in `first_sample`.
        """

    def close(self) -> None:  # noqa: B027
        """Releases the device."""


class Extractor(ABC):
    """Turns an unbroken stretch of EEG into features; after a gap a new one is made.

    Its results must not depend on how the EEG is cut into blocks, nor on a calibration.
    """

    Settings: ClassVar[type] = NoSettings
    window_s: float  # length of the EEG behind each result; set it in the constructor

    def __init__(
        self,
        settings: Any,
        task: Task,
        channels: tuple[str, ...],
        rate_hz: float,
        first_sample: int,
    ) -> None:
        self.settings = settings
        self.task = task
        self.channels = channels
        self.rate_hz = rate_hz
        self.first_sample = first_sample

    @classmethod
    def pick_channels(cls, settings: Any, available: tuple[str, ...]) -> tuple[str, ...]:
        """The channels to use when the user names none."""
        return available

    @abstractmethod
    def process(
        self, samples_uv: Array, markers: Sequence[Marker]
    ) -> list[tuple[int, dict[str, Array]]]:
        """Takes the next (samples, channels) block, which is finite float64 that starts from 0.

        Returns (end_sample, float64 arrays by name) for each result due in it, in order.
        """


@dataclass(frozen=True)
class Run:
    """One recording, or one live calibration: all its features, and its labelled trials."""

    features: Sequence[Features]
    trials: Sequence[Trial]


@dataclass(frozen=True)
class Fit:
    """The result of calibration. An unusable one still decodes, but never moves a robot."""

    model: Model
    expected_accuracy: float = math.nan  # balanced, from cross-validation
    usable: bool = True
    notes: tuple[str, ...] = ()  # whole sentences for the person: warnings, and what to try


class Decoder(ABC):
    """Turns features into a state and a command.

    With `model` None it runs on its method's defaults, or raises `BciError` if there are none.
    `settings` is replaced when a live parameter changes.
    """

    Settings: ClassVar[type] = NoSettings
    accepts: ClassVar[tuple[str, ...]] = ()  # names of the extractors that it reads
    commands: ClassVar[Literal["arm", "angle", "fingers"]] = "arm"
    # True if its outputs carry a menu. The person scans it in the second state.
    has_menu: ClassVar[bool] = False
    # How the person works that menu, for the displays: closed, effort, blink, clench or sides.
    switch: ClassVar[str] = "closed"
    # EEG this many times larger or smaller than at calibration is a fault.
    gain_tolerance: ClassVar[float] = 3.0

    def __init__(self, settings: Any, task: Task, model: Model | None) -> None:
        self.settings = settings
        self.task = task

    @classmethod
    def fit(cls, settings: Any, task: Task, runs: Sequence[Run]) -> Fit:
        """Calibrates. Every state has at least one trial among the runs."""
        return Fit({})

    @classmethod
    def knows_enough(cls, model: Model) -> bool:
        """Whether a live calibration that has given this model so far may end early."""
        return False

    @abstractmethod
    def step(self, features: Features) -> Output:
        """Called for every `Features`: also without arrays, not clean, or just restarted."""
