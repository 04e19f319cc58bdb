"""Every topic of the graph. Nodes, the recorder and the reference all read this table."""

from __future__ import annotations

from dataclasses import dataclass

from bci_core.errands import ACTION


@dataclass(frozen=True)
class Topic:
    name: str
    type: str
    description: str
    depth: int = 1000  # all are reliable; the pipeline's queues outlast a calibration's fit
    latched: bool = False


EEG = Topic("eeg/raw", "bci_msgs/msg/EegFrame", "Raw EEG with its markers.")
SOURCE = Topic("eeg/source", "bci_msgs/msg/SourceState", "State of the source.", 1, True)
FEATURES = Topic("eeg/features", "bci_msgs/msg/Features", "Features for the decoder.")
SIGNAL = Topic(
    "eeg/signal",
    "bci_msgs/msg/Features",
    "Levels and spectra for the decoder's signal check. Its arrays may change between releases.",
)
QUALITY = Topic("eeg/quality", "bci_msgs/msg/SignalQuality", "State of each electrode.", 10)
SUSPECTS = Topic(
    "eeg/suspects",
    "std_msgs/msg/String",
    "Channels that fail the decoder's signal check, as JSON: name to status.",
    1,
    True,
)
CUE = Topic("cue", "bci_msgs/msg/Cue", "Markers for the driver to fold into the EEG.")
DECISION = Topic("decision", "bci_msgs/msg/Decision", "The decoder's state, score and command.")
MENU = Topic("menu", "bci_msgs/msg/MenuState", "The scanning menu.")
MENU_PHASE = Topic(
    "menu/phase",
    "std_msgs/msg/String",
    "What the menu waits for: asleep, held, press, release, offer, look, imagine or ready. "
    "Only some methods.",
)
CALIBRATION = Topic("calibration", "bci_msgs/msg/Calibration", "The profile in use.", 1, True)
ARM = Topic("command/arm", "bci_msgs/msg/ArmCommand", "Arm command in force.")
ANGLE = Topic("command/angle", "bci_msgs/msg/AngleCommand", "Joint angle in force.")
FINGERS = Topic("command/fingers", "bci_msgs/msg/FingerCommand", "Finger flexion in force.")
TRAJECTORY = Topic(
    "joint_trajectory", "trajectory_msgs/msg/JointTrajectory", "What the safety gate lets out.", 10
)
JOINTS = Topic("joint_states", "sensor_msgs/msg/JointState", "The robot's joints.", 10)
DESCRIPTION = Topic("robot_description", "std_msgs/msg/String", "The robot's URDF.", 1, True)
ROBOT = Topic("robot/state", "bci_msgs/msg/RobotState", "Arming, stop and activity.", 1, True)
NOTICE = Topic(
    "robot/notice",
    "std_msgs/msg/String",
    "What to know before arming, a sentence a line: the limits in force, and any cautions.",
    1,
    True,
)
CAUTION = Topic(
    "caution",
    "std_msgs/msg/String",
    "`NODE: SENTENCE`, for the controller to add to its notice. An empty sentence means none.",
    16,
    True,
)
LIMITS = Topic(
    "limits",
    "std_msgs/msg/String",
    "The limits of the decoder's profile and parameters, as JSON, for the controller to check.",
    1,
    True,
)
OPERATOR = Topic(
    "operator/alive",
    "std_msgs/msg/String",
    "The name of a means of stopping, ten times a second while it works.",
    10,
)
BOX = Topic("robot/box", "bci_msgs/msg/BoxTask", "The simulated box transfer.", 10)
SCENE = Topic("scene", "bci_msgs/msg/Scene", "The objects and places on the table.", 10)
GOAL = Topic("errand/goal", "bci_msgs/msg/ErrandGoal", "The object and place just chosen.", 10)
ERRAND = Topic(
    "errand/state", "bci_msgs/msg/ErrandState", "The errand, and those that are possible.", 1, True
)
SESSION = Topic("session/state", "bci_msgs/msg/SessionState", "Trial and score.", 1, True)
INTENT = Topic(
    "subject/intent",
    "std_msgs/msg/String",
    "A state for the simulated subject to hold; empty to relax. Repeat it within 1 s.",
    10,
)
CONSOLE_URL = Topic("console/url", "std_msgs/msg/String", "Address of the console page.", 1, True)
RECORDING = Topic(
    "recorder/path", "std_msgs/msg/String", "The bag being written; empty when idle.", 1, True
)
RUN = Topic(
    "recorder/run", "std_msgs/msg/String", "The parameters and profile in use, as JSON.", 1, True
)
MARKERS = Topic("markers", "visualization_msgs/msg/MarkerArray", "For rviz.", 10)
READY = Topic("ready", "std_msgs/msg/String", "Names of the nodes that are connected.", 32, True)
DIAGNOSTICS = Topic(
    "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", "Rate, loss, latency and quality.", 10
)
CLOCK = Topic("/clock", "rosgraph_msgs/msg/Clock", "EEG time, when the speed is not 1.", 10)

COMMANDS = {"arm": ARM, "angle": ANGLE, "fingers": FINGERS}
ALL = tuple(value for value in list(globals().values()) if isinstance(value, Topic))

_TRIGGER = "std_srvs/srv/Trigger"
# Name: (type, description).
SERVICES = {
    "robot/arm": (_TRIGGER, "Lets the robot move."),
    "robot/disarm": (_TRIGGER, "Halts the robot until it is armed again."),
    "robot/stop": (_TRIGGER, "Halts the robot, and latches."),
    "robot/reset": (_TRIGGER, "Releases the stop. A real robot then needs arming."),
    "session/start": ("bci_msgs/srv/StartProtocol", "Starts a protocol."),
    "session/pause": ("std_srvs/srv/SetBool", "Pauses after the trial under way, or goes on."),
    "session/cancel": (_TRIGGER, "Ends the protocol, and those planned after it."),
    "recorder/start": (_TRIGGER, "Starts a new, dated bag."),
    "recorder/stop": (_TRIGGER, "Closes the bag."),
}
ACTIONS = {ACTION: ("bci_msgs/action/Errand", "Takes an object to a place.")}
