import ast
import doctest
import graphlib
import importlib
import re
import subprocess
import sys

import pytest

import ehss_observer
from testkit.processes import ROOT

PACKAGE = ROOT / "ehss_observer"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def test_no_modules_import_each_other():
    """Not for types alone, and not inside a function. `make lint` holds the order of the layers."""
    graph = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): set(imports(path))
        for path in PACKAGE.rglob("*.py")
    }
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("ehss_observer.model.valve") < order.index(
        "ehss_observer.ros.nodes.observer"
    )


def test_the_documented_program_runs_without_ros():
    page = (ROOT / "docs/python-api.md").read_text(encoding="utf-8")
    program = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    no_ros = "import sys; sys.modules.update(rclpy=None, ehss_msgs=None)\n"
    done = subprocess.run(
        [sys.executable, "-c", no_ros + program], cwd=ROOT, capture_output=True, text=True
    )
    assert re.findall(r"^\w+", done.stdout, re.MULTILINE) == ["internal", "external_b"], done.stderr
    assert all(
        f"`{name}" in page and getattr(ehss_observer, name) for name in ehss_observer.__all__
    )


@pytest.mark.parametrize(
    "module", ["config.axis", "config.loading", "verdict.leak_observer"]
)
def test_docstring_examples(module):
    result = doctest.testmod(importlib.import_module(f"ehss_observer.{module}"))
    assert result.attempted > 0 == result.failed
