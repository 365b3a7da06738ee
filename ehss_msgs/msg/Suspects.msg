# The parts to check. Latched, and published on a change and each second while there is a suspect.

std_msgs/Header header  # stamp: when it was published [s]
Suspect[] suspects      # the likeliest first; empty if nothing is wrong [-]
string text             # the same in words, with the check that tells them apart [text]
