# There is no joint_state_broadcaster: the arm publishes `joint_states` itself, and the hardware
# interface would take the broadcaster's echo of it for a measurement.
/**/controller_manager:
  ros__parameters:
    update_rate: 100
    arm_controller:
      type: joint_trajectory_controller/JointTrajectoryController

/**/arm_controller:
  ros__parameters:
    joints: [boom, stick]
    command_interfaces: [position]
    state_interfaces: [position, velocity]
    # Without these, a goal succeeds even if the arm is disabled and never moves.
    constraints:
      goal_time: 1.0
      stopped_velocity_tolerance: 0.02
      boom: {trajectory: 0.1, goal: 0.01}
      stick: {trajectory: 0.1, goal: 0.01}
