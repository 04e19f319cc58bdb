"""Fits and cross-validates a user's model on the windows of a calibration."""

from __future__ import annotations

import base64

import numpy as np

from bci_core import BciError, Model
from bci_core.data import Array
from bci_core.files import expanded, read_bytes
from bci_decoder.motor.examples import COVARIANCE, Examples
from bci_decoder.motor.scorer import OWN
from bci_decoder.own_model.extra import cause
from bci_decoder.own_model.network import Network
from bci_decoder.own_model.pipeline import Pipeline
from bci_decoder.own_model.scorer import FORMATS, WINDOW, as_scores, model_input

# A profile travels whole on the calibration topic and in every bag.
MAX_SIZE_MB = 16


def read_model(path: str) -> tuple[str, Pipeline | Network]:
    """Its format, known by its first bytes, and the model."""
    if not path:
        raise BciError(
            "calibrating your own model needs its file. Give --model, or set decoder.model."
        )
    file = expanded(path)
    data = read_bytes(file, "model", MAX_SIZE_MB)
    kind = "skops" if data.startswith(b"PK") else "onnx"
    return kind, FORMATS[kind].load(data, f"model {file.name}")


def fit_own(path: str, examples: Examples) -> tuple[Model, Array]:
    """The model, and its cross-validated scores, (windows, states)."""
    kind, untrained = read_model(path)
    name, labels = untrained.name, examples.labels
    reads = WINDOW if WINDOW in examples.arrays[0] else COVARIANCE
    inputs = np.array([model_input(reads, arrays[reads]) for arrays in examples.arrays])

    def predict(train: Array, test: Array) -> Array:
        classifier = untrained.fitted(inputs[train], labels[train])
        # One at a time, as it will be live: a model must not learn from the batch that it scores.
        values = np.array([classifier(one) for one in inputs[test]])
        if values.shape[1] != len(examples.states):
            raise BciError(
                f"{name} gives {values.shape[1]} values. Give one for each state, in the order "
                f"{', '.join(examples.states)}."
            )
        return values

    try:
        data = untrained.fitted(inputs.copy(), labels).dump()
        if len(data) > MAX_SIZE_MB * 2**20:
            raise BciError(f"{name} is over {MAX_SIZE_MB} MB once fitted. Use a smaller one.")
        # Refused now, and not after the slow part, if fitting added a type that is not trusted.
        FORMATS[kind].load(data, name)
        values = examples.cross_validate(predict)
    except BciError:
        raise
    except Exception as error:
        what = "windows" if reads == WINDOW else "covariances"
        raise BciError(
            f"{name} failed on {what} of the shape {inputs.shape} ({cause(error)}). "
            "Check its steps, and that --model-input names what its first step takes."
        ) from error
    if not np.isfinite(values).all():
        raise BciError(f"{name} gives numbers that are not finite. It gets microvolts; check it.")
    # Rounding takes a probability a little below 0, and their sum a little off 1.
    probabilities = bool(values.min() > -1e-3 and np.allclose(values.sum(axis=1), 1, atol=1e-2))
    return {
        "kind": OWN,
        "format": kind,
        "reads": reads,
        "shape": examples.arrays[0][reads].shape,
        "probabilities": probabilities,
        "pretrained": untrained.pretrained,
        "data": base64.b64encode(data).decode(),
    }, as_scores(values, probabilities)
