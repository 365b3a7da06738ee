"""What setup.py needs to build ehss_msgs and the compiled core. Never installed."""

# Set by the build backend, which pip uses and colcon does not.
PIP_BUILD_VARIABLE = "EHSS_PIP_BUILD"
# Ubuntu 22.04 has this one.
CYTHON = "Cython>=0.29.28,<4"
