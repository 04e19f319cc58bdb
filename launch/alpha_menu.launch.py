"""The alpha_menu system. `ros2 launch bci_bringup alpha_menu.launch.py -s` lists the arguments."""

from bci_cli._launch import describe_system


def generate_launch_description():
    return describe_system("alpha_menu")
