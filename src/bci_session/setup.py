import runpy
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py
from setuptools.command.develop import develop

CONSOLE = Path("bci_session/console")


def add_libraries(root):
    """Puts three.js and uPlot into the package, so that the console needs no network."""
    libraries = runpy.run_path(str(CONSOLE / "libraries.py"))
    libraries["try_to_install"](Path(root, CONSOLE, libraries["BUNDLED"].name))


class Build(build_py):
    def run(self):
        super().run()
        add_libraries(self.build_lib)


class Develop(develop):
    """What `colcon build --symlink-install` runs. The package then stays in its source folder."""

    def run(self):
        super().run()
        add_libraries(".")


setup(
    name="bci_session",
    version="0.1.0",
    packages=find_packages(exclude=["test"]),
    package_data={"": ["py.typed", "**/*.*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/bci_session"]),
        ("share/bci_session", ["package.xml"]),
    ],
    cmdclass={"build_py": Build, "develop": Develop},
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "session = bci_session.node:main",
            "recorder = bci_session.recorder_node:main",
            "console = bci_session.console.node:main",
            "copilot = bci_session.copilot.node:main",
            "markers = bci_session.rviz.node:main",
        ]
    },
)
