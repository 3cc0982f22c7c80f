"""ArduPilot's own simulator, given a mission and a fence over MAVLink as a ground station would."""

import subprocess
import time
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from pymavlink import mavutil, mavwp
from pymavlink.dialects.v20 import ardupilotmega as mavlink

# Calibrated sensors, no transmitter, a log of the photos alone, and the fence as the manual sets it.
COMMON = {
    f"INS_ACC{imu}{kind}_{axis}": value
    for imu in ("", "2")
    for kind, value in (("OFFS", 0.001), ("SCAL", 1.001))
    for axis in "XYZ"
}
COMMON |= {"FENCE_ENABLE": 1, "FENCE_TYPE": 4, "LOG_BITMASK": 32768, "FS_THR_ENABLE": 0}
COPTER = COMMON | {
    "FRAME_CLASS": 1,
    "FRAME_TYPE": 0,
    "MOT_THST_HOVER": 0.39,
    "AUTO_OPTIONS": 3,
}
COPTER |= {"CAM1_TYPE": 1, "SERVO9_FUNCTION": 10}
ROVER = COMMON | {
    "AVOID_ENABLE": 0,
    "SERVO1_FUNCTION": 73,
    "SERVO3_FUNCTION": 74,
    "CRUISE_SPEED": 3,
    "CRUISE_THROTTLE": 75,
}
ROVER |= {f"SERVO{wheel}_{end}": value for wheel in (1, 3) for end, value in (("MIN", 1000), ("MAX", 2000))}
PATIENCE = 600  # seconds on the clock


class Flown(NamedTuple):
    seconds: float  # from arming to disarming, or to a rover's last item
    lon_lat: np.ndarray  # where it truly was, ten times a second
    tool_on: np.ndarray
    photos: int
    breaches: int


def load(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


@contextmanager
def started(binary, home, flies, folder):
    (folder / "defaults.parm").write_text(
        "".join(f"{name} {value}\n" for name, value in (COPTER if flies else ROVER).items())
    )
    options = {"model": "+" if flies else "rover-skid", "home": f"{home.x},{home.y},0,0", "speedup": 10}
    command = [
        binary,
        "--wipe",
        "--defaults",
        "defaults.parm",
        *(f"--{name}={value}" for name, value in options.items()),
    ]
    with (
        (folder / "sitl.log").open("w") as log,
        subprocess.Popen(command, cwd=folder, stdout=log, stderr=log) as process,
    ):
        try:
            link = mavutil.mavlink_connection("tcp:127.0.0.1:5760", retries=60)
            link.mav = mavlink.MAVLink(link, 255, 190)
            link.mav.robust_parsing, link.first_byte = True, False
            yield link
            link.close()
        finally:
            process.kill()


def upload(link, items, kind):
    link.mav.mission_count_send(1, 1, len(items), kind)
    while True:
        asked = link.recv_match(
            type=["MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"], blocking=True, timeout=60
        )
        if asked.get_type() == "MISSION_ACK":
            if asked.type != mavlink.MAV_MISSION_INVALID_SEQUENCE:  # it asks twice when the answer is slow
                return asked.type == mavlink.MAV_MISSION_ACCEPTED
            continue
        one = items[asked.seq]
        values = (one.param1, one.param2, one.param3, one.param4, round(one.x * 1e7), round(one.y * 1e7), one.z)
        link.mav.mission_item_int_send(1, 1, asked.seq, one.frame, one.command, 0, 1, *values, kind)


def fly(binary, waypoints, folder):
    """Run the mission of a .waypoints file, within the fence beside it."""
    items, fence = load(waypoints), load(waypoints.with_suffix(".fence.txt"))
    flies, deadline = items[1].command == mavlink.MAV_CMD_NAV_TAKEOFF, time.monotonic() + PATIENCE
    switches = {item.seq: item.param1 > 0 for item in items if item.command in (206, 216)}
    with started(binary, items[0], flies, folder) as link:

        def command(number, *parameters):
            link.mav.command_long_send(1, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))

        while not link.recv_match(type="HOME_POSITION", blocking=True, timeout=1):
            assert time.monotonic() < deadline, "it found no home"
        assert upload(link, items, mavlink.MAV_MISSION_TYPE_MISSION), "the mission was refused"
        assert upload(link, fence, mavlink.MAV_MISSION_TYPE_FENCE), "the fence was refused"
        for name in ("SYSTEM_TIME", "SIMSTATE", "MISSION_CURRENT", "FENCE_STATUS", "HEARTBEAT"):
            command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), 100_000)
        link.mav.param_set_send(1, 1, b"SIM_SPEEDUP", 100, mavlink.MAV_PARAM_TYPE_REAL32)  # uploads would time out
        now, began, item, track, photos, breaches, said = 0.0, None, 0, [], 0, 0, []
        while True:
            assert time.monotonic() < deadline, (now, said[-5:], track[-1:])
            message = link.recv_match(blocking=True, timeout=60)
            kind = message.get_type()
            now = message.time_boot_ms / 1000 if kind == "SYSTEM_TIME" else now
            item = message.seq if kind == "MISSION_CURRENT" else item
            breaches = max(breaches, message.breach_count) if kind == "FENCE_STATUS" else breaches
            photos += kind == "CAMERA_FEEDBACK"
            said += [message.text] if kind == "STATUSTEXT" else []
            if kind == "SIMSTATE" and began is not None:
                on = next((on for seq, on in reversed(switches.items()) if seq < item), False)
                track.append((message.lng / 1e7, message.lat / 1e7, on))
            if kind == "HEARTBEAT":
                armed = message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
                if began is not None and (not armed or breaches or (not flies and item == len(items) - 1)):
                    return Flown(now - began, np.array(track)[:, :2], np.array(track)[:, 2] > 0, photos, breaches)
                if message.custom_mode != (auto := 3 if flies else 10) and began is None:
                    command(mavlink.MAV_CMD_DO_SET_MODE, 1, auto)
                elif not armed:
                    command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
                elif began is None:
                    began = now
