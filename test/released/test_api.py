import ast
import doctest
import graphlib
import importlib

import pytest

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


@pytest.mark.parametrize(
    "module", ["config.axis", "config.loading", "core.encoding", "verdict.leak_observer"]
)
def test_docstring_examples(module):
    result = doctest.testmod(importlib.import_module(f"ehss_observer.{module}"))
    assert result.attempted > 0 == result.failed
