"""The names of our nodes. Each is a module of `ros/nodes`, and an executable under colcon."""

AXIS_NODES = ("plant", "driver", "controller", "observer", "monitor", "recorder", "learner")
# One of each serves all axes of an arm.
ARM_NODES = ("trajectory_server", "arm_monitor")
NODES = (*AXIS_NODES, *ARM_NODES, "web")
