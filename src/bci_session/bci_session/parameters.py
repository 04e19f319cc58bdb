"""Every parameter that a run can have: those of offline work, and those of the live nodes."""

from bci_analysis import parameters
from bci_session.protocols.registry import PROTOCOLS

SECTIONS = {
    **parameters.SECTIONS,
    "session": "bci_session.protocols.base:SessionSettings",
    "recorder": "bci_session.recorder_settings:RecorderSettings",
    "console": "bci_session.console.address:ConsoleSettings",
}
# Offline work knows only the protocols of other packages, and ours have settings too.
VOCABULARY = parameters.Vocabulary(SECTIONS, (*parameters.PARTS, PROTOCOLS))
