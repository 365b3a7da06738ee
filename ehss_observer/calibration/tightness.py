"""Whether the axis leaked while its calibration was recorded."""

import numpy as np

from ehss_observer.calibration.balance_fit import BalanceFit, Fit
from ehss_observer.calibration.hold_fit import HoldFit
from ehss_observer.calibration.strokes import Strokes
from ehss_observer.model.leaks import PATH_NAMES, PATHS
from ehss_observer.parameters.axis import Axis
from ehss_observer.units import litres_per_minute

# Shares of rated flow that are not worth a word: in motion, and in a hold.
_LEAST_LEAK, _LEAST_SEEPAGE = 0.002, 7e-4
# A leak is larger than this many standard deviations of a sound machine's stroke, or hold.
_BEYOND_SOUND = 2.0
# It explains most of the strokes' misfit: a real valve, too, passes a little less under load.
_MISFIT_LEFT = 0.5
# The strokes agree on that by this many standard errors. n strokes can reach sqrt(n) at most.
_AGREEMENT = 2.5


def leak_in_motion(balances: BalanceFit, fit: Fit, strokes: Strokes, datasheet: Axis) -> list[str]:
    """A warning, if a fit with leaks is better than the tight one stroke after stroke."""
    flows, residuals = balances.leaks(fit)
    tight, leaky = strokes.misfits(fit.residuals), strokes.misfits(residuals)
    gains = tight - leaky
    sound = _BEYOND_SOUND * datasheet.calibration.error.stroke
    if (
        flows.max() < _LEAST_LEAK * datasheet.valve.rated_flow + sound
        or leaky.sum() > _MISFIT_LEFT * tight.sum()
        or gains.sum() <= _AGREEMENT * np.linalg.norm(gains)
    ):
        return []
    return [
        f"This run looks leaky: it fits better with an {PATH_NAMES[PATHS[flows.argmax()]]}, of"
        f" about {litres_per_minute(flows.max())}. A calibration hides part of any leak that it"
        " was made with, and only larger leaks show. Repair the axis, and calibrate again."
    ]


def leak_in_holds(holds: HoldFit, datasheet: Axis) -> list[str]:
    """A warning, if a shut chamber goes on losing or gaining more oil than a sound one does."""
    sound = _BEYOND_SOUND * datasheet.calibration.error.shut
    if holds.lasting_flow < max(_LEAST_SEEPAGE * datasheet.valve.rated_flow, sound):
        return []
    return [
        f"This run looks leaky: a chamber's oil changes by {litres_per_minute(holds.lasting_flow)}"
        " in a hold. That much will pass as healthy. Repair the axis, and calibrate again."
    ]
