"""Builds the compiled core. `python -m build_support.compiler.build` does so in the checkout."""

import hashlib
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import metadata
from pathlib import Path

from setuptools import Distribution, Extension, errors

from build_support import CYTHON
from build_support.compiler.cython_source import CythonSource
from build_support.compiler.program import Program

ROOT = Path(__file__).resolve().parents[2]
# What runs for every sample or window. Not the nodes' loop: only the interpreter handles signals.
MODULES = {
    "model": "chambers clock leaks spool valve circuits.base circuits.compensated circuits.servo",
    "control": "controller guidance references sections valve_inverse",
    "simulation": "closed_loop leaks load_holding oil plant pump relaxation sensors valve_block",
    "estimation": "cadence channels correction friction injection observer ports windows",
    "diagnosis": "blindness holds leak_observer monitor odometer repeat_check sensor_checks"
    " slow_checks",
    "recordings": "estimate_writer",
    "report": "analysis trace",
    "drivers": "cycle interlock supply_watch",
    "nodes": "messages.conversions messages.wire runtime.timing",
}
_SHARED = ("scalars.pxd", "objects.h")
_DIRECTIVES = "language_level=3,annotation_typing=False,cpow=True,nonecheck=True"
# With no fused multiply-add, each operation rounds as Python's does, on every processor.
_FLAGS = (
    []
    if sys.platform == "win32"
    else ["-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-plt", "-w"]
)
# By path: importing it would import the package, and with it what may be an older build.
_LOADER = runpy.run_path(str(ROOT / "ehss_observer/compiled.py"))


class CannotCompile(Exception):
    """A tool is missing or has failed."""


def build_or_warn(package: Path, work: Path) -> None:
    """Put the core into this copy of the package. Without it, the package runs as plain Python."""
    target = package / _LOADER["BUILD_FOLDER"]
    if _LOADER["plain_is_chosen"]():
        return
    names = [f"ehss_observer.{top}.{x}" for top, some in MODULES.items() for x in some.split()]
    try:
        build(ROOT, names, target, work / target.name)
    # Whatever it was, as on a Python that is newer than this code, the installation can go on.
    except Exception as cause:
        print(f"ehss_observer will run as plain Python, more slowly: {cause}", file=sys.stderr)


def build_in_place() -> None:
    build_or_warn(ROOT / "ehss_observer", ROOT / "build/core")


def build(root: Path, names: list[str], target: Path, work: Path) -> None:
    """Compile these modules of the checkout at `root`. `work` keeps what the next build can use."""
    work.mkdir(parents=True, exist_ok=True)
    _check_tools(work)
    program = Program(root, names)
    sources = {name: CythonSource(program.module(name)) for name in names}
    for name in _SHARED:
        shutil.copy(Path(__file__).with_name(name), work)
    for name, source in sources.items():
        stem = work.joinpath(*name.split("."))
        stem.parent.mkdir(parents=True, exist_ok=True)
        for folder in stem.relative_to(work).parents[:-1]:
            (work / folder / "__init__.pxd").touch()
        stem.with_suffix(".pyx").write_text(source.pyx, "utf-8")
        stem.with_suffix(".pxd").write_text(source.pxd, "utf-8")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        c_files = list(pool.map(lambda name: _to_c(name, sources, work), names))
    files = _to_extensions(dict(zip(names, c_files, strict=True)), work)
    target.mkdir(parents=True, exist_ok=True)
    (target / _LOADER["MANIFEST"]).unlink(missing_ok=True)
    for file in files.values():
        # A running node has the old file mapped, so it is replaced and never written to.
        os.replace(shutil.copy(file, target / "new"), target / file.name)
    package = root / "ehss_observer"
    manifest = {
        "modules": {name: file.name for name, file in files.items()},
        "sources": {
            module.path.relative_to(package).as_posix(): _LOADER["digest"](module.source)
            for module in program.modules.values()
        },
    }
    (target / "new").write_text(json.dumps(manifest, indent=1))
    os.replace(target / "new", target / _LOADER["MANIFEST"])


