"""ArduCopter's simulator with a pilot, who has a link of their own beside that of MAVROS and sees where it truly is."""

import time
from typing import NamedTuple

from field_samples import ANCHOR, globe, lon_lat
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from sitl import COPTER

GUIDED, RTL = 4, 6
_METRES = globe(ANCHOR)
# A battery that lasts, with a failsafe that returns, and no camera or polygon, which a live flight has no use for.
_AIRFRAME = COPTER | {"BATT_MONITOR": 4, "BATT_CAPACITY": 20000, "BATT_LOW_VOLT": 10.5, "BATT_FS_LOW_ACT": 2}
_AIRFRAME |= {"FENCE_TYPE": 3, "CAM1_TYPE": 0, "SERVO9_FUNCTION": 0}


def manual_parameters(number, return_height):
    """The table of docs/live-fields.md, by the old names and the new. A firmware passes over those that it lacks."""
    streams = {"POSITION": 10, "EXTRA1": 10, "EXT_STAT": 2, "EXTRA3": 2}
    return {
        **{f"{port}_{stream}": rate for port in ("MAV1", "SR0") for stream, rate in streams.items()},
        "MAV_SYSID": number,
        "SYSID_THISMAV": number,
        "RTL_ALT_M": return_height,
        "RTL_ALT": 100 * return_height,
        "RTL_CONE_SLOPE": 0,
        "FENCE_ENABLE": 1,
    }


class Sample(NamedTuple):
    time: float
    x: float
    y: float
    height: float
    mode: int


class Copter:
    """One simulator, and the MAVROS that the manual starts for it."""

    def __init__(self, start, binary, folder, number, home, return_height):
        self.name, self.number = f"drone{number}", number
        self.track, self.said = [], []
        self.mode, self.armed, self.breaches = None, False, 0
        self._port = 5750 + 10 * number
        self._link = None
        self._asked_at = 0.0
        folder = folder / self.name
        folder.mkdir()
        parameters = _AIRFRAME | manual_parameters(number, return_height)
        (folder / "defaults.parm").write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
        ((longitude, latitude),) = lon_lat([home])
        options = ["--wipe", "--model=+", f"--instance={number - 1}", f"--home={latitude},{longitude},0,0"]
        start("env", f"--chdir={folder}", binary, *options, "--defaults=defaults.parm")
        arguments = f"namespace:={self.name}/mavros tgt_system:={number} fcu_url:=tcp://127.0.0.1:{self._port}"
        self.mavros = ["launch", "mavros", "apm.launch", *arguments.split()]

    @property
    def height(self):
        return self.track[-1].height if self.track else 0.0

    def connect(self):
        """The second port opens once MAVROS has connected to the first."""
        self._link = mavutil.mavlink_connection(f"tcp:127.0.0.1:{self._port + 2}", retries=60)
        self._link.mav = mavlink.MAVLink(self._link, 255, 190)
        self._link.mav.robust_parsing, self._link.first_byte = True, False

    def listen(self):
        while message := self._link.recv_msg():
            kind = message.get_type()
            if kind == "HEARTBEAT" and message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
                if message.get_srcSystem() == self.number:
                    self.mode = message.custom_mode
                    self.armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
            elif kind == "SIM_STATE":
                x, y = _METRES(message.lon_int / 1e7, message.lat_int / 1e7)
                self.track.append(Sample(time.monotonic(), x, y, message.alt, self.mode))
            elif kind == "FENCE_STATUS":
                self.breaches = max(self.breaches, message.breach_count)
            elif kind == "STATUSTEXT":
                self.said.append(message.text)

    def take_off(self, height):
        """Ask for the next step of a take-off in GUIDED, once a second, and tell whether it is up."""
        if self.height < 0.5 and time.monotonic() > self._asked_at + 1:
            self._asked_at = time.monotonic()
            if not self.track:
                for name, microseconds in (("SIM_STATE", 1e5), ("HEARTBEAT", 1e5), ("FENCE_STATUS", 1e6)):
                    message = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                    self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, message, microseconds)
            elif self.mode != GUIDED:
                self._command(mavlink.MAV_CMD_DO_SET_MODE, 1, GUIDED)
            elif not self.armed:
                self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            else:
                self._command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, height)
        return self.height > height - 0.5

    def drain_battery(self):
        """The autopilot notices by itself, after ten seconds."""
        self._link.mav.param_set_send(self.number, 1, b"SIM_BATT_VOLTAGE", 10.4, mavlink.MAV_PARAM_TYPE_REAL32)

    def _command(self, number, *parameters):
        self._link.mav.command_long_send(self.number, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))
