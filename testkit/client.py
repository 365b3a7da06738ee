"""A ROS node that uses an axis as a user's program would."""

import contextlib
import threading
import uuid

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from ehss_msgs.msg import FaultStatus
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ehss_observer.ros.messages.conversions import ALARMS
from ehss_observer.ros.runtime import qos
from ehss_observer.ros.runtime.diagnostics import status_name
from testkit.processes import wait_until


class Client:
    """It lives in a namespace of its own, and spins in a thread."""

    def __init__(self):
        if not rclpy.ok():
            rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.namespace = f"/n{uuid.uuid4().hex[:8]}"
        self.node = rclpy.create_node("client", namespace=self.namespace)
        self._statuses, self._clients = {}, {}
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 100)
        self.faults = self.listen(FaultStatus, "faults", qos.LATCHED)
        self._executor, self._open = SingleThreadedExecutor(), True
        self._executor.add_node(self.node)
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._open = False
        self._executor.wake()
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()

    def _spin(self):
        while self._open:
            self._executor.spin_once(timeout_sec=0.5)

    def _hear(self, message):
        self._statuses.update({status.name: status for status in message.status})

    def listen(self, kind, topic, profile=qos.EVERY):
        """A list that fills with the topic's messages."""
        messages = []
        self.node.create_subscription(kind, topic, lambda m: messages.append(m), profile)
        return messages

    def publisher(self, kind, topic, profile=qos.RELIABLE, readers=1):
        publisher = self.node.create_publisher(kind, topic, profile)
        wait_until(lambda: publisher.get_subscription_count() >= readers, f"a reader of {topic}")
        return publisher

    def status(self, node, part=""):
        return self._statuses.get(status_name(self.namespace, node, part))

    def values(self, node, part=""):
        status = self.status(node, part)
        return {pair.key: pair.value for pair in status.values} if status else {}

    def wait_for_status(self, node, words, part=""):
        def matching():
            status = self.status(node, part)
            return status if status and words in status.message else None

        try:
            return wait_until(matching, f"{words!r} from {node}")
        except TimeoutError as error:
            raise TimeoutError(f"{error} It says {self.status(node, part)}") from None

    def leaking(self, faults=None):
        """The paths that the newest `FaultStatus` names."""
        faults = self.faults if faults is None else faults
        return {p.path for p in faults[-1].paths if p.state in ALARMS} if faults else set()

    def call(self, kind, service, request):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        client = self._clients[service]
        wait_until(client.service_is_ready, service)
        # DDS can drop the first reply, if the server has not yet found the client.
        for _ in range(6):
            with contextlib.suppress(TimeoutError):
                future = client.call_async(request)
                wait_until(future.done, service, 5.0, 0.002)
                return future.result()
        raise TimeoutError(f"{service} does not answer.")

    def ask(self, request, *arguments):
        """The answer to an action client's `request`, which is safe only in the spinning thread."""
        task = self._executor.create_task(request, *arguments)
        wait_until(lambda: task.done() and task.result().done(), "an answer")
        return task.result().result()

    def trigger(self, service):
        return self.call(Trigger, service, Trigger.Request())

    def enable(self):
        wait_until(lambda: self.trigger("enable").success, "the driver to arm", interval=0.1)

    def set(self, node, name, value):
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        return self.call(SetParameters, f"{node}/set_parameters", request).results[0]
