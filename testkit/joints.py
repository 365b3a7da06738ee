"""Trajectories and joint states for the tests."""

from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from ehss_observer.ros.messages.conversions import set_time
from testkit.processes import wait_until


def trajectory(names, *rows, at_rest=True):
    """Each row is a time from the start, and then a position for each joint."""
    message = JointTrajectory(joint_names=names)
    for time, *positions in rows:
        point = JointTrajectoryPoint(positions=positions, velocities=[0.0] * len(names) * at_rest)
        set_time(point.time_from_start, round(time * 1e9))
        message.points.append(point)
    return message


def wait_at(joints, positions, tolerance, wait=wait_until):
    """Until the joints rest there. `joints` is a list of `JointState`."""

    def there(state):
        found = dict(zip(state.name, state.position, strict=True))
        return all(
            abs(found.get(name, 1e9) - value) < tolerance for name, value in positions.items()
        )

    wait(lambda: len(joints) > 20 and all(map(there, joints[-20:])), f"the joints at {positions}")


def ending(client, handle):
    """The status and the error code with which a trajectory's goal ends."""
    answer = client.ask(handle.get_result_async)
    return answer.status, answer.result.error_code
