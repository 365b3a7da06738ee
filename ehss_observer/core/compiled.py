"""Loads the compiled modules in place of their source, but only if they were built from it."""

import hashlib
import json
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

PLAIN_VARIABLE = "EHSS_PLAIN_PYTHON"
# One for each Python and platform, as several environments may share a checkout.
BUILD_FOLDER, MANIFEST = f"_compiled/{EXTENSION_SUFFIXES[0].split('.')[1]}", "manifest.json"
_PACKAGE = Path(__file__).parents[1]
_CHOSEN = f"{PLAIN_VARIABLE} is set"

# Why the core runs as plain Python; empty if it is compiled.
why_plain = ""


class _Finder:
    def __init__(self, files: dict[str, str]) -> None:
        self._files = files

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        if name not in self._files:
            return None
        path = str(_PACKAGE / BUILD_FOLDER / self._files[name])
        return spec_from_file_location(name, path, loader=ExtensionFileLoader(name, path))


def digest(source: bytes) -> str:
    return hashlib.sha256(source).hexdigest()


def plain_is_chosen() -> bool:
    return os.environ.get(PLAIN_VARIABLE, "") not in ("", "0")


def choose() -> None:
    """Before any of them is imported. It is all or none, as they know each other's insides."""
    global why_plain
    if plain_is_chosen():
        why_plain = _CHOSEN
        return
    try:
        manifest = json.loads((_PACKAGE / BUILD_FOLDER / MANIFEST).read_bytes())
        for name, built_from in manifest["sources"].items():
            if digest((_PACKAGE / name).read_bytes()) != built_from:
                why_plain = f"{name} has changed since it was compiled"
                return
        for file in manifest["modules"].values():
            (_PACKAGE / BUILD_FOLDER / file).stat()
    except (OSError, ValueError, KeyError):
        why_plain = "it was not compiled for this Python"
        return
    sys.meta_path.insert(0, _Finder(manifest["modules"]))


def description() -> str:
    return f"plain Python, as {why_plain}" if why_plain else "compiled"


def notice() -> str:
    """For a user who did not ask for plain Python, and has it."""
    if why_plain in ("", _CHOSEN):
        return ""
    return (
        f"The core runs as {description()}. That is about ten times slower. Build or install"
        " the package again, with a C compiler and Cython at hand."
    )
