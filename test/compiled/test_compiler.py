"""The compiler itself, on a module of this file's own."""

import importlib.util
import math
import shutil

import numpy as np
import pytest
from scipy import special

from build_support.compiler import build
from ehss_observer import compiled
from testkit.processes import ROOT

pytest.importorskip("Cython", "3")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("cc"), reason="needs cc")]

_NAME = "ehss_observer.model.trial"
_SOURCE = """
import math
import numpy as np
from scipy.special import log_ndtr, ndtr
from ehss_observer.model.arrays import Array1, Array2, each

def tails(table: Array2, x: Array1) -> None:
    for j in each(len(x)):
        table[0, j], table[1, j] = ndtr(x[j]), log_ndtr(x[j])
        table[2, j] = np.maximum(x[j], 0.0) / np.minimum(x[j], 1.0)

def element(table: Array2, i: int) -> float:
    return table[i, 0]

def numbers(which: int, x: float) -> float:
    if which < 2:
        return math.log(x) if which else math.sqrt(x)
    return math.exp(x) if which == 2 else 1 / x if which == 3 else round(x)
"""


def write(root, source):
    shutil.copytree(ROOT / "ehss_observer/model", root / "ehss_observer/model")
    (root / "ehss_observer/model/trial.py").write_text(source)


def load(path):
    module = importlib.util.module_from_spec(importlib.util.spec_from_file_location(_NAME, path))
    module.__spec__.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    write(root := tmp_path_factory.mktemp("trial"), _SOURCE)
    build.build(root, [_NAME], root / "built", root / "work")
    return load(root / f"built/{_NAME}.so"), load(root / "ehss_observer/model/trial.py")


def test_functions_of_arrays_agree_with_the_libraries(both):
    x = np.concatenate([np.linspace(-60, 12, 2000), [0.0, -1e9, math.inf, -math.inf, math.nan]])
    ours, theirs = np.zeros((2, 3, len(x)))
    both[0].tails(ours, x)
    with np.errstate(all="ignore"):
        both[1].tails(theirs, x)
    np.testing.assert_array_equal(theirs[1], special.log_ndtr(x))
    np.testing.assert_allclose(ours, theirs, rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize("which", range(5))
@pytest.mark.parametrize("x", [-1.0, 0.0, 0.5, 2.5, 1e3, 1e12, math.inf, math.nan])
def test_functions_of_numbers_give_and_raise_what_pythons_do(both, which, x):
    def outcome(module):
        try:
            return repr(float(module.numbers(which, x)))
        except (ArithmeticError, ValueError) as error:
            return type(error)

    assert outcome(both[0]) == outcome(both[1])


def test_an_array_is_checked_before_its_memory_is_read(both):
    element, table = both[0].element, np.arange(6.0).reshape(3, 2)
    assert [element(table, i) for i in (0, 2, -1)] == [0, 4, 4]
    for i in (3, -4):
        with pytest.raises(IndexError):
            element(table, i)
    for wrong in (table.T, table[0], table.astype("f4"), table.astype(">f8"), table.tolist(), None):
        with pytest.raises(TypeError, match="C-contiguous float64"):
            element(wrong, 0)


def test_an_untyped_value_in_a_loop_is_refused_with_its_line(tmp_path):
    write(tmp_path, _SOURCE.replace("x: Array1", "x"))
    with pytest.raises(TypeError, match=r"trial\.py, line 10: annotate"):
        build.build(tmp_path, [_NAME], tmp_path / "built", tmp_path / "work")


def test_with_no_compiler_the_installation_goes_on_and_says_so(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CC", str(tmp_path / "missing"))
    monkeypatch.delenv(compiled.PLAIN_VARIABLE, raising=False)
    build.build_or_warn(tmp_path / "package", tmp_path / "work")
    assert "plain Python, more slowly: it needs a C compiler" in capsys.readouterr().err
    assert not (tmp_path / "package").exists()
