"""One package with two installers: colcon runs this file, pip reaches it through the backend."""

import os
import runpy
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

# With --symlink-install, colcon runs a link to this file from its build folder.
ROOT = Path(__file__).resolve().parent
sys.path.insert(0, str(ROOT))

from build_support import CYTHON, PIP_BUILD_VARIABLE, commands, ros_wheels  # noqa: E402

PACKAGE = "ehss_observer"
COMMAND = f"ehss = {PACKAGE}.cli.main:main"
NODES = runpy.run_path(str(ROOT / PACKAGE / "core/node_names.py"))["NODES"]

# Where Ubuntu 22.04 has a usable version, it is the lower bound.
REQUIREMENTS = [
    "chardet>=4.0",
    "numpy>=1.21",
    "python-dateutil>=2.8.1",
    "PyYAML>=5.4",
    "rosbags>=0.11",
    "scipy>=1.8",
    "tqdm>=4.57",
]
# All work with numpy 1.21 but asammdf, of which no such version still installs.
FORMATS = {
    "can": ["cantools>=39", "python-can>=4.3"],
    "matlab": ["h5py>=3.6"],
    # It needs numpy 2.2, so it cannot go into the Python of a ROS installation.
    "matlab-objects": ['mat-io>=1.0; python_version >= "3.11"'],
    "mdf": ["asammdf>=8"],
    "parquet": ["pyarrow>=12"],
    "tdms": ["npTDMS>=1.9"],
    "xlsx": ["openpyxl>=3.0.9"],
}
ALL_FORMATS = [requirement for extra in FORMATS.values() for requirement in extra]
RIG = ["pymodbus>=3.16,<4"]
NOTIFY = ["apprise>=1.9"]
MUJOCO = ["mujoco>=3.2"]
CLUSTER = ["distributed>=2024.1"]
TEST = [
    *RIG,
    CYTHON,
    "control",
    "hypothesis",
    "pandas",
    "prometheus-client",
    "psutil",
    "pytest",
    "pytest-timeout",
    "pytest-xdist",
    "selenium",
    "setuptools",
]
# slycot is not in TEST because none of its wheels works with numpy 1.21.
DEV = [
    *TEST,
    *ALL_FORMATS,
    *CLUSTER,
    *MUJOCO,
    *NOTIFY,
    "import-linter",
    "mypy==2.5.0",
    "ruff==0.17.8",
    "slycot",
    "types-python-dateutil",
    "types-PyYAML",
    "types-tqdm",
]
BENCH = ["filterpy", "matplotlib>=3.5"]


def shared_files(pattern: str) -> list[tuple[str, list[str]]]:
    """Entries of data_files that put the matching files, less caches, under share/."""
    files = (path.relative_to(ROOT) for path in sorted(ROOT.glob(pattern)) if path.is_file())
    return [
        (f"share/{PACKAGE}/{file.parent.as_posix()}", [file.as_posix()])
        for file in files
        if not any(part.startswith(".") or part == "__pycache__" for part in file.parts)
    ]


def pip_options() -> dict:
    """ROS comes from wheels, and only `ehss` goes on the user's PATH."""
    options = {
        "install_requires": REQUIREMENTS + ros_wheels.run_requirements(),
        "extras_require": {
            **FORMATS,
            "formats": ALL_FORMATS,
            "rig": RIG,
            "cluster": CLUSTER,
            "mujoco": MUJOCO,
            "notify": NOTIFY,
            "test": TEST,
            "dev": DEV,
            "bench": BENCH,
        },
        "entry_points": {"console_scripts": [COMMAND]},
        "distclass": commands.PlatformDistribution,
        "cmdclass": {"build_py": commands.BuildWithCore},
    }
    if ros_wheels.in_use():
        options["cmdclass"]["install_data"] = commands.WheelInstallData
    return options


def colcon_options() -> dict:
    """package.xml names the dependencies. Named here, they would be enforced at every start."""
    nodes = [f"{node} = {PACKAGE}.ros.entry:main" for node in NODES]
    return {
        "extras_require": {"test": ["pytest"]},  # makes colcon test choose pytest
        "entry_points": {"console_scripts": [COMMAND, *nodes]},
        "cmdclass": {
            "build_py": commands.BuildWithCore,
            "install_data": commands.ColconInstallData,
            "develop": commands.ColconDevelop,
        },
    }


manifest = ElementTree.parse(ROOT / "package.xml")
setup(
    name=PACKAGE,
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    maintainer_email=manifest.find("maintainer").get("email"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_packages(str(ROOT), include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={
        "": ["*.pxd", "*.pyx"],
        PACKAGE: ["py.typed", "report/live/static/*", "report/*.css"],
    },
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *shared_files("launch/*.py"),
        *shared_files("config/*"),
        *shared_files("examples/**/*"),
    ],
    zip_safe=False,
    **(pip_options() if os.environ.get(PIP_BUILD_VARIABLE) else colcon_options()),
)
