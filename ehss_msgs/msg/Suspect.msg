# A part that may be at fault.

string part          # such as "piston_seal", "line_a" or "relief_b"; docs/service.md lists them [text]
float64 probability  # that it is at fault [1]
