"""Errors that a user can act on. The commands print their text without a traceback."""

import warnings


class EhssWarning(UserWarning):
    """Something that a user should know, though the work went on."""


def warn(text: str) -> None:
    warnings.warn(text, EhssWarning, stacklevel=3)


class EhssError(Exception):
    """Base of every error that this package raises on purpose."""


class ConfigError(EhssError):
    """A parameter or a parameter file is wrong."""


class RecordingError(EhssError):
    """A log cannot be read without guessing."""


class CalibrationError(EhssError):
    """A log cannot determine the model."""


class DriverError(EhssError):
    """An exchange with the hardware failed."""


class HistoryError(EhssError):
    """A history file cannot be read or written."""


class CommandError(EhssError):
    """A motion command is refused. The text is the reason, as a clause."""


class SignalError(RecordingError):
    """A log can be read, but one of its signals is absent, or is not this machine's."""


class EmptyLogError(RecordingError):
    """A logger has opened the file, and written no sample."""
