"""One driver under its interlock: the exchange, and what follows a fault of the link."""

import contextlib
from collections.abc import Callable

from ehss_observer.core.errors import DriverError
from ehss_observer.model.sample import Sample
from ehss_observer.rig.drivers.base import Driver
from ehss_observer.rig.drivers.interlock import Interlock

# In s, between attempts to connect.
_RETRY_TIME = 0.25


class DriverCycle:
    """`publish` gets each sample as soon as it is read. `link_fault` is empty while all is well."""

    def __init__(
        self, driver: Driver, interlock: Interlock, publish: Callable[[Sample], None]
    ) -> None:
        self._driver, self._interlock, self._publish = driver, interlock, publish
        self.linked, self.link_fault, self._retry_at = False, "", 0.0

    def step(self, now: float) -> None:
        """Apply the newest command and read the sensors; or else try to connect."""
        try:
            if self.linked:
                self._exchange(now)
            elif now >= self._retry_at:
                self._driver.open()
                self.linked = True
        except (DriverError, OSError) as error:
            self.link_fault, self._retry_at = str(error), now + _RETRY_TIME
            self._interlock.lose_readings(self.link_fault)
            self.release()

    def release(self) -> None:
        """Neutral if it can still be written. If not, the device's watchdog does it."""
        linked, self.linked = self.linked, False
        with contextlib.suppress(DriverError, OSError):
            try:
                if linked:
                    self._driver.neutral()
            finally:
                self._driver.close()

    def _exchange(self, now: float) -> None:
        sample = self._driver.exchange(self._interlock.output(now), now)
        self._publish(sample)
        self._interlock.inspect(sample, self._driver.ready())
        self.link_fault = ""
