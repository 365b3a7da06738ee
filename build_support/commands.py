"""The setuptools commands that add the compiled core and ehss_msgs to an installation."""

import os
import tempfile
from pathlib import Path

from setuptools import Command, Distribution
from setuptools.command.build_py import build_py
from setuptools.command.develop import develop

from build_support import core, messages, ros_wheels

# setuptools has no module for this command, and Python 3.12 has no distutils of its own.
install_data = Distribution().get_command_class("install_data")


class PlatformDistribution(Distribution):
    """A distribution that carries compiled code."""

    def has_ext_modules(self) -> bool:
        """Tags the wheel for one platform and one Python."""
        return True

    def has_data(self) -> bool:
        """An editable install skips install_data unless a method of this name asks for it."""
        return True


class BuildWithCore(build_py):
    """pip, editable or not, and colcon build."""

    def run(self) -> None:
        super().run()
        if getattr(self, "editable_mode", False):
            core.build_in_place()
        else:
            _compile_core(self, Path(self.build_lib))


class WheelInstallData(install_data):
    """pip, editable or not: builds against the ROS wheels, whatever ROS the shell has sourced."""

    def run(self) -> None:
        super().run()
        foreign = ("CMAKE_PREFIX_PATH", "MAKEFLAGS", "ROS_DISTRO")
        environment = {name: value for name, value in os.environ.items() if name not in foreign}
        environment["AMENT_PREFIX_PATH"] = str(ros_wheels.prefix())
        site_packages = Path(self.get_finalized_command("install").install_lib)
        # CMake's cache cannot be reused, since pip's build tools are in a new folder each time.
        with tempfile.TemporaryDirectory() as folder:
            staged = messages.build(Path(folder), environment)
            self.outfiles += messages.install(staged, Path(self.install_dir), site_packages)


class ColconInstallData(install_data):
    """colcon build."""

    def run(self) -> None:
        super().run()
        site_packages = Path(self.get_finalized_command("install").install_lib)
        self.outfiles += _complete_workspace(self, Path(self.install_dir), site_packages)


class ColconDevelop(develop):
    """colcon build --symlink-install, which runs neither build_py nor install_data."""

    def run(self) -> None:
        super().run()
        if not getattr(self, "uninstall", False):
            _compile_core(self, core.ROOT)
            prefix = Path(self.get_finalized_command("install_data").install_dir)
            _complete_workspace(self, prefix, Path(self.install_dir))


def _compile_core(command: Command, parent: Path) -> None:
    work = Path(command.get_finalized_command("build").build_base, "core")
    core.build(parent / "ehss_observer", work.resolve())


def _complete_workspace(command: Command, prefix: Path, site_packages: Path) -> list[str]:
    """Add the messages and bin/ehss. colcon extends PATH and LD_LIBRARY_PATH on seeing them."""
    folder = Path(command.get_finalized_command("build").build_base, "ehss_msgs")
    # colcon redirects sys.prefix through PYTHONPATH, which CMake's Python must not inherit.
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    paths = [path for path in paths if Path(path).name != "prefix_override"]
    staged = messages.build(folder, {**os.environ, "PYTHONPATH": os.pathsep.join(paths)})
    installed = messages.install(staged, prefix, site_packages)
    link = prefix / "bin" / "ehss"
    link.parent.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to("../lib/ehss_observer/ehss")
    return [*installed, str(link)]
