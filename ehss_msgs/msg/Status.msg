# What state an axis is in, and what to do. Every other topic and page shows a part of this.
# Latched, and published five times a second and on a change, so silence means that the monitor has gone.

std_msgs/Header header      # stamp: when it was published [s]
string state                # "ok", "unknown", "leaking", "fault" or "severe" [text]
string action               # "none", "plan", "no_data", "check_sensor", "service" or "stop" [text]
float64 speed_factor        # advised share of full speed, from 0 to 1 [1]
string headline             # the first reason, in words [text]
Reason[] reasons            # the most urgent first [-]
float64 reference_pressure  # at which sizes are given [Pa]
float64 lost_volume         # oil lost to the outside, as on faults [m^3]
