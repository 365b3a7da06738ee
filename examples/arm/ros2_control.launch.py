"""The arm under ros2_control's joint_trajectory_controller."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node, PushRosNamespace, SetParameter

HERE = Path(__file__).resolve().parent


def generate_launch_description() -> LaunchDescription:
    ehss = Path(get_package_share_directory("ehss_observer"), "launch", "ehss.launch.py")
    passed_on = [(name, LaunchConfiguration(name)) for name in ("config", "namespace")]
    arm = [
        # As it starts, ros2_control may send zeros, which would swing the arm.
        SetParameter("joint.max_jump", 0.01),
        IncludeLaunchDescription(str(ehss), launch_arguments=passed_on),
    ]
    hardware = (HERE / "ros2_control.xml").read_text()
    urdf = (HERE / "arm.urdf").read_text().replace("</robot>", f"{hardware}</robot>")
    ros2_control = [
        PushRosNamespace(LaunchConfiguration("namespace")),
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[{"robot_description": urdf}],
        ),
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            parameters=[HERE / "controllers.yaml"],
        ),
        Node(package="controller_manager", executable="spawner", arguments=["arm_controller"]),
    ]
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", default_value=str(HERE / "arm.yaml")),
            DeclareLaunchArgument("namespace", default_value="arm"),
            GroupAction(arm),
            GroupAction(ros2_control),
        ]
    )
