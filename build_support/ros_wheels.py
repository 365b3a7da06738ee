"""Which ROS 2 wheels a pip installation uses. EHSS_ROS_WHEELS is jazzy, kilted or none."""

import csv
import os
import platform
import sys
from importlib import metadata
from pathlib import Path

DISTRIBUTIONS = ("jazzy", "kilted")

# Where the wheels exist. in_use() asks the same of the running interpreter.
MARKER = (
    'sys_platform == "linux" and platform_machine == "x86_64" '
    'and implementation_name == "cpython" and python_version < "3.14"'
)

# Versions are in the order of DISTRIBUTIONS; None means not needed there.
Table = dict[str, tuple[str | None, ...]]

RUN_TIME: Table = {
    "diagnostic-msgs": ("5.3.6", "5.5.1"),
    "rclpy": ("7.1.6", "9.1.2"),
    "rmw-fastrtps-cpp": ("8.4.3", "9.3.3"),
    "rosgraph-msgs": ("2.0.3", "2.3.0"),
    "sensor-msgs": ("5.3.6", "5.5.1"),
    "std-msgs": ("5.3.6", "5.5.1"),
    "std-srvs": ("5.3.6", "5.5.1"),
    "trajectory-msgs": ("5.3.6", "5.5.1"),
    "visualization-msgs": ("5.3.6", "5.5.1"),
}

# The wheels' metadata leaves out most of what their CMake files look for.
BUILD_TIME: Table = {
    "ament-cmake": ("2.5.4", "2.7.3"),
    "ament-cmake-gmock": ("2.5.4", "2.7.3"),
    "ament-cmake-gtest": ("2.5.4", "2.7.3"),
    "ament-cmake-include-directories": ("2.5.4", "2.7.3"),
    "ament-cmake-pytest": ("2.5.4", "2.7.3"),
    "ament-cmake-ros": ("0.12.0", None),
    "ament-cmake-ros-core": (None, "0.14.5"),
    "ament-package": ("0.16.4", "0.17.2"),
    "fastrtps-cmake-module": ("3.6.2", None),
    "gmock-vendor": ("1.14.9000", "1.15.1"),
    "gtest-vendor": ("1.14.9000", "1.15.1"),
    "python-cmake-module": ("0.11.1", None),
    "rosidl-core-generators": ("0.2.0", "0.3.1"),
    "rosidl-default-generators": ("1.6.0", "1.7.1"),
    "std-msgs": RUN_TIME["std-msgs"],
}
BUILD_TOOLS = ["catkin_pkg", "cmake>=3.22,<5", "empy<5"]

STAGES = {"run": RUN_TIME, "build": BUILD_TIME}
# The wheels above are empty. They bring in those with the code, which this file pins.
# After changing a table, write it again: python -m build_support.renew_pins
PINS = Path(__file__).with_name("ros-pins.csv")


def choice() -> str:
    name = os.environ.get("EHSS_ROS_WHEELS") or DISTRIBUTIONS[0]
    if name not in (*DISTRIBUTIONS, "none"):
        raise SystemExit(f"EHSS_ROS_WHEELS is {name!r}, but must be jazzy, kilted or none.")
    return name


def in_use() -> bool:
    """Whether this build takes ROS from wheels, and so can build the messages."""
    return (
        choice() != "none"
        and sys.platform == "linux"
        and platform.machine() == "x86_64"
        and sys.implementation.name == "cpython"
        and sys.version_info < (3, 14)
    )


def run_requirements() -> list[str]:
    return [] if choice() == "none" else [f"{pin}; {MARKER}" for pin in pins(choice(), "run")]


def build_requirements() -> list[str]:
    return BUILD_TOOLS + pins(choice(), "build") if in_use() else []


def prefix() -> Path:
    """Where the wheels are installed. In pip's isolated builds that is not sys.prefix."""
    try:
        files = metadata.files("ros-ament-cmake") or []
    except metadata.PackageNotFoundError:
        raise SystemExit(
            "The ROS build tools are missing. Let pip isolate the build, or install them:\n"
            "  pip install " + " ".join(f"'{name}'" for name in build_requirements())
        ) from None
    manifest = next(file for file in files if file.match("share/ament_cmake/package.xml"))
    return Path(manifest.locate()).resolve().parents[2]


def direct_pins(distribution: str, stage: str) -> list[str]:
    column = DISTRIBUTIONS.index(distribution)
    rows = STAGES[stage].items()
    return [f"ros-{distribution}-{name}=={row[column]}" for name, row in rows if row[column]]


def pins(distribution: str, stage: str) -> list[str]:
    """Every ROS wheel that the stage installs, each at one version."""
    column = f"{distribution}-{stage}"
    rows = csv.DictReader(PINS.read_text().splitlines())
    brought_in = [f"{row['wheel']}=={row[column]}" for row in rows if row[column]]
    return direct_pins(distribution, stage) + brought_in
