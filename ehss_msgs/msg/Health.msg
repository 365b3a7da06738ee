# One verdict for an axis or, for an arm, that of its worst axis.
# Published five times a second and on a change, so silence means that the monitor is dead.

# A higher state is worse, so `state >= LEAKING` is a sound test.
uint8 OK=0        # no leak is found, and one would have shown
uint8 UNKNOWN=10  # no alarm, but some path cannot be called tight
uint8 LEAKING=20  # a leak alarm stands
uint8 FAULT=30    # a valve, a sensor or the supply has failed, or one axis's monitor is silent
uint8 SEVERE=40   # it leaks by more than monitor.severe_leak

std_msgs/Header header  # stamp: when it was published [s]; frame_id: the cylinder's joint.frame
uint8 state             # one of the above [1]
string cylinder         # its joint.name [text]
string path             # of the largest leak: "internal", "external_a" or "external_b"; else empty [text]
float64 size            # of that leak, at the reference pressure [m^3/s]
float64 speed_factor    # advised share of full speed, from 0 to 1; for an arm, the least of its axes [1]
string text             # the reason for the state, in words [text]
