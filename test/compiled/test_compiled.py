"""The compiled core against its own source, run as plain Python."""

import ast
import copy
import importlib.util
import os
import pickle
import shutil
import subprocess
import sys
import traceback
import weakref
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

import ehss_observer
from ehss_observer import FaultMonitor, LeakObserver, Sample
from ehss_observer.core import compiled
from ehss_observer.observer.channels import SuperTwisting
from testkit.processes import ROOT

PACKAGE = ROOT / "ehss_observer"
needs_the_build = pytest.mark.skipif(bool(compiled.why_plain), reason=compiled.description())


def test_it_is_built_wherever_it_can_be(unbuilt):
    if not (shutil.which("cc") and importlib.util.find_spec("Cython")):
        pytest.skip("needs a C compiler and Cython")
    assert not unbuilt, "run `make setup`"


@pytest.mark.parametrize("file", sorted(PACKAGE.rglob("*.pxd")), ids=lambda file: file.stem)
def test_a_compiled_module_has_nothing_that_ubuntus_cython_lacks(file):
    """Cython 0.29 knows no `:=`, and drops the annotations that make a class's fields.

    Beside an array of `bint`, it silently turns the numbers of an array of `int` into 0 and 1.
    """
    assert "bint[" not in file.read_text(encoding="utf-8")
    nodes = list(ast.walk(ast.parse(file.with_suffix(".py").read_text(encoding="utf-8"))))
    assert not [node.lineno for node in nodes if isinstance(node, ast.NamedExpr)]
    statements = [each for node in nodes if isinstance(node, ast.ClassDef) for each in node.body]
    fields = [each for each in statements if isinstance(each, ast.AnnAssign) and not each.value]
    assert not [field.lineno for field in fields]


@needs_the_build
@pytest.mark.slow
def test_both_give_the_same_verdicts_and_numbers(tmp_path):
    for name, plain in (("compiled", "0"), ("plain", "1")):
        command = [sys.executable, "-m", "testkit.rough_run", tmp_path / name]
        subprocess.run(
            command, cwd=ROOT, env=os.environ | {compiled.PLAIN_VARIABLE: plain}, check=True
        )
    ours, theirs = (np.load(tmp_path / f"{name}.npz") for name in ("compiled", "plain"))
    said = set()
    for key in theirs:
        if key.endswith("words"):
            assert ours[key].tolist() == theirs[key].tolist(), key
            said |= {words.split()[0] for words in ours[key]}
        else:
            # Each figure is held to a millionth of the largest that it reaches.
            scale = np.abs(np.nan_to_num(theirs[key], posinf=0)).max(axis=0) + 1e-30
            np.testing.assert_allclose(ours[key] / scale, theirs[key] / scale, 0, 1e-6, err_msg=key)
    leaks = {"internal", "external_a", "external_b"}
    assert leaks | {"bad_sample", "position_jump", "pressure_a_frozen", "unmetered"} <= said


@needs_the_build
class TestAStaleBuild:
    PROGRAM = (
        "from ehss_observer.core import compiled; from ehss_observer.model.valve import root;"
        "print(root(0.01), compiled.notice() or 'compiled', sep='|')"
    )

    @pytest.fixture
    def package(self, tmp_path):
        source = os.path.dirname(ehss_observer.__file__)
        # Python's own cache would hide an edit that keeps the date and size.
        ignore = shutil.ignore_patterns("__pycache__")
        return shutil.copytree(source, tmp_path / "ehss_observer", ignore=ignore)

    def run(self, package):
        command = [sys.executable, "-c", self.PROGRAM]
        value, words = subprocess.check_output(command, cwd=package.parent, text=True).split("|")
        return float(value), words.strip()

    def test_never_hides_an_edit_even_with_the_old_date_and_size(self, package):
        assert self.run(package) == (pytest.approx(1e-4), "compiled")
        before = (valve := package / "model/valve.py").stat()
        valve.write_bytes(valve.read_bytes().replace(b"= 1e4**2", b"= 4e4**2"))
        os.utime(valve, ns=(before.st_atime_ns, before.st_mtime_ns))
        value, words = self.run(package)
        assert value == pytest.approx(5e-5)
        assert "plain Python, as model/valve.py has changed" in words

    def test_nor_an_edit_of_the_declarations(self, package):
        with open(package / "model/valve.pxd", "a") as file:
            file.write("\n")
        assert "model/valve.pxd has changed" in self.run(package)[1]

    @pytest.mark.parametrize("lost", [compiled.MANIFEST, "ehss_observer.model.spool.so"])
    def test_is_not_used_in_part(self, package, lost):
        (package / compiled.BUILD_FOLDER / lost).unlink()
        assert "it was not compiled" in self.run(package)[1]


