"""Opens a bag of ROS 1 or ROS 2, with no ROS installed."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ehss_observer.recordings.formats.library import reason
from ehss_observer.recordings.formats.signatures import binary_kind, head_of
from ehss_observer.recordings.table import Source
from ehss_observer.support.errors import EhssError, RecordingError

STATE_TYPE = "ehss_msgs/msg/HydraulicState"
# Humble's bags carry no definitions of their messages.
STATE_FIELDS = (
    "std_msgs/Header header",
    "uint64 sequence",
    "float64 position",
    "float64 pressure_a",
    "float64 pressure_b",
    "float64 supply_pressure",
    "float64 valve_command",
    "float64 supply_command",
    "bool enabled",
    "bool simulated",
)
_SUFFIXES = {"MCAP": ".mcap", "SQLite": ".db3", "ROS 1 bag": ".bag"}


@contextlib.contextmanager
def open_bag(source: Source) -> Iterator[Any]:
    try:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore
    except ImportError:
        raise RecordingError(f"{source.path}: reading bags needs `pip install rosbags`.") from None
    types = get_typestore(Stores.LATEST)
    types.register(get_types_from_msg("\n".join(STATE_FIELDS), STATE_TYPE))
    suffix = _SUFFIXES.get(binary_kind(head_of(source.path)), source.path.suffix)
    try:
        with _named(source.path, suffix) as path, AnyReader([path], default_typestore=types) as bag:
            yield bag
    except EhssError:
        raise
    except Exception as error:  # rosbags passes on whatever its storage raises
        tools = "`rosbag reindex`" if suffix == ".bag" else "`ros2 bag reindex` or `mcap recover`"
        raise RecordingError(
            f"{source.path}: not a readable bag: {reason(error)}. If its recorder was killed,"
            f" repair it with {tools}."
        ) from None


@contextlib.contextmanager
def _named(path: Path, suffix: str) -> Iterator[Path]:
    """The library tells the kind of bag from its suffix."""
    if path.suffix == suffix:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, f"log{suffix}")
        try:
            link.symlink_to(path.resolve())
        except OSError:  # Windows allows links only to some users
            shutil.copyfile(path, link)
        yield link
