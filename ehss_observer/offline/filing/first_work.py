"""Calibrates an axis from its first work, as the learner node does live."""

import numpy as np

from ehss_observer.calibration.learning import LearntCalibration, fit
from ehss_observer.config.schema import Values
from ehss_observer.core.units import DAY
from ehss_observer.io.parts.joining import blocks_of
from ehss_observer.io.parts.overlaps import Overlaps
from ehss_observer.io.parts.placing import place
from ehss_observer.offline.analysis import sensed_axis
from ehss_observer.offline.filing.intake import Intake
from ehss_observer.offline.replay import Replay

# A night tries no more fits than this. The next has new work.
_MOST_FITS = 8
# In s. The logs of earlier nights count as well, if they were read this lately.
_RECENT = 3 * DAY
# The kind of the hint that says why a fit was not used.
_WAITING = "not calibrated yet"


def calibration_from(intake: Intake) -> Values | None:
    """`None` while the work is not enough, or could hide a leak."""
    since = max((log.read_at for log in intake.fresh), default=np.inf) - _RECENT
    logs = [x for x in intake.logs if x.digest and x.read_at > since and intake.can_read(x)]
    pieces, cylinder = place(logs, Overlaps(intake.spool)).pieces, intake.cylinder
    learning = replay = None
    fits = 0
    for piece in pieces:
        for values, _ in blocks_of(piece, intake.spool, pieces[0].start):
            if not (learning and replay):
                axis = sensed_axis(cylinder.axis, cylinder.source, values)
                learning, replay = LearntCalibration(axis), Replay(axis)
            for second in np.split(values, np.flatnonzero(np.diff(values[:, 0] // 1)) + 1):
                replay.run_block(second)
                learning.take(second, replay.monitor.active)
                if learning.gathering.is_ready:
                    if (outcome := fit(*learning.task())).result:
                        return outcome.result.values
                    learning.fail(outcome)
                    hint = f"{cylinder.name} is not calibrated yet: {learning.waiting_for}."
                    intake.hints[_WAITING] = hint
                    if (fits := fits + 1) == _MOST_FITS:
                        return None
    return None
