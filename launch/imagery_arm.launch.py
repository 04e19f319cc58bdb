"""The imagery_arm system. `ros2 launch bci_bringup imagery_arm.launch.py -s` lists the arguments."""

from bci_cli._launch import describe_system


def generate_launch_description():
    return describe_system("imagery_arm")
