"""Other work that draws on the same pump."""

import numpy as np


def second_function(random, axis, duration):
    """Another lever on the same pump: at each time, the `simulation.pump` values to set."""
    time, events = random.uniform(3, 15), []
    while time < duration:
        load = axis.supply.pressure * random.uniform(0.15, 0.85)
        flow = axis.valve.rated_flow * random.uniform(0.2, 0.9)
        ends = time + random.uniform(2, 7)
        # Its lever ramps too, while its load is signalled at once.
        for share in np.linspace(0.1, 1, 10).tolist():
            events.append((time + 0.3 * share, load, share * flow))
            events.append((ends + 0.3 * share, load * (share < 1), (1 - share) * flow))
        time = ends + random.uniform(5, 25)
    return [(at, {"other_pressure": p, "other_flow": q}) for at, p, q in sorted(events)]
