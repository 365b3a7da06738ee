"""Outputs that can fail without ending the work, so that a full disk costs only what went to it."""

import contextlib
import io
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TextIO, cast

from ehss_observer.core.errors import EhssError, EhssWarning, warn
from ehss_observer.core.files import atomic_output
from ehss_observer.core.process import signals_as_interrupt


class _Forgiving:
    """Keeps a stream's first error in `failure`, and drops all that is written after it."""

    def __init__(self, stream: TextIO, fatal: tuple[type[OSError], ...] = ()) -> None:
        self._stream, self._fatal = stream, fatal
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self.attempt(lambda: self._stream.write(text))
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.attempt(lambda: self._stream.writelines(lines))

    def flush(self) -> None:
        self.attempt(self._stream.flush)

    def attempt(self, action: Callable[[], object]) -> None:
        try:
            if not self.failure:
                action()
        except self._fatal:
            raise
        except OSError as error:
            self.failure = error


def fill(stream: TextIO | None, make: Callable[[], str]) -> None:
    """For one of `outputs`, which may not have been asked for."""
    if stream:
        cast(_Forgiving, stream).attempt(lambda: stream.write(make()))


@contextlib.contextmanager
def outputs(*paths: str | None, failures: list[str] | None = None) -> Iterator[list[TextIO | None]]:
    """Open them all before the work, so that a bad path shows at once. They appear at the end.

    One that fails costs none of the others. Its error is added to `failures`, or else raised.
    """
    found = [] if failures is None else failures
    # The default action would leave the unfinished files behind.
    with signals_as_interrupt(), contextlib.ExitStack() as stack:
        streams: list[TextIO | None] = []
        for path in paths:
            try:
                streams.append(stack.enter_context(_output(path, found)) if path else None)
            except EhssError as error:
                if failures is None:
                    raise
                warn(f"going on without {path}.")
                failures.append(str(error))
                streams.append(None)
        yield streams
    if failures is None:
        raise_any(found)


@contextlib.contextmanager
def _output(path: str, failures: list[str]) -> Iterator[TextIO]:
    with contextlib.ExitStack() as stack:
        stream = _Forgiving(stack.enter_context(atomic_output(path)))
        yield cast(TextIO, stream)
        try:
            with stack.pop_all():
                if stream.failure:
                    raise stream.failure
        except EhssError as error:
            failures.append(str(error))


def print_result(result: dict[str, Any], as_json: bool) -> None:
    print(json.dumps(result, indent=2) if as_json else result)


def raise_any(failures: list[str]) -> None:
    if failures:
        raise EhssError(" ".join(failures))


@contextlib.contextmanager
def standard_streams() -> Iterator[None]:
    """Raises `EhssError` at the end if the standard output was lost. A closed pipe ends at once."""
    real = sys.stdout, sys.stderr
    out, err = (_Forgiving(stream or io.StringIO(), (BrokenPipeError,)) for stream in real)
    sys.stdout, sys.stderr = cast(TextIO, out), cast(TextIO, err)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = real
        for stream in (out, err):
            stream.flush()
            if stream.failure:
                discard(cast(TextIO, stream))
        if out.failure:
            error = sys.exc_info()[1]
            earlier = f"{error} " if isinstance(error, EhssError) else ""
            raise EhssError(f"{earlier}Cannot write the standard output: {out.failure.strerror}.")


@contextlib.contextmanager
def printed_warnings() -> Iterator[None]:
    """Ours are a line each, with no file name or source code."""

    def show(message: Any, category: type[Warning], *place: Any) -> None:
        if issubclass(category, EhssWarning):
            print(f"Warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *place)

    with warnings.catch_warnings():
        warnings.simplefilter("always", EhssWarning)
        usual, warnings.showwarning = warnings.showwarning, cast(Any, show)
        yield


def discard(stream: TextIO) -> None:
    """Python would complain once more when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
