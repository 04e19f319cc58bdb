"""Applies a fitted classifier. NumPy only, so that decoding starts and runs quickly."""

from __future__ import annotations

import numpy as np

from bci_core.data import Array
from bci_core.parts import Model
from bci_decoder.motor.examples import COVARIANCE
from bci_decoder.motor.geometry import log_map, pick, shrink, shrink_oas, unflatten

DEFAULT = "cayley"
KINDS = (DEFAULT, "csp_lda", "mdm", "ts_lr")
OWN = "own"  # a user's model: see bci_decoder.own_model


class Scorer:
    """One score for each state, from one (bands, channels, channels) covariance."""

    reads = COVARIANCE

    def __init__(self, model: Model) -> None:
        self.kind = KINDS[KINDS.index(model["kind"])]
        self._channels = [int(index) for index in model.get("channels", ())]
        self._samples = 0 if self.kind == DEFAULT else int(model["samples"])
        self._spatial = np.array(model["filters" if self.kind == "csp_lda" else "whitening"], float)
        if self.kind != "mdm":
            self._weights = np.array(model["weights"], float)
            self._offsets = np.array(model["offsets"], float)
        if self.kind in (DEFAULT, "ts_lr"):
            matrices = unflatten(self._weights, self._spatial.shape[-1])
            if self.kind == DEFAULT:
                # With reference R = W⁻², the Cayley map is 2 I − 4 W⁻¹ (C + R)⁻¹ W⁻¹. All but the
                # one inverse can be folded into the weights.
                root = np.linalg.inv(self._spatial)
                self._reference = root @ root
                self._offsets += 2 * matrices.trace(axis1=-2, axis2=-1).sum(axis=1)
                matrices = -4 * root @ matrices @ root
            self._weights = matrices.reshape(len(matrices), -1)

    def __call__(self, covariance: Array) -> Array:
        if self._channels:
            covariance = pick(covariance, self._channels)
        if self.kind == DEFAULT:
            features = np.linalg.inv(shrink(covariance) + self._reference)
            return self._weights @ features.ravel() + self._offsets
        covariance = shrink_oas(covariance, self._samples)
        if self.kind == "mdm":
            values = np.linalg.eigvalsh(self._spatial @ covariance @ self._spatial)
            return -np.sum(np.log(values) ** 2, axis=1)
        if self.kind == "csp_lda":
            features = np.log(np.sum(self._spatial @ covariance[0] * self._spatial, axis=1))
        else:
            features = log_map(covariance, self._spatial)
        return self._weights @ features.ravel() + self._offsets
