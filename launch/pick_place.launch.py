"""`ros2 launch bci_bringup SYSTEM.launch.py --show-args` lists the arguments."""

from bci_bringup.description import describe_system


def generate_launch_description():
    return describe_system("pick_place")
