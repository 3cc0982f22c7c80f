<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>darp_ros</name>
  <version>0.3.0</version>
  <description>Multi-robot coverage planning: DARP divides a map, and each robot gets a spanning-tree tour.</description>
  <maintainer email="maintainers@darp-ros.invalid">The darp_ros project</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>action_msgs</exec_depend>
  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <exec_depend>python3-defusedxml</exec_depend>
  <exec_depend>python3-fiona</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-pyproj</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <!-- On a robot, set DARP_ROS_ROBOT to its driver, and rosdep skips what only a station or another driver needs. -->
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != nav2">mavros_msgs</exec_depend>
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != mavros">nav2_msgs</exec_depend>
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != nav2 and $DARP_ROS_ROBOT != mavros">python3-aiohttp</exec_depend>
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != nav2 and $DARP_ROS_ROBOT != mavros">ros_gz_bridge</exec_depend>
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != nav2 and $DARP_ROS_ROBOT != mavros">ros_gz_sim</exec_depend>
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != nav2 and $DARP_ROS_ROBOT != mavros">rviz2</exec_depend>
  <exec_depend condition="$DARP_ROS_ROBOT != cmd_vel and $DARP_ROS_ROBOT != nav2 and $DARP_ROS_ROBOT != mavros">tf2_ros</exec_depend>

  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-jsonschema</test_depend>
  <!-- It comes from pip, which Ubuntu 24.04 refuses to use for the whole system unless told to. -->
  <test_depend condition="$DARP_ROS_TESTS == true">python3-pymavlink-pip</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
