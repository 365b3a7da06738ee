"""Whether a monitor node sends alerts, and to whom."""

import os
import time
from pathlib import Path

from ehss_observer.core.errors import ConfigError
from ehss_observer.history.default_file import history_path
from ehss_observer.history.live import default_file
from ehss_observer.offline.fleet_cylinder import FleetEntry
from ehss_observer.offline.fleet_file import read_addresses
from ehss_observer.report.alerts.live import LiveAlerts
from ehss_observer.report.alerts.notify import receivers_of
from ehss_observer.report.page_names import machine_title
from ehss_observer.ros.runtime.base import AxisNode
from ehss_observer.ros.runtime.diagnostics import OK, WARN, Diagnostic
from ehss_observer.verdict.facts import Facts
from ehss_observer.verdict.status import Status

# In s. A simulated plant that was started by hand gets this long to make itself known.
_PLANT_TIME = 3.0


class MonitorAlerts:
    """Only a monitor with `alerts.file` has one. A bad file keeps it from starting."""

    def __init__(self, node: AxisNode) -> None:
        axis, space = node.axis, node.get_namespace()
        if "://" in axis.alerts.file:
            raise ConfigError("alerts.file is an address, but must name a file that holds it.")
        file = Path(node.config.source).parent / os.path.expanduser(axis.alerts.file)
        self._node, self._receivers = node, receivers_of(read_addresses(str(file)))
        self._history = history_path(axis.history.file, axis, space)
        self._outbox = Path(f"{self._history or default_file(axis, space)}.outbox")
        self._name, cylinder = machine_title(axis, space), space.rpartition("/")[2]
        if axis.arm.axes and cylinder not in self._name:
            self._name += f"/{cylinder}"
        self._live: LiveAlerts | None = None
        self._began, self._is_simulated = time.monotonic(), False

    def observe(self, facts: Facts, status: Status, has_inputs: bool) -> None:
        node, now = self._node, time.monotonic()
        if not self._is_simulated and (
            node.axis.use_sim_time
            or node.axis.driver.type == "sim"
            or node.diagnostics.last_values("plant")
        ):
            self._leave_to_the_real_machine()
        if self._is_simulated and not node.axis.alerts.simulated:
            return
        if not self._live:
            if not has_inputs and node.diagnostics.is_starting:
                self._began = now
            if now - self._began < _PLANT_TIME:
                return
            outbox = self._trial_outbox() if self._is_simulated else self._outbox
            self._live = LiveAlerts(self._receivers, outbox, node.get_logger().error)
        name = self._name + " (simulated)" * self._is_simulated
        entry = FleetEntry(name, self._history, facts._replace(end=time.time()), status)
        self._live.observe(entry, now)

    def _trial_outbox(self) -> Path | None:
        """A simulation keeps only a history that is named. What it has told lasts as long."""
        is_kept = self._node.axis.history.file and self._history
        return Path(f"{self._history}.simulated.outbox") if is_kept else None

    def _leave_to_the_real_machine(self) -> None:
        self._is_simulated = True
        if self._live:
            self._live.close(wait=False)
        self._live = None
        if not self._node.axis.alerts.simulated:
            self._node.get_logger().info(
                "This is a simulation or a replay, so no alert is sent. To try the alerts, set"
                " alerts.simulated."
            )

    def close(self) -> None:
        if self._live:
            self._live.close()

    def statuses(self) -> list[Diagnostic]:
        if not (live := self._live):
            return []
        failures = " ".join(live.failures)
        return [Diagnostic(WARN if failures else OK, failures or "all sent", {}, "alerts")]
