"""Where a robot is, from its localiser and its scans."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from darp_ros.geometry.polylines import wrap
from darp_ros.model.arrays import Floats
from darp_ros.model.floor import Floor, rotation
from darp_ros.model.protocol import SECTORS, Pose
from darp_ros.model.scan import Scan
from darp_ros.model.settings import Settings
from darp_ros.robot.scan_matcher import ScanMatcher

USUAL_ERROR, _MATCHED_ERROR, _GREATEST_ERROR = 0.1, 0.06, 0.45  # metres
_MOST_DEVIATION = 1.0  # metres; AMCL starts at half of that
_JUMP_LASTS = 4.0  # seconds after which a pose that has jumped is believed
_MATCH_EVERY, _MATCH_AT_REST, _MATCH_LASTS = 0.15, 0.45, 1.0  # seconds
_LONGEST_WAIT = 0.35  # seconds that a scan waits for the pose of its moment


class PoseEstimate:
    """The localiser's pose, refined where the scan fits the map, and the scan's `hits` and `view` in the map's frame.

    Without `refines`, scans only check the pose: a controller that steers by the localiser must not be contradicted.
    """

    def __init__(self, settings: Settings, refines: bool) -> None:
        self.hits = np.zeros((0, 2))
        self.view: tuple[float, ...] = ()
        self._settings, self._refines = settings, refines
        self._matcher: ScanMatcher | None = None
        self._poses: deque[tuple[float, float, float, float]] = deque(maxlen=50)  # stamp, x, y and yaw
        self._scans: deque[tuple[Scan, float, float]] = deque(maxlen=10)  # with its stamp and when it came
        self._offset, self._velocity, self._tried_from = np.zeros(3), np.zeros(2), np.zeros(3)
        self._deviation = 0.0
        self._heard_at = self._tried_at = self._matched_at = -math.inf
        self._jump, self._jumped_at = np.zeros(2), -math.inf
        self._contradicted_since, self._has_fitted = math.inf, False

    @property
    def pose(self) -> Pose:
        """The best estimate. There must have been a pose."""
        x, y, yaw = (self._poses[-1][1:] + self._offset * self._refines).tolist()
        return x, y, yaw

    @property
    def advice(self) -> str:
        """What to say while scans have never fitted. The map may be one that shows what no scanner sees."""
        unfit = not self._has_fitted and self._tried_at - self._contradicted_since > _MATCH_LASTS
        return "its scans have never fitted the map; check its pose, or set match_scans: false" if unfit else ""

    def error(self, now: float) -> float:
        """Metres by which a hit may miss the mapped wall that it is on."""
        return _MATCHED_ERROR if self._is_refined(now) else min(max(USUAL_ERROR, 2 * self._deviation), _GREATEST_ERROR)

    def has_jumped(self, now: float) -> bool:
        """Whether the pose has just leapt, and neither a scan nor its return has told where the robot is."""
        return now - self._jumped_at < _JUMP_LASTS and not self._is_refined(now)

    def refusal(self, now: float) -> str:
        """Why the pose is of no use, or "" if it is."""
        if self._has_fitted and now - self._contradicted_since > _MATCH_LASTS / 2:
            return "its scans do not fit the map; if it has been carried, localise it again"
        if self._deviation > _MOST_DEVIATION and now - self._matched_at > _MATCH_LASTS:
            return f"its localiser is unsure of the pose by {self._deviation:.1f} m"
        return ""

    def hear_map(self, floor: Floor) -> None:
        """Take the map around the robot."""
        self._matcher = ScanMatcher(floor)

    def hear_pose(self, pose: Pose, now: float, stamp: float, deviation: float) -> None:
        """Take the localiser's pose, and its standard deviation in metres."""
        if self._poses:
            elapsed = max(stamp - self._poses[-1][0], min(now - self._heard_at, 10.0), 1e-3)
            self._note_move(np.subtract(pose[:2], self._poses[-1][1:3]), elapsed, now)
            if stamp <= self._poses[-1][0]:
                self._poses.clear()
        self._poses.append((stamp, *pose))
        self._heard_at, self._deviation = now, deviation

    def hear_scan(self, scan: Scan, now: float, stamp: float) -> None:
        """Take a scan. It belongs to the pose of its own moment, which on a turning robot is not the newest."""
        self._scans.append((scan, stamp, now))

    def update(self, now: float) -> None:
        """Place the newest scan whose pose has come."""
        ready = None
        while self._scans and self._poses:
            _, stamp, came = self._scans[0]
            if 1e-3 < stamp - self._poses[-1][0] < 1 and now - came < _LONGEST_WAIT:
                break
            ready = self._scans.popleft()
        if ready is None:
            return
        scan, stamp, _ = ready
        stamps, xs, ys, yaws = np.array(self._poses).T
        if abs(stamp - stamps[-1]) > 1:  # stamped by another clock
            stamp = stamps[-1]
        localised = np.array([np.interp(stamp, stamps, values) for values in (xs, ys, np.unwrap(yaws))])
        hits = scan.hits
        rests = np.abs(localised - self._tried_from).max() < 0.02
        if self._matcher and now - self._tried_at >= (_MATCH_AT_REST if rests else _MATCH_EVERY):
            self._match(self._matcher, hits, localised, now)
        pose = localised + self._offset * self._refines
        self.hits = hits @ rotation(pose[2]).T + pose[:2]
        self.view = _view(scan, pose[2])

    def _is_refined(self, now: float) -> bool:
        return self._refines and now - self._matched_at <= _MATCH_LASTS

    def _note_move(self, move: Floats, elapsed: float, now: float) -> None:
        refined, settings = self._is_refined(now), self._settings
        slack = 0.02 if refined else max(settings.safety_margin, 0.05)
        if math.hypot(*move) <= 1.2 * settings.speed * elapsed + slack:
            self._velocity = move / elapsed
            return
        jump = move - self._velocity * elapsed
        self._poses = deque(((t, x + jump[0], y + jump[1], yaw) for t, x, y, yaw in self._poses), maxlen=50)
        if refined and math.hypot(*(self._offset[:2] - jump)) <= _GREATEST_ERROR:
            self._offset[:2] -= jump  # a robot does not leap, so it is where the scans last had it
            return
        self._jump = jump + self._jump * (now - self._jumped_at < _JUMP_LASTS)
        self._jumped_at = now if math.hypot(*self._jump) > slack else -math.inf
        self._offset, self._matched_at = np.zeros(3), -math.inf

    def _match(self, matcher: ScanMatcher, hits: Floats, localised: Floats, now: float) -> None:
        self._tried_at, self._tried_from = now, localised
        match = matcher.match(hits, localised + self._offset, localised)
        if not match.fits and self._offset.any():
            match = max(match, matcher.match(hits, localised, localised), key=lambda one: one.on_walls)
        offset = match.pose - localised
        if match.fits and math.hypot(*offset[:2]) <= _GREATEST_ERROR and abs(wrap(offset[2])) < 0.3:
            self._offset, self._matched_at, self._has_fitted = offset, now, True
        elif now - self._matched_at > _MATCH_LASTS:
            self._offset *= 0.9  # back to the localiser, without a leap
        self._contradicted_since = min(self._contradicted_since, now) if match.contradicts else math.inf


def _view(scan: Scan, yaw: float) -> tuple[float, ...]:
    known = ~np.isnan(scan.ranges)
    ends = scan.origin + np.minimum(scan.ranges[known], scan.reach)[:, None] * scan.rays[known]
    sectors = np.floor((np.arctan2(ends[:, 1], ends[:, 0]) + yaw) / math.tau * SECTORS).astype(int) % SECTORS
    view = np.full(SECTORS, np.inf)
    np.minimum.at(view, sectors, np.hypot(*ends.T))
    return tuple(np.where(np.isfinite(view), view, 0).round(2).tolist())
