"""Random days in the life of the bench: leaks open, a valve sticks, and someone repairs it."""

import random
import statistics
from typing import NamedTuple

from ehss_observer.model.leaks import PATHS
from ehss_observer.rig.simulation.closed_loop import ClosedLoop
from testkit.axes import HEALTHY, leak


class Day(NamedTuple):
    """It begins with a `repair` of all, or not. `sizes` are its true leaks, under the `law`."""

    repair: bool
    sizes: dict
    law: str
    fault: str
    samples: list

    def leaks_beyond_its_limit(self, axis):
        limits = axis.monitor.service_leak, *[axis.monitor.external_leak] * 2
        sizes = dict(self.sizes)
        # Of a weep, `ok` speaks at the working pressure.
        for path, side in (("external_a", "pressure_a"), ("external_b", "pressure_b")):
            if path in sizes and self.law == "laminar":
                pressure = statistics.fmean(getattr(sample, side) for sample in self.samples)
                sizes[path] *= pressure / axis.monitor.reference_pressure
        return any(sizes.get(p, 0) > limit for p, limit in zip(PATHS, limits, strict=True))


def story(axis, seed, days=5, duration=14.0):
    """A repair may fail, and a sensor's fault lasts for its day."""
    chance, sizes = random.Random(seed), {}
    law = ("laminar", "turbulent")[seed % 2]
    for number in range(days):
        repair = bool(sizes) and chance.random() < 0.5
        if repair and chance.random() < 0.7:
            sizes = {}
        if not sizes and chance.random() < 0.6:
            share = chance.choice([0.03, 0.06, 0.2, 1.5])
            sizes = {chance.choice(PATHS): share * axis.valve.rated_flow}
        values = HEALTHY | {"simulation.seed": 100 * seed + number, "driver.rate": 200}
        for path, size in sizes.items():
            values |= leak(path, size, start=0, law=law, pressure=axis.monitor.reference_pressure)
        samples = list(ClosedLoop(axis.replace(values)).run(duration))
        if fault := chance.choice(["", "", "", "", "position", "pressure_a"]):
            stuck = {fault: getattr(samples[len(samples) // 2], fault)}
            samples[len(samples) // 2 :] = [
                s._replace(**stuck) for s in samples[len(samples) // 2 :]
            ]
        yield Day(repair, dict(sizes), law, fault, samples)
