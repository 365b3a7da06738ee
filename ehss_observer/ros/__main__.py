"""`python -m ehss_observer.ros NAME --ros-args …` is `ros2 run ehss_observer NAME …`."""

import sys

from ehss_observer.ros.entry import run

sys.exit(run(sys.argv[1] if len(sys.argv) > 1 else "", sys.argv[2:]))
