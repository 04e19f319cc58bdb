"""`ros2 launch bci_bringup SYSTEM.launch.py --show-args` lists the arguments."""

from bci_cli._launch import describe_system


def generate_launch_description():
    return describe_system("alpha_menu")
