"""What a part from another package builds on. Every other name in ros2_bci is private."""

from bci_core._data import Command, Eeg, Features, Marker, Output
from bci_core._errors import BciError
from bci_core._parts import Decoder, Extractor, Fit, Model, Run, Source
from bci_core._settings import setting
from bci_core._task import Task, Trial

__all__ = [
    "BciError",
    "Command",
    "Decoder",
    "Eeg",
    "Extractor",
    "Features",
    "Fit",
    "Marker",
    "Model",
    "Output",
    "Run",
    "Source",
    "Task",
    "Trial",
    "setting",
]
