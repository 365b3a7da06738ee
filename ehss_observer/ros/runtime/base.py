"""What all nodes share: configuration, the loop, diagnostics and an orderly end."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty

from ehss_observer.config.axis import TABLE, Axis, build_axis, parse_value, resolve
from ehss_observer.config.loading import complete_axis
from ehss_observer.config.schema import Names
from ehss_observer.core.errors import ConfigError, EhssError
from ehss_observer.core.process import PartStop, StopRequest
from ehss_observer.ros.messages.conversions import time_message
from ehss_observer.ros.runtime.arguments import NodeArguments
from ehss_observer.ros.runtime.diagnostics import OK, STALE, Diagnostic, Diagnostics
from ehss_observer.ros.runtime.loop import ExecutorLoop, steady_timer
from ehss_observer.ros.runtime.loopback import check_binding
from ehss_observer.ros.runtime.running import run_nodes
from ehss_observer.ros.runtime.scheduling import apply_scheduling
from ehss_observer.ros.runtime.stepped_loop import FollowerLoop, SteppedLoop
from ehss_observer.ros.runtime.supervision import ENDED, Supervision
from ehss_observer.ros.runtime.timing import Timing
from ehss_observer.ros.runtime.transport import without_shared_memory
from ehss_observer.ros.runtime.wait_set_loop import WaitSetLoop, internals_work

MACHINE = ("cylinder", "fluid", "valve", "supply", "calibration")
# An input that is silent this long is reported.
SILENCE = 1.0


def declare(node: Any, axis: Axis, groups: Names, apply: Callable[[str, Any], None]) -> None:
    """`apply` gets each new value of a live parameter, and may refuse it with an `EhssError`."""
    values, declarations = resolve(axis.given), []
    for name, row in TABLE.items():
        if name.split(".")[0] in groups:
            value = list(values[name]) if isinstance(values[name], tuple) else values[name]
            descriptor = ParameterDescriptor(
                description=row.description + (f" [{row.unit}]" if row.unit else ""),
                additional_constraints=row.limits,
                read_only=not row.live,
                # `ros2 param set` sends 0 as an integer and 5e-06 as text.
                dynamic_typing=row.live or value == [],
            )
            declarations.append((name, value, descriptor))
    node.declare_parameters("", declarations)
    node.set_parameters([Parameter("use_sim_time", value=axis.use_sim_time)])

    def on_set(parameters: list[Any]) -> Any:
        try:
            live = [p for p in parameters if p.name in TABLE and TABLE[p.name].live]
            for name, value in [(p.name, parse_value(p.name, p.value)) for p in live]:
                # Loading a dump sets each parameter to what it is, which must start nothing.
                if value != node.get_parameter(name).value:
                    apply(name, value)
        except EhssError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    # Humble lacks this, and so stores each value in the type that it came in.
    if hasattr(node, "add_pre_set_parameters_callback"):
        node.add_pre_set_parameters_callback(lambda parameters: list(map(_typed, parameters)))


def _typed(parameter: Any) -> Any:
    try:
        live = parameter.name in TABLE and TABLE[parameter.name].live
        return (
            Parameter(parameter.name, value=parse_value(parameter.name, parameter.value))
            if live
            else parameter
        )
    except EhssError:
        return parameter


class AxisNode(Node):
    """Subclasses subscribe through `loop` for hot topics, and hold `lock` in other callbacks."""

    # The groups of parameters that the node shows, and the topic that it lives on.
    GROUPS: Names = ()
    INPUT = "hydraulic_state"
    # Whether it is part of the control loop.
    CONTROLS = False
    # Whether its `tick` may wait for a device or a disk, and whether its failure ends the run.
    MAY_BLOCK = ESSENTIAL = False
    # Whether in lockstep the plant waits for it too, and it keeps the samples' time.
    FOLLOWS = False
    # rclpy's subscription to /clock, if it has one, and what brings the node's clock up to date.
    _clock_feed: tuple[Any, Callable[[], None]] | None = None

    def __init__(self, name: str, arguments: NodeArguments) -> None:
        with without_shared_memory():
            super().__init__(name, cli_args=arguments.own_remapping())
        self.supervision, self.exposure = Supervision(), check_binding()
        own_name = self.get_name()
        self.config = arguments.config(own_name).within(self.get_namespace(), (own_name,))
        for notice in filter(None, (self.exposure, self.config.notice)):
            self.get_logger().warning(notice)
        self.axis = self.load_axis()
        self.loop = self.make_loop()
        self.lock = self.loop.lock
        declare(self, self.axis, (*self.GROUPS, "realtime"), self._set_live_locked)
        self._wake = self.create_guard_condition(lambda: None).trigger
        self.timing = Timing(1 / self.axis.driver.rate)
        self.diagnostics = Diagnostics(self, self.statuses)
        # With a period, `tick` is called that often; without, the first subscription drives.
        self.period = 0.0

    def load_axis(self) -> Axis:
        given = self.config.values(self.get_namespace(), self.get_name())
        return complete_axis(given, self.config.source)

    def tick(self) -> None:
        """Called each `period`, after the messages that have come."""

    def set_live(self, name: str, value: Any) -> None:
        """Apply a new value of a live parameter in `GROUPS`."""

    @classmethod
    def pacer(cls, nodes: Sequence[Any]) -> Callable[[], None] | None:
        """What drives all of a process's nodes to their end, if their own loops do not."""
        return None

    def finish(self) -> None:
        """Called on every way out, while ROS still works."""

    def sign_off(self) -> None:
        """Called after `finish`, once no other thread can publish a status."""

    def statuses(self) -> list[Diagnostic]:
        # In lockstep a silence is a clock that stands, which the plant reports.
        is_paused = self.timing.samples and isinstance(self.loop, SteppedLoop)
        if self.timing.silence() > SILENCE and not is_paused:
            waiting = "no longer any" if self.timing.samples else "waiting for"
            return [Diagnostic(STALE, f"{waiting} messages on {self.INPUT}", self.timing.values())]
        return [Diagnostic(OK, "running", self.timing.values())]

    def run(self, stop: StopRequest) -> None:
        run_nodes([self], stop)

    def prepare(self, stop: PartStop, shared: bool) -> None:
        """Before the loop begins. `shared` says that the process serves other axes too."""
        self.stop_request, self.loop.gives_way = stop, shared and not self.CONTROLS
        steady_timer(self, 1.0, self._each_second)
        for notice in apply_scheduling(self.axis.realtime, self.CONTROLS, shared):
            self.get_logger().warning(notice)

    def end(self) -> None:
        self.stop_request.request()
        self.finish()
        if self.loop.slow_thread:
            self._wake()
            self.loop.slow_thread.join()
        self.sign_off()
        self.diagnostics.log.flush()
        self.destroy_node()

    def create_subscription(
        self, kind: Any, topic: str, callback: Any, qos: Any, **more: Any
    ) -> Any:
        """With `use_sim_time`, rclpy would wake for each tick of /clock. `get_clock` reads it."""
        if kind is not Clock or not hasattr(self, "loop"):
            return super().create_subscription(kind, topic, callback, qos, **more)
        loop = self.loop
        if isinstance(loop, SteppedLoop) and self.axis.lockstep.enabled:
            # The samples tell the time, and each reader of /clock would slow the plant.
            unused = loop.reader(kind, "~/_clock", qos).subscription
            feed = unused, lambda: callback(Clock(clock=time_message(loop.stamp)))
        else:
            feed = loop.subscribe_lazily(kind, topic, lambda tick, _: callback(tick), qos, False)
        self._clock_feed = feed
        return feed[0]

    def destroy_subscription(self, subscription: Any) -> bool:
        if self._clock_feed and subscription is self._clock_feed[0]:
            self._clock_feed = None
        return bool(super().destroy_subscription(subscription))

    def get_clock(self) -> Any:
        """Ask anew for each reading of the time."""
        if feed := self._clock_feed:
            feed[1]()
        return super().get_clock()

    def ros_time(self) -> int:
        """In ns. Without /clock that is the system's time, which rclpy is slow to give."""
        if isinstance(self.loop, SteppedLoop):
            return self.loop.stamp
        if self._clock_feed or self.axis.use_sim_time:
            return int(self.get_clock().now().nanoseconds)
        return time.time_ns()

    def _each_second(self) -> None:
        self.timing.review()
        self.diagnostics.publish()
        if self.supervision.absence() == ENDED:
            self.stop_request.request()

    def _set_live_locked(self, name: str, value: Any) -> None:
        with self.lock:
            self.set_live(name, value)

    @property
    def root(self) -> str:
        """The namespace of the whole graph, which is the arm's if there is one. "" is the top."""
        own = self.get_namespace()
        return str(own.rpartition("/")[0] if self.axis.arm.axes else own.rstrip("/"))

    def check_internals(self) -> None:
        if not internals_work(self, Empty):
            raise ConfigError("This rclpy has no fast loop, which simulated time needs.")

    def make_loop(self) -> ExecutorLoop:
        if (self.FOLLOWS or self.CONTROLS) and self.axis.lockstep.enabled:
            self.check_internals()
            return FollowerLoop(self, self.root)
        if self.axis.realtime.loop == "wait_set":
            if internals_work(self, Empty):
                return WaitSetLoop(self)
            self.get_logger().warning("This rclpy has no fast loop: using its slower executor.")
        return ExecutorLoop(self)


class ArmNode(AxisNode):
    """A node for all axes of an arm."""

    GROUPS = ("arm",)
    FOLLOWS = True

    @property
    def root(self) -> str:
        return str(self.get_namespace().rstrip("/"))

    def load_axis(self) -> Axis:
        """The arm's own section describes no cylinder."""
        given = self.config.values(self.get_namespace(), self.get_name())
        own = ("use_sim_time", "arm", "realtime", "lockstep", "driver")
        return build_axis({k: value for k, value in given.items() if k.split(".")[0] in own})
