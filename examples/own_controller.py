"""A PI controller for a servo axis. Run it with --ros-args -p config:=FILE -r __ns:=NAMESPACE."""

import numpy as np
import rclpy
from ehss_msgs.msg import DriverState, HydraulicState, ValveCommand

from ehss_observer import Command, load_axis, piston_position


class OwnController:
    def __init__(self, axis):  # The spool's lag and the load's damping limit the gain, in 1/s.
        lag = axis.valve.time_constant + 1 / max(2, axis.cylinder.damping / axis.cylinder.mass)
        self.axis, self.gain, self.full, self.integral = axis, 0.5 / lag, axis.full_speed, 0.0
        self.slow = min(axis.safety.reduced_speed * self.full, axis.joint.max_velocity or np.inf)
        self.park = piston_position(axis, axis.safety.park_position)
        self.mode, self.obeyed, self.reply = DriverState.FREE, None, ValveCommand()

    def step(self, sample, setpoint):  # The control law. A setpoint is in m, m/s and m/s².
        valve, supply, rate = self.axis.valve, self.axis.supply, self.axis.driver.rate
        push = self.gain * (setpoint[0] - sample.position) / self.full
        self.integral = np.clip(self.integral + push * self.gain / 4 / rate, -1, 1)
        flow = setpoint[1] / self.full + push + self.integral
        spool = np.interp(flow, [-1, -0.01, 0.01, 1], [-1, -valve.overlap, valve.overlap, 1])
        return Command(float(spool * valve.max_command), supply.pressure / supply.relief_gain)

    def answer(self, sample):
        here, is_outward = sample.position, sample.header.stamp.sec % 8 < 4
        if sample.header != self.reply.header:  # A sample that is sent again gets the same reply.
            if not sample.enabled or self.mode != self.obeyed:  # Start afresh, at the piston.
                self.home, self.reference, self.integral, self.obeyed = here, here, 0.0, self.mode
            goal = self.park if self.mode == DriverState.PARKING else self.home
            if self.mode == DriverState.FREE and sample.simulated:  # A real axis only holds.
                goal += is_outward * (self.axis.cylinder.stroke - self.home) / 3
            speed = np.clip(5 * (goal - self.reference), -self.slow, self.slow)
            self.reference += speed / self.axis.driver.rate
            self.reply = ValveCommand(**self.step(sample, (self.reference, speed, 0.0))._asdict())
            self.reply.header, self.reply.following_error = sample.header, self.reference - here
        return self.reply


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("own_controller")
    path = node.declare_parameter("config", "axis.yaml").value
    pi = OwnController(load_axis(path, namespace=node.get_namespace()))
    send = node.create_publisher(ValveCommand, "valve_command", 4).publish
    node.create_subscription(DriverState, "driver_state", lambda s: setattr(pi, "mode", s.mode), 1)
    node.create_subscription(HydraulicState, "hydraulic_state", lambda s: send(pi.answer(s)), 4)
    rclpy.spin(node)
