"""Position setpoints that take a multirotor along a stretch."""

from __future__ import annotations

import math

from darp_ros.mission.driver import Trouble
from darp_ros.mission.protocol import Activity, Point, Pose
from darp_ros.mission.steering import wrap
from darp_ros.mission.stretch import Stretch
from darp_ros.planning.settings import Settings

# An autopilot trails a moving setpoint by about a second; the setpoint waits if it gets further ahead than this.
_LONGEST_LEAD = 1.5  # seconds
_HEIGHT_TOLERANCE = 1.5  # metres
_CLIMB_STEP, _CLIMB_PATIENCE = 0.5, 3.0  # a drone is climbing while it gains these metres in these seconds
_STANDING = 0.3  # metres a second


class Flying:
    """The setpoint stays on the present leg, so the vehicle cannot cut a corner, however far it trails.

    `height` is to be kept up to date from outside. `setpoint` is x, y, height and yaw.
    """

    def __init__(self, settings: Settings, altitude: float) -> None:
        self.height = 0.0
        self.trouble: Trouble | None = None
        self._climbed = (math.inf, -math.inf)  # how far off its altitude it was when it last gained, and when
        self.setpoint: tuple[float, float, float, float] | None = None
        self.moving = False
        self.stopping_distance = settings.speed * _LONGEST_LEAD
        self._settings, self._altitude = settings, altitude
        self._near = max(settings.safety_margin / 4, 0.1)
        self._route, self._lead, self._pace = 0, 0.0, 0.0  # the setpoint's metres along the route, and its speed
        self._holding = self._closing_in = False
        self._earlier: tuple[Point, float] | None = None

    def drive(self, stretch: Stretch, pose: Pose, stop_at: float, now: float, dt: float) -> None:
        """Climb to the altitude on the spot, then fly leg by leg."""
        self._watch(pose, now)
        self._note_climb(now)
        settings = self._settings
        if self._holding or self._route != stretch.route:
            self._route, self._lead, self._pace, self._holding = stretch.route, stretch.along, 0.0, False
        while stretch.legs and stretch.legs[0].ends <= min(self._lead + 1e-6, stop_at):
            leg = stretch.legs[0]
            if math.dist(leg.point(leg.ends), pose[:2]) > self._near:
                break
            stretch.finish_leg()
        if not stretch.legs:
            self._pace = 0.0
            self.setpoint = self.setpoint or (*pose[:2], self.height, pose[2])
            return
        leg = stretch.legs[0]
        stretch.along = max(stretch.along, min(leg.locate(*pose[:2])[0], leg.ends - 1e-4, self._lead))
        end = max(min(leg.ends, stop_at), stretch.along)
        most = min(end, stretch.along + self.stopping_distance)
        if abs(self.height - self._altitude) > _HEIGHT_TOLERANCE:
            most = self._lead
        # Half the acceleration leaves the autopilot the rest to correct with.
        braking = math.sqrt(settings.acceleration * max(end - self._lead, 0))
        self._pace = min(settings.speed, self._pace + settings.acceleration / 2 * dt, braking + self._near)
        self._lead = max(min(self._lead + self._pace * dt, most), stretch.along)
        yaw = self.setpoint[3] if self.setpoint else pose[2]
        yaw += min(max(wrap(leg.heading - yaw), -settings.turn_rate * dt), settings.turn_rate * dt)
        self.setpoint = (*leg.point(self._lead), self._altitude, yaw)

    def stop(self, stretch: Stretch, pose: Pose | None, now: float, dt: float) -> None:
        """Hold the last setpoint, which is on the released stretch.

        A vehicle that is taken away from it is being flown by someone else. The setpoint then goes with it, so
        that giving control back does not send it to where it once was.
        """
        self._holding, self.trouble, self._climbed = True, None, (math.inf, -math.inf)
        if pose is None:
            return
        closing_in = self._watch(pose, now)
        if stretch.legs:
            leg = stretch.legs[0]
            stretch.along = max(stretch.along, min(leg.locate(*pose[:2])[0], leg.ends - 1e-4, self._lead))
        here = (*pose[:2], self.height)
        if self.setpoint is None or (not closing_in and math.dist(self.setpoint[:3], here) > 4 * self._near):
            self.setpoint = (*here, pose[2])

    def _note_climb(self, now: float) -> None:
        """A climb is headway, though none along the route. A drone that stays on the ground makes neither."""
        off = abs(self.height - self._altitude)
        if off < self._climbed[0] - _CLIMB_STEP:
            self._climbed = (off, now)
        climbing = off > _HEIGHT_TOLERANCE and now - self._climbed[1] < _CLIMB_PATIENCE
        self.trouble = Trouble(Activity.CLIMBING) if climbing else None

    def _watch(self, pose: Pose, now: float) -> bool:
        """Judge `moving` over half a second. Returns whether the vehicle is nearing its setpoint."""
        if self._earlier is None or abs(now - self._earlier[1]) >= 0.5:
            before, then = self._earlier or (pose[:2], -math.inf)
            self.moving = math.dist(before, pose[:2]) > _STANDING * abs(now - then)
            goal = self.setpoint[:2] if self.setpoint else before
            self._closing_in = self.moving and math.dist(pose[:2], goal) < math.dist(before, goal)
            self._earlier = (pose[:2], now)
        return self._closing_in
