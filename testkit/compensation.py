"""The closed loop with the observer in it, as the leak feedforward needs."""

from ehss_observer import FaultMonitor, LeakObserver
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import rms


def added_errors(axis, leak):
    """The RMS tracking error that a leak adds without and with feedforward, and the paths named."""
    base, _ = _run(axis)
    without, _ = _run(axis.replace(leak))
    with_it, found = _run(axis.replace({**leak, "controller.leak_feedforward": True}))
    return without - base, with_it - base, found


def _run(axis):
    loop, observer, monitor, errors = ClosedLoop(axis), LeakObserver(axis), FaultMonitor(axis), []
    late = None
    for sample in loop.run(20):
        # Between the nodes, an estimate reaches the controller a sample later.
        if loop.controller.compensation and late:
            loop.controller.compensation.take(late.time, *late[3:7])
        late = observer.step(sample)
        monitor.step(late)
        if sample.time > 5:
            errors.append(loop.guidance.setpoint.position - loop.plant.position)
    return rms(errors), list(monitor.active)
