import pytest

from ehss_observer.cli.main import main


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    """Six seconds of the bench, with a leak out of side B."""
    path = tmp_path_factory.mktemp("log") / "run.csv"
    leak = ["--set", "simulation.leaks.external_b.start=0", "--set", "driver.rate=200"]
    assert main(["simulate", "--duration", "6", "--output", str(path), *leak]) == 0
    return path
