import pytest

from testkit.modbus import Rigs


@pytest.fixture
def rigs():
    pytest.importorskip("pymodbus.simulator", reason="needs pymodbus 3.16, from pip")
    with Rigs() as started:
        yield started
