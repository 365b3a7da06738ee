# What the monitor needs of the observer, beside its assessment.
# Latched, and published twice a second and when the last four fields change.

std_msgs/Header header       # stamp of the latest sample that was in order; zero before any [s]
float64[3] working_pressure  # that the work puts across internal, external_a and external_b; NaN before any [Pa]
string cause                 # why the inputs allow no verdict; empty while they do [text]
string remedy                # what to do about the cause [text]
string code                  # the cause's kind: "no_input", "idle" or "misfit" [text]
Suspect[] parts              # each part that may be at fault, whether or not an alarm stands [-]
float64 opening              # from which a suspected relief or counterbalance valve passes oil; else 0 [Pa]
float64 air                  # the probability of much free air in the oil [1]
float64 friction             # the probability that friction has grown severalfold [1]
