"""Publishers are reliable and subscribers best-effort, so each matches any peer.

Only what must not be lost is subscribed to reliably.
"""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy


def best_effort(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


RELIABLE = QoSProfile(depth=10)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# For a reader that wants only the present.
NEWEST = best_effort(1)
# For a controller: its filters need every sample, but a long backlog would be delay in the loop.
RECENT = best_effort(4)
# For a reader that wants every sample, even after a stall of some seconds.
EVERY = best_effort(4000)
