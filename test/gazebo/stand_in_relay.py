"""Gazebo's side of stand_in_bridge.py. It reads the bridge's entries and then twists, and writes what it hears."""

import os
import pickle
import sys
import threading
from contextlib import suppress
from importlib import import_module

# Harmonic's own bindings, or those of the next release, which talk to it too.
try:
    TRANSPORT, MESSAGES = import_module("gz.transport13"), "gz.msgs10"
except ImportError:
    TRANSPORT, MESSAGES = import_module("gz.transport14"), "gz.msgs11"


def xyz(vector):
    return vector.x, vector.y, vector.z


def header(message):
    stamp = message.header.stamp
    return {"stamp": (stamp.sec, stamp.nsec), **{pair.key: pair.value[0] for pair in message.header.data}}


def clock(message):
    return ((message.sim.sec, message.sim.nsec),)


def odometry(message):
    pose, twist = message.pose, message.twist
    orientation = (*xyz(pose.orientation), pose.orientation.w)
    return header(message), xyz(pose.position), orientation, xyz(twist.linear), xyz(twist.angular)


def scan(message):
    limits = (message.angle_min, message.angle_max, message.angle_step, message.range_min, message.range_max)
    return header(message), limits, list(message.ranges)


READERS = {"Clock": clock, "Odometry": odometry, "LaserScan": scan}


def main():
    # Gazebo's libraries may print, which must not get between the messages.
    output, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)
    node, publishers = TRANSPORT.Node(), {}

    def forward(topic, read):
        def on_message(message):
            with lock:
                pickle.dump((topic, read(message)), output, protocol=4)
                output.flush()

        return on_message

    for entry in pickle.load(sys.stdin.buffer):
        topic, name = entry["gz_topic_name"], entry["gz_type_name"].removeprefix("gz.msgs.")
        kind = getattr(import_module(f"{MESSAGES}.{name.lower()}_pb2"), name)
        if entry["direction"] == "GZ_TO_ROS":
            node.subscribe(kind, topic, forward(topic, READERS[name]))
        else:
            publishers[topic] = node.advertise(topic, kind), kind
    with suppress(EOFError):
        while True:
            topic, vectors = pickle.load(sys.stdin.buffer)
            publisher, kind = publishers[topic]
            linear, angular = ({"x": x, "y": y, "z": z} for x, y, z in vectors)
            publisher.publish(kind(linear=linear, angular=angular))
    os._exit(0)  # the transport's threads would keep Python from ending


if __name__ == "__main__":
    main()
