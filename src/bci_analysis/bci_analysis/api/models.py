"""The options `model` and `model_input`, which put a user's classifier into a system's decoder."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bci_core.configuration import Setup
from bci_core.errors import BciError, unknown
from bci_core.settings import describe, read_settings
from bci_decoder.fitting import decoder_class
from bci_features.covariance import CovarianceSettings

# What a model may take, and the extractor that gives it.
_INPUTS = {"windows": "raw_windows", "covariances": "covariances"}


def with_input(setup: Setup, model_input: str) -> Setup:
    """The setup with the features that a model of that kind gets."""
    if model_input not in _INPUTS:
        raise unknown("model input", str(model_input), _INPUTS)
    if setup.profile:
        raise BciError(
            "a profile holds its own model and features. Leave out --profile, or --model and "
            "--model-input."
        )
    if "model" not in describe(decoder_class(setup).Settings):
        raise BciError(
            f"the decoder {setup.config['decoder.name']} takes no model of your own. Choose a "
            "system and method with a motor decoder."
        )
    changes: dict[str, Any] = {"features.name": _INPUTS[model_input], "features.few_channels": 0}
    if model_input == "covariances" and "features.band_edges_hz" not in setup.parameters:
        # pyRiemann takes one matrix for each window.
        edges_hz = read_settings(CovarianceSettings, setup.config, "features").band_edges_hz
        changes["features.band_edges_hz"] = edges_hz[:1] + edges_hz[-1:]
    return setup.changed(changes)


@contextmanager
def with_model(setup: Setup, model: Any, model_input: str | None) -> Iterator[Setup]:
    """A decoder reads its model from a file, so an estimator is put into one for the while."""
    if model is None:
        if model_input:
            raise BciError("--model-input describes a model. Give --model as well.")
        yield setup
        return
    from bci_decoder.own_model.fitting import read_model
    from bci_decoder.own_model.pipeline import Pipeline

    for name in ("decoder.classifier", "decoder.model", "features.name"):
        if setup.parameters.get(name, "own") != "own":
            raise BciError(f"--model decides {name} itself. Leave one of them out.")
    setup = with_input(setup, model_input or "windows")
    with tempfile.TemporaryDirectory(prefix="bci-model-") as folder:
        if not isinstance(model, str | os.PathLike):
            name = type(model).__name__
            data = Pipeline(model, f"model {name}").unfitted().dump()
            (model := Path(folder, name)).write_bytes(data)
        # Refused now, and not after the recordings are read.
        read_model(os.fspath(model))
        yield setup.changed({"decoder.classifier": "own", "decoder.model": os.fspath(model)})
