# For hardware:=external. With no cylinder given here, the axis is the paper's bench: add the
# `inputs` and `joint` groups to the file that `ehss calibrate` wrote for yours.
/**:
  ros__parameters:
    joint:
      name: lift
    # Under ros2_control: the topic of state_interfaces_broadcaster, and then an interface's name.
    inputs:
      source: topics
      joint_states: /state_interfaces_broadcaster/values/lift/position
      pressure_a: /state_interfaces_broadcaster/values/lift/pressure_a:Pa
      pressure_b: /state_interfaces_broadcaster/values/lift/pressure_b:Pa
      # "" if there is no sensor.
      supply_pressure: /state_interfaces_broadcaster/values/pump/pressure:Pa
      command: /state_interfaces_broadcaster/values/lift/valve:V
      # Or a topic for each signal, in its standard type:
      # joint_states: /joint_states
      # pressure_a: /lift/pressure_a
      # pressure_b: /lift/pressure_b
      # supply_pressure: /pump/pressure
      # command: /lift/valve
      # command_type: Float64
      # command_scale: 1.0  # V for each unit; 10.0 if the topic runs from -1 to 1