def test_the_commands_say_so_unless_plain_python_was_asked_for(ehss, monkeypatch, capsys):
    monkeypatch.setattr(compiled, "why_plain", "it was not compiled for this Python")
    assert "plain Python, as it was not compiled" in ehss("simulate", "--duration", 0.01)[2]
    monkeypatch.setenv(compiled.PLAIN_VARIABLE, "1")
    compiled.choose()
    assert ehss("simulate", "--duration", 0.01)[2] == ""
    with pytest.raises(SystemExit):
        ehss("--core")
    assert capsys.readouterr().out == "plain Python, as EHSS_PLAIN_PYTHON is set\n"


def test_a_traceback_names_the_line_of_the_source():
    with pytest.raises(ZeroDivisionError) as caught:
        SuperTwisting(1.0, 1.0).step(0.0, 0.0)
    frame = traceback.extract_tb(caught.tb)[-1]
    assert frame.filename.endswith("ehss_observer/observer/channels.py")
    source = (ROOT / "ehss_observer/observer/channels.py").read_text(encoding="utf-8")
    assert source.split("\n")[frame.lineno - 1].strip() == "self.integral += predicted / h"


@pytest.mark.parametrize("field", Sample._fields[1:6])
@pytest.mark.parametrize("value", [3.4e38, -1e300])
def test_a_number_whose_square_could_overflow_is_a_bad_sample(healthy, clean, field, value):
    """Python would raise, and C would go on with NaN and so never name a leak."""
    samples, observer = [Sample(*row) for row in clean[:1500].tolist()], LeakObserver(healthy)
    samples[1000] = samples[1000]._replace(**{field: value})
    estimates = [observer.step(sample) for sample in samples]
    assert estimates[1000].condition == "bad_sample"
    assert estimates[-1].valid
    assert np.isfinite([*estimates[-1][:6], *estimates[-1].paths.probability]).all()


class TestThePublicClassesAreOrdinaryOnes:
    @pytest.mark.parametrize("copied", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
    def test_a_copy_goes_on_alike(self, healthy, clean, copied):
        samples, pair = [Sample(*row) for row in clean.tolist()], (LeakObserver, FaultMonitor)

        def feed(observer, monitor, some):
            return [(e[:8], e.paths, len(monitor.step(e))) for e in map(observer.step, some)]

        feed(*(first := [kind(healthy) for kind in pair]), samples[:3020])
        second = copied(first)
        assert feed(*first, samples[3020:]) == feed(*second, samples[3020:])
        assert list(second[1].active) == ["internal"]

    @pytest.mark.parametrize("kind", [LeakObserver, FaultMonitor])
    def test_they_take_attributes_patches_and_weak_references(self, healthy, kind):
        made = kind(axis=healthy)
        made.label = "boom"
        assert weakref.ref(made)().label == "boom"
        with mock.patch.object(kind, "step", return_value=7):
            assert made.step(None) == 7

    def test_other_numbers_and_look_alikes_are_taken(self, healthy):
        observer, monitor = LeakObserver(healthy), FaultMonitor(healthy)
        for count in range(1000):
            sample = Sample(np.float64(count / 1000), 0, np.float32(9e5), 1_500_000, 30e5, 0.1)
            estimate = observer.step(sample=sample)
            assert monitor.step(SimpleNamespace(**estimate._asdict())) == []
        assert estimate.valid
