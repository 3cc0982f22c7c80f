"""The test's own ROS node: it plays the robots, the map server and the operator."""

import math
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from ros_process import PATIENCE

from darp_ros.nodes.common.topics import LATCHED

RELIABLE = QoSProfile(depth=10)
BEST_EFFORT = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class Probe:
    """Spins only within `until`, so a test has one thread."""

    def __init__(self, domain):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, domain_id=domain)
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._publishers, self._repeated, self._clients = {}, {}, {}
        self.node.create_timer(0.1, self._repeat)
        self._diagnostics = self.listen("/diagnostics", DiagnosticArray, RELIABLE)

    def close(self):
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def until(self, condition):
        """Spin until `condition()` is true, and return its value."""
        deadline = time.monotonic() + PATIENCE
        while not (value := condition()):
            assert time.monotonic() < deadline, f"waited in vain; the last diagnostics: {self._diagnostics[-1:]}"
            self._executor.spin_once(timeout_sec=0.05)
        return value

    def listen(self, topic, kind, qos=LATCHED):
        """A list that collects the topic's messages."""
        heard = []
        deep = QoSProfile(depth=100, reliability=qos.reliability, durability=qos.durability)
        self.node.create_subscription(kind, topic, heard.append, deep)
        return heard

    def publish(self, topic, message, qos=LATCHED):
        """Send a latched message once, and any other until it is replaced. A topic keeps its first QoS."""
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, qos)
        if qos is not LATCHED:
            self._repeated[topic] = message
        self._publishers[topic].publish(message)

    def withdraw(self, topic):
        """Remove the topic's publisher."""
        self._repeated.pop(topic, None)
        self.node.destroy_publisher(self._publishers.pop(topic))

    def request(self, service, kind, **fields):
        """Send a request, and return the future of its answer."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        self.until(self._clients[service].service_is_ready)
        return self._clients[service].call_async(kind.Request(**fields))

    def call(self, service, kind):
        """Ask until an answer comes. A node that was killed still seems ready, and a request to it is lost."""
        futures, asked_at = [], -math.inf

        def answered():
            nonlocal asked_at
            if time.monotonic() > asked_at + PATIENCE / 4:
                futures.append(self.request(service, kind))
                asked_at = time.monotonic()
            return next((future for future in futures if future.done()), None)

        return self.until(answered).result()

    def answer(self, future):
        self.until(future.done)
        return future.result()

    def set(self, node, name, value):
        """Set a parameter, and return the SetParametersResult."""
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.answer(self.request(f"{node}/set_parameters", SetParameters, parameters=parameters)).results[0]

    def status(self, name, text=""):
        """Wait for a report, not yet heard, in which the status called `name` contains `text`."""
        self._diagnostics.clear()

        def found():
            statuses = (status for report in self._diagnostics for status in report.status)
            return next((status for status in statuses if status.name == name and text in status.message), None)

        return self.until(found)

    def values(self, name, text=""):
        """The values of `status(name, text)`."""
        return {pair.key: pair.value for pair in self.status(name, text).values}

    def _repeat(self):
        for topic, message in self._repeated.items():
            self._publishers[topic].publish(message)
