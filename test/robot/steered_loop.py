"""A machine that a follower drives along poses, with a station that releases them as the real one does."""

import cmath
import math
from collections import deque

import numpy as np

from darp_ros.geometry.poses import Trajectory, steps_between
from darp_ros.model.mission_settings import Following
from darp_ros.model.protocol import SPIN, Briefing, Release
from darp_ros.model.scan import Scan
from darp_ros.robot.drivers.steering import velocity_driver
from darp_ros.robot.follower import Follower

BEARINGS = np.linspace(-math.pi, math.pi, 360, endpoint=False)


def poses_of(*moves, start=(0.0, 0.0, 0.0)):
    """The poses of moves, each a length and a turn."""
    return Trajectory(np.array(start), np.array(moves, float)).poses(0.002)[0]


def alongs_of(poses):
    length, turn = np.abs(steps_between(poses)).T
    return np.r_[0, np.where(length > 1e-6, length, SPIN * turn).cumsum()]


def release_of(poses, begins=0.0, ends=math.inf, route=1, alongs=None):
    alongs = alongs_of(poses) if alongs is None else alongs
    ends = min(ends, alongs[-1])
    first, stop = alongs.searchsorted([begins + 1e-6, ends - 1e-6])
    at = np.r_[begins, alongs[first:stop], ends]
    x, y, yaw = (np.interp(at, alongs, axis).tolist() for axis in poses.T)
    return Release(route, tuple(zip(x, y, strict=True)), tuple(at.tolist()), tuple(yaw))


def briefing_for(settings, **changes):
    body = {name: getattr(settings, name) for name in ("footprint", "min_turning_radius", "allow_reversing")}
    radius = settings.clearance - settings.safety_margin
    return Briefing(**{"robot_radius": radius, "safety_margin": settings.safety_margin, "route": 1} | body | changes)


def scan_of(pose, walls, bearings=BEARINGS, reach=6.0):
    """What a scanner at the origin sees of walls, each two points as x + iy."""
    starts, ends = (np.array(walls, complex).reshape(-1, 2).T - complex(*pose[:2])) * cmath.rect(1, -pose[2])
    a, b = starts * np.exp(-1j * bearings)[:, None], ends * np.exp(-1j * bearings)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        ranges = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
    is_hit = (a.imag * b.imag <= 0) & (ranges > 0) & (ranges < reach)
    return Scan(bearings, np.where(is_hit, ranges, np.inf).min(axis=1, initial=np.inf), reach)


class SteeredLoop:
    """`track` has the true poses, `commands` the velocities and `reports` the reports, of every step."""

    def __init__(self, settings, poses, dt=0.1, delay=0.0, noise=0.0, scan=None, driver=None, **following):
        usual = {"reaction_time": max(delay, 0.1), "scan_topic": "scan" if scan else "", "reverse_blind": not scan}
        self.following = Following(**usual | following)
        self.settings, self.dt, self.noise, self.scan = settings, dt, noise, scan
        self.poses = np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
        self.alongs = alongs_of(self.poses)
        driver = driver or velocity_driver(settings, self.following.reaction_time)
        self.follower = Follower(settings, self.following, driver)
        self.briefing = briefing_for(settings, until=self.alongs[-1], work=((0.0, self.alongs[-1]),))
        self.track, self.commands, self.reports = [tuple(self.poses[0].tolist())], [], []
        self.is_held = False
        self.released_until = math.inf
        self._under_way = deque([(0.0, 0.0)] * round(delay / dt))
        self._rng = np.random.default_rng(0)

    @property
    def time(self):
        return len(self.reports) * self.dt

    @property
    def has_arrived(self):
        return bool(self.reports) and self.reports[-1].along > self.alongs[-1] - 1e-6 and not self.reports[-1].moving

    @property
    def planned_time(self):
        length, turn = np.abs(steps_between(self.poses)).T
        return np.maximum(length / self.settings.speed, turn / self.settings.turn_rate).sum()

    def run(self, seconds):
        """Drive for so long, or to the end."""
        until = self.time + seconds
        while self.time < until and not (self.has_arrived and not any(map(any, self._under_way))):
            self.step()
        return self

    def step(self):
        follower, now, dt = self.follower, self.time, self.dt
        x, y, yaw = pose = self.track[-1]
        seen = (pose + self.noise * self._rng.standard_normal(3)).tolist() if self.noise else pose
        follower.hear_pose((seen[0], seen[1], math.remainder(seen[2], math.tau)), now, now)
        if self.scan:
            follower.hear_scan(self.scan(pose), now, now)
        if len(self.reports) % round(0.2 / dt) == 0:
            follower.hear_briefing(self.briefing, now)
            follower.hear_release(self._release(), now)
        self.reports.append(follower.step(now, dt))
        self.commands.append(self._command(pose))
        self._under_way.append(self.commands[-1])
        speed, turn_rate = self._under_way.popleft()
        shift = cmath.rect(speed * dt, yaw + turn_rate * dt / 2)
        self.track.append((x + shift.real, y + shift.imag, yaw + turn_rate * dt))

    def strays(self):
        """For each step, the metres from the worst corner to its place at the nearest of the poses thereabouts."""
        corners = np.array([complex(*corner) for corner in self.settings.footprint] or [self.settings.reach])
        window = np.linspace(-0.6, 0.3, 451) * self.settings.speed
        worst = []
        for (x, y, yaw), report in zip(self.track, self.reports, strict=False):
            xs, ys, yaws = (np.interp(report.along + window, self.alongs, axis) for axis in self.poses.T)
            swings = corners[:, None] * (np.exp(1j * yaws) - cmath.rect(1, yaw))
            worst.append(np.abs(xs - x + 1j * (ys - y) + swings).max(axis=0).min())
        return np.array(worst)

    def _command(self, pose):
        return self.follower.driver.velocity

    def _release(self):
        if self.is_held:
            return Release(1)
        along = self.reports[-1].along if self.reports else 0.0
        speed = self.settings.speed
        ahead = speed * (1.6 + speed / self.settings.acceleration)
        return release_of(self.poses, along, min(along + ahead, self.released_until), alongs=self.alongs)
