"""A trained ONNX model, run by ONNX Runtime on the processor."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np

from bci_core import BciError
from bci_core.data import Array
from bci_decoder.own_model.extra import cause, optional

# A tensor names its outside file under the key "location", which protobuf writes behind its
# length. ONNX Runtime would look for that file in the working folder.
_EXTERNAL_DATA = re.compile(rb"[\x08\x00]location")
_FLOATS = {"tensor(float)": np.float32, "tensor(double)": np.float64, "tensor(float16)": np.float16}


class Network:
    """`name` is what messages call it."""

    pretrained = True

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self.name = data, name
        if _EXTERNAL_DATA.search(data):
            raise BciError(
                f"{name} keeps weights in another file. Export it as one file: for PyTorch, "
                "with torch.onnx.export(..., external_data=False)."
            )
        self._session = _session(data, name)
        inputs = self._session.get_inputs()
        # Converters from scikit-learn put the label first, and the probabilities in maps.
        kinds = (*_FLOATS, "seq(map(int64,tensor(float)))")
        outputs = [each for each in self._session.get_outputs() if each.type in kinds]
        if len(inputs) != 1 or inputs[0].type not in _FLOATS or not outputs:
            raise BciError(
                f"{name} must take one array of floats, and give a float for each state. "
                "Export it again."
            )
        self._input, self._output = inputs[0], outputs[0].name

    @classmethod
    def load(cls, data: bytes, name: str) -> Network:
        return cls(data, name)

    def dump(self) -> bytes:
        return self._data

    def fitted(self, inputs: Array, labels: Array) -> Network:
        return self

    def __call__(self, one: Array) -> Array:
        """A value for each state, from one window's input."""
        batch = one.reshape(self._shape_for(one.shape)).astype(_FLOATS[self._input.type])
        (values,) = self._session.run([self._output], {self._input.name: batch})
        if isinstance(values, list):
            values = [value for _, value in sorted(values[0].items())]
        return np.ravel(values)

    def _shape_for(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """A batch of one: as it is, flattened, or with the extra axis that image models have."""
        wanted = self._input.shape
        for each in ((1, *shape), (1, int(np.prod(shape))), (1, 1, *shape), (1, *shape, 1)):
            if len(each) == len(wanted) and all(
                size == fixed or not isinstance(fixed, int)
                for size, fixed in zip(each, wanted, strict=True)
            ):
                return each
        if wanted and isinstance(wanted[0], int) and wanted[0] > 1 and len(wanted) > len(shape):
            raise BciError(
                f"{self.name} takes batches of {wanted[0]}, and gets one window at a time. Export "
                "it with a batch of 1, or with that axis dynamic."
            )
        raise BciError(
            f"{self.name} takes the shape {tuple(wanted)}, and gets {(1, *shape)}. Match it with "
            "--channels, --model-input and features.window_s, at the rate that it was trained on."
        )


def _session(data: bytes, name: str) -> Any:
    # Its official builds report their use to their maker, unless this is set before they start.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    runtime = optional("onnxruntime")
    options = runtime.SessionOptions()
    # One thread gives the same bits each time, and leaves the other cores to the other nodes.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    options.add_session_config_entry("session.load_model_format", "ONNX")
    try:
        return runtime.InferenceSession(data, options, providers=["CPUExecutionProvider"])
    except Exception as error:
        raise BciError(
            f"{name} is damaged, or no ONNX or skops file ({cause(error)}). Export it again; "
            "what pickle, joblib or torch.save wrote is never opened."
        ) from error
