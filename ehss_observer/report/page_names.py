"""What the page of a run, an alarm or a calibration calls its machine and its logs."""

from collections.abc import Sequence

from ehss_observer.config.axis import Axis
from ehss_observer.core.units import MM

_LISTED_LOGS = 3


def machine_title(axis: Axis, namespace: str = "") -> str:
    """A machine with no name goes by its cylinder's size, which is the same in all its files."""
    part = namespace.strip("/") or (axis.joint.name if axis.arm.axes else "")
    cylinder = axis.cylinder
    bore, rod, stroke = (x / MM for x in (cylinder.bore, cylinder.rod_diameter, cylinder.stroke))
    size = f"Cylinder {bore:.4g}" + f"/{rod:.4g}" * bool(rod) + f" × {stroke:.5g} mm"
    return axis.monitor.machine or part or size


def from_logs(names: Sequence[str]) -> str:
    """A sentence."""
    if len(names) > _LISTED_LOGS:
        return f"From {len(names)} logs, {min(names)} to {max(names)}."
    return f"From the log{'s' * (len(names) > 1)} {', '.join(names)}."
