"""The default alpha menu: closed eyes are a switch, and their evidence is added up."""

from __future__ import annotations

from collections.abc import Sequence

from bci_core import Decoder, Features, Fit, Model, Output, Run, Task
from bci_core.data import ARTIFACT
from bci_core.profile import Profile
from bci_decoder.alpha import next_day
from bci_decoder.alpha.calibration import unless_swapped
from bci_decoder.alpha.evidence import GENERIC_SWITCH, Evidence, generic_model
from bci_decoder.alpha.fitting import fit_eyes
from bci_decoder.choosing.chooser import Chooser, ChoosingSettings, Switch
from bci_decoder.renewal.base import Renewable

# The best guess changes after this long of windows that all lean the other way.
GUESS_S = 0.5
# And it outlasts an artifact this short, such as a blink. The robot is held all the same.
BLINK_S = 1.0


class AlphaEvidenceDecoder(Decoder, Renewable):
    Settings = ChoosingSettings
    accepts = ("alpha_spectra",)
    has_menu = True

    def __init__(self, settings: ChoosingSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._is_generic = model is None
        self._evidence = Evidence(generic_model(("Oz",)) if model is None else model)
        switch = GENERIC_SWITCH if model is None else Switch(**model["switch"])
        self._chooser = Chooser(settings, switch)
        self._score = 0.0

    @classmethod
    def fit(cls, settings: ChoosingSettings, task: Task, runs: Sequence[Run]) -> Fit:
        return unless_swapped(fit_eyes(settings, task, runs), task, runs)

    @classmethod
    def knows_enough(cls, model: Model) -> bool:
        return bool(model["enough"])

    @classmethod
    def reduced(cls, profile: Profile, kept: Sequence[int]) -> Fit:
        return next_day.on_channels(profile.model, kept)

    @classmethod
    def recentred(cls, model: Model, resting: Sequence[Features]) -> Model:
        return next_day.for_today(model, resting)

    @classmethod
    def fit_more(
        cls, settings: ChoosingSettings, task: Task, runs: Sequence[Run], earlier: Model
    ) -> Fit:
        return unless_swapped(next_day.with_more(settings, task, runs, earlier), task, runs)

    def step(self, features: Features) -> Output:
        chooser = self._chooser
        chooser.settings = self.settings
        elapsed_s = chooser.keep_up(features)
        if features.restarted and self._is_generic:
            self._evidence = Evidence(generic_model(features.channels))
        if features.fault or features.restarted:
            self._score = 0.0
        state = self._read_eyes(features, elapsed_s) if features.arrays else ""
        return Output(state, self._score, command=chooser.command, menu=chooser.menu)

    def _read_eyes(self, features: Features, elapsed_s: float) -> str:
        now = features.end_sample
        lean = self._evidence(features) if features.clean else None
        if lean is None:
            self._chooser.hear(None, elapsed_s, now)
            is_blink = self._score and self._chooser.artifact_s <= BLINK_S
            return self.task.states[self._score > 0] if is_blink else ARTIFACT
        self._chooser.hear(lean * self._evidence.nats_per_s * elapsed_s, elapsed_s, now)
        self._score = min(max(self._score + lean * elapsed_s / GUESS_S, -1.0), 1.0)
        return self.task.states[self._score > 0]
