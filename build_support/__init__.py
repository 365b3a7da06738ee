"""What setup.py needs to build ehss_msgs and the compiled core. Never installed."""

# Set by the build backend, which pip uses and colcon does not.
PIP_BUILD_VARIABLE = "EHSS_PIP_BUILD"
# Ubuntu 24.04 has this one. Before 3, Cython cannot read today's Python.
CYTHON = "Cython>=3.0.8,<4"
