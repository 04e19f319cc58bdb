"""What a decoder does to let its profile be used on another day."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from bci_core import Features, Fit, Run, Task
from bci_core.parts import Model
from bci_core.profile import Profile


class Reducible(ABC):
    """Its model says under `SPARE_CHANNELS` how many electrodes it can do without."""

    @classmethod
    @abstractmethod
    def reduced(cls, profile: Profile, kept: Sequence[int]) -> Fit:
        """For those of the profile's channels alone, with the accuracy to expect then."""


class Renewable(Reducible):
    @classmethod
    @abstractmethod
    def recentred(cls, model: Model, resting: Sequence[Features]) -> Model:
        """For today's EEG, from clean features of the person sitting still."""

    @classmethod
    @abstractmethod
    def fit_more(cls, settings: Any, task: Task, runs: Sequence[Run], earlier: Model) -> Fit:
        """As `Decoder.fit`, and builds on an earlier model of the same channels."""
