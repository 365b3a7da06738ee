"""The `ehss` command."""

import argparse
import codecs
import contextlib
import importlib
import io
import os
import sys

from ehss_observer import compiled
from ehss_observer.errors import EhssError
from ehss_observer.process import use_one_blas_thread

_INTERRUPTED, _BROKEN_PIPE = 130, 141
_IN_ASCII = {
    **{"→": "->", "³": "^3", "²": "^2", "µ": "u", "μ": "u", "°": "deg", "…": "..."},
    **{"∞": "inf", "γ": "gamma", "ζ": "zeta", "ω": "omega", "Δ": "d"},
    **{"×": "x", "÷": "/", "±": "+-", "−": "-"},
}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """For a console or a pipe in one of Windows' code pages."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_IN_ASCII.get(sign, "?") for sign in lacking), error.end


def main(argv: list[str] | None = None) -> int:
    use_one_blas_thread()
    # Only now, as it loads numpy.
    from ehss_observer.cli.parser import build_parser

    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")
    options = build_parser().parse_args(argv)
    try:
        status = _dispatch(options)
        sys.stdout.flush()
        return status
    except EhssError as error:
        print(f"ehss {options.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        # The terminal may be gone.
        with contextlib.suppress(OSError):
            print(f"ehss {options.command}: interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # Python would complain once more when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE


def _dispatch(options: argparse.Namespace) -> int:
    """Only the chosen command's module is loaded, as each has slow imports of its own."""
    module, function = options.run.split(":")
    if module in ("analyze", "simulate") and (notice := compiled.notice()):
        print(notice, file=sys.stderr)
    return getattr(importlib.import_module(f"ehss_observer.cli.{module}"), function)(options) or 0
