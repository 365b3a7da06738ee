"""What setup.py tells colcon and pip, and what a C++ package finds once it is installed."""

import os
import re
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from build_support import ros_wheels
from ehss_observer.ros import entry

ROOT = Path(__file__).resolve().parents[1]
CPP_EXAMPLE = ROOT / "examples/cpp_messages"
WITHOUT_PYMODBUS = """
import sys
sys.modules["pymodbus"] = None
from ehss_observer.cli.main import main
sys.exit(main(sys.argv[1:]))
"""


def distribution(folder, **variables):
    """The metadata that setup.py writes."""
    environment = {name: value for name, value in os.environ.items() if name != "EHSS_PIP_BUILD"}
    command = [sys.executable, "setup.py", "--quiet", "egg_info", "--egg-base", str(folder)]
    subprocess.run(command, cwd=ROOT, env={**environment, **variables}, check=True)
    return metadata.PathDistribution(folder / "ehss_observer.egg-info")


def is_sourced(package):
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    return any(Path(prefix, "share", package, "package.xml").exists() for prefix in prefixes)


def ros_requirements(lines):
    """The version specifier of each ROS wheel, less those that only an extra asks for."""
    parsed = [Requirement(line) for line in lines or [] if "extra ==" not in line]
    named = {canonicalize_name(each.name): each.specifier for each in parsed}
    return {name: specifier for name, specifier in named.items() if name.startswith("ros-")}


def installed(name):
    return next(iter(metadata.distributions(name=name)), None)


@pytest.fixture(params=ros_wheels.DISTRIBUTIONS)
def wheels(request, monkeypatch):
    monkeypatch.setenv("EHSS_ROS_WHEELS", request.param)
    monkeypatch.setattr(ros_wheels, "in_use", lambda: True)
    return request.param


@pytest.fixture
def run_pins(wheels, tmp_path):
    return ros_requirements(distribution(tmp_path, EHSS_PIP_BUILD="1").requires)


@pytest.fixture
def build_pins(wheels):
    return ros_requirements(ros_wheels.build_requirements())


def test_the_ros_wheels_are_pinned_alike_for_building_and_running(wheels, run_pins, build_pins):
    assert "ros-wheels-bootstrapper" in run_pins
    for pins in (run_pins, build_pins):
        for name, pin in pins.items():
            assert re.fullmatch(r"==[\w.]+", str(pin)), name
            assert pins.get(name.replace(f"ros-{wheels}-", "ros-")) == pin, f"renew {name}'s pin"
            assert run_pins.get(name, pin) == pin, name


def test_no_installed_ros_wheel_brings_in_an_unpinned_one(wheels, run_pins, build_pins):
    if not installed(f"ros-{wheels}-rclpy"):
        pytest.skip(f"needs the wheels of {wheels}")
    for name, pin in run_pins.items():
        assert f"=={metadata.version(name)}" == str(pin), name
    # Of the wheels for building, only those that also run are here to be asked.
    for pins in (run_pins, build_pins):
        for wheel in filter(None, map(installed, pins)):
            assert not ros_requirements(wheel.requires).keys() - pins.keys(), wheel.name


def test_the_messages_have_the_version_of_the_package():
    manifests = ROOT / "package.xml", ROOT / "ehss_msgs/package.xml"
    ours, messages = (ElementTree.parse(file).findtext("version") for file in manifests)
    assert ours == messages


def test_colcon_installs_the_command_and_an_executable_for_each_node(tmp_path):
    executables = {point.name: point.load() for point in distribution(tmp_path).entry_points}
    assert executables.pop("ehss").__module__ == "ehss_observer.cli.main"
    assert executables == dict.fromkeys(entry.NODES, entry.main)


def test_pymodbus_comes_only_with_an_extra(tmp_path):
    requirements = distribution(tmp_path, EHSS_PIP_BUILD="1").requires
    markers = {each.partition(";")[2].strip() for each in requirements if "pymodbus" in each}
    assert markers == {f'extra == "{extra}"' for extra in ("rig", "test", "dev")}
    assert "pymodbus" not in (ROOT / "package.xml").read_text()


def test_only_the_rig_imports_pymodbus():
    statement = re.compile(rb"^\s*(from|import) pymodbus", re.MULTILINE)
    sources = (ROOT / "ehss_observer").rglob("*.py")
    importers = [file for file in sources if statement.search(file.read_bytes())]
    assert importers == [ROOT / "ehss_observer/rig/drivers/modbus_rig.py"]


def test_the_rig_without_pymodbus_says_what_to_install():
    command = [sys.executable, "-c", WITHOUT_PYMODBUS, "rig", "--duration", "1"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 1
    assert "pymodbus 3.16 or newer, but it is not installed" in result.stderr
    assert 'pip install ".[rig]"' in result.stderr
    assert "Traceback" not in result.stderr


def test_the_cpp_example_depends_on_the_package_that_installs_its_messages():
    manifest = ElementTree.parse(CPP_EXAMPLE / "package.xml")
    declared = [each.text for each in manifest.getroot() if each.tag.endswith("depend")]
    found = re.findall(r"find_package\((\w+)", (CPP_EXAMPLE / "CMakeLists.txt").read_text())
    assert (declared, found) == (["ament_cmake", "ehss_observer"], ["ament_cmake", "ehss_msgs"])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cmake"), reason="needs cmake")
@pytest.mark.skipif(
    not (is_sourced("ament_cmake") and is_sourced("ehss_observer")),
    reason="needs ament_cmake, and this package built by colcon and sourced",
)
def test_cpp_finds_the_messages(tmp_path):
    source, build = CPP_EXAMPLE, tmp_path / "build"
    prefixes = os.environ["AMENT_PREFIX_PATH"].replace(os.pathsep, ";")
    options = [f"-DCMAKE_PREFIX_PATH={prefixes}", f"-DPython3_EXECUTABLE={sys.executable}"]
    subprocess.run(["cmake", "-S", source, "-B", build, *options], check=True)
    subprocess.run(["cmake", "--build", build], check=True)
    output = subprocess.check_output([build / "print_leakage"], text=True)
    assert output == "ehss_msgs/msg/Leakage: 0.15 L/min across the piston\n"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_example_unit_is_valid():
    unit = ROOT / "examples/systemd/ehss-watch.service"
    done = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (done.returncode, unit.name in done.stderr) == (0, False), done.stderr
