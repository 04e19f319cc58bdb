"""A scikit-learn classifier, stored with skops."""

from __future__ import annotations

import contextlib
import io
import sys
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from bci_core import BciError
from bci_core.data import Array
from bci_decoder.own_model.extra import cause, optional

MAX_UNPACKED_MB = 512
# Beside what skops trusts by itself: scikit-learn's estimators, and NumPy's arrays and ufuncs.
# Trees are not here: skops warns that their indices are used unchecked, so a file could crash us.
_TRUSTED = {
    "pyriemann.channelselection": "ElectrodeSelection",
    "pyriemann.classification": "FgMDM KNearestNeighbor MDM TSClassifier",
    "pyriemann.estimation": "BlockCovariances Covariances ERPCovariances Kernels Shrinkage "
    "TimeDelayCovariances XdawnCovariances",
    "pyriemann.preprocessing": "Whitening",
    "pyriemann.spatialfilters": "CSP SPoC Xdawn",
    "pyriemann.tangentspace": "FGDA TangentSpace",
    "mne.decoding.csp": "CSP",
    "mne.decoding.transformer": "Scaler Vectorizer",
    "sklearn.calibration": "_CalibratedClassifier _SigmoidCalibration",
    "sklearn.feature_selection._mutual_info": "mutual_info_classif",
    "sklearn.feature_selection._univariate_selection": "f_classif",
    "sklearn.metrics._scorer": "_PassthroughScorer _Scorer",
    "sklearn.metrics._classification": "accuracy_score balanced_accuracy_score brier_score_loss "
    "cohen_kappa_score f1_score jaccard_score log_loss matthews_corrcoef precision_score "
    "recall_score",
    "sklearn.metrics._ranking": "average_precision_score roc_auc_score top_k_accuracy_score",
    "sklearn.model_selection._split": "KFold ShuffleSplit StratifiedKFold StratifiedShuffleSplit",
    "sklearn.neural_network._stochastic_optimizers": "AdamOptimizer SGDOptimizer",
}
TRUSTED = [f"{module}.{name}" for module, names in _TRUSTED.items() for name in names.split()]
# How the name of a type that is not trusted starts, and what does the same without it.
_INSTEAD = {
    "mne._fiff.meas_info.": "Leave out each step's `info`: write Scaler(scalings='mean').",
    "sklearn.metrics.": "Give a search a usual score, such as scoring='balanced_accuracy'.",
    "sklearn.model_selection.": "Give a search a number of folds, such as cv=5.",
}
_OTHERWISE = "Use other steps of scikit-learn or pyRiemann, or convert the fitted model to ONNX."


def _steps(held: Any) -> Iterator[Any]:
    """The estimators in a model, at any depth. scikit-learn's own walk fails on a class."""
    if isinstance(held, list | tuple):
        for each in held:
            yield from _steps(each)
    elif hasattr(held, "get_params"):
        yield held
        if not isinstance(held, type):
            yield from _steps(list(getattr(held, "__dict__", {}).values()))


class Pipeline:
    """`name` is what messages call it."""

    def __init__(self, estimator: Any, name: str) -> None:
        if isinstance(estimator, type):
            raise BciError(f"the model is a class. Give an instance: {estimator.__name__}().")
        for step in _steps(estimator):
            if isinstance(step, type):
                raise BciError(f"a step of {name} is a class. Give an instance: {step.__name__}().")
        answers = any(hasattr(estimator, each) for each in ("decision_function", "predict_proba"))
        if not (answers and hasattr(estimator, "get_params")):
            raise BciError(
                f"{name} is no classifier with decision_function or predict_proba. Give one that "
                "follows scikit-learn, or the path of an ONNX file."
            )
        self._estimator, self.name = estimator, name

    @classmethod
    def load(cls, data: bytes, name: str) -> Pipeline:
        """Builds only the types in TRUSTED, whatever the file asks for."""
        skops = optional("skops.io")
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED_MB * 2**20:
                    raise ValueError(f"it unpacks to over {MAX_UNPACKED_MB} MB")
            others = sorted(set(skops.get_untrusted_types(data=data)) - set(TRUSTED))
            if not others:
                return cls(skops.loads(data, trusted=TRUSTED), name)
        except BciError:
            raise
        except Exception as error:
            raise BciError(
                f"{name} is damaged, or no skops file ({cause(error)}). Make it again with "
                "skops.io.dump; what pickle, joblib or torch.save wrote is never opened."
            ) from error
        remedies = [
            remedy
            for start, remedy in _INSTEAD.items()
            if any(each.startswith(start) for each in others)
        ]
        raise BciError(
            f"{name} holds {', '.join(others)}, which is not trusted as data. "
            + (" ".join(remedies) or _OTHERWISE)
        )

    def dump(self) -> bytes:
        skops = optional("skops.io")
        try:
            return bytes(skops.dumps(self._estimator, compression=zipfile.ZIP_DEFLATED))
        except Exception as error:
            raise BciError(
                f"{self.name} cannot be stored as data ({cause(error)}). {_OTHERWISE}"
            ) from error

    @property
    def pretrained(self) -> bool:
        steps = (self._estimator, *self._estimator.get_params().values())
        return any(type(step).__name__ == "FrozenEstimator" for step in steps)

    def unfitted(self) -> Pipeline:
        from sklearn.base import clone

        try:
            estimator = clone(self._estimator)
        except Exception as error:
            raise BciError(
                f"{self.name} cannot be copied ({cause(error)}). Check that each step is an "
                "instance that follows scikit-learn."
            ) from error
        # A pipeline's cache is a folder of pickles.
        caches = [key for key in estimator.get_params() if key.rpartition("__")[2] == "memory"]
        estimator.set_params(**dict.fromkeys(caches))
        return Pipeline(estimator, self.name)

    def fitted(self, inputs: Array, labels: Array) -> Pipeline:
        fresh = self.unfitted()
        # MNE's steps print as they go, and standard output may be a JSON document.
        with contextlib.redirect_stdout(sys.stderr):
            fresh._estimator.fit(inputs, labels)
        return fresh

    def __call__(self, one: Array) -> Array:
        """A value for each state, from one window's input."""
        # Probabilities round to 0 and 1 where a classifier is sure; these values do not.
        if hasattr(self._estimator, "decision_function"):
            values = np.ravel(self._estimator.decision_function(one[None]))
            return np.array([-values[0], values[0]]) / 2 if len(values) == 1 else values
        return np.ravel(self._estimator.predict_proba(one[None]))
