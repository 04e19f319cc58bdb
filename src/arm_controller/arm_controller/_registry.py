"""The robot back ends."""

from bci_core._registry import Registry

ROBOTS = Registry(
    "robot",
    "ros2_bci.robots",
    {
        "gazebo": "arm_controller._gazebo:Gazebo",
        "rhino3": "arm_controller._hardware.rhino3:Rhino3",
        "rhino4": "arm_controller._hardware.rhino4:Rhino4",
        "ros2_control": "arm_controller._ros2_control:Ros2Control",
        "servo": "arm_controller._hardware.servo:Servo",
        "sim": "arm_controller._sim:Sim",
        "udp": "arm_controller._hardware.udp:Udp",
    },
)
