"""A graph in lockstep, whose clock runs only while the test lets it."""

from dataclasses import replace

from ehss_observer.config.loading import Config, axis_namespaces
from ehss_observer.ros.clients.clock_holder import ClockHolder
from ehss_observer.ros.graph import describe_graph, followers_in
from testkit.processes import wait_until

_NAME = "test"
# In simulated s, between two looks at a condition.
_STRIDE = 0.25


class Simulation:
    """Processes are named as by `Processes.start_graph`."""

    def __init__(self, processes, namespace):
        self._processes, self._namespace, self._holder = processes, namespace, None

    def start(self, values, config=None, only=(), record=""):
        values, config, space = (
            {**values, "lockstep.enabled": True},
            config and str(config),
            self._namespace,
        )
        specs = describe_graph("sim", config, space, str(record), values, followers=(_NAME,))
        absent = followers_in([spec for spec in specs if only and spec.name not in only])
        specs = [_without(spec, absent) for spec in specs if not only or spec.name in only]
        self._processes.start_specs(specs, space)
        whole = Config.read(config).with_values(values).within(space)
        rate = min(whole.axis(each, "plant").driver.rate for each in axis_namespaces(whole, space))
        self._holder = ClockHolder(_NAME, space, followers_in(specs), 1 / rate)
        return self

    @property
    def time(self):
        return self._holder.time

    def allow(self, seconds):
        """Let the clock run on for so long. Returns a function that says whether it has."""
        self._holder.until += seconds
        return lambda: self._holder.poll() or self._holder.is_over

    def run(self, seconds, interval=0.005):
        """Until every node has handled these further samples."""
        wait_until(self.allow(seconds), f"{seconds:g} simulated seconds", 240.0, interval)

    def until(self, condition, what, most=60.0):
        """Return the condition's first true value, which must come within `most` simulated s."""
        deadline = self.time + most
        while not (value := condition()):
            if self.time > deadline:
                raise TimeoutError(f"Waited {most:g} simulated seconds for {what}.")
            self.run(_STRIDE)
        return value

    def close(self):
        if self._holder:
            self._holder.close()


def _without(spec, absent):
    def own(parameters):
        names = [name for name in parameters.get("lockstep.followers", ()) if name not in absent]
        return {**parameters, "lockstep.followers": tuple(names)} if names else parameters

    axes = {space: own(parameters) for space, parameters in spec.axes.items()}
    return replace(spec, parameters=own(spec.parameters), axes=axes)
