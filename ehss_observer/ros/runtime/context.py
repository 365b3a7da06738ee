"""Starting and ending ROS in a process."""

import contextlib
import os
import sys
from collections.abc import Iterator

from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.ros.runtime.loopback import OWN_SETTINGS, RANGE_VARIABLE, bound_to_loopback


def stay_on_this_host() -> None:
    """For this process and its children. A sourced ROS sets SUBNET, so that is overridden too."""
    os.environ[RANGE_VARIABLE] = "LOCALHOST"
    if set_aside := [name for name in OWN_SETTINGS if os.environ.pop(name, "")]:
        print(f"Not used without --network: {', '.join(set_aside)}.", file=sys.stderr)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"


@contextlib.contextmanager
def ros_context(arguments: list[str]) -> Iterator[None]:
    try:
        import ehss_msgs.msg  # noqa: F401
        import rclpy
        from rclpy.signals import SignalHandlerOptions
        from rclpy.utilities import get_rmw_implementation_identifier
    except ImportError as error:
        raise EhssError(
            f"This needs ROS 2, which is not installed here ({error}). Build the package with"
            " colcon, or install it with pip into a virtual environment on Linux x86-64."
            " `ehss simulate`, `analyze` and `calibrate` work without ROS."
        ) from None
    with bound_to_loopback(get_rmw_implementation_identifier()):
        try:
            # rclpy's own handlers would shut ROS down before the valve is at neutral.
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise ConfigError(f"ROS cannot start: {error}") from None
        try:
            yield
        finally:
            rclpy.try_shutdown()
