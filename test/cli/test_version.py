"""`ehss --version`."""

from importlib import metadata

import pytest


def test_it_prints_the_installed_version(ehss, capsys):
    with pytest.raises(SystemExit) as ended:
        ehss("--version")
    expected = f"ehss {metadata.version('ehss_observer')}\n"
    assert (ended.value.code, capsys.readouterr().out) == (0, expected)


def test_a_copy_that_is_not_installed_says_so(ehss, capsys, monkeypatch):
    monkeypatch.setattr(metadata, "version", lambda _: metadata.distribution("not-ehss").version)
    with pytest.raises(SystemExit) as ended:
        ehss("--version")
    assert (ended.value.code, "not installed" in capsys.readouterr().err) == (1, True)
