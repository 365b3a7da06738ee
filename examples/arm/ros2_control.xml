<!-- For the URDF. The topics suit a controller_manager in the arm's namespace. -->
<!-- The plugin is Jazzy's, from the package joint_state_topic_hardware_interface. -->
<ros2_control name="hydraulic_arm" type="system">
  <hardware>
    <plugin>joint_state_topic_hardware_interface/JointStateTopicSystem</plugin>
    <param name="joint_commands_topic">joint_commands</param>
    <param name="joint_states_topic">joint_states</param>
  </hardware>
  <!-- The plugin fails on a field of joint_states that has no interface, so keep all three. -->
  <joint name="boom">
    <command_interface name="position"/>
    <state_interface name="position"/>
    <state_interface name="velocity"/>
    <state_interface name="effort"/>
  </joint>
  <joint name="stick">
    <command_interface name="position"/>
    <state_interface name="position"/>
    <state_interface name="velocity"/>
    <state_interface name="effort"/>
  </joint>
</ros2_control>
