"""A stand-in for ros_gz_bridge's parameter_bridge, which takes the same parameter config_file.

Gazebo's bindings and rclpy rarely share a Python. DARP_GZ_PYTHON names the one for stand_in_relay.py.
"""

import os
import pickle
import subprocess
import sys
import threading
from array import array
from contextlib import suppress
from pathlib import Path

import rclpy
import yaml
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan


def clock(time):
    return Clock(clock=Time(sec=time[0], nanosec=time[1]))


def stamped(message, header):
    message.header.stamp.sec, message.header.stamp.nanosec = header["stamp"]
    message.header.frame_id = header["frame_id"].replace("::", "/")
    return message


def odometry(header, position, orientation, linear, angular):
    message = stamped(Odometry(child_frame_id=header["child_frame_id"]), header)
    pose, twist = message.pose.pose, message.twist.twist
    pose.orientation.x, pose.orientation.y, pose.orientation.z, pose.orientation.w = orientation
    for vector, values in ((pose.position, position), (twist.linear, linear), (twist.angular, angular)):
        vector.x, vector.y, vector.z = values
    return message


def scan(header, limits, ranges):
    message = stamped(LaserScan(ranges=array("f", ranges)), header)
    message.angle_min, message.angle_max, message.angle_increment, message.range_min, message.range_max = limits
    return message


# Any other entry ends the bridge with a KeyError.
TO_ROS = {
    ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"): (Clock, clock),
    ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"): (Odometry, odometry),
    ("sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan"): (LaserScan, scan),
}
TO_GAZEBO = {
    ("geometry_msgs/msg/Twist", "gz.msgs.Twist"): Twist,
    ("geometry_msgs/msg/TwistStamped", "gz.msgs.Twist"): TwistStamped,
}


def main():
    rclpy.init()
    node = rclpy.create_node("ros_gz_bridge")
    entries = yaml.safe_load(Path(node.declare_parameter("config_file", "").value).read_text())
    command = [os.environ["DARP_GZ_PYTHON"], Path(__file__).with_name("stand_in_relay.py")]
    # Ctrl-C must not reach the relay first. It ends with its input, should this process be killed.
    relay = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
    publishers = {}

    def send(value):
        pickle.dump(value, relay.stdin, protocol=4)
        relay.stdin.flush()

    def forward(topic):
        def on_twist(message):
            twist = getattr(message, "twist", message)
            send((topic, [(vector.x, vector.y, vector.z) for vector in (twist.linear, twist.angular)]))

        return on_twist

    def publish():
        while rclpy.ok():
            try:
                topic, fields = pickle.load(relay.stdout)
                publisher, convert = publishers[topic]
                publisher.publish(convert(*fields))
            except Exception:
                if rclpy.ok():
                    raise

    send(entries)
    for entry in entries:
        types, topic = (entry["ros_type_name"], entry["gz_type_name"]), entry["ros_topic_name"]
        if entry["direction"] == "GZ_TO_ROS":
            kind, convert = TO_ROS[types]
            publishers[entry["gz_topic_name"]] = node.create_publisher(kind, topic, 10), convert
        elif entry["direction"] == "ROS_TO_GZ":
            node.create_subscription(TO_GAZEBO[types], topic, forward(entry["gz_topic_name"]), 10)
        else:
            sys.exit(f"the stand-in carries {topic} one way only")
    publishing = threading.Thread(target=publish, daemon=True)
    publishing.start()
    try:
        with suppress(KeyboardInterrupt, ExternalShutdownException):
            rclpy.spin(node)
    except Exception:
        if rclpy.ok():
            raise
    finally:
        rclpy.try_shutdown()
        relay.kill()
        publishing.join()


if __name__ == "__main__":
    main()
