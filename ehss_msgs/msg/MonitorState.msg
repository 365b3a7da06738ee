# What the monitor tells the driver's interlock.
# Published five times a second and on a change, so silence means that the monitor has gone.

std_msgs/Header header  # stamp: when it was published [s]
bool alarms_known       # the alarms that stand in the history have been read [true/false]
float64 estimate_age    # since the newest estimate came from the observer; infinite before any [s]
string severe_leak      # in words, with or without a path; empty if none stands [text]
string machine_fault    # in words: of the valve or a sensor, or signals that do not fit the axis [text]
