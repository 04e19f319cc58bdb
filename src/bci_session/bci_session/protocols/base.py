"""What all protocols share."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from bci_core import Marker, Task, setting
from bci_core.data import Menu
from bci_core.errands import Progress
from bci_core.parts import NoSettings
from bci_core.phases import ASLEEP, HELD
from bci_core.tabletop import Point, Tabletop

# The decision of a trial that had no usable EEG. Such a trial is not scored.
LOST = "eeg_fault"


@dataclass(frozen=True)
class SessionSettings:
    calibration: str = setting("", "The protocol that calibrates this system.")
    task: str = setting("", "The protocol that shows or tests this system.")
    plan: tuple[str, ...] = setting((), "Protocols to run in turn: `calibration`, `task` or names.")
    autostart: bool = setting(True, "Begin the plan when the EEG arrives.")
    seed: int = setting(0, "Seeds the order of the cues, and the table's layout.", 0, 2**31)
    calibration_trials: int = setting(40, "Trials of a motor calibration.", 4, 300)
    trials: int = setting(0, "Trials of a task. 0: the paper's number.", 0, 1000)
    run_trials: int = setting(10, "Trials of a run; a 10 s break follows each.", 2, 1000)
    hold_s: float = setting(0.0, "Length of a sustained task. 0: the paper's.", 0.0, 600.0)
    reaction_s: float = setting(0.6, "Box prompts come early by this reaction time.", 0.0, 5.0)
    stop_delay_s: tuple[float, ...] = setting(
        (0.3, 0.5), "Least and usual time from closing the eyes to the arm's stop.", 0.0, 10.0
    )
    time_limit_s: float = setting(
        900.0, "A box transfer or errand is given up after this.", 10.0, 1e5
    )
    trials_csv: str = setting("", "File for each trial's cue, decision and outcome.")
    lsl_prefix: str = setting("", "Also publish commands and cues as LSL streams of this name.")
    objects: int = setting(3, "Objects on a table that the seed lays out.", 1, 8)
    places: int = setting(3, "Places on that table.", 1, 8)


@dataclass(frozen=True)
class Scene:
    """The box transfer; see bci_msgs/BoxTask."""

    time_s: float
    box: Point
    box_size_m: float
    gripper: Point
    opening_m: float
    goal: Point
    goal_radius_m: float
    held: bool
    completed: bool


@dataclass(frozen=True)
class Moment:
    """One decision, with the newest menu and scene."""

    sample: int
    rate_hz: float
    state: str = ""
    score: float = 0.0
    command: str = ""
    menu: Menu | None = None
    scene: Scene | None = None
    fault: str = ""  # why the EEG cannot be used
    calibration: str = ""  # the decoder's status; see bci_msgs/Calibration
    tabletop: Tabletop | None = None  # see bci_msgs/Scene
    errand: Progress | None = None  # see bci_msgs/ErrandState

    @property
    def time_s(self) -> float:
        return self.sample / self.rate_hz


@dataclass(frozen=True)
class TrialResult:
    time_s: float
    cue: str
    decision: str = ""
    score: float | None = None
    outcome: str = ""  # hit, miss, or empty when the trial is not scored


@dataclass(frozen=True)
class Brief:
    """What one run of a protocol is for."""

    task: Task
    session: SessionSettings  # the `session.*` parameters
    trials: int  # as many as the user asked for; 0 leaves it to the protocol
    seed: str  # the same seed must give the same cues
    calibrating: bool = False
    has_menu: bool = False  # as the decoder declares


class Protocol(ABC):
    """What a person is asked to do. The displays show the fields; see bci_msgs/SessionState.

    The fields of `Settings` are parameters, in a section named like the protocol.
    """

    Settings: ClassVar[type] = NoSettings
    title: ClassVar[str] = ""  # in the console's list; empty for its name
    motions: ClassVar[tuple[str, ...]] = ()  # the console offers it with these; empty for all
    # Targets during which the eyes are closed, so that the display must speak the prompts.
    closed_eyes: ClassVar[tuple[str, ...]] = ()
    needs_menu: ClassVar[bool] = False
    # The pages show the prompt alone, with no targets or feedback to draw the eyes.
    prompt_only: ClassVar[bool] = False
    # A protocol that watches the simulated box names the one that tests a person without it.
    without_box: ClassVar[str] = ""

    def __init__(self, settings: Any, brief: Brief) -> None:
        self.settings = settings
        self.brief = brief
        self.trials = brief.trials
        self.trial = 0
        self.phase = "quiet"
        self.target = ""
        self.prompt = ""
        self.remaining_s = 0.0
        self.ball = 0.0
        self.paused = False  # the trial under way is finished first
        self.done = False
        self.results: list[TrialResult] = []
        self.closing_labels: tuple[str, ...] = ()  # undo the protocol's markers on a cancel

    @abstractmethod
    def advance(self, now: Moment) -> list[Marker]:
        """Called for each decision until `done`. Returns cues, at a later sample or 0 for now."""

    def count(self, outcome: str) -> int:
        return sum(result.outcome == outcome for result in self.results)

    def summary(self) -> dict[str, Any]:
        """Figures for the JSON, which must include `completed`."""
        hits, misses = self.count("hit"), self.count("miss")
        lost = count_lost(self.results)
        scored = {"hits": hits, "misses": misses, "accuracy": hits / max(hits + misses, 1)}
        return {
            "completed": self.done,
            "trials": len(self.results),
            **(scored if hits + misses else {}),
            **({"lost_trials": lost} if lost else {}),
        }


def choice_prompt(item: str, menu: Menu | None, before: str = "") -> str:
    """A menu that was asleep counts as awake once it offers something."""
    waking = f"Wake the menu, then choose {item}"
    if menu and not menu.scanning and (menu.phase in (ASLEEP, HELD) or before == waking):
        return waking
    return f"Choose {item}"


def count_lost(results: Sequence[TrialResult]) -> int:
    return sum(result.decision == LOST for result in results)


def balanced(targets: Sequence[str], count: int, run: int, seed: str) -> list[str]:
    """A random order in which each run, and so the whole, has every target equally often."""
    order = [targets[index % len(targets)] for index in range(count)]
    run = max(run - run % len(targets), len(targets))
    shuffler = random.Random(seed)
    runs = [order[start : start + run] for start in range(0, count, run)]
    return [target for each in runs for target in shuffler.sample(each, len(each))]
