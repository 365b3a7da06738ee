"""A program that follows the manual keeps working: its examples are run as they stand."""

import os
import re
import subprocess
import sys

import pytest

import ehss_observer
from testkit.processes import ROOT

DOCS = ROOT / "docs"
API = (DOCS / "python-api.md").read_text(encoding="utf-8")
# What each page's marked shell blocks must print, in this order.
PRINTED = {
    "fleet.md": ["press-1", "Noted in press-1.sqlite"],
    "hardware.md": ["parked"],
    "logs.md": ["--column", "Internal leak", '"path": "internal"', '"path": "external_b"'],
    "service.md": ["It leaks 0 ±", "External leak on side B"],
    "your-axis.md": ["datasheet.yaml", "good", "External leak on side B", "Internal leak"],
}


def shell_blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"<!-- tested -->\n```sh\n(.*?)```", text, re.DOTALL)


@pytest.fixture
def run(tmp_path):
    """Runs a command in a folder that has the checkout's example files, and gives its output."""
    for name in ("config", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tools := tmp_path / "bin").mkdir()
    (tools / "ehss").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m ehss_observer.cli "$@"\n')
    (tools / "ehss").chmod(0o755)
    paths = {"PATH": tools, "PYTHONPATH": ROOT}
    paths = {name: f"{first}{os.pathsep}{os.getenv(name, '')}" for name, first in paths.items()}

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env=os.environ | paths, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [*filter(shell_blocks, sorted(DOCS.glob("*.md")))], ids=lambda page: page.stem
)
def test_the_commands_of_a_page(run, page):
    printed = run("sh", "-ec", "".join(shell_blocks(page)))
    assert re.search(".*".join(map(re.escape, PRINTED[page.name])), printed, re.DOTALL), printed


@pytest.mark.slow
def test_the_python_examples_run_without_ros(run, tmp_path):
    no_ros = "import sys; sys.modules.update(rclpy=None, ehss_msgs=None)\n"
    programs = re.findall(r"```python\n(.*?)```", API, re.DOTALL)
    by_sample, whole = (run(sys.executable, "-c", no_ros + program) for program in programs)
    assert re.findall(r"^\w+", by_sample, re.MULTILINE) == ["internal", "external_b"]
    assert whole.startswith("service ")
    assert "External leak on side B" in (tmp_path / "leak.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ehss_observer.__all__)
def test_each_public_name_is_in_the_manual(name):
    assert getattr(ehss_observer, name)
    assert f"`{name}" in API


@pytest.mark.parametrize(
    "page", [*ROOT.glob("*.md"), *DOCS.glob("*.md")], ids=lambda page: page.stem
)
def test_the_links_of_a_page_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
