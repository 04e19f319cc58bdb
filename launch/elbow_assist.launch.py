"""The elbow_assist system. `ros2 launch bci_bringup elbow_assist.launch.py -s` lists the arguments."""

from bci_cli._launch import describe_system


def generate_launch_description():
    return describe_system("elbow_assist")