def _check_tools(work: Path) -> None:
    try:
        version = metadata.version("Cython")
    except metadata.PackageNotFoundError:
        version = "0"
    if int(version.partition(".")[0]) < 3:
        raise CannotCompile(f"it needs `pip install '{CYTHON}'`.")
    (probe := work / "probe.c").write_text("#include <Python.h>\nvoid PyInit_probe(void) {}\n")
    try:
        _to_extensions({"probe": probe}, work)
    except CannotCompile:
        raise CannotCompile("it needs a C compiler and Python's headers.") from None


def _to_c(name: str, sources: dict[str, CythonSource], work: Path) -> Path:
    """It keeps the C file of the last build if all that goes into it is the same."""
    reached = [name]
    for each in reached:
        reached += sorted(sources[each].needs - set(reached))
    inputs = [sources[name].pyx, *(sources[each].pxd for each in reached)]
    inputs += [*((work / each).read_text("utf-8") for each in _SHARED), metadata.version("Cython")]
    key = hashlib.sha256(repr([inputs, _DIRECTIVES, _FLAGS]).encode()).hexdigest()[:16]
    c_file = work / f"{name}-{key}.c"
    if not c_file.exists():
        for outdated in work.glob(f"{name}-*.c"):
            outdated.unlink()
        stem = name.replace(".", "/")
        command = [sys.executable, "-m", "cython", "-X", _DIRECTIVES, "-I.", f"{stem}.pyx"]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True)
        if done.returncode:
            raise CannotCompile(f"Cython cannot compile {name}.\n{done.stderr}")
        raw = work / f"{stem}.c"
        code = _with_source_lines(raw.read_text("utf-8"), stem, sources[name].pyx)
        raw.write_text(_with_pragmas(code), "utf-8")
        raw.replace(c_file)
    return c_file


def _with_source_lines(code: str, stem: str, pyx: str) -> str:
    """So that a traceback names the line of the Python source."""
    lines, line = [0], 0
    for text in pyx.split("\n"):
        lines.append(line := int(mark[1]) if (mark := re.fullmatch(r" *#(\d+)", text)) else line)
    code = code.replace(f'"{stem}.pyx"', f'"{stem}.py"')
    return re.sub(r"(?<=__PYX_ERR\(0, )\d+", lambda number: str(lines[int(number[0])]), code)


def _with_pragmas(code: str) -> str:
    """Tell the compiler what `each` promises, so that it may take several turns at once."""
    loop = r"(?s)ehss_independent_turns\(\);(.*?\n) *(?=for \()"
    return re.sub(loop, r"\1#pragma GCC ivdep\n", code)


def _to_extensions(c_files: dict[str, Path], work: Path) -> dict[str, Path]:
    extensions = [
        Extension(name, [str(file)], extra_compile_args=_FLAGS + _optimisation(file))
        for name, file in c_files.items()
    ]
    command = Distribution({"ext_modules": extensions}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(work / "objects")
    command.parallel = os.cpu_count()
    try:
        command.ensure_finalized()
        command.run()
    except (errors.BaseError, errors.CCompilerError, OSError) as error:
        raise CannotCompile(f"the C compiler failed: {error}") from None
    built = {name: Path(command.get_ext_fullpath(name)) for name in c_files}
    # Modules of two folders may have one name.
    return {name: Path(shutil.copy(f, work / f"{name}{f.suffix}")) for name, f in built.items()}


def _optimisation(c_file: Path) -> list[str]:
    """Only loops over arrays gain from -O3, and it takes long."""
    if not _FLAGS:
        return []
    return ["-O3" if "GCC ivdep" in c_file.read_text("utf-8") else "-O2"]


if __name__ == "__main__":
    build_in_place()
