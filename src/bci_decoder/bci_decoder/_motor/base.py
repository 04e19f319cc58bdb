"""What the motor decoders have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from bci_core import BciError, Decoder, Features, Fit, Output, Run, Task
from bci_core._data import ARTIFACT, Array, Command
from bci_core._parts import Model
from bci_decoder._motor.confidence import softmax
from bci_decoder._motor.drift import Drift
from bci_decoder._motor.examples import COVARIANCE
from bci_decoder._motor.fitting import fit_continuous
from bci_decoder._motor.scorer import DEFAULT, Scorer
from bci_decoder._motor.settings import MotorSettings


class MotorDecoder(Decoder):
    accepts = ("covariances",)

    def __init__(self, settings: MotorSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self.check(settings, task)
        if model is None:
            raise BciError(
                "this decoder must be calibrated for the person. "
                "Make a profile with `bci calibrate`, and pass it with --profile."
            )
        self._model = model
        self._score = Scorer(model)
        self._adapts = settings.adapt and self._score.kind == DEFAULT
        self._state_means = np.array(model["state_means"], float).reshape((len(task.states),) * 2)
        self._command: Command | None = None

    @classmethod
    def check(cls, settings: MotorSettings, task: Task) -> None:
        """Refuses states that the decoder cannot turn into commands."""


class ContinuousDecoder(MotorDecoder):
    """Judges each window as it comes. It never reads a marker."""

    def __init__(self, settings: MotorSettings, task: Task, model: Model | None) -> None:
        super().__init__(settings, task, model)
        self._rest = task.states.index("rest") if "rest" in task.states else 0
        self._gain = float(self._model["gain"])
        shares, noise = np.array(self._model["state_shares"], float), float(self._model["noise"])
        self._drift = Drift(self._state_means, shares, noise, self._rest)
        self._last_window: int | None = None

    @classmethod
    def fit(cls, settings: MotorSettings, task: Task, runs: Sequence[Run]) -> Fit:
        cls.check(settings, task)
        return fit_continuous(settings, task, runs)

    def step(self, features: Features) -> Output:
        if features.restarted or not features.clean:
            self._last_window = None
            self._interrupt()
        if not features.arrays:
            return Output(command=self._command)
        if not features.clean:
            return Output(ARTIFACT)
        logits = self._gain * self._score(features.arrays[COVARIANCE])
        last = features.end_sample if self._last_window is None else self._last_window
        elapsed_s = (features.end_sample - last) / features.rate_hz
        self._last_window = features.end_sample
        if self._adapts:
            logits = self._drift.remove(logits, elapsed_s)
        best = int(logits.argmax())
        confidence = float(softmax(logits)[best])
        score, self._command = self._act(logits, best, confidence, elapsed_s)
        return Output(self.task.states[best], score, confidence, self._command)

    def _interrupt(self) -> None:
        """The EEG broke off or cannot be trusted."""
        self._command = None

    def _strength(self, logits: Array, state: int) -> float:
        """0 at the boundary with rest, and 1 where that state lay in calibration."""
        usual = self._state_means[state] - self._state_means[self._rest]
        reach = max(float(usual[state] - usual[self._rest]) / 2, 0.1)
        return float(logits[state] - logits[self._rest]) / reach

    @abstractmethod
    def _act(
        self, logits: Array, best: int, confidence: float, elapsed_s: float
    ) -> tuple[float, Command | None]:
        """The score and the command, from the log-probabilities of the states."""
