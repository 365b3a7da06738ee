# What the interlock allows, for the controller and for an arm's other drivers.
# Latched, and published five times a second and on a change.

uint8 FREE=0      # any motion
uint8 HOLDING=1   # brake, and stay there
uint8 PARKING=2   # go to safety.park_position at reduced speed; the driver then stops the axis
uint8 LOWERING=3  # only at reduced speed, and not against the load

std_msgs/Header header  # stamp: when it was published [s]
bool enabled            # the driver passes commands on to the valve [true/false]
uint8 mode              # one of the above; while disabled, what `enable` would give [1]
string reason           # for a mode other than FREE [text]
int8 load_direction     # 1 if the load extends the cylinder, -1 if it retracts it, 0 with none [1]
string severe_leak      # of this axis, in words; empty if none stands or safety.severe_leak is warn [text]
string fault            # the latched cause of the last stop; empty after the stop service [text]
uint32 stops            # how often this axis has stopped, other than with its arm or once parked [1]
uint32 parks            # how often a leak of its own has sent it to park [1]
