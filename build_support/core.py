"""Builds the compiled core. `python -m build_support.core` does so in the checkout.

Each module with a `.pxd` file beside it is compiled, in Cython's pure Python mode. A `.pyx` file is
compiled in place of the module beside it.
"""

import contextlib
import importlib.util
import json
import os
import runpy
import shutil
import sys
from pathlib import Path

from setuptools import Distribution, Extension, errors

from build_support import CYTHON

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "ehss_observer"
# The .pxd files give the types, and the annotations are for mypy. Indexes stay checked.
_DIRECTIVES = {"language_level": 3, "annotation_typing": False, "nonecheck": True}
# With no fused multiply-add, each operation rounds as Python's does, on every processor.
# Warnings would be about Cython's C, which nobody edits.
_GCC_FLAGS = ["-O2", "-g0", "-w", "-ffp-contract=off", "-fno-math-errno"]
_FLAGS = [] if sys.platform == "win32" else _GCC_FLAGS
# A kernel's loops are worth vectorising.
_KERNEL_FLAGS = [] if sys.platform == "win32" else ["-O3"]
# Without these, Cython 0.29 cannot evaluate `tuple[float, float]`.
_OLD_CYTHON_FLAGS = ["-DCYTHON_USE_TYPE_SLOTS=0", "-DCYTHON_USE_DICT_VERSIONS=0"]
# By path: importing it would import the package, and with it what may be an older build.
_LOADER = runpy.run_path(str(PACKAGE / "core/compiled.py"))
_FAILURES = errors.BaseError, errors.CCompilerError, OSError


def build(package: Path, work: Path) -> None:
    """Put the core into this copy of the package. `work` keeps what the next build can use."""
    if _LOADER["plain_is_chosen"]():
        return
    work.mkdir(parents=True, exist_ok=True)
    if missing := _missing_tool(work):
        print(f"ehss_observer will run as plain Python, more slowly: {missing}", file=sys.stderr)
        return
    from Cython.Compiler.Errors import PyrexError

    declarations, kernels = (sorted(PACKAGE.rglob(f"*.{kind}")) for kind in ("pxd", "pyx"))
    sources = [*kernels, *(file.with_suffix(".py") for file in declarations)]
    try:
        built = _compile(_to_c(sources, work), work)
    except (*_FAILURES, PyrexError) as error:
        raise SystemExit(
            f"The core did not compile, for the reason above: {error}\n"
            f"To install without it, set {_LOADER['PLAIN_VARIABLE']}=1."
        ) from None
    twins = [file.with_suffix(".py") for file in kernels]
    _install(built, [*sources, *declarations, *twins], package / _LOADER["BUILD_FOLDER"])


def build_in_place() -> None:
    build(PACKAGE, ROOT / "build/core")


def _missing_tool(work: Path) -> str:
    if not importlib.util.find_spec("Cython"):
        return f"it needs `pip install '{CYTHON}'`."
    (probe := work / "probe.c").write_text("#include <Python.h>\nvoid PyInit_probe(void) {}\n")
    try:
        _compile([Extension("probe", [str(probe)])], work)
    except _FAILURES:
        return "it needs a C compiler and Python's headers."
    return ""


def _to_c(sources: list[Path], work: Path) -> list[Extension]:
    from Cython import __version__
    from Cython.Build import cythonize

    flags, folder = _FLAGS, __version__
    if __version__.startswith("0."):
        # It does not notice a change in the .pxd file of a .py file, and would mix old and new.
        declared = b"".join(file.read_bytes() for file in sorted(PACKAGE.rglob("*.pxd")))
        flags, folder = flags + _OLD_CYTHON_FLAGS, f"{folder}-{_LOADER['digest'](declared)[:8]}"
    relative = [file.relative_to(ROOT) for file in sources]
    extensions = [
        Extension(
            ".".join(file.with_suffix("").parts),
            [str(file)],
            extra_compile_args=flags + _KERNEL_FLAGS * (file.suffix == ".pyx"),
        )
        for file in relative
    ]
    # Tracebacks name each source as it is given here. Workers that are spawned would run setup.py.
    with contextlib.ExitStack() as stack:
        stack.callback(os.chdir, os.getcwd())
        os.chdir(ROOT)
        return cythonize(
            extensions,
            build_dir=str(work / folder),
            compiler_directives=_DIRECTIVES,
            nthreads=os.cpu_count() if sys.platform == "linux" else 0,
            quiet=True,
        )


def _compile(extensions: list[Extension], work: Path) -> dict[str, Path]:
    command = Distribution({"ext_modules": extensions}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(work / "objects")
    command.parallel = os.cpu_count()
    command.force = extensions[0].name == "probe"
    command.ensure_finalized()
    command.run()
    return {each.name: Path(command.get_ext_fullpath(each.name)) for each in extensions}


def _install(built: dict[str, Path], sources: list[Path], target: Path) -> None:
    """The manifest comes last, so a build that was cut short is not used."""
    target.mkdir(parents=True, exist_ok=True)
    (target / _LOADER["MANIFEST"]).unlink(missing_ok=True)
    names = {module: f"{module}{file.suffix}" for module, file in built.items()}
    for module, file in built.items():
        # A running node has the old file mapped, so it is replaced and never written to.
        os.replace(shutil.copy(file, target / "new"), target / names[module])
    digests = {
        file.relative_to(PACKAGE).as_posix(): _LOADER["digest"](file.read_bytes())
        for file in sources
    }
    (target / "new").write_text(json.dumps({"modules": names, "sources": digests}, indent=1))
    os.replace(target / "new", target / _LOADER["MANIFEST"])


if __name__ == "__main__":
    build_in_place()
