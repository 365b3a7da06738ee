import importlib.util
import os
import signal
import sys
import time
from pathlib import Path

import pytest

# colcon test does not put the checkout, and so testkit, on the path.
sys.path.append(str(Path(__file__).resolve().parents[1]))

from ehss_observer.core.process import use_one_blas_thread

use_one_blas_thread()

import numpy as np  # noqa: E402

from ehss_observer import compiled, load_axis  # noqa: E402
from ehss_observer.cli.main import main  # noqa: E402
from ehss_observer.cli.options import NEED_A_FILE  # noqa: E402
from ehss_observer.rig.simulation.closed_loop import ClosedLoop  # noqa: E402
from testkit.axes import HEALTHY, leak  # noqa: E402
from testkit.processes import ON_THE_BENCH, Processes, isolate_ros  # noqa: E402

isolate_ros()
# Or each command would warn of it. test_compiled.py fails where the core should have been built.
UNBUILT = compiled.notice()
if UNBUILT:
    os.environ[compiled.PLAIN_VARIABLE] = "1"
    compiled.choose()
# A shell's background job ignores Ctrl-C, and the processes under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
HAS_ROS = importlib.util.find_spec("rclpy") is not None
collect_ignore = [] if HAS_ROS else ["nodes"]


def pytest_report_header():
    no_ros = [] if HAS_ROS else ["test/nodes is skipped: rclpy is not installed"]
    return [UNBUILT or f"The core: {compiled.description()}", *no_ros]


@pytest.fixture
def unbuilt():
    return UNBUILT


@pytest.fixture(autouse=True)
def _own_state_folder(monkeypatch, tmp_path_factory):
    """Or a monitor would take up the alarms of the test before."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))


@pytest.fixture(scope="session")
def bench():
    return load_axis()


@pytest.fixture(scope="session")
def healthy(bench):
    return bench.replace(HEALTHY)


@pytest.fixture(scope="session")
def clean(healthy):
    """Six seconds of the bench, with a leak from 3 s: a row for each sample, in SI units."""
    samples = ClosedLoop(healthy.replace(leak("internal", 2.5e-6, start=3))).run(6)
    rows = np.array(list(samples))[:, :6]
    rows.flags.writeable = False
    return rows


@pytest.fixture
def ehss(capsys):
    """Runs a command in this process, and returns its status, output and errors.

    Most tests' logs are the bench's, so that is the axis unless another is given.
    """

    def run(*words):
        bench = ON_THE_BENCH * (words[0] in NEED_A_FILE and "--config" not in words)
        return main([str(word) for word in (words[0], *bench, *words[1:])]), *capsys.readouterr()

    return run


@pytest.fixture
def processes():
    with Processes() as started:
        yield started
        for name in started.running:
            print(f"--- {name}\n{started.output(name)}")


@pytest.fixture
def set_time_zone():
    """Until the test ends."""
    with pytest.MonkeyPatch.context() as patch:

        def set_zone(zone):
            patch.setenv("TZ", zone)
            time.tzset()

        yield set_zone
    time.tzset()
