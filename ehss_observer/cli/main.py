"""The `ehss` command."""

import argparse
import codecs
import importlib
import io
import sys

from ehss_observer.cli.streams import discard, printed_warnings, standard_streams
from ehss_observer.core import compiled
from ehss_observer.core.errors import EhssError
from ehss_observer.core.process import use_one_blas_thread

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
    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_out")
    name = "ehss"
    try:
        # Only now, as it loads numpy.
        from ehss_observer.cli.parser import build_parser

        with standard_streams(), printed_warnings():
            options = build_parser().parse_args(argv)
            name = f"ehss {options.command}"
            return _dispatch(options)
    except EhssError as error:
        return _tell(f"{name}: {error}", 1)
    except KeyboardInterrupt:
        return _tell(f"{name}: interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        discard(sys.stdout)
        return _BROKEN_PIPE


def _tell(message: str, status: int) -> int:
    try:
        print(message, file=sys.stderr, flush=True)
    except OSError:
        # The terminal is gone, or its disk is full too.
        discard(sys.stderr)
    return status


def _dispatch(options: argparse.Namespace) -> int:
    """Only the chosen command's module is loaded, as each has slow imports of its own."""
    module, function = options.run.split(":")
    if module in ("analyze", "simulate") and (notice := compiled.notice()):
        print(notice, file=sys.stderr)
    command = importlib.import_module(f"ehss_observer.cli.commands.{module}")
    return getattr(command, function)(options) or 0
